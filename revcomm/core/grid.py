"""Evenly spaced settings of x, as a person would write them."""

import math
from collections.abc import Callable
from fractions import Fraction

_SAME = 1e-6  # of a step: the most that is put down to rounding


class Grid:
    """The points origin + k·step in [lower, upper], in decimal arithmetic: 0.3, not 0.30000000000000004.

    A point that is a bound but for rounding is that bound, so that 11 steps of 1/11 reach 1.
    """

    def __init__(self, origin: float, step: float, lower: float, upper: float) -> None:
        self.step = step
        self._origin, self._step = _decimal(origin), _decimal(step)
        self._bounds: dict[float, float] = {}  # those that are points, by their k
        self._first, self._last = self._end(lower, math.ceil), self._end(upper, math.floor)
        self.lower = self.nearest(lower) if math.isfinite(lower) else lower
        self.upper = self.nearest(upper) if math.isfinite(upper) else upper

    def nearest(self, x: float) -> float:
        return self._point(round(self._steps_to(x)))

    def beside(self, x: float) -> tuple[float, float]:
        """The next point below x and the next above it. Where there is none, the last on that side."""
        steps = self._steps_to(x)
        if abs(steps - round(steps)) < _SAME:  # a told x may carry binary rounding
            steps = Fraction(round(steps))
        return self._point(math.ceil(steps) - 1), self._point(math.floor(steps) + 1)

    def _end(self, bound: float, inward: Callable[[Fraction], int]) -> float:
        if math.isinf(bound):
            return bound
        steps = self._steps_to(bound)
        rounding = 4 * math.ulp(max(abs(bound), abs(float(self._origin))))
        if abs(steps - round(steps)) > min(rounding / self.step, _SAME):
            return inward(steps)
        self._bounds[round(steps)] = bound
        return round(steps)

    def _steps_to(self, x: float) -> Fraction:
        return (_decimal(x) - self._origin) / self._step

    def _point(self, k: int) -> float:
        inside = min(max(k, self._first), self._last)
        return self._bounds.get(inside, float(self._origin + inside * self._step))


def _decimal(x: float) -> Fraction:
    return Fraction(repr(x))
