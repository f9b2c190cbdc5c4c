"""The `resolution` and `log` options: where x may be set, and the scale on which it is searched."""

import math
from typing import TYPE_CHECKING

from ..core.method import Method

if TYPE_CHECKING:
    from ..core.grid import Grid


class Axis:
    """Maps x to the position u at which a method works (x itself, or log x), and back to a settable x.

    Attributes:
        lower, upper: The least and the greatest x that can be set.
        grid: The settable points, or None if any x will do.
    """

    def __init__(self, lower: float, upper: float, resolution: float | None, log: bool, dial: float) -> None:
        self.log = log
        self.grid: Grid | None = None
        if step := dial or resolution:
            from ..core import grid  # rarely needed, and slow to import

            self.grid = grid.Grid(0.0 if dial or math.isinf(lower) else lower, step, lower, upper)
            lower, upper = self.grid.lower, self.grid.upper
        self.lower, self.upper = lower, upper

    def position(self, x: float) -> float:
        return math.log(x) if self.log else x

    def point(self, u: float) -> float:
        """The settable x nearest to position u. The ends are returned exactly."""
        if u <= self.position(self.lower):
            return self.lower
        if u >= self.position(self.upper):
            return self.upper
        x = min(max(math.exp(min(u, 709.0)), self.lower), self.upper) if self.log else u
        return self.grid.nearest(x) if self.grid else x


def check_axis(method: Method, resolution: float | None, log: bool) -> None:
    """Check the `resolution` and `log` settings of a method that has them."""
    if resolution is not None and method._number("resolution") <= 0:
        raise ValueError(f"resolution must be above 0, not {resolution!r}")
    method._flag("log")
    if log and method.lower <= 0:
        raise ValueError(f"log needs lower above 0, not {method.lower!r}")
