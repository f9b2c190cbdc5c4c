"""The points around the lowest as two flanks, and the places where they fail to be convex."""

import math
import sys
from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ..core.points import Points

_REACH = 30  # points on each side, so that a step's work does not grow with the history
_ROUNDING = 64 * sys.float_info.epsilon


@dataclass(slots=True)
class Spot:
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
        xs: Those points, in increasing order.
        bumps: Where they fail to be convex by more than rounding, lowest first.
    """

    def __init__(self, points: Points) -> None:
        self._points, values = points, points.values
        self._flanks: tuple[list[Spot], list[Spot]] | None = None
        self.xs = xs = [x for x in points.near_best(_REACH) if values[x] < math.inf]
        self.bumps: list[Bump] = []
        for k in range(2, len(xs)):
            a, b, c = xs[k - 2], xs[k - 1], xs[k]
            height = values[b] - values[a] - (values[c] - values[a]) * ((b - a) / (c - a))
            if height > 0 and self.rounding + _ROUNDING * abs(values[b]) < height < math.inf:
                inner, top, outer = self._spots((a, b, c) if b > points.best else (c, b, a))
                insort(self.bumps, Bump(inner, top, outer, height), key=lambda bump: bump.top.rise)

    @property
    def bottom(self) -> Spot:
        return Spot(self._points.best, 0.0, 0.0)

    @property
    def flanks(self) -> tuple[list[Spot], list[Spot]]:
        """The points to the left of the best and those to its right, nearest first."""
        if not self._flanks:
            i = bisect_left(self.xs, self._points.best)
            self._flanks = self._spots(reversed(self.xs[:i])), self._spots(self.xs[i + 1 :])
        return self._flanks

    @cached_property
    def rounding(self) -> float:
        """A difference in value that double precision can explain, even if terms have cancelled in f."""
        first_sizes = sorted(map(abs, islice(filter(math.isfinite, self._points.values.values()), 3)))
        return _ROUNDING * max(abs(self._points.lowest), *first_sizes[:2])  # the largest may be up a wall

    def depth(self, above: float) -> float:
        """How high the bowl is known to go, from the first point higher than `above`. A steeper wall does not count."""
        higher = [spot for flank in self.flanks for spot in flank if spot.rise > above]
        if not higher:
            return 0.0
        first = min(higher, key=lambda spot: spot.rise)
        steepest = 4 * first.slope / first.distance
        return max((spot.rise for spot in higher if spot.slope / spot.distance <= steepest), default=0.0)

    def _spots(self, xs: Iterable[float]) -> list[Spot]:
        best, lowest, values = self._points.best, self._points.lowest, self._points.values
        return [Spot(x, abs(x - best), values[x] - lowest) for x in xs]
