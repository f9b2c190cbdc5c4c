"""The points around the lowest as two flanks, and the places where they fail to be convex."""

import math
import sys
from bisect import bisect_left
from collections.abc import Iterable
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
        if not (self.rise and farther.rise):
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
    """The nearest points with finite values.

    Attributes:
        bottom: The best point.
        flanks: The others to its left and to its right, nearest first.
        rounding: A difference in value that double precision can explain, even if terms have cancelled in f.
        bumps: Where the flanks are not convex by more than that, lowest first.
    """

    def __init__(self, points: Points) -> None:
        xs, i = points.xs, bisect_left(points.xs, points.best)
        self.bottom = Spot(points.best, 0.0, 0.0)
        self.flanks = _flank(points, reversed(xs[max(i - _REACH, 0) : i])), _flank(points, xs[i + 1 : i + 1 + _REACH])
        first_sizes = sorted(map(abs, islice(filter(math.isfinite, points.values.values()), 3)))
        self.rounding = _ROUNDING * max(abs(points.lowest), *first_sizes[:2])  # the largest may be up a wall
        self.bumps = sorted((bump for flank in self.flanks for bump in self._bumps(flank)), key=lambda b: b.top.rise)

    @property
    def spots(self) -> list[Spot]:
        """All, in order of x."""
        return [*reversed(self.flanks[0]), self.bottom, *self.flanks[1]]

    def depth(self, above: float) -> float:
        """How high the bowl is known to go, from the first point higher than `above`. A steeper wall does not count."""
        higher = [spot for flank in self.flanks for spot in flank if spot.rise > above]
        if not higher:
            return 0.0
        first = min(higher, key=lambda spot: spot.rise)
        steepest = 4 * first.slope / first.distance
        return max(spot.rise for spot in higher if spot.slope / spot.distance <= steepest)

    def _bumps(self, flank: list[Spot]) -> Iterable[Bump]:
        for inner, top, outer in zip([self.bottom, *flank], flank, flank[1:], strict=False):
            fraction = (top.distance - inner.distance) / (outer.distance - inner.distance)
            height = top.rise - inner.rise - fraction * (outer.rise - inner.rise)
            if height > self.rounding + _ROUNDING * top.rise:
                yield Bump(inner, top, outer, height)


def _flank(points: Points, xs: Iterable[float]) -> list[Spot]:
    flank, reached = [], 0.0
    for x in xs:
        distance, rise = abs(x - points.best), points.values[x] - points.lowest
        if rise < math.inf and reached * (1 + _ROUNDING) < distance < math.inf:
            flank.append(Spot(x, distance, rise))
            reached = distance
    return flank
