"""Evenly spaced settings of x, as a person would write them."""

import math
from fractions import Fraction


class Grid:
    """The points origin + k·step in [lower, upper], in decimal arithmetic: 0.3, not 0.30000000000000004."""

    def __init__(self, origin: float, step: float, lower: float, upper: float) -> None:
        self.step = step
        self._origin, self._step = _decimal(origin), _decimal(step)
        self._first = math.ceil(self._steps_to(lower)) if math.isfinite(lower) else -math.inf
        self._last = math.floor(self._steps_to(upper)) if math.isfinite(upper) else math.inf
        self.lower = self.nearest(lower) if math.isfinite(lower) else lower
        self.upper = self.nearest(upper) if math.isfinite(upper) else upper

    def nearest(self, x: float) -> float:
        return self._point(round(self._steps_to(x)))

    def beside(self, x: float) -> tuple[float, float]:
        """The next point below x and the next above it. Where there is none, the last on that side."""
        steps = self._steps_to(x)
        if abs(steps - round(steps)) < 1e-6:  # a told x may carry binary rounding
            steps = Fraction(round(steps))
        return self._point(math.ceil(steps) - 1), self._point(math.floor(steps) + 1)

    def _steps_to(self, x: float) -> Fraction:
        return (_decimal(x) - self._origin) / self._step

    def _point(self, k: int) -> float:
        return float(self._origin + min(max(k, self._first), self._last) * self._step)


def _decimal(x: float) -> Fraction:
    return Fraction(repr(x))
