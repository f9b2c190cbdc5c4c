"""The points around the lowest as two flanks, and the places where they fail to be convex."""

import math
import sys
from bisect import bisect_left
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ..core.points import Points

_REACH = 30  # points on each side, so that a step's work does not grow with the history
_ROUNDING = 64 * sys.float_info.epsilon


class Spot(NamedTuple):
    """An evaluated point, as seen from the best."""

    x: float
    distance: float
    rise: float

    @property
    def slope(self) -> float:
        return self.rise / self.distance

    def exponent(self, farther: "Spot") -> float:
        """The p for which the rise grows as distanceᵖ from here to there: 2 in a bowl, 1 at a kink, less at a cusp."""
        if not (self.rise and farther.rise and farther.distance / self.distance > 1):
            return math.nan
        return (math.log(farther.rise) - math.log(self.rise)) / math.log(farther.distance / self.distance)


class Bump(NamedTuple):
    """A point that lies `height` above the chord between its neighbours."""

    inner: Spot
    top: Spot
    outer: Spot
    height: float

    @property
    def is_hump(self) -> bool:
        return self.inner.rise < self.top.rise > self.outer.rise


class Valley:
    """The nearest points with finite values. It holds until the next point comes.

    Attributes:
        bumps: Where they fail to be convex by more than rounding, lowest first.
    """

    def __init__(self, points: Points) -> None:
        self._points, values, i = points, points.values, bisect_left(points.xs, points.best)
        self._xs = [x for x in points.xs[max(i - _REACH, 0) : i + _REACH + 1] if values[x] < math.inf]
        self.bumps: list[Bump] = []
        for a, b, c in zip(self._xs, self._xs[1:], self._xs[2:], strict=False):
            height = values[b] - values[a] - (values[c] - values[a]) * ((b - a) / (c - a))
            if height > 0 and self.rounding + _ROUNDING * abs(values[b]) < height < math.inf:
                inner, top, outer = map(self._spot, (a, b, c) if b > points.best else (c, b, a))
                self.bumps.append(Bump(inner, top, outer, height))
        self.bumps.sort(key=lambda bump: bump.top.rise)

    @property
    def bottom(self) -> Spot:
        return self._spot(self._points.best)

    @cached_property
    def spots(self) -> list[Spot]:
        """All, in order of x."""
        return list(map(self._spot, self._xs))

    @cached_property
    def flanks(self) -> tuple[list[Spot], list[Spot]]:
        """Those to the left of the best and those to its right, nearest first."""
        i = bisect_left(self._xs, self._points.best)
        return self.spots[:i][::-1], self.spots[i + 1 :]

    @cached_property
    def rounding(self) -> float:
        """A difference in value that double precision can explain, even if terms have cancelled in f."""
        first_sizes = sorted(map(abs, islice(filter(math.isfinite, self._points.values.values()), 3)))
        return _ROUNDING * max(abs(self._points.lowest), *first_sizes[:2])  # the largest may be up a wall

    def depth(self, above: float) -> float:
        """How high the bowl is known to go, from the first point higher than `above`. A steeper wall does not count."""
        higher = [spot for spot in self.spots if spot.rise > above]
        if not higher:
            return 0.0
        first = min(higher, key=lambda spot: spot.rise)
        steepest = 4 * first.slope / first.distance
        return max((spot.rise for spot in higher if spot.slope / spot.distance <= steepest), default=0.0)

    def _spot(self, x: float) -> Spot:
        points = self._points
        return Spot(x, abs(x - points.best), points.values[x] - points.lowest)
