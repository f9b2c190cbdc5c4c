"""Powell's safeguarded quadratic interpolation: stride downhill to a bracket, then refine it by parabolas.

It derives from the line search in M. J. D. Powell, "An efficient method for finding the minimum of a function of
several variables without calculating derivatives", Comput. J. 7 (1964), 155–162.
"""

from dataclasses import dataclass
from math import copysign, inf, isfinite
from typing import Any, Self

from ..core.checks import interval_around
from ..core.method import Method
from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .shared.bracketing import Narrowing, Phase, bracketing, try_open_ends
from .shared.interpolation import between, parabola, parabola_vertex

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
            yield x - step if x == (trail.upper if step > 0 else trail.lower) else x + step
        return (yield from bracketing(trail, self._narrow, lambda x: self.xtol))

    def _stride(self, trail: Trail) -> Phase:
        """Walk downhill until the values turn up, or a bound is reached."""
        xs, values = trail.xs, trail.values
        seen = 0
        while len(xs) > max(seen, 1):
            seen = len(xs)
            if values[xs[-1]] == trail.lowest and xs[-1] < trail.upper:
                x, previous, *earlier = xs[:-4:-1]
            elif values[xs[0]] == trail.lowest and xs[0] > trail.lower:
                x, previous, *earlier = xs[:3]
            else:
                return
            stride, growth = x - previous, _FIRST_GROWTH
            for w in earlier:
                vertex = parabola_vertex(x, values[x], previous, values[previous], w, values[w])
                ahead = (vertex - x) / stride
                growth = max(ahead, _LEAST_GROWTH) if ahead < _MOST_GROWTH else _MOST_GROWTH
            yield x + growth * stride

    def _narrow(self, trail: Trail) -> Narrowing:
        """Find a bracket, and shrink it around x, the lowest point, until both sides are within the tolerance."""
        yield from self._stride(trail)
        x = trail.best
        a, b = trail.neighbours(x)
        # w is the point that last left the bracket. The parabola's miss there shows how far to trust it.
        before, after = trail.neighbours(a)[0], trail.neighbours(b)[1]
        w = before if after == b or (before != a and x - before <= after - x) else after
        distrust, width = _LEAST_DISTRUST, inf
        while (longer := max(x - a, b - x)) > self.xtol and longer >= 1.5 * trail.spacing(x):
            distrust = 3 * distrust if b - a > 0.7 * width else max(distrust / 4, _LEAST_DISTRUST)
            width = b - a
            u = trail.settable(self._probe(trail, (a, b) if x - a <= b - x else (b, a), w, distrust))
            if u in trail.values:  # x cannot be set so near
                u = trail.settable(between(x, trail.sides(x)[1]))
            if u in trail.values or ((yield u) == trail.values[x] and len(trail.level(ulps=0)) > 2):
                break
            x = trail.best
            w = a if a not in (bracket := trail.neighbours(x)) else b
            a, b = bracket
        yield from try_open_ends(trail, trail.best)
        return Verdict(Status.CONVERGED)

    def _probe(self, trail: Trail, sides: tuple[float, float], w: float, distrust: float) -> float:
        """As near to the vertex as the margin allows; or, if that is large, the middle of the longer side."""
        x, (near, far) = trail.best, sides
        shorter, longer = abs(near - x), abs(far - x)
        vertex, error = _forecast(trail, near, far, w)
        margin = max(0.9 * self.xtol, trail.spacing(x), distrust * abs(error))
        if vertex + error > margin:  # the minimum is likely to lie farther in
            margin = max(margin, min(vertex + error, 0.49 * longer))

        if vertex >= margin:
            step = vertex
        elif shorter <= max(self.xtol, 2 * margin):  # no room on the shorter side
            step = margin
        elif vertex <= -margin:
            step = vertex
        else:
            step = -margin if vertex + error < -0.3 * margin else margin
        u = x + copysign(1, far - x) * step
        return u if margin < longer / 2 and min(near, far) < u < max(near, far) else between(x, far)


def _forecast(trail: Trail, near: float, far: float, w: float) -> tuple[float, float]:
    """The parabola's vertex and its likely error, both measured from the best point into the longer side."""
    values, x, fx = trail.values, trail.best, trail.lowest
    third = near if near != x else w  # at a bound, the second point inside completes the parabola
    slope, curvature = parabola(x, fx, third, values.get(third, inf), far, values.get(far, inf))
    if not 0 < curvature < inf:  # from a bound, a concave f can only rise
        return 0.0, 0.0 if near == x and curvature <= 0 else inf
    inward, error = copysign(1, far - x), 0.0
    if near != x and w not in (x, near, far):
        miss = (values.get(w, inf) - fx) / (w - x) - slope - curvature * (w - x)
        error = miss * (abs(near - x) / (w - near)) * (abs(far - x) / (w - far)) / curvature / 2
    return -inward * slope / curvature / 2, inward * error if isfinite(error) else 0.0
