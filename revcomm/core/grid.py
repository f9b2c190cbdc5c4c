"""The kinds of discrete settings that x may have. Only `Axis` tells them apart."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Protocol

_SAME = 1e-6  # of a step: the most that is put down to rounding


class Settings(Protocol):
    """Discrete values of x within an interval."""

    def nearest(self, x: float) -> float: ...

    def after(self, x: float, upward: bool) -> float:
        """The next one above x, or below it. Where there is none, the last on that side."""

    def step(self, x: float) -> float:
        """How far apart they are near x."""


class Grid:
    """The points origin + k·step in [lower, upper], in decimal arithmetic: 0.3, not 0.30000000000000004.

    A point that is a bound but for rounding is that bound, so that 11 steps of 1/11 reach 1.
    """

    def __init__(self, origin: float, step: float, lower: float, upper: float) -> None:
        self._origin, self._step = _decimal(origin), _decimal(step)
        self._bounds: dict[float, float] = {}  # those that are points, by their k
        self._first, self._last = self._end(lower, math.ceil), self._end(upper, math.floor)

    def nearest(self, x: float) -> float:
        return self._point(round(self._steps_to(x)))

    def after(self, x: float, upward: bool) -> float:
        steps = self._steps_to(x)
        if abs(steps - round(steps)) < _SAME:  # a told x may carry binary rounding
            steps = Fraction(round(steps))
        k = math.floor(steps) + 1 if upward else math.ceil(steps) - 1
        if (point := self._point(k)) == x and self._first <= k <= self._last:  # floats are coarser than the grid here
            return math.nextafter(x, math.inf if upward else -math.inf)
        return point

    def step(self, x: float) -> float:
        return float(self._step)

    def _end(self, bound: float, inward: Callable[[Fraction], int]) -> float:
        if math.isinf(bound):
            return bound
        steps = self._steps_to(bound)
        rounding = 4 * math.ulp(max(abs(bound), abs(float(self._origin))))
        if abs(steps - round(steps)) > min(rounding / float(self._step), _SAME):
            return inward(steps)
        self._bounds[round(steps)] = bound
        return round(steps)

    def _steps_to(self, x: float) -> Fraction:
        return (_decimal(x) - self._origin) / self._step

    def _point(self, k: int) -> float:
        inside = min(max(k, self._first), self._last)
        return self._bounds.get(inside, float(self._origin + inside * self._step))


class SignificantDigits:
    """The numbers in [lower, upper] that have so many digits, and are multiples of `least_step` if that is not 0."""

    def __init__(self, digits: int, least_step: float, lower: float, upper: float) -> None:
        self._digits, self._least_step, self._lower, self._upper = digits, least_step, lower, upper

    def nearest(self, x: float) -> float:
        return self._grid_at(x).nearest(x)

    def after(self, x: float, upward: bool) -> float:
        onward = math.nextafter(x, math.inf if upward else -math.inf)  # below 1.00, the step is finer than above it
        return self._grid_at(onward).after(x, upward)

    def step(self, x: float) -> float:
        last_digit = float(Decimal(1).scaleb(Decimal(repr(x)).adjusted() + 1 - self._digits)) if x else 0.0
        return max(last_digit, self._least_step, math.ulp(x))

    def _grid_at(self, x: float) -> Grid:
        return Grid(0.0, self.step(x), self._lower, self._upper)


class Choices:
    """The values of a list, which is in increasing order."""

    def __init__(self, values: Sequence[float]) -> None:
        self._values = values

    def nearest(self, x: float) -> float:
        index = bisect_left(self._values, x)
        return min(self._values[max(index - 1, 0) : index + 1], key=lambda value: abs(value - x))

    def after(self, x: float, upward: bool) -> float:
        index = bisect_right(self._values, x) if upward else bisect_left(self._values, x) - 1
        return self._values[min(max(index, 0), len(self._values) - 1)]

    def step(self, x: float) -> float:
        x = self.nearest(x)
        beside = self.after(x, upward=False), self.after(x, upward=True)
        return min((abs(value - x) for value in beside if value != x), default=0.0)


class Thinned:
    """The user's own settings on a dial: of those that the dial cannot tell apart, only the one nearest to its mark."""

    def __init__(self, own: Settings, dial: Settings) -> None:
        self._own, self._dial = own, dial

    def nearest(self, x: float) -> float:
        return self._own.nearest(self._dial.nearest(self._own.nearest(x)))

    def after(self, x: float, upward: bool) -> float:
        mark = self._dial.after(x, upward)
        for candidate in self._own.after(x, upward), mark, self._dial.after(mark, upward):
            setting = self.nearest(candidate)
            if setting != x and (setting > x) == upward:
                break
        return setting

    def step(self, x: float) -> float:
        return max(self._own.step(x), self._dial.step(x))


def _decimal(x: float) -> Fraction:
    return Fraction(repr(x))
