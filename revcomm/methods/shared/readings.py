"""A history as the methods that fit a curve work on it: at positions u that run from 0 to 1 over the interval."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...core.axis import Axis
from ...core.method import Method
from ...result import Observation

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_SHRINK = 8  # so that differences between readings cannot overflow
_SAME_PLACE = 0.005  # about the width of the narrowest dip that `Noisy` expects
NEAR_MISS = 0.05  # of the interval: a reading this far beyond an end stands for that end


class Readings:
    """The readings within a method's interval, and the ways to and from the user's units.

    With a `reach`, those that lie up to so many widths beyond the interval are among them.

    Attributes:
        observations: The readings as they were told, in increasing order of position.
        u: The positions.
        y: The readings, +inf where they failed.
        bars: Their error bars, NaN where there is none.
        unit: What a y of 1 is worth to the user. It is negative when maximizing.
    """

    def __init__(self, history: Sequence[Observation], axis: Axis, method: Method, reach: float = 0) -> None:
        self._history, self.axis, self._method = history, axis, method
        self.unit = -_SHRINK if method.maximize else _SHRINK
        self._start, self._end = axis.position(method.lower), axis.position(method.upper)
        self._fold = 0.5 if math.isinf(self._end - self._start) else 1.0
        self.observations = sorted((o for o in history if self._is_within(reach, o.x)), key=self._row)
        self.u, self.y, self.bars = np.array([self._row(o) for o in self.observations]).reshape(-1, 3).T

    def __len__(self) -> int:
        return len(self.u)

    def reaching(self, reach: float) -> "Readings":
        """The same, with those up to `reach` widths beyond the interval."""
        return self if len(self) == len(self._history) else Readings(self._history, self.axis, self._method, reach)

    def _is_within(self, reach: float, x: float) -> bool:
        if self._method.lower <= x <= self._method.upper:
            return True
        has_a_position = self._start < self._end and (x > 0 or not self.axis.log)
        return has_a_position and -reach < self.position(x) < 1 + reach

    def _row(self, observation: Observation) -> tuple[float, float, float]:
        x, f, sigma = observation.x, observation.f, observation.sigma
        y = f / self.unit if math.isfinite(f) else math.inf
        return self.position(x), y, math.nan if sigma is None else sigma / _SHRINK

    def mean(self) -> float:
        """Of the good readings, in the user's units. They are weighed by their bars if all have one."""
        good = np.isfinite(self.y)
        bars = self.bars[good]
        weights = (bars.min() / bars) ** 2 if (bars > 0).all() else np.ones(len(bars))
        return self.unit * math.fsum(self.y[good] * (weights / weights.sum()))

    def position(self, x: float) -> float:
        start, end, here = (self._fold * value for value in (self._start, self._end, self.axis.position(x)))
        return (here - start) / (end - start) if start < end else 0.0

    def x_at(self, u: float) -> float:
        """The x within the interval that is nearest to u, whether or not it can be set."""
        return self.axis.x_at(self._start * (1 - float(u)) + self._end * float(u))

    def point(self, u: float) -> float:
        """The settable x nearest to u."""
        return self.axis.nearest(self.x_at(u))

    def settable(self, positions: Array) -> Array:
        """The distinct positions that can be set, nearest to these."""
        if self.axis.is_discrete:
            return np.unique([self.position(self.point(u)) for u in positions])
        return np.unique(positions.clip(0, 1))


def nearness(a: Array, b: Array) -> Array:
    """How far a reading at each of b counts as a repeat of one at each of a: 1 at the same place, less further off."""
    share: Array = 1 / (1 + ((a[:, None] - b) / _SAME_PLACE) ** 2)
    return share


def crowding(u: Array, taken: Sequence[float]) -> Array:
    """How near each of these positions is to those that are taken. The least crowded is the least known."""
    sums: Array = (1 / (1e-6 + (u[:, None] - np.array(taken)) ** 2)).sum(axis=1)
    return sums
