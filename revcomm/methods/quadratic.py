"""Powell's safeguarded quadratic interpolation: stride downhill to a bracket, then refine it by parabolas."""

from dataclasses import dataclass
from math import copysign, inf
from typing import Any, Self

from ..core.checks import interval_around
from ..core.method import Method, Steps
from ..core.trail import Trail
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
            step = copysign(max(abs(self.step), trail.spacing(x)), self.step)
            yield x - step if x == (self.upper if step > 0 else self.lower) else x + step
        return (yield from bracketing(trail, self._narrow, lambda x: self.xtol))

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

    def _narrow(self, trail: Trail) -> Steps:
        """Find a bracket, and shrink it around x, the lowest point, until both sides are within the tolerance."""
        yield from self._stride(trail)
        values, xtol = trail.values, self.xtol
        x, fx = trail.best, trail.lowest
        a, b = trail.neighbours(x)
        # w is the point that last left the bracket. The parabola's miss there shows how far to trust it.
        before, after = trail.neighbours(a)[0], trail.neighbours(b)[1]
        w = before if after == b or (before != a and x - before <= after - x) else after
        distrust, width, closing = _LEAST_DISTRUST, inf, 0.9 * xtol
        while True:
            # Distances are measured from x into the longer side.
            if x - a <= b - x:
                inward, near, far, shorter, longer = 1.0, a, b, x - a, b - x
            else:
                inward, near, far, shorter, longer = -1.0, b, a, b - x, x - a
            spacing = trail.spacing(x)
            if longer <= xtol or longer < 1.5 * spacing:
                break
            if b - a > 0.7 * width:
                distrust *= 3
            elif distrust > _LEAST_DISTRUST:
                distrust = max(distrust / 4, _LEAST_DISTRUST)
            width = b - a

            third = near if shorter else w  # at a bound, the second point inside completes the parabola
            slope, curvature = parabola(x, fx, third, values.get(third, inf), far, values.get(far, inf))
            vertex, margin = 0.0, closing if closing > spacing else spacing
            better_vertex = 0.0
            if 0 < curvature < inf:
                vertex = better_vertex = -inward * slope / curvature / 2
                if shorter and w != x and w != near and w != far:
                    miss = (values.get(w, inf) - fx) / (w - x) - slope - curvature * (w - x)
                    error = miss * (shorter / (w - near)) * (longer / (w - far)) / curvature / 2
                    if (doubt := distrust * abs(error)) < inf:
                        better_vertex += inward * error
                        margin = doubt if doubt > margin else margin
                if better_vertex > margin:
                    margin = better_vertex if better_vertex < 0.49 * longer else max(margin, 0.49 * longer)
            elif shorter or not curvature <= 0:
                margin = inf

            if vertex >= margin:
                step = vertex
            elif shorter <= xtol or shorter <= 2 * margin:
                step = margin
            elif vertex <= -margin:
                step = vertex
            else:
                step = -margin if better_vertex < -0.3 * margin else margin
            u = x + inward * step
            if not (margin < longer / 2 and a < u < b):
                u = between(x, far)

            fu = yield u
            if fu < fx:
                a, b, w = (a, x, b) if u < x else (x, b, a)
                x, fx = u, fu
            else:
                a, b, w = (u, b, a) if u < x else (a, u, b)
                if fu == fx and len(trail.level(ulps=0)) > 2:
                    break
        yield from try_open_ends(trail)
        return None
