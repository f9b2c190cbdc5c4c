"""`Noisy`: the minimum of a function whose readings scatter, with an interval for it.

Each round fits a model to all the readings afresh, and asks where another would tell most. Nothing is
carried from one round to the next, so a run resumes from its readings alone, on any machine.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ...core.method import Curve, optional
from ...core.phrases import phrase
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import MESSAGES
from ...result import Observation, Result, Status
from ..shared.readings import NEAR_MISS, Readings
from ..shared.scattered import Scattered
from . import messages
from .annealing import Effort
from .asking import FIRST_SCAN, next_positions, unconfirmed
from .fitting import FEWEST_READINGS, QUICK, THOROUGH, Fit, fit


@dataclass(frozen=True)
class Noisy(Scattered):
    """For measurements with random error: fit a curve to all the readings, and say how sure its minimum is.

    The result's `x` and `fun` are estimates, `bracket` is a 95% interval for the minimizer, and `noise` is
    the standard deviation of a reading. A point may be asked for more than once. Readings that come with a
    `sigma` are weighed by it.

    Attributes:
        xtol: Stop once the interval is no wider than this. Without it the whole budget is spent.
        noise: The standard deviation of a reading that has no `sigma`, if it is known.
        resolution: Ask only for `lower` + k·`resolution`.
        log: Search in log x. `xtol` is then relative.
        seed: For the sampling within the fit.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
    """

    _: KW_ONLY
    noise: float | None = None
    resolution: float | None = None
    log: bool = False
    seed: int = 0
    choices: Sequence[float] | None = optional(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.noise is not None:
            self._not_negative("noise")

    def steps(self, trail: Trail) -> Steps:
        while trail.remaining > 0:
            readings = self._readings(trail)
            taken = readings.reaching(NEAR_MISS)
            if readings and readings.axis.lower == readings.axis.upper:
                break
            quick = self._fit(readings, QUICK) if len(taken) >= FIRST_SCAN else None
            if self._is_settled(quick) and self._is_settled(self._fit(readings, THOROUGH)):
                break
            awaited = [readings.position(x) for x in trail.in_flight]
            yield [readings.point(u) for u in next_positions(taken, quick, trail.room, awaited)]
        return Status.CONVERGED  # `estimate` has the last word

    def estimate(self, trail: Trail, result: Result) -> Result:
        if result.status in (Status.NO_FINITE_VALUE, Status.UNBOUNDED):
            return result
        readings = self._readings(trail)
        result = replace(result, bracket_values=(None, None), outliers=())
        if (fitted := self._fit(readings, THOROUGH)) is None:
            return self._without_a_curve(readings, result)
        status = result.status if result.status >= Status.STOPPED else self._verdict(fitted)
        return replace(
            result,
            x=fitted.x,
            fun=fitted.fun,
            status=status,
            message=messages.with_a_curve(status, fitted),
            bracket=(self.lower, self.upper) if fitted.belief.flat else fitted.bracket,
            noise=fitted.noise if self.noise is None else self.noise,
            outliers=fitted.outliers,
        )

    def is_estimate(self, result: Result) -> bool:
        """Without a curve, the answer is only the best reading."""
        return result.noise is not None and all(observation.f != result.fun for observation in result.history)

    def fitted_curve(self, history: Sequence[Observation]) -> Curve | None:
        readings = Readings(history, self.x_axis(), self)
        if (fitted := self._fit(readings, THOROUGH)) is None:
            return None
        belief = fitted.belief
        x = np.array([readings.point(u) for u in belief.grid])
        return x, readings.unit * belief.values, abs(readings.unit) * belief.scale * belief.deviation

    def _readings(self, trail: Trail) -> Readings:
        return Readings(trail.history, trail.axis, self)

    def _fit(self, readings: Readings, effort: Effort) -> Fit | None:
        return fit(readings, self.noise, self.seed, effort)

    def _is_settled(self, fitted: Fit | None) -> bool:
        """Whether `xtol` is met, or only one setting is left in the running."""
        if self.xtol is None or fitted is None or fitted.belief.flat or unconfirmed(fitted):
            return False
        return self._is_tight(*fitted.bracket) or all(
            fitted.readings.axis.is_closed(fitted.x, end) for end in fitted.bracket
        )

    def _verdict(self, fitted: Fit) -> Status:
        if fitted.belief.flat:
            return Status.FLAT
        if self._is_tight(*fitted.bracket):
            return Status.AT_BOUND if fitted.x in (self.lower, self.upper) else Status.CONVERGED
        return Status.TOL_TOO_SMALL if self._is_settled(fitted) else Status.MAX_EVALS

    def _without_a_curve(self, readings: Readings, result: Result) -> Result:
        worked = np.isfinite(readings.y)
        places = len(set(readings.u[worked]))
        message = phrase(MESSAGES[result.status])
        result = replace(result, bracket=(self.lower, self.upper), noise=self.noise, message=message)
        if places == 1:
            result = replace(result, fun=readings.mean())
        if result.status >= Status.STOPPED or readings.axis.lower == readings.axis.upper:
            return result
        if worked.sum() < FEWEST_READINGS or places == 1:
            return replace(result, status=Status.MAX_EVALS, message=phrase(messages.TOO_FEW))
        return replace(result, status=Status.FLAT, message=MESSAGES[Status.FLAT])
