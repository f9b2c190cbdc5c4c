"""Events and ledgers as plain, strict JSON data, and back. docs/journal.md specifies the format.

Reading checks everything, and any fault is a ValueError. Nothing in the data is ever imported or run.
"""

import math
import re
import reprlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..core.axis import Answer, Limits
from ..core.checks import observe, whole
from ..core.method import Method, check_workers
from ..core.search import Ending
from ..methods import MODULES, built_in
from ..result import Observation, Status
from .events import (
    Amend,
    Amendment,
    Check,
    Closed,
    Dial,
    Drop,
    Entry,
    Event,
    Halt,
    Job,
    Miss,
    Pending,
    Queued,
    Recipe,
    Repeat,
    Settings,
    Undo,
)
from .ledger import VERSION, Ledger
from .stand_in import StandIn

STATE_FORMAT = "revcomm-state"

Record = dict[str, Any]

_NON_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}
_MOST_DIGITS = 100
_REQUIRED: Any = object()


def plain(value: Any) -> Any:
    """A value as strict JSON data. Non-finite floats become text, and what has no JSON form its name."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return f"<{getattr(value, '__name__', type(value).__name__)}>"


def describe(method: Method | Record) -> Record:
    if isinstance(method, dict):
        return method
    if isinstance(method, StandIn):
        return method.description
    kind = type(method)
    ours = kind.__name__ in MODULES and kind is built_in(kind.__name__)
    values = ((field, getattr(method, field.name)) for field in fields(method))
    used = ((field, value) for field, value in values if not field.metadata.get("optional") or value != field.default)
    settings = {field.name: plain(value) for field, value in used}
    return {"name": kind.__name__, **({} if ours else {"custom": True}), "settings": settings}


def stand_in_for(description: Record) -> Method:
    """For a method of the user's own, whose code is not at hand."""
    settings = description["settings"]
    kind = type(description["name"], (StandIn,), {"description": description})
    usual = {field.name: settings[field.name] for field in fields(Method) if settings.get(field.name) is not None}
    try:
        method: Method = kind(**{name: _from_text(value) for name, value in usual.items()})
    except TypeError as error:
        raise ValueError(f"the settings of {description['name']} cannot be read: {error}") from None
    return method


def method_differences(saved: Method | Record, given: Method | Record) -> list[str]:
    theirs, ours = describe(saved), describe(given)
    if (theirs["name"], theirs.get("custom")) != (ours["name"], ours.get("custom")):
        return [f"the method is {theirs['name']} there and {ours['name']} here"]
    return _unlike(theirs["settings"], ours["settings"])


def differences(saved: Settings, given: Settings) -> list[str]:
    """How the given settings differ from the saved ones, in words."""
    there, here = ({"workers": settings.workers, "rolling": settings.rolling} for settings in (saved, given))
    return method_differences(saved.method, given.method) + _unlike(there, here)


def _unlike(there: Record, here: Record) -> list[str]:
    changed = (name for name in there | here if there.get(name) != here.get(name))
    return [f"{name} is {there.get(name)} there and {here.get(name)} here" for name in changed]


def event_record(event: Event) -> Record:
    match event:
        case Entry():
            return {"event": "tell" if event.round else "known", **_entry_record(event)}
        case Settings():
            return {"event": "settings", **_settings_record(event)}
        case Amend(number, observation):
            return {"event": "amend", "number": number, **_observation_record(observation)}
        case Drop(number):
            return {"event": "drop", "number": number}
        case Repeat(x):
            return {"event": "repeat", "x": x}
        case Miss(asked, x):
            return {"event": "miss", "asked": asked, "x": x}
        case Dial(step, digits):
            return {"event": "dial", **_given({"step": step, "digits": digits or None})}
        case Pending(points):
            return {"event": "pending", "points": list(points)}
        case Undo():
            return {"event": "undo"}
        case Halt():
            return {"event": "stop"}
        case Ending():
            return {"event": "end", **_ending_record(event)}
        case Recipe():
            return {"event": "program", **plain(event._asdict())}
        case Check(fingerprints, observation, seconds, folder):
            details = {"fingerprints": dict(fingerprints), "seconds": seconds, "folder": folder}
            return {"event": "check", **_observation_record(observation), **_given(details)}
        case Job():
            return {"event": "job", **_given(plain(event._asdict()) | {"id": None})}
        case Queued():
            return {"event": "queued", **event._asdict()}
        case Closed():
            return {"event": "closed", **event._asdict()}


def read_event(record: Record) -> Event:
    match kind := _get(record, "event", str):
        case "tell" | "known":
            return _read_entry(record)
        case "settings":
            return _read_settings(record)
        case "amend":
            return Amend(_get(record, "number", int), _read_observation(record))
        case "drop":
            return Drop(_get(record, "number", int))
        case "repeat":
            return Repeat(_get(record, "x", float))
        case "miss":
            return Miss(*_read_miss(record))
        case "dial":
            return Dial(_read_size(record, "step"), _read_digits(record))
        case "pending":
            return Pending(_read_points(record, "points"))
        case "undo":
            return Undo()
        case "stop":
            return Halt()
        case "end":
            return _read_ending(record)
        case "program":
            return _read_recipe(record)
        case "check":
            details = _read_size(record, "seconds"), _get(record, "folder", str, None)
            return Check(_read_texts(record, "fingerprints"), _read_observation(record), *details)
        case "job":
            return _read_job(record)
        case "queued":
            return Queued(_get(record, "name", str), _get(record, "id", str))
        case "closed":
            return Closed(_get(record, "name", str), _get(record, "reason", str))
    raise ValueError(f"the event {reprlib.repr(kind)} is unknown")


def state_of(ledger: Ledger) -> Record:
    return {
        "format": STATE_FORMAT,
        "version": ledger.version,
        **_settings_record(ledger.settings),
        "observations": [_entry_record(entry) for entry in ledger.entries],
        "settled": ledger.settled,
        "in_flight": list(ledger.in_flight),
        "heeded_from": ledger.heeded_from,
        **_limits_record(ledger.limits),
        "repeats": list(ledger.repeats),
        "stopped": ledger.stopped,
        **({"end": _ending_record(ledger.ending)} if ledger.ending else {}),
        **({"program": plain(ledger.recipe._asdict())} if ledger.recipe else {}),
    }


def read_state(state: Any) -> Ledger:
    if not isinstance(state, dict) or state.get("format") != STATE_FORMAT:
        raise ValueError(f"this is not a saved revcomm state, as Run.state() returns: {reprlib.repr(state)}")
    check_version(state, "the saved state")
    try:
        entries = [_read_entry(record) for record in _get(state, "observations", list)]
        settled = _read_count(state, "settled")
        if any(not entry.round or entry.dropped for entry in entries[settled:]) or settled > len(entries):
            settled = len(entries)
        return Ledger(
            _read_settings(state),
            entries,
            settled,
            _read_points(state, "in_flight"),
            _read_count(state, "heeded_from", settled),
            _read_limits(state),
            _read_points(state, "repeats"),
            _get(state, "stopped", bool),
            state["version"],
            _read_ending(_get(state, "end", dict)) if "end" in state else None,
            _read_recipe(_get(state, "program", dict)) if "program" in state else None,
        )
    except ValueError as error:
        raise ValueError(f"the saved state is damaged: {error}") from None


def check_version(record: Record, what: str) -> None:
    version = record.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{what} is damaged: its format version is {reprlib.repr(version)}")
    if version > VERSION:
        raise ValueError(
            f"{what} has format version {version}, newer than the {VERSION} that this revcomm reads. Upgrade revcomm."
        )


def _settings_record(settings: Settings) -> Record:
    method, workers, labels, rolling = settings
    return {"method": describe(method), "workers": workers, "labels": dict(labels), "rolling": rolling}


def _read_settings(record: Record) -> Settings:
    description, workers = _get(record, "method", dict), _get(record, "workers", int)
    name, settings = _get(description, "name", str), _get(description, "settings", dict)
    labels, rolling = _read_texts(record, "labels"), _get(record, "rolling", bool, False)
    if _get(description, "custom", bool, False):
        return Settings(description, whole(workers, "workers", least=1), labels, rolling)
    if name not in MODULES:
        raise ValueError(f"the method {reprlib.repr(name)} is unknown")
    for end in ("lower", "upper"):  # Auto would take a missing one for infinite
        _get(settings, end, float)
    try:
        method = built_in(name)(**{key: _from_text(value) for key, value in settings.items()})
    except TypeError as error:
        raise ValueError(f"the settings do not suit {name}: {error}") from None
    return Settings(method, check_workers(method, workers, most=math.inf), labels, rolling)


def _limits_record(limits: Limits) -> Record:
    misses = [{"asked": asked, "x": x} for asked, x in limits.misses]
    return _given({"dial": limits.dial, "digits": limits.digits or None, "misses": misses or None})


def _read_limits(state: Record) -> Limits:
    misses = tuple(map(_read_miss, _get(state, "misses", list, ())))
    return Limits(_read_size(state, "dial"), _read_digits(state), misses)


def _read_digits(record: Record) -> int:
    if (digits := _read_count(record, "digits", 0)) > _MOST_DIGITS:
        raise ValueError(f"'digits' is {digits}")
    return digits


def _read_miss(record: Any) -> Answer:
    if not isinstance(record, dict):
        raise ValueError(f"a miss is {reprlib.repr(record)}")
    return Answer(*(_finite(_get(record, key, float), key) for key in ("asked", "x")))


def _observation_record(observation: Observation) -> Record:
    x, f, g = observation
    details = {"reason": observation.reason, "sigma": observation.sigma, "note": observation.note}
    return _given({"x": x, "f": plain(f), "g": plain(g)} | details)


def _read_observation(record: Any) -> Observation:
    if not isinstance(record, dict):
        raise ValueError(f"an observation is {reprlib.repr(record)}")
    x, f, g = _get(record, "x", float), _get(record, "f", float), _get(record, "g", float, None)
    reason, note = _get(record, "reason", str, None), _get(record, "note", str, None)
    return observe(x, f, g, reason, sigma=_get(record, "sigma", float, None), note=note)


def _entry_record(entry: Entry) -> Record:
    """Times are a journal's own, and no part of a state."""
    record: Record = {"asked": entry.asked, "round": entry.round, "fresh": entry.fresh or None}
    record |= {"others": list(entry.others) or None, "seconds": entry.seconds, "folder": entry.folder}
    earlier = [_observation_record(amendment.before) for amendment in entry.amendments]
    mended = {"before": earlier or None, "dropped": entry.dropped or None}
    return _observation_record(entry.observation) | _given(record | mended)


def _read_entry(record: Any) -> Entry:
    return Entry(
        _read_observation(record),
        _read_count(record, "round"),
        _get(record, "fresh", bool, False),
        _finite(record["asked"], "asked") if "asked" in record else None,
        _read_points(record, "others"),
        _read_size(record, "seconds") if "seconds" in record else None,
        _get(record, "folder", str, None),
        amendments=tuple(Amendment(_read_observation(earlier)) for earlier in _get(record, "before", list, ())),
        dropped=_get(record, "dropped", bool, False),
    )


def _ending_record(ending: Ending) -> Record:
    shown = {"hump": ending.hump, "outliers": ending.outliers}
    listed = {key: list(map(_observation_record, points)) if points else None for key, points in shown.items()}
    return _given(plain(ending._asdict() | {"status": ending.status.name} | listed))


def _read_ending(record: Record) -> Ending:
    status = Status.__members__.get(name := _get(record, "status", str))
    if status is None or status is Status.RUNNING:
        raise ValueError(f"no search ends with the status {reprlib.repr(name)}")
    return Ending(
        status,
        _get(record, "message", str),
        _get(record, "x", float),
        _get(record, "fun", float),
        _get(record, "jac", float, None),
        _read_pair(record, "bracket"),
        _read_pair(record, "bracket_values", None),
        _get(record, "noise", float, None),
        tuple(map(_read_observation, _get(record, "hump", list, ()))) or None,
        tuple(map(_read_observation, _get(record, "outliers", list, ()))),
    )


def _read_recipe(record: Record) -> Recipe:
    command, options = (
        tuple(_get({key: word}, key, str) for word in _get(record, key, list)) for key in ("command", "options")
    )
    return Recipe(command, options, _get(record, "folder", str), _read_texts(record, "fingerprints"))


def _read_job(record: Record) -> Job:
    name, scheduler, folder, path = (_get(record, key, str) for key in ("name", "scheduler", "folder", "path"))
    if not re.fullmatch(r"revcomm-[0-9a-f]+", name):
        raise ValueError(f"no job is named {reprlib.repr(name)}")
    x, request = (_finite(_get(record, key, float), key) for key in ("x", "request"))
    user, failures, losses = (_read_count(record, key) for key in ("user", "failures", "losses"))
    checks = _read_texts(record, "checks") if "checks" in record else None
    return Job(name, scheduler, user, x, request, folder, path, failures, losses, checks)


def _read_texts(record: Record, key: str) -> dict[str, str]:
    texts = _get(record, key, dict)
    return {name: _get(texts, name, str) for name in texts}


def _read_pair(record: Record, key: str, default: Any = _REQUIRED) -> tuple[Any, Any]:
    if len(pair := _get(record, key, list)) != 2:
        raise ValueError(f"{key!r} should be a pair, not {reprlib.repr(pair)}")
    left, right = (_get(_given({key: value}), key, float, default) for value in pair)
    return left, right


def _given(record: Mapping[str, Any]) -> Record:
    return {key: value for key, value in record.items() if value is not None}


def _read_count(record: Record, key: str, default: Any = _REQUIRED) -> int:
    count: int = _get(record, key, int, default)
    if count < 0:
        raise ValueError(f"{key!r} is negative")
    return count


def _read_size(record: Record, key: str) -> float:
    size: float = _get(record, key, float)
    if not 0 <= size < math.inf:
        raise ValueError(f"{key!r} is {size}")
    return size


def _read_points(record: Record, key: str) -> tuple[float, ...]:
    return tuple(_finite(value, key) for value in _get(record, key, list, ()))


def _finite(value: Any, key: str) -> float:
    number: float = _get({key: value}, key, float)
    if not math.isfinite(number):
        raise ValueError(f"{key!r} is {number}")
    return number


def _from_text(value: Any) -> Any:
    return _NON_FINITE.get(value, value) if isinstance(value, str) else value


def _get(record: Record, key: str, kind: type, default: Any = _REQUIRED) -> Any:
    if key not in record:
        if default is _REQUIRED:
            raise ValueError(f"{key!r} is missing")
        return default
    value = record[key]
    if kind is float:
        value = float(value) if type(value) is int and abs(value) < 1e308 else _from_text(value)
    if type(value) is not kind:
        raise ValueError(f"{key!r} should be of type {kind.__name__}, not {reprlib.repr(value)}")
    return value
