"""One try at an x, wherever it runs: the `Task` that is set, and the `Outcome` or the `Loss` that comes of it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..core.checks import observe
from ..result import Observation


class Task(NamedTuple):
    """
    Attributes:
        x: What the program is given. It may be a rounding of the search's `request`.
        checks: The fingerprints of a changed program, if it is tried at an old x to see whether the old values stand.
        failures, losses: How many attempts for this request have failed, and how many have been lost since then.
    """

    x: float
    request: float
    checks: Mapping[str, str] | None = None
    failures: int = 0
    losses: int = 0


class Outcome(NamedTuple):
    """The program has run. With a `fault` there is no value, and `last_words` has a little of each stream.

    `status` is negative after a signal, and None if the program was ended from outside, as for its time or its memory.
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

    @property
    def observation(self) -> Observation:
        """What would be recorded: the value, or else NaN with the reason."""
        return observe(self.x, self.f, self.g, self.reason if math.isnan(self.f) else None, sigma=self.sigma)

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
