"""`Noisy`: the minimum of a function whose readings scatter, with an interval for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..protocol import Method, Steps
from ..result import Observation, Result, Status
from ..trail import Trail
from .axis import Axis, check_axis
from .noisy_belief import Belief, believe
from .noisy_dips import Array

_FIRST_SCAN = 7
_FEWEST = 4


@dataclass(frozen=True, kw_only=True)
class Noisy(Method):
    """For measurements with random error."""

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
        check_axis(self, self.resolution, self.log)
        if self.noise is not None:
            self._not_negative("noise")
        self._count("seed", least=0)

    def steps(self, trail: Trail) -> Steps:
        while trail.remaining > 0:
            survey = _Survey(self, trail.history, trail.dial)
            count = min(trail.workers, trail.remaining)
            belief = survey.belief() if len(survey.u) >= _FIRST_SCAN else None
            if belief is None or (belief.flat and trail.remaining % 2):
                yield [survey.point(u) for u in _spread(list(survey.u), count)]
            else:
                yield [survey.point(u) for u in belief.most_telling(count)]
        return Status.CONVERGED

    def estimate(self, trail: Trail, result: Result) -> Result:
        survey = _Survey(self, trail.history, trail.dial)
        if (belief := survey.belief()) is None:
            return result
        best = belief.best()
        low, high = belief.interval()
        return replace(
            result,
            x=survey.point(best),
            fun=float(survey.value(np.interp(best, belief.grid, belief.mean))),
            bracket=(survey.point(min(low, best)), survey.point(max(high, best))),
            bracket_values=(None, None),
            noise=belief.noise * survey.scale,
            status=Status.FLAT if belief.flat and result.success else result.status,
        )


def fitted_curve(method: Noisy, history: Sequence[Observation]) -> tuple[Array, Array, Array] | None:
    """A grid of x, the fitted curve on it in the user's sign, and its standard deviation. None if too few readings."""
    survey = _Survey(method, history, 0.0)
    if (belief := survey.belief()) is None:
        return None
    x = np.array([survey.point(u) for u in belief.grid])
    return x, survey.value(belief.mean), survey.scale * belief.curves.std(axis=0)


def _spread(taken: list[float], count: int) -> list[float]:
    for _ in range(count):
        scan = np.linspace(0, 1, _FIRST_SCAN if len(taken) < _FIRST_SCAN else 241)
        taken.append(float(scan[np.abs(scan[:, None] - [*taken, 9]).min(axis=1).argmax()]))
    return taken[-count:]


class _Survey:
    def __init__(self, method: Noisy, history: Sequence[Observation], dial: float) -> None:
        self.method, self.sign = method, -1 if method.maximize else 1
        self.axis = axis = Axis(method.lower, method.upper, method.resolution, method.log, dial)
        self.a, self.b = axis.position(method.lower), axis.position(method.upper)
        rows = sorted(
            ((axis.position(o.x) - self.a) / (self.b - self.a), self.sign * o.f if math.isfinite(o.f) else math.inf)
            for o in history
            if method.lower <= o.x <= method.upper and self.a < self.b
        )
        self.u, self.y = np.array(rows).reshape(-1, 2).T

    def belief(self) -> Belief | None:
        finite = self.y[np.isfinite(self.y)]
        if len(finite) < _FEWEST or finite.min() == finite.max():
            return None
        self.level, self.scale = float(finite.min()), float(np.ptp(finite))
        noise = self.method.noise
        return believe(self.u, (self.y - self.level) / self.scale, noise and noise / self.scale, self.method.seed)

    def point(self, u: float) -> float:
        return self.axis.point(float(self.a * (1 - u) + self.b * u))

    def value(self, y: Array) -> Array:
        return self.sign * (self.level + self.scale * y)
