"""Powell's safeguarded quadratic interpolation: stride downhill to a bracket, then refine it by parabolas."""

import math
from dataclasses import dataclass
from typing import Any, Self

from ..checks import interval_around
from ..protocol import Method, Steps
from ..trail import Trail
from .bracketing import Phase, bracketing, try_open_ends
from .interpolation import between, parabola, parabola_vertex

_LEAST_GROWTH, _MOST_GROWTH = 2, 9


@dataclass(frozen=True, kw_only=True)
class Quadratic(Method):
    """Safeguarded quadratic interpolation, for a smooth f.

    On `CONVERGED`, an evaluated point no lower than f(x) lies within `xtol` on each side of x.

    Attributes:
        guess: The first point; by default the middle of the interval.
        step: The first stride from `guess`, of either sign.
    """

    guess: float | None = None
    step: float = 1.0
    xtol: float = 1e-4

    def __post_init__(self) -> None:
        super().__post_init__()
        self._inside("guess")
        if self._number("step") == 0:
            raise ValueError("step must not be 0")

    @classmethod
    def around(
        cls, guess: float = 0.0, radius: float = 100.0, step: float = 0.1, xtol: float = 1e-8, **settings: Any
    ) -> Self:
        """The search on guess ± radius."""
        return cls(*interval_around(guess, radius), guess=guess, step=step, xtol=xtol, **settings)

    def steps(self, trail: Trail) -> Steps:
        if not trail.xs:
            yield between(self.lower, self.upper) if self.guess is None else self.guess
        if len(trail.xs) == 1:
            x = trail.xs[0]
            step = math.copysign(max(abs(self.step), trail.spacing(x)), self.step)
            yield x - step if x == (self.upper if step > 0 else self.lower) else x + step
        return (yield from bracketing(trail, self._narrow, lambda x: self.xtol))

    def _narrow(self, trail: Trail) -> Steps:
        yield from self._stride(trail)
        yield from self._refine(trail)
        yield from try_open_ends(trail)
        return None

    def _stride(self, trail: Trail) -> Phase:
        """Walk downhill until the values turn up, or a bound is reached."""
        xs, values = trail.xs, trail.values
        seen = 0
        while len(xs) > max(seen, 1):
            seen = len(xs)
            if values[xs[-1]] == trail.lowest and xs[-1] < self.upper:
                x, previous, *earlier = xs[:-4:-1]
            elif values[xs[0]] == trail.lowest and xs[0] > self.lower:
                x, previous, *earlier = xs[:3]
            else:
                return
            stride, growth = x - previous, float(_LEAST_GROWTH)
            for w in earlier:
                vertex = parabola_vertex(x, values[x], previous, values[previous], w, values[w])
                ahead = (vertex - x) / stride
                growth = max(ahead, _LEAST_GROWTH) if ahead < _MOST_GROWTH else _MOST_GROWTH
            yield x + growth * stride

    def _refine(self, trail: Trail) -> Phase:
        """Shrink x1 ≤ x2 ≤ x3, with x2 lowest, until both sides are within the tolerance."""
        values = trail.values
        misfit = 0.0  # f‴/6, as shown by the last parabola's error
        distrust = 1.0
        while True:
            x2, f2 = trail.best, trail.lowest
            x1, x3 = trail.neighbours(x2)
            far, shorter = (x3, x2 - x1) if x3 - x2 > x2 - x1 else (x1, x3 - x2)
            longer = abs(far - x2)
            spacing = trail.spacing(x2)
            if longer <= self.xtol or longer < 1.5 * spacing:
                return
            least = max(0.9 * self.xtol, spacing)
            if shorter == 0:  # at a bound: the next point inside completes the parabola
                x1, x3 = sorted(set(trail.neighbours(far)) - {x2} | {far}) if len(values) > 2 else (far, far)
            slope, curvature = parabola(x2, f2, x1, values.get(x1, math.inf), x3, values.get(x3, math.inf))

            if 0 < curvature < math.inf:
                step = -slope / curvature / 2
                vertex_error = misfit * shorter * longer / curvature / 2
                margin = max(least, distrust * vertex_error / 4)
                if (shorter <= max(self.xtol, 2 * margin) and step * (far - x2) < 0) or abs(step) < margin:
                    step = math.copysign(margin, far - x2)
            else:
                margin = least if shorter == 0 and curvature <= 0 else math.inf
                step = math.copysign(margin, far - x2)
            x = x2 + step
            if not (margin < longer / 2 and abs(step) < longer) or x in values:
                x = between(x2, far)

            f = yield x
            step = x - x2
            if volume := abs(step * (x - x1) * (x - x3)):
                misfit = abs(f - f2 - step * (slope + curvature * step)) / volume
                misfit = misfit if misfit < math.inf else 0.0
            left, right = trail.neighbours(trail.best)
            distrust = 1.0 if right - left < 0.6 * (longer + shorter) else 2 * distrust
            if f == f2 and len(trail.level(ulps=0)) > 2:
                return
