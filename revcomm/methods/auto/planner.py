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
from .guard import Guard, bracket_size
from .spread import spread
from .survey import Survey

if TYPE_CHECKING:
    from . import Auto

_CAPTURE = 1.4  # tolerances: a closing probe toward a minimum this near lands as close to it as need be
_NEAR_A_GUESS = 0.1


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
        opening = survey.requests(self._opening(), max(trail.workers, self.method.scan + 1))
        requests = opening or self._plan()
        while requests:
            yield requests if len(requests) > 1 else requests[0]
            self._learn(len(requests))
            requests = self._plan()
        return self._verdict()

    def _recall(self) -> None:
        """Take in the known points, and let the models compete over the last as if it were new."""
        if known := list(self.trail.values):
            for x in known[:-1]:
                self.survey.take(x)
            if self.survey.lowest < math.inf:
                self._prediction()
            self._learn(1)

    def _learn(self, count: int) -> None:
        """Take in the latest points, in the trail's order so that the same one wins a tie."""
        latest = list(islice(reversed(self.trail.values.items()), count))
        self.contest.judge([(self.survey.take(x), value) for x, value in reversed(latest)])
        if self.guard:
            self.guard.spent += 1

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

    def _plan(self) -> list[float]:
        """The next round. It is empty when the search is over."""
        survey, workers = self.survey, self.trail.workers
        level = survey.level()
        if survey.horizons and (outward := strides(survey, level, self._prediction, workers)):
            self.guard = None
            return survey.requests(outward, workers) or survey.requests(survey.horizons, workers)
        if survey.lowest == math.inf:
            return survey.requests(plateau_probes(survey, 0.0), workers)

        best = survey.best
        near, far = survey.sides(best)
        if self.guard is None:
            self.guard = Guard(bracket_size(best, near, far) / (1 - GOLDEN_SECTION))
            self.guard.spent = 1
        reach = max(survey.tolerance(best), survey.spacing(best))
        closing = [probe for side in (far, near) if (probe := survey.closing_probe(best, side)) is not None]
        if level[-1] - level[0] > 1.01 * reach:
            if survey.horizons and (level[0] in survey.horizons or level[-1] in survey.horizons):
                return []
            in_time = self.guard.slack(reach / 2) > len(closing)
            return survey.requests(chain(plateau_probes(survey, reach) if in_time else (), closing), workers)
        if not closing or best in survey.horizons:
            return survey.requests((far, near), workers)  # a bound this near may itself be the minimum
        wishes = self._wishes(best, near, far, reach, self.guard)
        return survey.requests(chain(wishes, closing), workers)

    def _prediction(self) -> float:
        return next(self.contest.predictions(self.survey), (math.nan,))[0]

    def _wishes(self, best: float, near: float, far: float, reach: float, guard: Guard) -> Iterator[float]:
        """Positions worth evaluating inside the bracket, the most valuable first."""
        survey, workers = self.survey, self.trail.workers
        predictions = self.contest.predictions(survey)
        target, vague = next(predictions, (math.nan, True))
        low, high = (near, far) if near < far else (far, near)
        side = high if target > best else low
        if not low < target < high:
            if target == target and (side == best or side not in survey.values):
                target = side  # the slope runs into a bound
            elif target == target and survey.values[side] == math.inf:
                yield from past_failures(survey, side, target, reach)
                target, vague = between(best, side), True
            else:
                trusting = self.method.guess is not None and len(survey.xs) < 3
                target, vague, side = between(best, far, _NEAR_A_GUESS if trusting else GOLDEN_SECTION), True, far

        step = target
        if abs(target - best) < _CAPTURE * reach:
            sides = (side if abs(target - best) > reach / 2 else far, far, near)
            step = next(probe for end in sides if (probe := survey.closing_probe(best, end)) is not None)
        guarded = guard.restrain(step, best, near, far)
        if workers > 1:
            if guarded != step:
                yield guarded
            if vague:
                yield from cover(sorted((best, side)), workers)
            else:
                rival, _ = next(predictions, (math.nan, True))
                yield from spread(target, rival, self.contest.error, (low, best, high), reach, workers)
        yield guarded
        yield between(best, far, GOLDEN_SECTION)

    def _verdict(self) -> Status:
        survey = self.survey
        if survey.lowest == math.inf:
            return Status.NO_FINITE_VALUE
        best, level = survey.best, survey.level()
        if level[0] in survey.horizons or level[-1] in survey.horizons:
            return Status.FLAT if len(level) == len(survey.xs) else Status.UNBOUNDED
        tolerance = survey.tolerance(best)
        if level[-1] - level[0] > 1.01 * max(tolerance, survey.spacing(best)):
            return Status.ROUNDING_LIMIT
        low, high = survey.neighbours(best)
        met = max(best - low, high - best) <= tolerance or (self.method.resolution and not self.trail.dial)
        return Status.CONVERGED if met else Status.TOL_TOO_SMALL
