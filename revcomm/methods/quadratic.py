"""Powell's safeguarded quadratic interpolation: stride downhill to a bracket, then refine it by parabolas."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, Self

from ..checks import interval_around
from ..protocol import Method, Steps
from ..trail import Trail
from .bracketing import Phase, bracketing, try_open_ends
from .interpolation import between, parabola, parabola_vertex

_LEAST_GROWTH, _FIRST_GROWTH, _MOST_GROWTH = 2.0, 5.0, 9.0
_LEAST_DISTRUST = 0.5  # the margin, in errors of the vertex, while the bracket shrinks well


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
            stride, growth = x - previous, _FIRST_GROWTH
            for w in earlier:
                vertex = parabola_vertex(x, values[x], previous, values[previous], w, values[w])
                ahead = (vertex - x) / stride
                growth = max(ahead, _LEAST_GROWTH) if ahead < _MOST_GROWTH else _MOST_GROWTH
            yield x + growth * stride

    def _refine(self, trail: Trail) -> Phase:
        """Shrink the bracket around x, the lowest point, until both sides are within the tolerance."""
        xs, values, xtol = trail.xs, trail.values, self.xtol
        distrust, width = _LEAST_DISTRUST, math.inf
        while True:
            x, fx = trail.best, trail.lowest
            near, far = trail.sides(x)
            shorter, longer, spacing = abs(near - x), abs(far - x), trail.spacing(x)
            if longer <= xtol or longer < 1.5 * spacing:
                return
            stalled = shorter + longer > 0.7 * width
            distrust = 4 * distrust if stalled else max(distrust / 4, _LEAST_DISTRUST)
            width = shorter + longer

            # Steps are measured from x into the longer side.
            inward = 1.0 if far > x else -1.0
            vertex, error = _vertex_and_error(xs, values, x, near, far)
            vertex, error = inward * vertex, inward * error
            margin = max(0.9 * xtol, spacing, distrust * abs(error), min(vertex + error, 0.49 * longer))
            crowded = shorter <= max(xtol, 2 * margin)
            if vertex < 0 and crowded:
                step = margin
            elif abs(vertex) < margin:
                step = -margin if vertex + error < -0.3 * margin and not crowded else margin
            else:
                step = vertex
            u = x + inward * step
            if not (margin < longer / 2 and -shorter < step < longer) or u in values:
                u = between(x, far)
            if (yield u) == fx and len(trail.level(ulps=0)) > 2:
                return


def _vertex_and_error(
    xs: list[float], values: dict[float, float], x: float, near: float, far: float
) -> tuple[float, float]:
    """The step from x to the parabola's vertex, and the error that its miss at a fourth point implies."""
    i = bisect_left(xs, x)
    outer = xs[max(i - 2, 0) : max(i - 1, 0)] + xs[i + 2 : i + 3]
    at_bound = near == x
    if at_bound and outer:
        near = outer.pop()
    fx = values[x]
    slope, curvature = parabola(x, fx, near, values.get(near, math.inf), far, values.get(far, math.inf))
    if not 0 < curvature < math.inf:
        return 0.0, 0.0 if at_bound and curvature <= 0 else math.inf
    error = 0.0
    if outer:
        w = outer[0] if x - outer[0] < outer[-1] - x else outer[-1]
        miss = values[w] - fx - (w - x) * (slope + curvature * (w - x))
        error = -miss / (w - x) * ((near - x) / (w - near)) * ((far - x) / (w - far)) / curvature / 2
    return -slope / curvature / 2, error if math.isfinite(error) else 0.0
