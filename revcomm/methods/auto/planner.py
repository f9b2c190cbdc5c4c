"""What `Auto` evaluates next: the phases of a search, and the choice of a round's points."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from ...core.method import Steps
from ...core.trail import Trail
from ...result import Status
from ..interpolation import GOLDEN_SECTION, between
from ..plateau import plateau_probes
from .contest import Contest
from .exploration import cover, past_failures, scan, strides
from .guard import Guard
from .scaled import ScaledPoints
from .spread import spread

if TYPE_CHECKING:
    from . import Auto

_CAPTURE = 1.4  # tolerances: a closing probe toward a minimum this near lands as close to it as need be
_NEAR_A_GUESS = 0.1  # of the longer side: the first steps from a guess
_RECALLED = 6


class Planner:
    def __init__(self, method: "Auto", trail: Trail) -> None:
        self.method = method
        self.trail = trail
        self.points = ScaledPoints(method, trail)
        self.contest = Contest()
        self.guard: Guard | None = None

    def steps(self) -> Steps:
        trail, points = self.trail, self.points
        self._recall()
        requests = points.requests(self._opening(), trail.workers + self.method.scan) or self._plan([])
        while requests:
            if len(requests) == 1:
                yield requests[0]
                latest = [points.take(requests[0])]
            else:
                yield requests
                arrived = list(islice(reversed(trail.values), len(requests)))
                latest = list(map(points.take, reversed(arrived)))  # in the trail's order, so the same one wins a tie
            self.contest.judge(points, latest)
            if self.guard:
                self.guard.spent += 1
            requests = self._plan(latest)
        return self._verdict()

    def _recall(self) -> None:
        """Take in the known points, and let the models compete over the last few as if they were new."""
        points = self.points
        for index, x in enumerate(self.trail.values):
            if index >= len(self.trail.xs) - _RECALLED and points.lowest < math.inf:
                self.contest.predict(points)
            self.contest.judge(points, [points.take(x)])

    def _opening(self) -> Iterator[float]:
        points, method, workers = self.points, self.method, self.trail.workers
        if not points.xs and (method.guess is not None or points.horizons):
            yield points.start
        if method.scan:
            yield from islice(scan(points, method.scan), self.trail.remaining + 1)
        elif not points.xs and not points.horizons:
            if workers == 1:
                yield between(points.lower, points.upper, GOLDEN_SECTION)
            else:
                first = [] if method.guess is None else [points.start]
                yield from cover([points.lower, *first, points.upper], workers - len(first))

    def _plan(self, latest: list[float]) -> list[float]:
        """The round that follows the `latest` one. It is empty when the search is over."""
        points, workers = self.points, self.trail.workers
        level = points.level()
        if points.horizons:
            if outward := strides(points, level, self.contest, workers):
                self.guard = None
                return points.requests(outward, workers) or points.requests(points.horizons, workers)
            if points.lowest < math.inf and points.reaches_horizon(level):
                return []
        if points.lowest == math.inf:
            return points.requests(plateau_probes(points, 0.0), workers)

        best = points.best
        near, far = points.sides(best)
        guard = self.guard = self.guard or Guard(near, far)
        reach = points.reach(best)
        on_a_plateau = len(level) > 1  # however narrow: a tie may be one stair of rounded readings
        if on_a_plateau or abs(near - best) < 4.0 * reach:
            closing = list(points.closing_probes(best, far, near))
            if on_a_plateau:
                in_time = guard.has_time(reach, len(closing))
                return points.requests(chain(plateau_probes(points, reach) if in_time else (), closing), workers)
            if not closing:
                return points.requests((far, near), workers)  # a bound this near may itself be the minimum
            if workers == 1 and latest == [near] and abs(near - best) <= reach and self.contest.is_sure:
                return points.requests(closing, 1)  # one closing probe came out as foreseen, so the other is due
        return points.requests(self._wishes(best, near, far, reach, guard), workers) or points.requests(
            chain([between(best, far, GOLDEN_SECTION)], points.closing_probes(best, far, near)), workers
        )

    def _wishes(self, best: float, near: float, far: float, reach: float, guard: Guard) -> list[float]:
        """Positions worth evaluating inside the bracket, the most valuable first."""
        points, workers = self.points, self.trail.workers
        target, vague = self.contest.predict(points)
        low, high = (near, far) if near < far else (far, near)
        side = high if target > best else low
        wishes: list[float] = []
        if not low < target < high:
            if target == target and (side == best or side not in points.values):
                target = side  # the slope runs into a bound
            elif target == target and points.values[side] == math.inf:
                wishes += past_failures(points, side, target, reach)
                target, vague = between(best, side), True
            else:
                trusting = self.method.guess is not None and len(points.xs) < 3
                target, vague, side = between(best, far, _NEAR_A_GUESS if trusting else GOLDEN_SECTION), True, far

        step = target
        if (move := abs(target - best)) < _CAPTURE * reach:
            step = next(points.closing_probes(best, side if move > reach / 2 else far, far, near), step)
        elif abs(target - side) < reach / 2 and side in points.values:  # so near a higher point, little is learnt
            step = next(points.closing_probes(side, best), step)
        guarded = guard.restrain(step, best, near, far)
        if workers > 1:
            wishes += [guarded] if guarded != step else []
            if vague:
                wishes += cover(sorted((best, side)), workers)
            else:
                wishes += spread(target, self.contest, (low, best, high), reach, workers)
        wishes.append(guarded)
        return wishes

    def _verdict(self) -> Status:
        points = self.points
        if points.lowest == math.inf:
            return Status.NO_FINITE_VALUE
        best, level = points.best, points.level()
        if points.reaches_horizon(level):
            return Status.FLAT if len(level) == len(points.xs) else Status.UNBOUNDED
        if level[-1] - level[0] > 1.01 * points.reach(best):
            return Status.ROUNDING_LIMIT
        on_the_grid = self.method.resolution and not self.trail.dial
        met = on_the_grid or abs(points.sides(best)[1] - best) <= points.tolerance(best)
        return Status.CONVERGED if met else Status.TOL_TOO_SMALL
