"""The brackets of many problems, narrowed together. No problem's points depend on another's values.

Each problem keeps a window of five points in order of x: the best, the two walls of its bracket, and the next
point beyond each wall. A sixth row holds the probe.

A wall is clearly higher than the best, or is a bound whose value is still unknown (NaN). A failed evaluation
is +inf. A point that ties with the best says nothing about direction, so it never becomes a wall: it widens the
level around the best, which `levels` explores.

The last axis of every array runs over the problems that are still open.
"""

import sys
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...result import Status
from ..shared.interpolation import DEFAULT_TOLERANCE, GOLDEN_SECTION, SMALL_SCALE
from .levels import inner_probe, level_probe
from .steps import (
    BEST,
    LEFT,
    OUTER_LEFT,
    OUTER_RIGHT,
    PROBE,
    RIGHT,
    Floats,
    Indices,
    Mask,
    between,
    finest_tolerance,
    next_probe,
)

_ROUNDING = 4 * sys.float_info.epsilon  # values that differ by a smaller part of their size tie


class Brackets:
    """A block of problems, numbered from `start`.

    Attributes:
        index: The number of each.
        nfev: How many evaluations each has had.
    """

    def __init__(self, start: int, lower: Floats, upper: Floats, xtol: Floats | None = None) -> None:
        count = lower.size
        self.index = np.arange(start, start + count)
        self.nfev = 0
        first = between(lower, upper, GOLDEN_SECTION)
        self._xs = np.array([lower, lower, first, upper, upper, first])
        self._fs = np.full(self._xs.shape, np.nan)
        self._relative = xtol is None
        self._unit = np.minimum(*(np.where(end == 0, 1, np.abs(end).clip(0, 1)) for end in (lower, upper)))
        self._radius = upper / 2 - lower / 2
        self._xtol = 2 * DEFAULT_TOLERANCE * self._radius if xtol is None else xtol.copy()
        self._strides = np.full((2, count), np.inf)  # the last step and the one before
        self._level = np.zeros((2, count))  # its first and last point, where there are ties
        self._tied = np.zeros(count, bool)
        self._looks = np.zeros(count, np.int8)  # probes inside the level

    @property
    def probe(self) -> Floats:
        """Where each problem is to be evaluated next."""
        probe: Floats = self._xs[PROBE]
        return probe

    @property
    def best(self) -> Floats:
        best: Floats = self._xs[BEST]
        return best

    @property
    def lowest(self) -> Floats:
        lowest: Floats = self._fs[BEST]
        return lowest

    def advance(self, values: Floats, max_evals: int) -> NDArray[np.int8]:
        """Take the values at the probes and choose the next ones. Return each problem's status."""
        if self.nfev:
            self._take(values)
        else:
            self._fs[BEST] = values
        self.nfev += 1

        xs, fs, wanted = self._xs, self._fs, self._xtol
        if self._relative:
            size, unit = np.abs(self.best), np.where(self._tied, 1, self._unit)  # ties show no small scale
            scale = np.minimum(np.maximum(size, 1), SMALL_SCALE * np.maximum(size, unit))
            wanted = np.minimum(wanted, DEFAULT_TOLERANCE * scale)
        tol = np.maximum(wanted, finest_tolerance(self.best))
        xs[PROBE] = next_probe(xs, fs, tol, self._strides, self._radius, self.nfev)
        if (tied := np.flatnonzero(self._tied)).size:
            level = self._level[:, tied], self._looks[tied]
            self.probe[tied] = level_probe(xs[:, tied], fs[:, tied], tol[tied], *level)

        status = np.full(values.size, Status.RUNNING if self.nfev < max_evals else Status.MAX_EVALS, np.int8)
        if (closed := np.flatnonzero(np.isnan(self.probe))).size:
            status[closed] = self._verdict(closed, wanted[closed])
        if np.isinf(self.lowest).any():
            status[(self.lowest == np.inf) & (status != Status.RUNNING)] = Status.NO_FINITE_VALUE
            status[self.lowest == -np.inf] = Status.UNBOUNDED
        return status

    def keep(self, which: Indices) -> None:
        """Drop all problems but these."""
        for name, array in vars(self).items():
            if isinstance(array, np.ndarray):
                setattr(self, name, array.take(which, axis=-1))

    def _take(self, values: Floats) -> None:
        self._fs[PROBE] = values
        below = values < self.lowest
        differs = np.abs(values - self.lowest) > _ROUNDING * np.abs(self.lowest).clip(0, sys.float_info.max)
        lower, higher, tie = differs & below, differs & ~below, ~differs
        if (level := np.flatnonzero(tie | self._tied)).size:
            self._update_levels(level[tie[level]], level[lower[level]], level[higher[level]])
            self._shift(tie & below, BEST, PROBE)
        on_left, on_right = self.probe < self.best, self.probe > self.best
        self._shift(higher & on_left, OUTER_LEFT, LEFT, PROBE)
        self._shift(higher & on_right, OUTER_RIGHT, RIGHT, PROBE)
        self._shift(lower & on_left, OUTER_RIGHT, RIGHT, BEST, PROBE)
        self._shift(lower & on_right, OUTER_LEFT, LEFT, BEST, PROBE)

    def _shift(self, where: Mask, *rows: int) -> None:
        """Let each of these points of the window take the place of the one named before it."""
        which = np.flatnonzero(where)
        for place, point in pairwise(rows):
            self._xs[place][which] = self._xs[point].take(which)
            self._fs[place][which] = self._fs[point].take(which)

    def _update_levels(self, tie: Indices, lower: Indices, higher: Indices) -> None:
        xs, fs, probe, (first, last) = self._xs, self._fs, self.probe, self._level
        new = tie[~self._tied[tie]]
        first[new] = last[new] = xs[BEST, new]
        inside = (first < probe) & (probe < last)

        # A tie widens the level. If it grows severalfold, the minimum may lie in its middle, which is tried anew.
        width = last[tie] - first[tie]
        first[tie], last[tie] = np.minimum(first[tie], probe[tie]), np.maximum(last[tie], probe[tie])
        self._tied[tie] = True
        self._looks[tie] = np.maximum(self._looks[tie] + inside[tie], 1) * (last[tie] - first[tie] < 2.5 * width)

        # A lower value ends it, and the level's points next to the probe are about to be walls.
        xs[BEST, lower] = np.clip(probe[lower], first[lower], last[lower])
        dip = lower[inside[lower]]
        xs[BEST, dip], _, xs[RIGHT, dip] = inner_probe(self._level[:, dip], self._looks[dip])
        fs[RIGHT, dip] = fs[BEST, dip]
        self._tied[lower] = False

        # A hump cuts it in two, and the part with the best point stays.
        hump = higher[inside[higher]]
        self._level[(probe[hump] > xs[BEST, hump]).astype(int), hump] = xs[BEST, hump]
        self._tied[hump] &= first[hump] < last[hump]

    def _verdict(self, closed: Indices, wanted: Floats) -> NDArray[np.int_]:
        a, x, b = self._xs[LEFT : RIGHT + 1].take(closed, axis=1)
        no_walls = np.isnan(self._fs[LEFT, closed]) & np.isnan(self._fs[RIGHT, closed])
        tied, within = self._tied[closed], np.maximum(x - a, b - x) <= wanted
        return np.select(
            [tied & no_walls, within & ((x == a) | (x == b)), within, tied],
            [Status.FLAT, Status.AT_BOUND, Status.CONVERGED, Status.ROUNDING_LIMIT],
            Status.TOL_TOO_SMALL,
        )
