"""The floor of the valley: the stretch in which f's own error hides the minimum."""

import math
from bisect import bisect_left
from itertools import takewhile
from typing import NamedTuple

from ..core.digits import quantum
from ..core.phrases import phrase
from ..core.points import Points
from ..core.verdict import Verdict
from ..result import Status
from .scatter import MARGIN, scatter
from .valley import Valley

_HIDES = ", which hides any further gain. The minimum could lie anywhere in the bracket. To narrow it, "
SCATTERED = (
    "f has an error of its own, about {:.2g}" + _HIDES + "tighten f's solver, print more digits, or use `Noisy`."
)
ROUNDED = "f is rounded, with an error of {:.2g}" + _HIDES + "print more digits, or use `Noisy` if readings vary."

_COINCIDE = 1e-10  # of the span of the points: two that are this close are one point, reached twice
_FEWEST_STEPS = 10  # in the range of the values: any coarser, and the steps are f's shape


class Floor(NamedTuple):
    """The evaluated points that cannot be told from the best, and why.

    Attributes:
        xs: The points, in increasing order.
        grain: The least difference in value that means anything.
        is_rounded: Whether the values come in steps of that size. Otherwise they scatter by it.
    """

    xs: list[float]
    grain: float
    is_rounded: bool

    @property
    def width(self) -> float:
        return self.xs[-1] - self.xs[0]

    def verdict(self, bracket: tuple[float, float]) -> Verdict:
        error, words = (self.grain / 2, ROUNDED) if self.is_rounded else (self.grain, SCATTERED)
        return Verdict(Status.ROUNDING_LIMIT, message=phrase(words, error), bracket=bracket, noise=error)


def find_floor(points: Points, valley: Valley, level: list[float]) -> Floor | None:
    """None while the values show no error beyond that of double precision. `level` is the best point and its ties."""
    is_a_tie = level[-1] - level[0] > _COINCIDE * (valley.xs[-1] - valley.xs[0])
    step = _rounding_step(points, valley) if is_a_tie else 0.0
    if (size := scatter(valley)) > 1.01 * step:
        return Floor(stretch_below(points, points.lowest + MARGIN * size), size, False)
    return Floor(level, step, True) if step else None


def stretch_below(points: Points, ceiling: float) -> list[float]:
    """The points around the best, up to the first on each side that is higher. A failure does not end it."""
    xs, values, i = points.xs, points.values, bisect_left(points.xs, points.best)
    sides = (takewhile(lambda x: not ceiling < values[x] < math.inf, side) for side in (reversed(xs[:i]), xs[i:]))
    return sorted(x for side in sides for x in side if values[x] <= ceiling)


def walls(points: Points, stretch: list[float]) -> tuple[float, float]:
    """The next point beyond each end of a stretch, or else the bound."""
    return points.neighbours(stretch[0])[0], points.neighbours(stretch[-1])[1]


def _rounding_step(points: Points, valley: Valley) -> float:
    step = quantum(values := [points.values[x] for x in valley.xs])
    return step if 16 * valley.rounding < step <= (max(values) - points.lowest) / _FEWEST_STEPS else 0.0
