"""What a model is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from operator import itemgetter

from ....core.points import Points

_REACH = 4  # points on each side of the best, so that a step's work does not grow with the history
_STRAIGHT = 1 + 1e-6  # rounding bends a line by less

Point = tuple[float, float]
Slopes = Mapping[float, float]
Miss = Callable[[float, float], float]  # how far a new point (t, rise) lies from a model
BEST: Point = (0.0, 0.0)
RISE = itemgetter(1)


class Window:
    """The points nearest the best as (t, rise), scaled so that the best is (0, 0) and its neighbours are near.

    Failed points, and those level with the best, are left out.

    Attributes:
        left, right: The other points on each side, nearest first.
        low, high: The nearest of them on each side, or else the bound.
        slopes: The slope at each t that has one, the best included.
    """

    def __init__(self, points: Points, slopes: Slopes | None = None) -> None:
        values, nearby = points.values, points.near_best(_REACH)
        self.origin, self.floor = origin, floor = points.best, points.lowest
        self._unit = unit = 0.5 * nearby[-1] - 0.5 * nearby[0] or 1.0
        self.left: list[Point] = []
        self.right: list[Point] = []
        left, right = self.left, self.right
        for u in nearby:
            if 0.0 < (rise := values[u] - floor) < inf:
                (left if u < origin else right).append(((u - origin) / unit, rise))
        left.reverse()
        self.slopes = {(u - origin) / unit: slopes[u] * unit for u in nearby if u in slopes} if slopes else {}
        self.low = left[0][0] if left else (points.lower - origin) / unit
        self.high = right[0][0] if right else (points.upper - origin) / unit

    @property
    def wall(self) -> float | None:
        """The highest point, if it is alone on its side and f falls toward it from the other ever more steeply.

        Its value then says that f turns somewhere in the gap, and nothing of where.
        """
        for own, other in (self.left, self.right), (self.right, self.left):
            if len(own) == 1 < len(other) and own[0][1] > other[-1][1]:
                (near, near_rise), (far, far_rise) = other[:2]
                if near_rise / far_rise > _STRAIGHT * near / far:
                    return own[0][0]
        return None

    def lowest(self, count: int) -> list[Point]:
        """That many of the other points, lowest first."""
        return sorted(self.left + self.right, key=RISE)[:count]

    def around(self, count: int) -> list[Point]:
        """That many of the other points: the neighbours, downhill first, then the lowest, which say most."""
        first, second = (self.right, self.left) if self.slopes.get(0.0, 0.0) < 0 else (self.left, self.right)
        return [*first[:1], *second[:1], *sorted(first[1:] + second[1:], key=RISE)][:count]

    def point(self, u: float, value: float) -> Point:
        return (u - self.origin) / self._unit, value - self.floor

    def position(self, t: float) -> float:
        """Back from t. A minimizer at an end of the window means "that way", and comes back as infinite."""
        if self.low < t < self.high:
            return self.origin + t * self._unit
        return inf if t >= self.high else -inf


@dataclass(slots=True)
class Fit:
    """A model fitted to a window, in the window's terms."""

    minimizer: float
    miss: Miss
    vague: bool = False  # it knows only which gap holds the minimum, and `minimizer` is its middle


Model = Callable[[Window], Fit | None]
