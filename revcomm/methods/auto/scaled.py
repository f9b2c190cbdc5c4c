"""The trail as `Auto` sees it: the bracket around the best point, and when a bound may be tried."""

import math
from dataclasses import dataclass

from ...core.points import Offset
from ..shared.scale import Scale
from .models.newton import through, value_and_slope
from .slopes import mirror

_FORETOLD = 0.01  # of the fall across a gap
_LEVEL = 8  # last places
_CAUTIOUS = 5  # points


@dataclass(slots=True)
class Bracket:
    """The best point between its neighbours.

    Attributes:
        near, far: The nearer neighbour, or bound, and the other.
        reach: How near they must come.
        is_closed: Whether they have.
    """

    best: float
    near: float
    far: float
    reach: float
    is_closed: bool


class ScaledPoints(Scale):
    """The points of a search for a minimum."""

    def take(self, x: float) -> float:
        """While the lowest values tie beside a small bound, that only stands in for 0, and shows no unit of x."""
        u = super().take(x)
        if self._least_unit < self._guess_unit:
            level = self.level(_LEVEL)
            is_a_stand_in = 1 < len(level) < len(self.xs) and min(self.xs, key=abs) in level
            self._unit = self._guess_unit if is_a_stand_in else self._least_unit
        return u

    def bracket(self) -> Bracket:
        best = self.best
        near, far = self.sides(best)
        is_closed = next(self.closing_probes(best, far, near), None) is None
        return Bracket(best, near, far, self.reach(best), is_closed)

    def closing(self, bracket: Bracket) -> list[float]:
        """The probes that would close it, the longer side's first."""
        return list(self.closing_probes(bracket.best, bracket.far, bracket.near))

    @property
    def lone_slope(self) -> float:
        """The slope at the first point, while that is all there is to go by. Or else 0."""
        return self.slopes.get(self.best, 0.0) if len(self.xs) == 1 else 0.0

    @property
    def mirror(self) -> float | None:
        """The end of the bracket that the slopes make needless to evaluate, if any."""
        return mirror(self, self.slopes, self.tolerance(self.best)) if self.slopes else None

    def cautiously(self, u: float) -> float:
        """The position itself, or only part of the way to it if it is far beyond the first few points.

        A few points close together say little of a distant bound. So the step is at most the geometric mean of their
        span and the way that is left.
        """
        xs = self.xs
        if not 1 < len(xs) < _CAUTIOUS or xs[0] <= u <= xs[-1]:
            return u
        edge, end = (xs[0], self.lower) if u < xs[0] else (xs[-1], self.upper)
        stride = math.sqrt(xs[-1] - xs[0]) * math.sqrt(abs(end - edge))
        return edge + math.copysign(stride, u - edge) if abs(u - edge) > stride else u

    def _instead_of_bound(self, bound: float, inside: float, neighbour: float) -> float:
        """The point just inside must be the best. On a grid the bound may differ by any amount, so a tie will do."""
        if neighbour != self.best:
            return bound if self._axis.has_own_settings and self._trail.values[inside] == self.lowest else inside
        left, right = self.flanks(3)
        flank = right if bound == self._trail.lower else left
        if _may_have_turned(flank, neighbour, self.xs[-1] - self.xs[0]):
            return next(map(self.x_at, self.closing_probes(neighbour, flank[0].x)), bound)
        return bound


def _may_have_turned(flank: list[Offset], best: float, span: float) -> bool:
    """Whether f levels off across a wide gap to the best point, and not as the points before the gap foretell."""
    if len(flank) < 2 or flank[0].slope >= flank[1].slope or 100 * flank[0].distance < span:
        return False
    foretold, _ = value_and_slope(through((point.x, point.rise) for point in flank), best)
    return not abs(foretold) < _FORETOLD * flank[0].rise
