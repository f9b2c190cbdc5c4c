"""The trail as `Auto` sees it: positions u, which are x or log x, on a finite interval, with a tolerance."""

import math
import sys
from collections.abc import Iterable, Iterator

from ...core.points import Points
from ...core.trail import Trail
from ..interpolation import DEFAULT_TOLERANCE

_HORIZON = 1e40  # an f that still falls this many times farther out than it started never turns
JUST_INSIDE = 0.9  # of the tolerance: room for an operator who sets x a little off


class ScaledPoints(Points):
    """The evaluated points by position u. An infinite side ends at a distant horizon.

    Attributes:
        horizons: The ends that stand for infinite sides.
        start: Where to stride out from.
    """

    def __init__(self, trail: Trail, guess: float | None, xtol: float | None) -> None:
        self._axis = axis = trail.axis
        self._trail = trail
        self._xtol = 0.0 if xtol is None and axis.resolution else xtol
        self._points: dict[float, float] = {}  # the x that was evaluated at each u

        start = min(max(guess or 0.0, axis.lower), axis.upper)
        self.start = axis.position(start)
        self.horizons: list[float] = []
        ends = [axis.lower, axis.upper]
        for side, end in enumerate(ends):
            if math.isinf(end):
                horizon = min(_HORIZON * max(1.0, abs(start)), sys.float_info.max / 4)
                ends[side] = math.copysign(max(horizon, abs(start), *map(abs, trail.xs)), end)
                self.horizons.append(axis.position(ends[side]))
        super().__init__(axis.position(ends[0]), axis.position(ends[1]))

    def take(self, x: float) -> float:
        """Add an evaluated point of the trail, and return its position."""
        u = min(max(self._axis.position(x), self.lower), self.upper)
        self._points[u] = x
        self.insert(u, self._trail.values[x])
        return u

    def requests(self, wishes: Iterable[float], most: int) -> list[float]:
        """The first few of these positions that give new points, as settable x values."""
        found: list[float] = []
        for u in wishes:
            x = self._trail.settable(self._axis.point(u))
            if x not in self._trail.values and x not in found:
                found.append(x)
                if len(found) == most:
                    break
        return found

    def tolerance(self, u: float) -> float:
        """How near a neighbour the user asked for."""
        if self._xtol is not None:
            return math.log1p(self._xtol) if self._axis.log else self._xtol
        return DEFAULT_TOLERANCE * min(self.upper - self.lower, 1.0 if self._axis.log else max(1.0, abs(u)))

    def spacing(self, u: float) -> float:
        """The distance from u to the next point that can be set."""
        axis = self._axis
        if axis.log:
            return max(math.log1p(axis.step / axis.point(u)), 4 * math.ulp(max(1.0, abs(u))))
        return self._trail.spacing(u)

    def reach(self, u: float) -> float:
        """How near a neighbour will do: the tolerance, unless points cannot be set that close."""
        return max(self.tolerance(u), self.spacing(u))

    def reaches_horizon(self, level: list[float]) -> bool:
        return level[0] in self.horizons or level[-1] in self.horizons

    def closing_probes(self, u: float, *neighbours: float) -> Iterator[float]:
        """For each of these sides of u that is still open, a point that would close it."""
        tolerance, spacing = self.tolerance(u), self.spacing(u)
        distance = max(JUST_INSIDE * tolerance - spacing / 2, spacing)
        for neighbour in neighbours:
            gap, probe = abs(neighbour - u), u + math.copysign(distance, neighbour - u)
            if self._axis.grid and distance == spacing > 4 * math.ulp(u):
                x = self._points[u]
                if (beside := self._axis.beside(x)[neighbour > u]) != x:
                    probe = self._axis.position(beside)
            if gap > tolerance and abs(probe - u) < gap * (1 - 1e-6):
                yield probe
