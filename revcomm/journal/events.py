"""What can happen to a run. A run is the list of these, and nothing else."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from ..core.axis import Answer
from ..core.method import Method
from ..core.search import Ending
from ..result import Observation

_LABELS = "x", "x_unit", "f", "f_unit"
_NO_FILES = "the command", "the pattern", "the output file"


class Settings(NamedTuple):
    """`method` is a mere description if it is a user's own class and was read from a file."""

    method: Method | dict[str, Any]
    workers: int
    labels: Mapping[str, str]
    rolling: bool = False


def warn_of_unknown_labels(labels: Mapping[str, str] | None) -> None:
    """To be called by the function that a user gave them to. They are kept all the same, and an empty one removes."""
    if unknown := [key for key, text in (labels or {}).items() if text and key not in _LABELS]:
        names, known = (", ".join(map(repr, keys)) for keys in (unknown, _LABELS))
        warnings.warn(f"nothing shows the labels {names}, for the keys in use are {known}", stacklevel=3)


class Amendment(NamedTuple):
    """An observation as it was before a change, and the time of that change, if a journal kept it."""

    before: Observation
    time: datetime | None = None


class Entry(NamedTuple):
    observation: Observation
    round: int = 0  # 0 for one that was known, and cost this run nothing
    fresh: bool = False  # the search began afresh with this round
    asked: float | None = None  # the request that it missed
    others: tuple[float, ...] = ()  # with rolling workers, the requests that were still in flight
    seconds: float | None = None
    folder: str | None = None
    time: datetime | None = None
    amendments: tuple[Amendment, ...] = ()
    dropped: bool = False

    @property
    def answer(self) -> Answer:
        x = self.observation.x
        return Answer(x if self.asked is None else self.asked, x)


class Amend(NamedTuple):
    number: int
    observation: Observation


class Drop(NamedTuple):
    number: int


class Repeat(NamedTuple):
    """A known point was told in answer to another request, which still stands."""

    x: float


class Miss(NamedTuple):
    """A known point was told in answer to this request, and x is believed to go no nearer to it."""

    asked: float
    x: float


class Dial(NamedTuple):
    """x can be set only in multiples of a step, and to so many significant digits. Either may be 0, for no limit."""

    step: float
    digits: int = 0


class Pending(NamedTuple):
    """The search begins afresh, but these requests are in flight."""

    points: tuple[float, ...]

    @classmethod
    def of(cls, points: Sequence[float]) -> list["Pending"]:
        """The event, if there are any points."""
        return [cls(tuple(points))] if points else []


class Undo(NamedTuple):
    pass


class Halt(NamedTuple):
    pass


class Recipe(NamedTuple):
    """The program that gives the values from now on.

    Attributes:
        options: Those of `revcomm run` that say how it is called, as words.
        folder: Where the command was given, as seen from the journal's folder.
        fingerprints: A digest of each thing on which the values depend, by a name for the user.
    """

    command: tuple[str, ...]
    options: tuple[str, ...]
    folder: str
    fingerprints: Mapping[str, str]

    def option(self, name: str) -> str | None:
        return next((word.partition("=")[2] for word in self.options if word.startswith(f"--{name}=")), None)

    @property
    def files(self) -> dict[str, str]:
        return {name: digest for name, digest in self.fingerprints.items() if name not in _NO_FILES}


class Check(NamedTuple):
    """What a changed program gave at a point that has a value already. It is no part of the search."""

    fingerprints: Mapping[str, str]
    observation: Observation
    seconds: float
    folder: str | None


class Job(NamedTuple):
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

    name: str
    scheduler: str
    user: int
    x: float
    request: float
    folder: str
    path: str
    failures: int = 0
    losses: int = 0
    checks: Mapping[str, str] | None = None
    id: str = ""


class Queued(NamedTuple):
    name: str
    id: str


class Closed(NamedTuple):
    name: str
    reason: str


Note = Recipe | Check | Job | Queued | Closed  # these leave the search as it is
Event = Settings | Entry | Amend | Drop | Repeat | Miss | Dial | Pending | Undo | Halt | Ending | Note
