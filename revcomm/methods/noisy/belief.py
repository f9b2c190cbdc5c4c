"""What `Noisy` believes after some readings: a crowd of plausible curves, and what follows from them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .algebra import Array, product
from .annealing import Effort, anneal
from .dips import TRAITS, Dips
from .model import Model
from .readings import Readings

_WILD_DEVIATIONS = 4.5
_MOST_FITS = 3
_CONVINCING = math.log(5)  # the odds for a dip against pure noise
_STRETCH = 1.960 / 1.282  # from the middle 80% of a normal distribution to the middle 95%

QUICK = Effort(size=128, stages=8, stirs=2)  # enough to choose a point
THOROUGH = Effort(size=256, stages=14, stirs=5)


@dataclass(frozen=True)
class Belief:
    """Curves drawn from the posterior, on positions from 0 to 1. A value v stands for `level + scale * v`.

    Attributes:
        grid: The positions, close together where the minimum may be.
        curves: One in each row.
        safety: The chance, at each position, that an evaluation succeeds.
        noise: The standard deviation of a reading.
        flat: Whether noise alone explains the readings.
    """

    level: float
    scale: float
    grid: Array
    curves: Array
    safety: Array
    noise: float
    flat: bool

    @cached_property
    def ranked(self) -> Array:
        """The curves' values at each position, from the lowest to the highest."""
        return np.sort(self.curves, axis=0)

    @cached_property
    def mean(self) -> Array:
        """Trimmed, or one curve that hides a vast narrow dip between readings would outweigh all the rest."""
        trim = len(self.ranked) // 10
        mean: Array = self.ranked[trim:-trim].mean(axis=0)
        return mean

    @property
    def values(self) -> Array:
        """The expected curve, in the units of the readings."""
        return self.level + self.scale * self.mean

    @cached_property
    def deviation(self) -> Array:
        """Half the range of the middle two thirds, which for a normal distribution is its standard deviation."""
        sixth = len(self.ranked) // 6
        deviation: Array = (self.ranked[-sixth] - self.ranked[sixth - 1]) / 2
        return deviation

    @cached_property
    def outcomes(self) -> Array:
        """The curves, each with its own guess at where evaluations fail, and at its highest there."""
        daring = np.linspace(0, 1, len(self.curves), endpoint=False)[:, None]
        return np.where(self.safety > daring, self.curves, self.curves.max(axis=1, keepdims=True))

    @cached_property
    def best(self) -> int:
        """The index of the lowest expected value, of those where evaluations are safest."""
        return int(np.lexsort((self.mean, -self.safety))[0])

    @cached_property
    def interval(self) -> tuple[float, float]:
        """A 95% interval for the minimizer: the middle 80% of the curves' own, stretched.

        The outermost 2.5% would be a handful of near twins. And where a level floor ends at a wall, they
        would cut off the foot of the wall, however little room it takes.
        """
        edges = np.concatenate([[0], (self.grid[1:] + self.grid[:-1]) / 2, [1]])
        votes = np.bincount(self.outcomes.argmin(axis=1) + 1, minlength=len(edges))
        low, high = np.interp((0.1, 0.9), votes.cumsum() / votes.sum(), edges)
        margin, best = (_STRETCH - 1) * (high - low) / 2, self.grid[self.best]
        return float(np.clip(low - margin, 0, best)), float(np.clip(high + margin, best, 1))

    @property
    def contenders(self) -> tuple[int, int]:
        """The first and the last index in the interval."""
        low, high = self.interval
        return int(self.grid.searchsorted(low)), int(self.grid.searchsorted(high, "right")) - 1

    @property
    def is_beside_failure(self) -> bool:
        first, last = self.contenders
        return bool(self.safety[max(first - 1, 0) : last + 2].min() < 1)

    def most_telling(self, count: int) -> list[float]:
        """The positions where readings would do most to change which point looks best.

        A reading moves the expected curve in proportion to its covariance with it. A move that is the same
        everywhere changes nothing, so the score is the variance of the move over the curves' minimizers.
        """
        offsets = (self.outcomes - self.outcomes.mean(axis=0)) / math.sqrt(len(self.curves))
        minimizers = self.outcomes.argmin(axis=1)
        chosen = []
        for _ in range(count):
            spread = np.sqrt((offsets**2).sum(axis=0) + self.noise**2)
            moves = product(offsets.T[minimizers], offsets) / spread
            best = np.argmax(moves.var(axis=0) * self.safety)
            chosen.append(float(self.grid[best]))
            # What a reading takes out of the covariance does not depend on its value (Potter's update).
            reading = offsets[:, best] / spread[best]
            offsets = offsets - np.outer(reading, reading @ offsets) / (1 + self.noise / spread[best])
        return chosen

    def rules_out(self, u: Array, y: Array) -> NDArray[np.bool_]:
        """Which readings miss the curve by far more than noise and doubt explain."""
        spread = self.scale * np.hypot(self.noise, np.interp(u, self.grid, self.deviation))
        return np.abs(y - np.interp(u, self.grid, self.values)) > _WILD_DEVIATIONS * spread


def believe(readings: Readings, noise: float | None, seed: int, effort: Effort) -> Belief:
    """Fit the readings, and again without any that prove wild."""
    u, y = readings.u, readings.y
    rng = np.random.default_rng([seed, len(u)])
    kept = np.isfinite(y)
    for _ in range(_MOST_FITS):
        level, scale = float(np.median(y[kept])), max(float(np.ptp(y[kept])), noise or 0.0) or 1.0
        model = Model(u[kept], (y[kept] - level) / scale, noise and noise / scale)
        quantiles, log_evidence = anneal(model.log_likelihood, TRAITS, effort, rng)
        dips = Dips.at(quantiles)
        grid = readings.settable(_grid(model.sites.u, dips.centre[:, 0]))
        curves, noises = model.curves(dips, grid, rng)
        flat = bool(log_evidence < model.log_likelihood_if_flat() + _CONVINCING)
        belief = Belief(level, scale, grid, curves, _safety(u, y, grid), float(np.median(noises)), flat)
        wild = kept & belief.rules_out(u, y)
        if not 0 < wild.sum() <= kept.sum() / 3:  # if more are out, it is the curve that is wrong
            break
        kept &= ~wild
    return belief


def _grid(sites: Array, centres: Array) -> Array:
    between_sites = np.interp(np.arange(2 * len(sites) - 1) / 2, np.arange(len(sites)), sites)
    return np.concatenate([np.linspace(0, 1, 49), between_sites, np.sort(centres)[2::4]])


def _safety(u: Array, y: Array, grid: Array) -> Array:
    """The chance that an evaluation succeeds, or that the failures about it were accidents.

    One failure between two successes is an accident. Each further one in a row halves the chance of that,
    and a row that runs out to a bound counts as two longer.
    """
    worked = np.isfinite(y) | np.isin(u, u[np.isfinite(y)])
    row = worked.cumsum()
    length = np.bincount(row, ~worked)[row] + 2 * ((row == 0) | (row == row[-1]))
    safety: Array = np.interp(grid, u, np.where(worked, 1, 0.5 ** (length - 1)))
    return safety
