"""The judge of a crossing by exact values. It sees f as an excess over its target, whose sign is the side."""

import math
import sys
from collections.abc import Callable
from itertools import pairwise

from ..core.checks import require_verdict
from ..core.noise import greatest_turn
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import MESSAGES, Verdict, last_failure
from ..methods.shared import crossing
from ..result import Observation, Result, Status
from .wary import Claim, Wary

TURNS = " f also turns back, near x = {:.6g}, so it may cross elsewhere too."
_IN_STEPS = " The readings are rounded, so the bracket reaches out by one of their steps to each side."
_FINEST = 1e-11  # relative: floats are no farther apart than this, even in log x
_FINER_THAN_FLOATS = " The tolerance is finer than floating-point numbers are there."
_UNFINISHED = Status.RUNNING, Status.STOPPED, Status.MAX_EVALS
_WITNESSES = 4  # points that predict the answer's value


class Crossing(Wary[crossing.Crossing]):
    power, share, wide = 1, 0.05, 0.001

    def _blank_trail(self, dial: float) -> Trail:
        method = self.method
        trail = _Excesses(method.lower, method.upper, False, axis=method.x_axis(dial))
        trail.excess, trail.is_exact = method.excess, method.sought.near_enough == 0
        return trail

    def vetted(self, observation: Observation) -> Observation:
        if self.method.sought.is_pass_fail:
            return require_verdict(observation, "For a number, give `at_least` or `at_most`.")
        return observation

    def exact_result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        found = self.method.finding(trail)
        if verdict.status in _UNFINISHED:
            found = Verdict(verdict.status, found.x, bracket=found.bracket)
        message = (found.message or phrase(MESSAGES[found.status])) + found.remark
        (low, high), obstacle = found.bracket or trail.bounds, trail.axis.obstacle
        if low == high and found.status is Status.CONVERGED and (wider := self._within_a_step(trail, low)):
            (low, high), message = wider, message + _IN_STEPS
        elif found.status is Status.TOL_TOO_SMALL:
            is_finest = math.isclose(low, high, rel_tol=_FINEST, abs_tol=sys.float_info.min)
            message += obstacle(low, high) or (_FINER_THAN_FLOATS if is_finest else "")
        elif found.status is Status.NO_CROSSING:
            message += obstacle(trail.bounds[0], trail.lower) + obstacle(trail.upper, trail.bounds[1])
        if trail.lowest == math.inf and not found.remark:
            message += last_failure(trail)
        if not found.noise and (turn := greatest_turn(trail)):  # that one speaks of error
            message += TURNS.format(turn[1])
        values = {x: observation.f for x, observation in trail.observed.items()}
        return Result(
            found.x, values.get(found.x, math.nan), None, nfev, nit, found.status, message, (low, high),
            (values.get(low), values.get(high)), tuple(trail.history), noise=found.noise,
        )  # fmt: skip

    def claim(self, trail: Trail, verdict: Verdict) -> tuple[Status, Claim]:
        """The ends of the bracket are on different sides. Or else one value is on the target, or passes at a bound."""
        found, values = self.method.finding(trail), trail.values
        x, (low, high) = found.x, found.bracket or (found.x, found.x)
        if found.status is Status.NO_CROSSING and low == high:
            low, high = trail.neighbours(x)  # a failure beside the nearest approach may hide a crossing
        failed = [
            u for u in trail.xs if low <= u <= high and values[u] == math.inf and not trail.observed[u].untestable
        ]
        is_met = found.status is Status.CONVERGED
        failures = [u for u in dict.fromkeys(failed[:1] + failed[-1:]) if u in (low, high) or not is_met]
        points = [u for u in dict.fromkeys((x, low, high)) if values.get(u, math.inf) < math.inf]
        if x not in points:
            return found.status, Claim(points, (low, high), failures=failures)
        others = sorted((u for u in trail.xs if u != x and values[u] < math.inf), key=lambda u: abs(u - x))[:_WITNESSES]
        if (near_enough := self.method.sought.near_enough) and abs(values[x]) <= near_enough:
            return found.status, Claim([x], (low, high), near_enough, [others])
        if low in points and high in points and low < high:
            difference = abs(values[high] - values[low])
        else:
            slope = abs((values[others[0]] - values[x]) / (others[0] - x)) if others else 0.0
            difference = max(abs(values[x]), slope * max(self.method.tolerance_at(x, trail), trail.spacing(x)))
        witnesses = [] if found.noise else [others]  # error is plain to see there
        return found.status, Claim(points, (low, high), difference, witnesses, failures)

    def _within_a_step(self, trail: Trail, x: float) -> tuple[float, float] | None:
        """Rounded readings equal the target over a stretch, and repeats there may all do so in spite of scatter."""
        others = [u for u in trail.xs if 0 < abs(trail.values[u]) < sys.float_info.max]
        if not (others and self._finds_out) or trail.axis.is_discrete:
            return None
        step, position = trail.quantum_at(x), trail.axis.position
        nearest = sorted(others, key=lambda u: abs(u - x))[:2]  # one may lie just across the edge of a step
        reach = max(min(step / abs(trail.values[u]), 1.0) * abs(position(u) - position(x)) for u in nearest)
        low, high = (trail.axis.x_at(position(x) + side * reach) for side in (-1, 1))
        return (low, high) if high - low > 2 * self.method.tolerance_at(x, trail) else None

    def height(self, trail: Trail, x: float) -> float:
        return abs(trail.values[x])

    def is_erratic(self, trail: Trail) -> bool:
        return bool(greatest_turn(trail))

    def looks_scattered(self, trail: Trail) -> bool:
        """The values turn back by so much that, if scatter were the cause, no narrow bracket could be trusted."""
        if self.method.sought.is_pass_fail or not (turn := greatest_turn(trail)):
            return False
        back = min(abs(trail.values[a] - trail.values[b]) for a, b in pairwise(turn))
        return self.hides_much(trail, back)


class _Excesses(Trail):
    """Only a failure is infinite here, for an infinite f is on a side like any other."""

    excess: Callable[[float], float]

    def value_of(self, observation: Observation) -> float:
        excess = self.excess(observation.f)
        return math.inf if math.isnan(excess) else min(max(excess, -sys.float_info.max), sys.float_info.max)
