"""What can happen to a run. A run is the list of these, and each is also one record of its journal.

A field with a default is left out of the record unless it is used. docs/journal.md describes them all.
"""

import sys
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, Self

from msgspec import Meta, Struct

from ..core.checks import observe
from ..core.phrases import spelt
from ..result import Observation, Result, Status
from .descriptions import Description

Finite = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Size = Annotated[float, Meta(ge=0, le=sys.float_info.max)]
Count = Annotated[int, Meta(ge=0)]
Digits = Annotated[int, Meta(ge=0, le=100)]
Time = Annotated[datetime, Meta(tz=True)]

_NO_FILES = "the command", "the pattern", "the output file"


class Event(Struct, tag_field="event", omit_defaults=True):
    pass


class Settings(Event, tag="settings"):
    """The run begins, or is carried on."""

    method: Description
    workers: Annotated[int, Meta(ge=1)]
    labels: dict[str, str]
    rolling: bool


class Observed(Struct, omit_defaults=True, dict=True):
    """An observation, as the records have it."""

    x: float
    f: float
    g: float | None = None
    reason: str | None = None
    sigma: float | None = None
    note: str | None = None
    untestable: bool = False
    batch: str | None = None
    extras: dict[str, Any] = {}

    @classmethod
    def of(cls, observation: Observation, **more: Any) -> Self:
        more |= observation.details
        event = cls(*observation, **more)
        event.observation = observation  # it has been checked already
        return event

    @cached_property
    def observation(self) -> Observation:
        return observe(
            self.x, self.f, self.g, self.reason,
            sigma=self.sigma, note=self.note, untestable=self.untestable, batch=self.batch, extras=self.extras or None,
        )  # fmt: skip


class Tell(Observed, tag_field="event", tag="tell", kw_only=True):
    """An evaluation.

    Attributes:
        asked: The request that it missed.
        fresh: Whether the search began afresh with this round, so that replay can start here.
        others: With rolling workers, the requests that were still in flight.
        seconds, folder: How long a program took over it, and where that ran.
        source: The table that it was imported from.
        dropped: Whether the search had no use for it from the first. It then leaves the search as it is.
    """

    asked: Finite | None = None
    round: Count
    fresh: bool = False
    others: tuple[Finite, ...] = ()
    seconds: Size | None = None
    folder: str | None = None
    source: str | None = None
    ticket: str | None = None
    dropped: bool = False


class Known(Tell, tag="known"):
    """An observation that was made elsewhere. It cost this run nothing, and its round is 0."""


class Amend(Observed, tag_field="event", tag="amend", kw_only=True):
    number: int


class Drop(Event, tag="drop"):
    number: int


class Undo(Event, tag="undo"):
    """Before format 4 a dial was worked out from the answers, and so went with them."""

    forgets_dial: bool = False


class Halt(Event, tag="stop"):
    pass


class Repeat(Event, tag="repeat"):
    """A known point was told in answer to another request, which still stands."""

    x: float


class Miss(Event, tag="miss"):
    """A known point was told in answer to this request, and x is believed to go no nearer to it."""

    asked: Finite
    x: Finite


class Dial(Event, tag="dial"):
    """x can be set only in multiples of a step, and to so many significant digits. Either may be 0, for no limit."""

    step: Size
    digits: Digits = 0


class Pending(Event, tag="pending"):
    """The search begins afresh, but these requests are in flight."""

    points: tuple[Finite, ...]

    @classmethod
    def of(cls, points: Sequence[float]) -> list["Pending"]:
        """The event, if there are any points."""
        return [cls(tuple(points))] if points else []


class End(Event, tag="end", kw_only=True):
    """The fields of a finished search's `Result` that took judgement. The message is not yet spelt for a reader."""

    status: str
    message: str
    x: float
    fun: float
    jac: float | None = None
    bracket: tuple[float, float]
    bracket_values: tuple[float | None, float | None]
    noise: float | None = None
    hump: tuple[Observed, ...] = ()
    outliers: tuple[Observed, ...] = ()
    spread: float | None = None
    model: str = ""

    def __post_init__(self) -> None:
        if self.status not in Status.__members__ or self.status == Status.RUNNING.name:
            raise ValueError(f"no search ends with the status {self.status[:30]!r}")

    @classmethod
    def of(cls, result: Result) -> Self:
        fields = {name: getattr(result, name) for name in cls.__struct_fields__}
        listed: dict[str, Any] = {name: tuple(map(Observed.of, fields[name] or ())) for name in ("hump", "outliers")}
        fields["status"] = result.status.name
        return cls(**fields | listed)

    def as_fields(self) -> dict[str, Any]:
        """As a `Result` has them, for today's reader."""
        fields = {name: getattr(self, name) for name in self.__struct_fields__}
        hump, outliers = (tuple(each.observation for each in listed) for listed in (self.hump, self.outliers))
        return fields | {
            "status": Status[self.status],
            "message": spelt(self.message),
            "hump": hump or None,
            "outliers": outliers,
        }


class Recipe(Event, tag="program"):
    """The program that gives the values from now on.

    Attributes:
        options: Those of `revcomm run` that say how it is called, as words.
        folder: Where the command was given, as seen from the journal's folder.
        fingerprints: A digest of each thing on which the values depend, by a name for the user.
        outputs: The files that it is known to write itself, each with a word for how.
    """

    command: tuple[str, ...]
    options: tuple[str, ...]
    folder: str
    fingerprints: dict[str, str]
    outputs: dict[str, str] = {}

    def option(self, name: str) -> str | None:
        return next((word.partition("=")[2] for word in self.options if word.startswith(f"--{name}=")), None)

    @property
    def files(self) -> dict[str, str]:
        return {name: digest for name, digest in self.fingerprints.items() if name not in _NO_FILES}


class Fingerprint(Event, tag="fingerprint"):
    """All the values so far, and those to come, are of the function or the program that has these digests."""

    fingerprints: dict[str, str]


class Resumed(Event, tag="resumed"):
    """A driver has taken the run up again. A change that no fingerprint sees may lie here."""


class Check(Observed, tag_field="event", tag="check", kw_only=True):
    """What an f that may have changed gave at a point that has a value already. It is no part of the search."""

    fingerprints: dict[str, str]
    seconds: Size | None = None
    folder: str | None = None


class Job(Event, tag="job"):
    """An attempt that is about to be given to a scheduler. It is open until a value from its folder, or `Closed`.

    Attributes:
        name: Unique, and the stem of its files.
        user: The number of the user who submits it.
        request: What the search asked for, of which x may be a rounding.
        folder, path: Its folder as the user knows it, and as seen from the journal's folder.
        failures, losses: How many jobs for this request have failed before it, and have been lost since then.
        checks: The fingerprints of a changed program, if its value is to be a `Check`.
        id: The scheduler's, once that is known.
    """

    name: Annotated[str, Meta(pattern=r"^revcomm-[0-9a-f]+\Z")]
    scheduler: str
    user: Count
    x: Finite
    request: Finite
    folder: str
    path: str
    failures: Count
    losses: Count
    checks: dict[str, str] | None = None
    id: str = ""


class Queued(Event, tag="queued"):
    name: str
    id: str


class Closed(Event, tag="closed"):
    name: str
    reason: str


class Claim(Event, tag="claim"):
    """A new ticket holds a pending point, `until` its lease ends."""

    ticket: str
    x: Finite
    since: Time
    until: Time | None = None


class Release(Event, tag="release"):
    ticket: str


Change = Settings | Tell | Known | Amend | Drop | Undo | Halt | Repeat | Miss | Dial | Pending  # of the search
Note = Recipe | Fingerprint | Resumed | Check | Job | Queued | Closed | Claim | Release  # no change of the search
AnyEvent = Change | End | Note
