"""The judge of a crossing by exact values. It sees f as an excess over its target, whose sign is the side."""

import math
import sys
from collections.abc import Callable, Sequence

from ..core.checks import require_verdict
from ..core.judge import Judge
from ..core.noise import greatest_turn
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import MESSAGES, Verdict, last_failure
from ..methods.shared import crossing
from ..result import Observation, Result, Status

BACKWARD = (
    " The values run backward: f is {:.10g}, {:.10g} and {:.10g} at x = {:.10g}, {:.10g} and {:.10g}."
    " If f is exact, it may cross where it was not tried. If readings scatter, this result may be wrong: use"
    " `NoisyRoot`."
)
FAILED_TOO = (
    " Yet {} failed at or before the last pass, as at x = {:.10g}. If such failures are faults of the test, raise"
    " `confirm`. If passing is a matter of chance, use `NoisyThreshold`."
)
_FINEST = 1e-11  # relative: floats are no farther apart than this, even in log x
_FINER_THAN_FLOATS = " The tolerance is finer than floating-point numbers are there."
_UNFINISHED = Status.RUNNING, Status.STOPPED, Status.MAX_EVALS
_SMOOTH = 1e-4  # of the range of f: its change across the bracket


class Crossing(Judge[crossing.Crossing]):
    def trail(self, history: Sequence[Observation] = (), dial: float = 0.0) -> Trail:
        method = self.method
        trail = _Excesses(method.lower, method.upper, False, axis=method.x_axis(dial))
        trail.excess = method.excess
        for observation in history:
            trail.add(observation)
        return trail

    def vetted(self, observation: Observation) -> Observation:
        if self.method.sought.is_pass_fail:
            return require_verdict(observation, "For a number, give `at_least` or `at_most`.")
        return observation

    def result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        found = self.method.finding(trail)
        if verdict.status in _UNFINISHED:
            found = Verdict(verdict.status, found.x, bracket=found.bracket)
        message = (found.message or phrase(MESSAGES[found.status])) + found.remark
        (low, high), obstacle = found.bracket or trail.bounds, trail.axis.obstacle
        if found.status is Status.TOL_TOO_SMALL:
            is_finest = math.isclose(low, high, rel_tol=_FINEST, abs_tol=sys.float_info.min)
            message += obstacle(low, high) or (_FINER_THAN_FLOATS if is_finest else "")
        elif found.status is Status.NO_CROSSING:
            message += obstacle(trail.bounds[0], trail.lower) + obstacle(trail.upper, trail.bounds[1])
        if trail.lowest == math.inf:
            message += last_failure(trail)
        if found.status is not Status.ROUNDING_LIMIT:  # that message speaks of scatter already
            message += self._on_running_backward(trail)
        values = {x: observation.f for x, observation in trail.observed.items()}
        return Result(
            found.x, values.get(found.x, math.nan), None, nfev, nit, found.status, message, (low, high),
            (values.get(low), values.get(high)), tuple(trail.history), noise=found.noise,
        )  # fmt: skip

    def doubt(self, trail: Trail, result: Result) -> str:
        left, right = result.bracket_values
        if any(f is not None and math.isnan(f) for f in (left, right)):
            return "an evaluation beside it failed"
        if result.status > Status.AT_BOUND or not self._on_running_backward(trail):
            return ""
        # An exact f may run backward too, but scatter does not close in smoothly.
        fs = [observation.f for observation in result.history if math.isfinite(observation.f)]
        if left is None or right is None or not 0 < abs(right - left) < _SMOOTH * (max(fs) - min(fs)):
            return "other readings run against it, as if they scatter"
        return ""

    def _on_running_backward(self, trail: Trail) -> str:
        """Sentences on values that contradict one change of side, if there are any."""
        goal = self.method.sought
        if not goal.is_pass_fail and (turn := [trail.observed[x] for x in greatest_turn(trail)]):
            return phrase(BACKWARD, *(each.f for each in turn), *(each.x for each in turn))
        if goal.find is None:
            return ""
        onward = 1 if goal.find == "largest" else -1
        last = max((onward * x for x in trail.xs if trail.values[x] <= 0), default=-math.inf)
        strays = [x for x in self.method._failures(trail) if onward * x <= last and x not in trail.sigmas]  # type: ignore
        return phrase(FAILED_TOO, f"{len(strays)} trial{'s' * (len(strays) > 1)}", strays[0]) if strays else ""


class _Excesses(Trail):
    """Only a failure is infinite here, for an infinite f is on a side like any other."""

    excess: Callable[[float], float]

    def value_of(self, observation: Observation) -> float:
        excess = self.excess(observation.f)
        return math.inf if math.isnan(excess) else min(max(excess, -sys.float_info.max), sys.float_info.max)
