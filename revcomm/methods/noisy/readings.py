"""A history as `Noisy` works on it: at positions u from 0 to 1, with lower values better."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.axis import Axis
from ...result import Observation
from .algebra import Array

FIRST_SCAN = 7
_SHRINK = 8  # so that differences between readings cannot overflow


class Readings:
    """The readings within [lower, upper], and the ways to and from the user's units.

    Attributes:
        u: The positions, in increasing order.
        y: The readings, +inf where they failed.
        unit: What a y of 1 is worth to the user. It is negative when maximizing.
    """

    def __init__(self, history: Sequence[Observation], lower: float, upper: float, axis: Axis, maximize: bool) -> None:
        self.axis = axis
        self.unit = -_SHRINK if maximize else _SHRINK
        self._start, self._end = axis.position(lower), axis.position(upper)
        self._fold = 0.5 if math.isinf(self._end - self._start) else 1.0
        readings = sorted(
            (self.position(x), f / self.unit if math.isfinite(f) else math.inf)
            for x, f, _ in history
            if lower <= x <= upper
        )
        self.u, self.y = np.array(readings).reshape(-1, 2).T

    def position(self, x: float) -> float:
        start, end, here = (self._fold * value for value in (self._start, self._end, self.axis.position(x)))
        return (here - start) / (end - start) if start < end else 0.0

    def point(self, u: float) -> float:
        """The settable x nearest to u."""
        return self.axis.point(self._start * (1 - float(u)) + self._end * float(u))

    def settable(self, positions: Array) -> Array:
        """The distinct positions that can be set, nearest to these."""
        return np.unique([self.position(self.point(u)) for u in positions] if self.axis.grid else positions)

    def least_known(self, count: int) -> list[float]:
        """Positions to explore: an even scan at first, then the least crowded, away from failures."""
        if not len(self.u) and count >= FIRST_SCAN:
            return list(np.linspace(0, 1, count))
        taken = list(self.u)
        for _ in range(count):
            choices = self.settable(np.linspace(0, 1, FIRST_SCAN if len(taken) < FIRST_SCAN else 97))
            crowding = (1 / (1e-6 + (choices[:, None] - np.array(taken)) ** 2)).sum(axis=1)
            if len(self.u):
                crowding *= 1 + 7 * np.interp(choices, self.u, np.isinf(self.y))
            taken.append(choices[crowding.argmin()])
        return taken[len(self.u) :]
