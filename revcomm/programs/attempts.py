"""One try at an x, wherever it runs: the `Task` that is set, and the `Outcome` or the `Loss` that comes of it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..core.checks import observe
from ..engine.events import Job
from ..engine.mending import Measurement
from ..result import Observation
from ..run import Run

UNTESTABLE = 125  # as in git bisect run


class Look(NamedTuple):
    """The files that a program names, at one moment. See `Watch`."""

    fingerprints: Mapping[str, str]
    stamps: Mapping[str, tuple[int, ...]]
    outputs: Mapping[str, str]
    overwritings: Mapping[str, int]


class Task(NamedTuple):
    """
    Attributes:
        x: What the program is given. It may be a rounding of the search's `request`.
        checks: The fingerprints of a changed program, if it is tried at an old x to see whether the old values stand.
        failures, losses: How many attempts for this request have failed, and how many have been lost since then.
        before: The program's files as the attempt began. A job has none, for it begins when it may.
    """

    x: float
    request: float
    checks: Mapping[str, str] | None = None
    failures: int = 0
    losses: int = 0
    before: Look | None = None


def task_of(job: Job) -> Task:
    return Task(job.x, job.request, job.checks, job.failures, job.losses)


def values_of(run: Run) -> list[Measurement]:
    """Those that attempts have given, and that still stand."""
    return [each for each in run.measurements if each.seconds is not None and not each.dropped]


class Outcome(NamedTuple):
    """The program has run. With a `fault` there is no value, and `last_words` has a little of each stream.

    `status` is negative after a signal, and None if the program was ended from outside, as for its time or its memory.
    A fault that `is_a_fail` is that of a trial which has crashed. If it does so each time, that is its verdict.
    """

    x: float
    began: float
    seconds: float
    folder: str | None
    status: int | None
    f: float = math.nan
    g: float | None = None
    sigma: float | None = None
    source: str = ""
    fault: str = ""
    last_words: Sequence[tuple[str, str]] = ()
    is_a_fail: bool = False

    @property
    def observation(self) -> Observation:
        """What would be recorded: the value, or else NaN with the reason."""
        if math.isnan(self.f):
            return observe(self.x, self.f, self.g, self.reason, untestable=self.status == UNTESTABLE)
        return observe(self.x, self.f, self.g, sigma=self.sigma, note=self.fault or None)

    @property
    def reason(self) -> str | None:
        lines = [self.fault, *(line for _, line in self.last_words)]
        return "\n".join(filter(None, lines)) or None

    def overlaps(self, other: "Outcome") -> bool:
        return self.began < other.began + other.seconds and other.began < self.began + self.seconds


class Loss(NamedTuple):
    """The attempt says nothing about x. It does not `count` if the driver was killed before it could begin it."""

    reason: str
    counts: bool = True
