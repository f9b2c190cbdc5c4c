"""Events and states as plain, strict JSON data, and back. docs/journal.md specifies the format.

Reading checks everything, and any fault is a ValueError. Numbers that are not finite are written as text, which is why
msgspec is asked to read leniently.
"""

import math
import reprlib
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from ..core.axis import Answer, Limits
from ..core.method import check_workers
from ..engine.descriptions import Description, plain
from ..engine.events import AnyEvent, Claim, Count, Digits, End, Finite, Miss, Observed, Recipe, Settings, Size, Tell
from ..engine.state import VERSION, Amendment, Entry, State
from . import legacy

STATE_FORMAT = "revcomm-state"

Record = dict[str, Any]


class SavedEntry(Tell, kw_only=True):
    """Times are a journal's own, and no part of a state."""

    before: tuple[Observed, ...] = ()


class SavedState(Settings, kw_only=True):
    """The attributes are those of `State`."""

    observations: list[SavedEntry]
    settled: Count
    in_flight: tuple[Finite, ...]
    heeded_from: Count
    dial: Size
    digits: Digits = 0
    misses: tuple[Miss, ...] = ()
    repeats: tuple[Finite, ...]
    stopped: bool
    end: End | None = None
    program: Recipe | None = None
    fingerprints: dict[str, str] = {}  # noqa: RUF012
    seams: tuple[Count, ...] = ()
    claims: tuple[Claim, ...] = ()
    holds: tuple[str, ...] = ()


def event_record(event: AnyEvent) -> Record:
    record: Record = plain(msgspec.to_builtins(event))
    return record


def read_event(record: Record, version: int = VERSION) -> AnyEvent:
    event: AnyEvent = _read(legacy.event(record, version), AnyEvent)
    return _checked(event) if isinstance(event, Settings) else event


def state_record(state: State, ending: End | None) -> Record:
    entries = [
        SavedEntry(
            **{name: getattr(entry.told, name) for name in Tell.__struct_fields__}
            | asdict(Observed.of(entry.observation))
            | dict[str, Any](dropped=entry.dropped),
            before=tuple(Observed.of(amendment.before) for amendment in entry.amendments),
        )
        for entry in state.entries
    ]
    saved = SavedState(
        **asdict(state.settings),
        observations=entries,
        settled=state.settled,
        in_flight=state.in_flight,
        heeded_from=state.heeded_from,
        dial=state.limits.dial,
        digits=state.limits.digits,
        misses=tuple(Miss(*miss) for miss in state.limits.misses),
        repeats=state.repeats,
        stopped=state.stopped,
        end=ending,
        program=state.recipe,
        fingerprints=state.fingerprints,
        seams=state.seams,
        claims=tuple(state.claims.values()),
        holds=tuple(state.holds),
    )
    record = event_record(saved)
    listed = (each for name in ("observations", "misses", "claims") for each in record.get(name, ()))
    for part in record, *listed, record.get("end"), record.get("program"):
        if part:
            del part["event"]  # its place in the state says what it is
    return {"format": STATE_FORMAT, "version": state.version, **record}


def read_state(record: Any) -> State:
    if not isinstance(record, dict) or record.get("format") != STATE_FORMAT:
        raise ValueError(f"this is not a saved revcomm state, as Run.state() returns: {reprlib.repr(record)}")
    check_version(record, "the saved state")
    try:
        saved: SavedState = _read(legacy.state(record), SavedState)
        entries = [
            Entry(told.observation, told, None, tuple(Amendment(old.observation) for old in told.before), told.dropped)
            for told in saved.observations
        ]
        settings = _checked(Settings(saved.method, saved.workers, saved.labels, saved.rolling))
    except ValueError as error:
        raise ValueError(f"the saved state is damaged: {error}") from None
    is_in_step = saved.settled <= len(entries) and all(entry.told.round for entry in entries[saved.settled :])
    claims = {claim.ticket: claim for claim in saved.claims}
    state = State(
        settings,
        entries,
        saved.settled if is_in_step else len(entries),
        saved.in_flight,
        saved.heeded_from,
        Limits(saved.dial, saved.digits, tuple(Answer(miss.asked, miss.x) for miss in saved.misses)),
        saved.repeats,
        saved.stopped,
        record["version"],
        ending=saved.end,
        recipe=saved.program,
        fingerprints=saved.fingerprints or (saved.program.fingerprints if saved.program else {}),
        seams=saved.seams,
        claims=claims,
        holds={ticket: claims[ticket] for ticket in saved.holds if ticket in claims},
    )
    state.old_verdict = legacy.verdict(state)
    return state


def check_version(record: Record, what: str) -> None:
    version = record.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{what} is damaged: its format version is {reprlib.repr(version)}")
    if version > VERSION:
        raise ValueError(
            f"{what} has format version {version}, newer than the {VERSION} that this revcomm reads. Upgrade revcomm."
        )


def _read(record: Record, kind: Any) -> Any:
    try:
        return msgspec.convert(record, kind, strict=False)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None


def _checked(settings: Settings) -> Settings:
    """With the defaults of any settings that the method has gained since they were saved."""
    if settings.method.custom:
        return settings
    check_workers(method := settings.method.method(), settings.workers, most=math.inf)
    return replace(settings, method=Description.of(method))
