"""Attempts that run side by side and read each other's files: noticing them, and taking back what they have given.

The plain sign is an output that is overwritten. Where none is seen, it is the very same value at points that were
evaluated together. An honest f has equal values too: close to its minimum, in pairs on either side of it, and where it
is level. So the value decides: such a point is evaluated alone.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from ..core.phrases import phrase
from ..run import Run
from ..views.words import counted
from .attempts import Outcome, values_of

_APART = 0.02  # of the span of all points
_TRIES = 3  # of one point, before another value counts as more than scatter
_NO_CHANCE = 8  # characters of a value, which scatter does not repeat

_SHARED_FOLDER = "give each attempt a folder of its own with `workdir`"
_LEFT_ITS_FOLDER = "make it write only in the folder where it is started, or give it as a `template`"


class Clashes:
    """One clash is looked into. Of its points, one may have had the value by right, so two are tried."""

    def __init__(self, is_possible: bool) -> None:
        self.is_possible = is_possible
        self.suspects: list[Outcome] = []
        self._alone: list[float] = []

    def look_among(self, attempts: Sequence[Outcome], best: float | None) -> None:
        if self.is_possible and (clash := _clash_among(attempts, best)):
            self.is_possible, self.suspects = False, sorted(clash, key=lambda attempt: attempt.began)[:2]

    def is_proven_by(self, f: float) -> bool:
        """Take what the first of the `suspects` has given alone."""
        old = self.suspects[0].f
        self._alone.append(f)
        if math.isnan(f) or len(set(self._alone)) > 1:
            self.suspects = []
        elif math.isclose(f, old, rel_tol=1e-6):
            self.suspects, self._alone = self.suspects[1:], []
        elif len(self._alone) == _TRIES or len(repr(old)) > _NO_CHANCE:
            self.suspects = []
            return True
        return False


def take_back(run: Run, sign: str, has_folders: bool, was_watched: bool) -> ValueError:
    """Drop the values that may be another x's, and return the error that says so.

    If the shared file `was_watched`, only those of the first workers may have slipped through, for a new file cannot be
    told from a log. Otherwise any may have.
    """
    since = [each for each in values_of(run) if each.number > run.now.heeded_from]
    doubtful = [] if was_watched and len(since) > run.workers else since
    run.drop(*doubtful)
    dropped = f", and took back {counted(len(doubtful), 'value')} that may be another's" if doubtful else ""
    remedy = phrase((_LEFT_ITS_FOLDER if has_folders else _SHARED_FOLDER) + "; or use `carry_on` `workers` 1")
    return ValueError(f"{sign}, so revcomm stopped{dropped}. If the program writes files of fixed names, {remedy}")


def _clash_among(attempts: Sequence[Outcome], best: float | None) -> list[Outcome]:
    """Attempts with one value that no one minimum explains. `best` is its place, once that is known."""
    span = max(attempt.x for attempt in attempts) - min(attempt.x for attempt in attempts) if attempts else 0
    by_value: dict[float, list[Outcome]] = {}
    for attempt in sorted(attempts, key=lambda attempt: attempt.x):
        if math.isfinite(attempt.f):
            by_value.setdefault(attempt.f, []).append(attempt)
    lowest, highest = (-math.inf, math.inf) if best is None else (best, best)
    for equals in by_value.values():
        pairs = [(a, b) for a, b in combinations(equals, 2) if b.x - a.x > _APART * span and a.overlaps(b)]
        for a, b in pairs:
            lowest, highest = max(lowest, a.x), min(highest, b.x)
        if len(pairs) >= 3 or lowest > highest:
            return [attempt for attempt in equals if any(attempt in pair for pair in pairs)]
    return []
