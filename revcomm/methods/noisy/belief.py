"""What `Noisy` believes after some readings: a crowd of plausible curves, and what follows from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..shared.failing import chance_of_working
from ..shared.readings import Array, Mask, Readings
from .algebra import product
from .annealing import Effort, anneal
from .dips import Dips, hard_to_find
from .error_bars import Errors
from .model import Model

_CONVINCING = math.log(5)  # the odds for a dip against pure noise
_LEEWAYS = (40, 120), (9, 4)  # by the number of readings, of which a few can fit some exact shape by luck
_AS_GOOD = 0.15  # deviations of the noise
_STRETCH = 1.960 / 1.282  # from the middle 80% of a normal distribution to the middle 95%


@dataclass(frozen=True)
class Belief:
    """Curves drawn from the posterior, on positions from 0 to 1. A value v stands for `level + scale * v`.

    Attributes:
        grid: The positions, close together where the minimum may be.
        curves: One in each row.
        safety: The chance, at each position, that an evaluation succeeds.
        noises: The standard deviation of a typical reading, for each curve.
        log_odds: For a dip, against pure noise.
    """

    level: float
    scale: float
    grid: Array
    curves: Array
    safety: Array
    noises: Array
    log_odds: float

    @cached_property
    def noise(self) -> float:
        return float(np.median(self.noises))

    @property
    def most_noise(self) -> float:
        """The most that is plausible. Few readings may leave it far above the likeliest."""
        return float(np.quantile(self.noises, 0.9))

    @property
    def flat(self) -> bool:
        """Whether noise alone may explain the readings."""
        return self.log_odds < _CONVINCING

    def within_bounds(self) -> Self:
        """Without the positions beyond 0 and 1, where there are readings but the answer may not lie."""
        inside = (self.grid >= 0) & (self.grid <= 1)
        return replace(self, grid=self.grid[inside], curves=self.curves[:, inside], safety=self.safety[inside])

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
        """The index of the lowest expected value, of those where evaluations are safest.

        The expected curve is often almost level there, and its lowest point follows the noise. So the mean of the
        curves' minimizers is preferred if it is about as good, except at an end.
        """
        lowest = int(np.lexsort((self.mean, -self.safety))[0])
        minimizers, trim = np.sort(self.grid[self.outcomes.argmin(axis=1)]), len(self.curves) // 10
        central = int(np.abs(self.grid - minimizers[trim:-trim].mean()).argmin())
        is_as_good = self.mean[central] - self.mean[lowest] < _AS_GOOD * self.noise
        is_as_safe = self.safety[central] == self.safety[lowest]
        return central if is_as_good and is_as_safe and 0 < lowest < len(self.grid) - 1 else lowest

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

    def contenders(self, low: float, high: float) -> tuple[int, int]:
        """The first and the last index in an interval."""
        return int(self.grid.searchsorted(low)), int(self.grid.searchsorted(high, "right")) - 1

    @property
    def is_beside_failure(self) -> bool:
        first, last = self.contenders(*self.interval)
        return bool(self.safety[max(first - 1, 0) : last + 2].min() < 1)

    def most_telling(self, count: int, awaited: Sequence[float]) -> list[float]:
        """The positions where readings would do most to change which point looks best, given those awaited.

        A reading moves the expected curve in proportion to its covariance with it. A move that is the same
        everywhere changes nothing, so the score is the variance of the move over the curves' minimizers.
        """
        offsets = (self.outcomes - self.outcomes.mean(axis=0)) / math.sqrt(len(self.curves))
        minimizers = self.outcomes.argmin(axis=1)
        for u in awaited:
            offsets = self._after_reading(offsets, int(np.abs(self.grid - u).argmin()))
        chosen = []
        for _ in range(count):
            moves = product(offsets.T[minimizers], offsets) / np.sqrt((offsets**2).sum(axis=0) + self.noise**2)
            best = int(np.argmax(moves.var(axis=0) * self.safety))
            chosen.append(float(self.grid[best]))
            offsets = self._after_reading(offsets, best)
        return chosen

    def _after_reading(self, offsets: Array, index: int) -> Array:
        """What a reading takes out of the covariance does not depend on its value (Potter's update)."""
        spread = math.hypot(*offsets[:, index], self.noise)
        reading = offsets[:, index] / spread
        return offsets - np.outer(reading, reading @ offsets) / (1 + self.noise / spread)


def believe(
    readings: Readings, kept: Mask, worked: Mask, errors: Errors, effort: Effort, rng: np.random.Generator
) -> Belief:
    """What follows from the kept readings, on a grid that reaches to those beyond the interval."""
    u, y = readings.u, readings.y[kept]
    start, span = min(u[0], 0), max(u[-1], 1) - min(u[0], 0)  # the model's own [0, 1] takes in every reading
    level, scale = float(np.median(y)), max(float(np.ptp(y)), errors.typical) or 1.0
    weights = errors.sizes[kept] ** -2
    model = Model((u[kept] - start) / span, (y - level) / scale, weights, errors.typical / scale, errors.trust)
    boxes = hard_to_find(model.sites.u, model.sites.y)
    leeway = float(np.interp(len(y), *_LEEWAYS))
    quantiles, log_evidence = anneal(model.log_likelihood, boxes, effort, leeway, rng)
    dips = Dips.at(quantiles)
    grid = _grid(readings, start + span * model.sites.u, start + span * dips.centre[:, 0])
    curves, noises = model.curves(dips, (grid - start) / span, rng)
    log_odds = float(log_evidence - model.log_likelihood_if_flat())
    safety = chance_of_working(u, worked, grid)
    return Belief(level, scale, grid, curves, safety, noises, log_odds)


def _grid(readings: Readings, sites: Array, centres: Array) -> Array:
    between_sites = np.interp(np.arange(2 * len(sites) - 1) / 2, np.arange(len(sites)), sites)
    inside = readings.settable(np.concatenate([np.linspace(0, 1, 49), between_sites, np.sort(centres)[2::4]]))
    return np.union1d(inside, readings.u[(readings.u < 0) | (readings.u > 1)])
