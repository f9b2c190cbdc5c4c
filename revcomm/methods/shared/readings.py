"""A history as the methods that fit a curve work on it: at positions u that run from 0 to 1 over the interval."""

import math
from collections.abc import Mapping, Sequence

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
        y: The readings less the offsets of their batches, and +inf where they failed.
        bars: Their error bars, NaN where there is none.
        unit: What a y of 1 is worth to the user. It is negative when maximizing.
    """

    def __init__(
        self,
        history: Sequence[Observation],
        axis: Axis,
        method: Method,
        reach: float = 0,
        offsets: Mapping[str | None, float] | None = None,
    ) -> None:
        self._history, self.axis, self._method, self._reach = history, axis, method, reach
        self.unit, self.offsets = -_SHRINK if method.maximize else _SHRINK, offsets or {}
        self._start, self._end = axis.position(method.lower), axis.position(method.upper)
        self._fold = 0.5 if math.isinf(self._end - self._start) else 1.0
        within = [observation for observation in history if self._is_within(reach, observation.x)]
        rows = np.array([self._row(observation) for observation in within]).reshape(-1, 3)
        self._turns = np.lexsort(rows.T[::-1])
        self.observations = [within[turn] for turn in self._turns]
        self.u, self.y, self.bars = rows[self._turns].T

    def __len__(self) -> int:
        return len(self.u)

    def reaching(self, reach: float) -> "Readings":
        """The same, with those up to `reach` widths beyond the interval."""
        if len(self) == len(self._history) and ((self.u >= 0) & (self.u <= 1)).all():
            return self
        return Readings(self._history, self.axis, self._method, reach, self.offsets)

    def less(self, offsets: Mapping[str | None, float]) -> "Readings":
        """The same, with these offsets taken off their batches, in place of any others."""
        return Readings(self._history, self.axis, self._method, self._reach, offsets)

    @property
    def scale(self) -> str:
        """What the positions are even in, in words."""
        return "the rank of the choices" if self.axis.choices else "log x" if self.axis.log else "x"

    def length(self, u: float, width: float) -> float:
        """That in x of a stretch of this width, at the mean scale within so far of u."""
        middle, reach = min(max(u, 0), 1), max(width, 1e-3)
        low, high = max(middle - reach, 0), min(middle + reach, 1)
        return width * (self.x_at(high) - self.x_at(low)) / (high - low)

    @property
    def are_verdicts(self) -> bool:
        return self._method.sought.is_pass_fail

    @property
    def has_batches(self) -> bool:
        return len({observation.batch for observation in self.observations}) > 1

    @property
    def moments(self) -> Indices:
        """When each was taken, counted from 0.

        In a table that is sorted by x, time cannot be told from shape, so all are at 0. Trials in a row at one x are
        at one moment, for they often come from counts, with the passes first.
        """
        steps = np.diff(self.u[self._turns.argsort()])
        is_sorted = (steps >= 0).all() or (steps <= 0).all()
        is_later = (steps != 0) | (not self.are_verdicts)
        moments: Indices = np.append(0, (is_later & ~is_sorted).cumsum())
        return moments[self._turns]

    def _is_within(self, reach: float, x: float) -> bool:
        if self._method.lower <= x <= self._method.upper:
            return True
        has_a_position = self._start < self._end and (x > 0 or not self.axis.log)
        return has_a_position and -reach < self.position(x) < 1 + reach

    def _row(self, observation: Observation) -> tuple[float, float, float]:
        x, f, sigma = observation.x, observation.f, observation.sigma
        y = f / self.unit - self.offsets.get(observation.batch, 0.0) if math.isfinite(f) else math.inf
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


def between(u: Array, grid: Array, rows: Array) -> Array:
    """Each row of values on the grid, interpolated at u."""
    index = np.interp(u, grid, np.arange(len(grid)))
    left, right = np.floor(index).astype(int), np.ceil(index).astype(int)
    values: Array = rows[:, left] + (index - left) * (rows[:, right] - rows[:, left])
    return values
