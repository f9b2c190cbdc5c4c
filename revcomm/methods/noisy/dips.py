"""The dips that `Noisy` expects of a function, and how likely it thinks each before any reading.

A dip is a row of numbers between 0 and 1, each the quantile of one trait, so the prior is uniform on the
unit cube. Where a trait's table stands still, that one value has a probability of its own.
"""

from typing import NamedTuple, Self

import numpy as np

from ..shared.readings import Array
from .annealing import Boxes

_PRIOR: dict[str, dict[float, float]] = {  # quantile: value
    "centre": {0: 0, 0.05: 0, 0.95: 1, 1: 1},
    "log_width": {0: -5.5, 0.1: -3.5, 1: 0.5},
    "tip": {0: 0.5, 0.04: 1, 0.44: 1, 0.5: 2, 0.94: 2, 1: 5},
    "rounding": {0: -1, 0.15: -1, 0.2: 0, 0.8: 0, 0.85: 1, 1: 1},
    "tail": {0: -8, 0.15: -2, 0.35: 0.5, 0.4: 1, 0.6: 1, 0.68: 2, 0.85: 2, 1: 6},
    "skew": {0: -2.5, 0.12: -1, 0.35: 0, 0.65: 0, 0.88: 1, 1: 2.5},
    "tilt": {0: -9, 0.1: -2.5, 0.3: 0, 0.7: 0, 0.9: 2.5, 1: 9},
    "step": {0: -2, 0.015: -0.3, 0.04: -0.06, 0.07: 0, 0.93: 0, 0.96: 0.06, 0.985: 0.3, 1: 2},
    "log_depth": {0: 0, 0.8: 6, 1: 14},
    "log_misfit": {0: -7, 0.85: -1.5, 1: 1.5},
}
_CLOSE = 0.005  # readings nearer together than this differ by their noise
_TABLES = [(np.array(list(table), float), np.array(list(table.values()), float)) for table in _PRIOR.values()]


def hard_to_find(u: Array, y: Array) -> Boxes:
    """The quantiles of narrow dips at the lowest of these readings, and of jumps at their most sudden rise."""
    lowest, rises = u[y.argmin()], np.diff(y)
    is_low = np.minimum(y[:-1], y[1:]) <= np.median(y)
    sudden = np.argmax(is_low * np.abs(rises) / np.sqrt(np.diff(u) + _CLOSE))
    narrow = {"centre": (lowest - 0.025, lowest + 0.025), "log_width": (-4.5, -2), "tail": (-8, 0)}
    jump = {"centre": (u[sudden] - 1e-6, u[sudden + 1] + 1e-6), "step": (0.01, 3) if rises[sudden] > 0 else (-3, -0.01)}
    corners = [
        [
            np.interp(ranges.get(trait, (-np.inf, np.inf)), values, quantiles, left=0, right=1)
            for trait, (quantiles, values) in zip(_PRIOR, _TABLES, strict=True)
        ]
        for ranges in (narrow, jump)
    ]
    return Boxes(*np.transpose(corners, (2, 0, 1)))


class Dips(NamedTuple):
    """Many dips on [0, 1], each trait a column. The shape is |(1 + |t|^tip)^(tail / tip) − 1|.

    Attributes:
        centre: Where the lowest point is.
        log_width: The distance from it that t counts as 1.
        tip: The power near the centre: 1 for a corner, 2 for a smooth minimum, more for a flat floor.
        rounding: At −1 the left side has the inner power 2 whatever the tip is, and at 1 the right side has.
        tail: The power far from the centre. Below 0 the sides level off, as a resonance's do.
        skew: How much faster t runs far to the right than at the centre, as a logarithm.
        tilt: How much higher the right side is than the left, as a logarithm.
        step: How far f jumps at the centre: up on the right, or if it is negative, on the left.
        log_depth: The depth to expect, in deviations of the noise.
        log_misfit: How far f may stray from the shape, as a share of that depth.
    """

    centre: Array
    log_width: Array
    tip: Array
    rounding: Array
    tail: Array
    skew: Array
    tilt: Array
    step: Array
    log_depth: Array
    log_misfit: Array

    @classmethod
    def at(cls, quantiles: Array) -> Self:
        return cls(*(np.interp(quantiles[:, k, None], *table) for k, table in enumerate(_TABLES)))

    def heights(self, u: Array) -> Array:
        """A row for each dip: its height at each u, from 0 at the centre to 1 at the higher end."""
        t = (np.append(u, (0.0, 1.0)) - self.centre) * np.exp(-self.log_width)
        distance = np.abs(t) + 1e-30
        log_distance = np.log(distance) + self.skew * t / (1 + distance)
        inner = np.where(t * self.rounding > 0, self.tip + (2 - self.tip) * np.abs(self.rounding), self.tip)
        outer = np.where(self.tail == 0, 1e-9, self.tail) / self.tip
        height = np.abs(np.expm1(outer * np.log1p(np.exp(inner * log_distance))))
        height *= np.where(t > 0, np.exp(self.tilt), 1.0)
        heights: Array = height[:, :-2] / np.maximum(height[:, -2:-1], height[:, -1:])
        heights += np.maximum(self.step * np.sign(t[:, :-2]), 0)
        return heights
