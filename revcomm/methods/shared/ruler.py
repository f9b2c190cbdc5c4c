"""The scale on which a search spaces its first points, before the values can say anything.

People give a positive quantity a generous range, and its best value then tends to lie low in it. So an interval
is wide if 0 ≤ lower and 4·lower ≤ upper, and a wide one is divided in log x. If it spans more than two decades,
x is first shifted so that it spans about two, which also gives 0 a place on the scale.
"""

import math

from .interpolation import between

_WIDE = 4
_LOWEST = 0.01  # of upper


class Ruler:
    """Turns positions into marks, which are to be evenly divided, and back. Unless it `is_wide`, they are the same."""

    def __init__(self, lower: float, upper: float, may_be_wide: bool) -> None:
        self._upper = upper
        self.is_wide = may_be_wide and 0 <= _WIDE * lower <= upper and 0 < upper < math.inf
        self._shift = max(_LOWEST - lower / upper, 0.0) if self.is_wide else 0.0

    def mark(self, u: float) -> float:
        return math.log(u / self._upper + self._shift) if self.is_wide else u

    def position(self, mark: float) -> float:
        return (math.exp(mark) - self._shift) * self._upper if self.is_wide else mark

    def between(self, a: float, b: float, fraction: float) -> float:
        """The position that fraction of the way from a to b."""
        return self.position(between(self.mark(a), self.mark(b), fraction))
