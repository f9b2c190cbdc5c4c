"""What `Auto` evaluates next: the phases of a search, and how it ends."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ...core.search import Steps
from ...core.trail import Trail
from ...result import Status
from ..interpolation import GOLDEN_SECTION, between
from ..plateau import plateau_probes
from .contest import Contest
from .exploration import cover, scan, strides
from .guard import Guard
from .scaled import ScaledPoints
from .wishes import wishes

_RECALLED = 6


class Planner:
    """Each phase gives the x values of a round, or None if it is not its turn. An empty round ends the search."""

    def __init__(self, trail: Trail, guess: float | None, scan: int, xtol: float | None) -> None:
        self.trail, self.guess, self.scan = trail, guess, scan
        self.points = ScaledPoints(trail, guess, xtol)
        self.contest = Contest()
        self.guard: Guard | None = None
        self.latest: list[float] = []  # the positions of the last round

    def steps(self) -> Steps:
        self._recall()
        requests = self.points.requests(self._opening(), self.trail.workers + self.scan) or self._plan()
        while requests:
            yield requests
            self._learn(len(requests))
            requests = self._plan()
        return self._verdict()

    def _recall(self) -> None:
        """Take in the known points, and let the models compete over the last few as if they were new."""
        points = self.points
        for index, x in enumerate(self.trail.values):
            if index >= len(self.trail.xs) - _RECALLED and points.lowest < math.inf:
                self.contest.predict(points)
            self.contest.judge(points, [points.take(x)])

    def _learn(self, count: int) -> None:
        """Take in a round, in the trail's order, so that the same point wins a tie."""
        self.latest = [self.points.take(x) for x in list(self.trail.values)[-count:]]
        self.contest.judge(self.points, self.latest)
        if self.guard:
            self.guard.spent += 1

    def _opening(self) -> Iterator[float]:
        points, workers = self.points, self.trail.workers
        first = [points.start] if not points.xs and (self.guess is not None or points.horizons) else []
        yield from first
        if self.scan:
            yield from islice(scan(points, self.scan), self.trail.remaining + 1)
        elif not points.xs and not points.horizons:
            if workers == 1:
                yield between(points.lower, points.upper, GOLDEN_SECTION)
            else:
                yield from cover([points.lower, *first, points.upper], workers - len(first))

    def _plan(self) -> list[float]:
        for phase in self._stride_out, self._find_foothold, self._explore_level, self._close:
            if (requests := phase()) is not None:
                return requests
        return self._narrow()

    def _stride_out(self) -> list[float] | None:
        """On an infinite side, go on until the values turn up or the horizon is reached."""
        points = self.points
        if not points.horizons:
            return None
        level = points.level()
        if outward := strides(points, level, self.contest, self.trail.workers):
            self.guard = None
            return self._round(outward) or self._round(points.horizons)
        return [] if points.lowest < math.inf and points.reaches_horizon(level) else None

    def _find_foothold(self) -> list[float] | None:
        """While every evaluation has failed, look for one that does not."""
        points = self.points
        return self._round(plateau_probes(points, points.best, 0.0)) if points.lowest == math.inf else None

    def _explore_level(self) -> list[float] | None:
        """Look around a tie, however narrow: it may be one stair of rounded readings."""
        points, best = self.points, self.points.best
        if len(points.level()) == 1:
            return None
        reach, closing = points.reach(best), self._closing_probes()
        in_time = self._guard().has_time(reach, len(closing))
        return self._round(chain(plateau_probes(points, best, reach) if in_time else (), closing))

    def _close(self) -> list[float] | None:
        """Finish a bracket that is closed, or that has just been closed on one side as the leader foresaw."""
        points, best, closing = self.points, self.points.best, self._closing_probes()
        near, far = points.sides(best)
        if not closing:
            return self._round((far, near))  # a bound this near may itself be the minimum
        half_closed = self.latest == [near] and abs(near - best) <= points.reach(best)
        return self._round(closing) if half_closed and self.trail.workers == 1 and self.contest.is_sure else None

    def _narrow(self) -> list[float]:
        """Follow the leading model. If all its points have been seen, a golden section."""
        points, best = self.points, self.points.best
        trusts_guess = self.guess is not None and len(points.xs) < 3
        requests = self._round(wishes(points, self.contest, self._guard(), self.trail.workers, trusts_guess))
        return requests or self._round([between(best, points.sides(best)[1], GOLDEN_SECTION), *self._closing_probes()])

    def _verdict(self) -> Status:
        points = self.points
        if points.lowest == math.inf:
            return Status.NO_FINITE_VALUE
        best, level = points.best, points.level()
        if points.reaches_horizon(level):
            return Status.FLAT if len(level) == len(points.xs) else Status.UNBOUNDED
        if level[-1] - level[0] > 1.01 * points.reach(best):
            return Status.ROUNDING_LIMIT
        on_the_grid = self.trail.axis.resolution and not self.trail.dial
        met = on_the_grid or abs(points.sides(best)[1] - best) <= points.tolerance(best)
        return Status.CONVERGED if met else Status.TOL_TOO_SMALL

    def _closing_probes(self) -> list[float]:
        """The longer side's first."""
        best = self.points.best
        return list(self.points.closing_probes(best, *reversed(self.points.sides(best))))

    def _guard(self) -> Guard:
        self.guard = self.guard or Guard(*self.points.sides(self.points.best))
        return self.guard

    def _round(self, positions: Iterable[float]) -> list[float]:
        return self.points.requests(positions, self.trail.workers)
