"""Where x can be set: between the bounds, on the grid of a `resolution`, and no more finely than a dial allows.

A dial is the step below which an operator cannot be relied on, whether it rounds, has an offset, or wobbles.
One rule follows from it: a request within half a step of an evaluated point is a request for that point.
"""

import math
from collections.abc import Sequence

from .grid import Grid
from .points import Points

_READ_BACK = 0.02  # of the resolution: an x this near to a setting is that setting


class Axis:
    """The settable values of x, and the position u at which a method works on them: x itself, or log x.

    Attributes:
        lower, upper: The least and the greatest x that can be set.
        grid: The settings, or None if any x will do.
        step: The distance between points that can be told apart, or 0.
    """

    def __init__(
        self, lower: float, upper: float, resolution: float | None = None, log: bool = False, dial: float = 0.0
    ) -> None:
        self.lower, self.upper, self.resolution, self.log, self.dial = lower, upper, resolution, log, dial
        self.step = max(resolution or 0.0, dial)
        self.grid: Grid | None = None
        if resolution:
            self.grid = Grid(lower if lower > -math.inf else 0.0, resolution, lower, upper)
        elif 0 < dial <= upper - lower:
            self.grid = Grid(0.0, dial, lower, upper)
        if self.grid:
            self.lower, self.upper = self.grid.lower, self.grid.upper

    def position(self, x: float) -> float:
        return math.log(x) if self.log else x

    def point(self, u: float) -> float:
        """The setting nearest to position u. The ends are returned exactly."""
        if u <= self.position(self.lower):
            return self.lower
        if u >= self.position(self.upper):
            return self.upper
        x = min(max(math.exp(min(u, 709.0)), self.lower), self.upper) if self.log else u
        return self.grid.nearest(x) if self.grid else x

    def beside(self, x: float) -> tuple[float, float]:
        """The nearest setting on each side that can be told from x. Where there is none, the last on that side."""
        assert self.grid
        blur = max(self.dial / 2, self.dial - self.grid.step)
        return self.grid.beside(x - blur)[0], self.grid.beside(x + blur)[1]

    def setting_of(self, x: float) -> float:
        """The setting that x is, but for a slight error in reading it back. Or else x."""
        if self.resolution and self.grid and abs((setting := self.grid.nearest(x)) - x) <= _READ_BACK * self.resolution:
            return setting
        return x

    def settable(self, x: float, seen: Points) -> float:
        """What a request for x becomes: a point between the bounds, which is new only if it can be told from all."""
        if not seen.lower < x < seen.upper:
            return min(max(x, seen.lower), seen.upper)
        if not self.dial or x in seen.values:
            return x
        setting = min(max(self.grid.nearest(x), seen.lower), seen.upper) if self.grid else x
        return setting if self._stand_in(setting, seen) == setting else self._stand_in(x, seen)

    def limit_to_reach(self, lower: float, upper: float, landings: Sequence[float]) -> None:
        """Draw in each end to where the operator can go without passing the bound, or has been already."""
        seen, low, high = Points(lower, upper), self.lower, self.upper
        for x in map(self.setting_of, landings):
            if lower <= x <= upper:
                seen.insert(x, 0.0)
            elif lower - self.dial < x < lower:
                low = max(low, self.beside(x)[1] if self.grid else low)
            elif upper < x < upper + self.dial:
                high = min(high, self.beside(x)[0] if self.grid else high)
        ends = [self._stand_in(end, seen) for end in (low, high)] + seen.xs
        self.lower, self.upper = min(ends), max(ends)

    def _stand_in(self, x: float, seen: Points) -> float:
        near = (point for point in (x, *seen.sides(x)) if point in seen.values and abs(point - x) < self.dial / 2)
        return next(near, x)
