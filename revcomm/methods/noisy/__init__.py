"""`Noisy`: the minimum of a function whose readings scatter, with an interval for it.

Each round fits a model to all the readings afresh, and asks where another would tell most. Nothing is
carried from one round to the next, so a run resumes from its readings alone, on any machine.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...core.phrases import phrase
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import MESSAGES
from ...result import Observation, Result, Status
from ..axis_options import AxisOptions
from .algebra import Array
from .annealing import Effort
from .belief import QUICK, THOROUGH, Belief, believe
from .readings import FIRST_SCAN, Readings

_FEWEST_READINGS = 5
_MESSAGES = MESSAGES | {
    Status.CONVERGED: "The answer is an estimate from all the readings. The bracket is a 95% interval for x.",
    Status.FLAT: "The readings vary no more than noise does. Check the interval, or take more readings.",
    Status.STOPPED: "Stopped on request, with the estimate so far.",
    Status.RUNNING: "Still running, with the estimate so far.",
}
_TOO_FEW = "There are too few good readings to fit a curve, so x is only the best one. Raise `max_evals`."
_VAGUE = " The 95% interval is wide, so x says little: take more readings, or search where f is less steep."
_BESIDE_FAILURE = " Evaluations fail near x, so better values may lie among them."


@dataclass(frozen=True, kw_only=True)
class Noisy(AxisOptions):
    """For measurements with random error: fit a curve to all the readings, and say how sure its minimum is.

    The result's `x` and `fun` are estimates, `bracket` is a 95% interval for the minimizer, and `noise` is
    the standard deviation of a reading. A point may be asked for more than once.

    Attributes:
        xtol: Stop once the interval is no wider than this. Without it the whole budget is spent.
        noise: The standard deviation of a reading, if it is known.
        resolution: Ask only for `lower` + k·`resolution`.
        log: Search in log x. `xtol` is then relative.
        seed: For the sampling within the fit.
    """

    xtol: float | None = None
    max_evals: int = 30
    noise: float | None = None
    resolution: float | None = None
    log: bool = False
    seed: int = 0

    parallel: ClassVar[bool] = True
    repeats: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.noise is not None:
            self._not_negative("noise")
        self._count("seed", least=0)

    def steps(self, trail: Trail) -> Steps:
        while trail.remaining > 0:
            readings = self._readings(trail.history)
            if len(readings.u) and readings.axis.lower == readings.axis.upper:
                break
            belief = self._belief(readings, QUICK) if len(readings.u) >= FIRST_SCAN else None
            if self._is_settled(readings, belief) and self._is_settled(readings, self._belief(readings, THOROUGH)):
                break
            yield [readings.point(u) for u in _next_round(readings, belief, min(trail.workers, trail.remaining))]
        return Status.CONVERGED  # `estimate` has the last word

    def estimate(self, trail: Trail, result: Result) -> Result:
        if result.status in (Status.NO_FINITE_VALUE, Status.UNBOUNDED):
            return result
        readings = self._readings(trail.history)
        belief = self._belief(readings, THOROUGH)
        result = replace(result, bracket_values=(None, None))
        if belief is None:
            return self._without_a_curve(readings, result)
        x, bracket = readings.point(belief.grid[belief.best]), _bracket(readings, belief)
        status = result.status if result.status >= Status.STOPPED else self._verdict(readings, belief, x)
        message = phrase(_MESSAGES[status])
        if status.success:
            message += _VAGUE * (belief.interval[1] - belief.interval[0] > 0.4)
            message += _BESIDE_FAILURE * belief.is_beside_failure
        return replace(
            result,
            x=x,
            fun=readings.unit * float(belief.values[belief.best]),
            status=status,
            message=message,
            bracket=(self.lower, self.upper) if belief.flat else bracket,
            noise=abs(readings.unit) * belief.scale * belief.noise if self.noise is None else self.noise,
        )

    def _readings(self, history: Sequence[Observation]) -> Readings:
        return Readings(history, self.lower, self.upper, self.x_axis(), self.maximize)

    def _belief(self, readings: Readings, effort: Effort) -> Belief | None:
        """None unless there are enough readings, and they differ in both place and value."""
        good = np.isfinite(readings.y)
        if good.sum() < _FEWEST_READINGS or not np.ptp(readings.y[good]) or not np.ptp(readings.u[good]):
            return None
        return believe(readings, self.noise and self.noise / abs(readings.unit), self.seed, effort)

    def _is_settled(self, readings: Readings, belief: Belief | None) -> bool:
        """Whether `xtol` is met, or only one setting is left in the running."""
        if self.xtol is None or belief is None or belief.flat:
            return False
        low, high = _bracket(readings, belief)
        if (grid := readings.axis.grid) and (low, high) == grid.beside(readings.point(belief.grid[belief.best])):
            return True
        return self._is_tight(readings, belief)

    def _is_tight(self, readings: Readings, belief: Belief) -> bool:
        low, high = _bracket(readings, belief)
        return self.xtol is None or high - low <= self.xtol * (low if self.log else 1)

    def _verdict(self, readings: Readings, belief: Belief, x: float) -> Status:
        if belief.flat:
            return Status.FLAT
        if self._is_tight(readings, belief):
            return Status.AT_BOUND if x in (self.lower, self.upper) else Status.CONVERGED
        return Status.TOL_TOO_SMALL if self._is_settled(readings, belief) else Status.MAX_EVALS

    def _without_a_curve(self, readings: Readings, result: Result) -> Result:
        worked = np.isfinite(readings.y)
        good, places = readings.y[worked], len(set(readings.u[worked]))
        message = phrase(MESSAGES[result.status])
        result = replace(result, bracket=(self.lower, self.upper), noise=self.noise, message=message)
        if places == 1:
            result = replace(result, fun=readings.unit * math.fsum(good / len(good)))
        if result.status >= Status.STOPPED or readings.axis.lower == readings.axis.upper:
            return result
        if len(good) < _FEWEST_READINGS or places == 1:
            return replace(result, status=Status.MAX_EVALS, message=phrase(_TOO_FEW))
        return replace(result, status=Status.FLAT, message=MESSAGES[Status.FLAT])


def fitted_curve(method: Noisy, history: Sequence[Observation]) -> tuple[Array, Array, Array] | None:
    """A grid of x, the fitted curve on it in the user's sign, and its standard deviation. None if too few readings."""
    readings = replace(method, resolution=None)._readings(history)
    if (belief := method._belief(readings, THOROUGH)) is None:
        return None
    x = np.array([readings.point(u) for u in belief.grid])
    return x, readings.unit * belief.values, abs(readings.unit) * belief.scale * belief.deviation


def _next_round(readings: Readings, belief: Belief | None, count: int) -> list[float]:
    if belief is None:
        return readings.least_known(count)
    # Until a dip stands out from the noise, every other reading goes to look for one.
    scouts = (count + len(readings.u) % 2) // 2 if belief.flat else 0
    return readings.least_known(scouts) + belief.most_telling(count - scouts)


def _bracket(readings: Readings, belief: Belief) -> tuple[float, float]:
    low, high = (readings.point(u) for u in belief.interval)
    if grid := readings.axis.grid:  # the minimizer may lie anywhere between the best setting's neighbours
        first, last = (readings.point(belief.grid[index]) for index in belief.contenders)
        return min(low, grid.beside(first)[0]), max(high, grid.beside(last)[1])
    return low, high
