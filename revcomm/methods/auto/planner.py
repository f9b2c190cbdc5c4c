"""What `Auto` evaluates next: the phases of a search, and the choice of a round's points."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from ...protocol import Steps
from ...result import Status
from ...trail import Trail
from ..interpolation import GOLDEN_SECTION, between
from ..plateau import plateau_probes
from .contest import Contest
from .exploration import cover, past_failures, scan, strides
from .guard import Guard
from .spread import spread
from .survey import Survey

if TYPE_CHECKING:
    from . import Auto

_CAPTURE = 1.4  # tolerances: a closing probe toward a minimum this near lands as close to it as need be
_NEAR_A_GUESS = 0.1  # of the longer side: the first steps from a guess
_RECALLED = 6


class Planner:
    def __init__(self, method: "Auto", trail: Trail) -> None:
        self.method = method
        self.trail = trail
        self.survey = Survey(method, trail)
        self.contest = Contest()
        self.guard: Guard | None = None

    def steps(self) -> Steps:
        trail, survey = self.trail, self.survey
        self._recall()
        requests = survey.requests(self._opening(), trail.workers + self.method.scan) or self._plan([])
        while requests:
            if len(requests) == 1:
                yield requests[0]
                latest = [survey.take(requests[0])]
            else:
                yield requests
                arrived = list(islice(reversed(trail.values), len(requests)))
                latest = list(map(survey.take, reversed(arrived)))  # in the trail's order, so the same one wins a tie
            self.contest.judge(survey, latest)
            if self.guard:
                self.guard.spent += 1
            requests = self._plan(latest)
        return self._verdict()

    def _recall(self) -> None:
        """Take in the known points, and let the models compete over the last few as if they were new."""
        survey = self.survey
        for index, x in enumerate(self.trail.values):
            if index >= len(self.trail.xs) - _RECALLED and survey.lowest < math.inf:
                self.contest.predict(survey)
            self.contest.judge(survey, [survey.take(x)])

    def _opening(self) -> Iterator[float]:
        survey, method, workers = self.survey, self.method, self.trail.workers
        if not survey.xs and (method.guess is not None or survey.horizons):
            yield survey.start
        if method.scan:
            yield from islice(scan(survey, method.scan), self.trail.remaining + 1)
        elif not survey.xs and not survey.horizons:
            if workers == 1:
                yield between(survey.lower, survey.upper, GOLDEN_SECTION)
            else:
                first = [] if method.guess is None else [survey.start]
                yield from cover([survey.lower, *first, survey.upper], workers - len(first))

    def _plan(self, latest: list[float]) -> list[float]:
        """The round that follows the `latest` one. It is empty when the search is over."""
        survey, workers = self.survey, self.trail.workers
        level = survey.level()
        if survey.horizons:
            if outward := strides(survey, level, self.contest, workers):
                self.guard = None
                return survey.requests(outward, workers) or survey.requests(survey.horizons, workers)
            if survey.lowest < math.inf and survey.reaches_horizon(level):
                return []
        if survey.lowest == math.inf:
            return survey.requests(plateau_probes(survey, 0.0), workers)

        best = survey.best
        near, far = survey.sides(best)
        guard = self.guard = self.guard or Guard(near, far)
        reach = survey.reach(best)
        on_a_plateau = len(level) > 1  # however narrow: a tie may be one stair of rounded readings
        if on_a_plateau or abs(near - best) < 4.0 * reach:
            closing = list(survey.closing_probes(best, far, near))
            if on_a_plateau:
                in_time = guard.has_time(reach, len(closing))
                return survey.requests(chain(plateau_probes(survey, reach) if in_time else (), closing), workers)
            if not closing:
                return survey.requests((far, near), workers)  # a bound this near may itself be the minimum
            if workers == 1 and latest == [near] and abs(near - best) <= reach and self.contest.is_sure:
                return survey.requests(closing, 1)  # one closing probe came out as foreseen, so the other is due
        return survey.requests(self._wishes(best, near, far, reach, guard), workers) or survey.requests(
            chain([between(best, far, GOLDEN_SECTION)], survey.closing_probes(best, far, near)), workers
        )

    def _wishes(self, best: float, near: float, far: float, reach: float, guard: Guard) -> list[float]:
        """Positions worth evaluating inside the bracket, the most valuable first."""
        survey, workers = self.survey, self.trail.workers
        target, vague = self.contest.predict(survey)
        low, high = (near, far) if near < far else (far, near)
        side = high if target > best else low
        wishes: list[float] = []
        if not low < target < high:
            if target == target and (side == best or side not in survey.values):
                target = side  # the slope runs into a bound
            elif target == target and survey.values[side] == math.inf:
                wishes += past_failures(survey, side, target, reach)
                target, vague = between(best, side), True
            else:
                trusting = self.method.guess is not None and len(survey.xs) < 3
                target, vague, side = between(best, far, _NEAR_A_GUESS if trusting else GOLDEN_SECTION), True, far

        step = target
        if (move := abs(target - best)) < _CAPTURE * reach:
            step = next(survey.closing_probes(best, side if move > reach / 2 else far, far, near), step)
        elif abs(target - side) < reach / 2 and side in survey.values:  # so near a higher point, little is learnt
            step = next(survey.closing_probes(side, best), step)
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
        survey = self.survey
        if survey.lowest == math.inf:
            return Status.NO_FINITE_VALUE
        best, level = survey.best, survey.level()
        if survey.reaches_horizon(level):
            return Status.FLAT if len(level) == len(survey.xs) else Status.UNBOUNDED
        if level[-1] - level[0] > 1.01 * survey.reach(best):
            return Status.ROUNDING_LIMIT
        on_the_grid = self.method.resolution and not self.trail.dial
        met = on_the_grid or abs(survey.sides(best)[1] - best) <= survey.tolerance(best)
        return Status.CONVERGED if met else Status.TOL_TOO_SMALL
