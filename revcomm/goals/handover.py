"""Once readings prove to scatter, the noisy method for the same goal goes on from all of them.

It does so to 30 evaluations in all, and for at least 10 more, within the user's `max_evals`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..core.method import Curve, Method, judge_of
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..methods import built_in
from ..result import Observation, Result, Status

_IN_ALL, _AT_LEAST = 30, 10

_SCATTERS = "The readings scatter. "
_FOR_MORE = " For more readings, use `carry_on` with `{}` and a larger `max_evals`."


def searched(trail: Trail) -> tuple[float, float]:
    """The interval. An infinite side ends at the outermost point."""
    (lower, upper), nearest = trail.bounds, trail.axis.nearest
    return nearest(trail.xs[0]) if math.isinf(lower) else lower, nearest(trail.xs[-1]) if math.isinf(upper) else upper


class Partner:
    """The noisy method, on a trail of the method that has handed over."""

    def __init__(self, method: Method, trail: Trail) -> None:
        self._own, self._trail = method, trail
        axis, goal = trail.axis, method.sought
        settings: dict[str, Any] = {"resolution": axis.resolution, "log": axis.log, "choices": axis.choices or None}
        if goal.is_pass_fail:
            settings["find"] = goal.find
        else:
            settings |= {"target": goal.level} if goal.is_crossing else {"maximize": method.maximize}
        self.method = built_in(goal.method_for_scatter)(*searched(trail), **settings)
        self._judge = judge_of(self.method)

    def requests(self) -> list[float] | None:
        """The next round, or None if it has finished."""
        trail = self._its_trail()
        return next(self._judge.steps(trail), None) if trail.remaining > 0 else None

    def result(self, verdict: Verdict, nfev: int, nit: int) -> Result:
        trail, own = self._its_trail(), self._own
        verdict = Verdict(verdict.status if verdict.status in (Status.RUNNING, Status.STOPPED) else Status.CONVERGED)
        result = self.method.estimate(trail, self._judge.result(trail, verdict, nfev, nit))
        status, (low, high), message = result.status, result.bracket, _SCATTERS + result.message
        if status is Status.MAX_EVALS and self._trail.remaining > 0:
            status = Status.IN_DOUBT
        elif status.success and own.xtol is not None and high - low > own.xtol * (low if trail.axis.log else 1):
            status = Status.ROUNDING_LIMIT
        if result.status is Status.MAX_EVALS and self._trail.remaining > 0:
            message += phrase(_FOR_MORE.format(type(self.method).__name__))
        return replace(
            result,
            status=status,
            message=message,
            history=tuple(self._trail.history),
        )

    def fitted_curve(self) -> Curve | None:
        return self.method.fitted_curve(self._readings())

    def _its_trail(self) -> Trail:
        ours = self._trail
        trail = self._judge.trail(self._readings(), ours.dial)
        trail.put_on(replace(trail.axis, digits=ours.axis.digits))
        spent = self._own.max_evals - ours.remaining
        found = next((repeat.place for repeat in ours.repeats if repeat.difference), len(ours.history) - 1)
        since = len(ours.history) - 1 - found
        trail.remaining = min(ours.remaining, max(_IN_ALL - spent, _AT_LEAST - since))
        trail.workers, trail.in_flight = ours.workers, ours.in_flight
        return trail

    def _readings(self) -> Sequence[Observation]:
        """Where the method took NaN for a fail, so must its partner."""
        if not self._own.sought.is_pass_fail or getattr(self._own, "skip_nan", False):
            return self._trail.history
        crashed = (math.isnan(each.f) and not each.untestable for each in self._trail.history)
        return [
            Observation(each.x, 0.0) if did else each for each, did in zip(self._trail.history, crashed, strict=True)
        ]
