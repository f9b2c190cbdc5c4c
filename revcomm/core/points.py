"""Evaluated points in order of x, and what they say about the neighbourhood of the lowest."""

from bisect import bisect_left, insort
from math import inf, nan, ulp
from typing import NamedTuple


class Offset(NamedTuple):
    """An evaluated point, as seen from the best."""

    x: float
    distance: float
    rise: float

    @property
    def slope(self) -> float:
        return self.rise / self.distance


class Points:
    """Values of a function to be minimized on [lower, upper]. A failed evaluation has the value +inf.

    Attributes:
        xs: The evaluated points, in increasing order.
        values: The value at each, in order of arrival.
        best: The point with the lowest value, NaN while none is finite. The earliest wins a tie.
        lowest: Its value.
        sigmas: The error bar of each value that has one.
        scatter: The most by which a repeat has differed.
        is_exact: Whether the user vouches for the values, so that no error is to be inferred from them.
        heeds_counts: Whether shares of a count pass for rounded values. That would move a classical method's points.
    """

    def __init__(self, lower: float, upper: float) -> None:
        self.lower = lower
        self.upper = upper
        self.xs: list[float] = []
        self.values: dict[float, float] = {}
        self.best = nan
        self.lowest = inf
        self.sigmas: dict[float, float] = {}
        self.scatter = 0.0
        self.is_exact = self.heeds_counts = False

    def insert(self, x: float, value: float) -> bool:
        """Of a point's repeats, the lowest is kept. Return whether this one was."""
        if x not in self.values:
            insort(self.xs, x)
        elif value >= self.values[x]:
            return False
        self.values[x] = value
        if value < self.lowest:
            self.best, self.lowest = x, value
        return True

    def tolerance(self, x: float) -> float:
        """How near a neighbour the user asked for, or 0 if that is not known here."""
        return 0.0

    def preferring(self, x: float) -> float:
        """The best point, which is x if x is as low as any."""
        return x if self.values.get(x) == self.lowest else self.best

    def neighbours(self, x: float) -> tuple[float, float]:
        """The nearest evaluated point on each side of x, or else the bound."""
        xs = self.xs
        i = bisect_left(xs, x)
        j = i + 1 if x in self.values else i
        return xs[i - 1] if i else self.lower, xs[j] if j < len(xs) else self.upper

    def neighbour(self, x: float, upward: bool) -> float:
        """The one of x's neighbours that is above it, or below."""
        left, right = self.neighbours(x)
        return right if upward else left

    def sides(self, x: float) -> tuple[float, float]:
        """The nearer of x's neighbours, then the farther."""
        left, right = self.neighbours(x)
        return (left, right) if x - left <= right - x else (right, left)

    def around(self, stretch: list[float]) -> tuple[float, float]:
        """The next point beyond each end of a stretch of points, or else the bound."""
        return self.neighbours(stretch[0])[0], self.neighbours(stretch[-1])[1]

    def flanks(self, count: int) -> tuple[list[Offset], list[Offset]]:
        """Up to so many points to the left of the best and to its right, nearest first, less any failures."""
        best, values = self.best, self.values
        near = [Offset(x, abs(x - best), values[x] - self.lowest) for x in self.near_best(count) if values[x] < inf]
        return [point for point in reversed(near) if point.x < best], [point for point in near if point.x > best]

    def near_best(self, count: int) -> list[float]:
        """The best point and up to so many on each side, in increasing order."""
        i = bisect_left(self.xs, self.best)
        return self.xs[max(i - count, 0) : i + 1 + count]

    def finite(self, xs: list[float]) -> list[float]:
        """These points, less any failures."""
        return [x for x in xs if self.values[x] < inf] if inf in self.values.values() else xs

    def level(self, ulps: float = 2.0, around: float | None = None) -> list[float]:
        """The unbroken stretch of points around the best whose values differ from it by rounding only."""
        xs, values, lowest = self.xs, self.values, self.lowest
        if lowest == inf:
            return xs[:]
        ceiling = lowest + ulps * ulp(lowest)
        first = bisect_left(xs, self.best if around is None else around)
        end = first + 1
        while first and values[xs[first - 1]] <= ceiling:
            first -= 1
        while end < len(xs) and values[xs[end]] <= ceiling:
            end += 1
        return xs[first:end]
