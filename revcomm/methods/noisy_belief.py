"""What `Noisy` believes after some readings: a crowd of plausible curves, and what follows from them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .noisy_annealing import anneal
from .noisy_dips import TRAITS, Array, Dips
from .noisy_model import Model

_CROWD = 256
_EVEN = np.linspace(0, 1, 49)
_WILD_DEVIATIONS = 4.5
_REFITS = 3
_CONVINCING = math.log(5)  # the odds for a dip against pure noise


@dataclass(frozen=True)
class Belief:
    """Curves drawn from the posterior, on positions from 0 to 1.

    Attributes:
        grid: The positions, close together where the minimum may be.
        curves: One in each row.
        noise: The standard deviation of a reading.
        flat: Whether noise alone explains the readings.
        safety: The chance, at each position, that an evaluation succeeds.
    """

    grid: Array
    curves: Array
    noise: float
    flat: bool
    safety: Array
    centres: Array

    @cached_property
    def mean(self) -> Array:
        mean: Array = self.curves.mean(axis=0)
        return mean

    @cached_property
    def outcomes(self) -> Array:
        """The curves, each with its own guess at where evaluations fail, and at its highest there."""
        daring = np.linspace(0, 1, len(self.curves), endpoint=False)[:, None]
        return np.where(self.safety > daring, self.curves, self.curves.max(axis=1, keepdims=True))

    @cached_property
    def minimizers(self) -> Array:
        return self.grid[self.outcomes.argmin(axis=1)]

    def best(self) -> float:
        return float(self.grid[np.where(self.safety == 1, self.mean, np.inf).argmin()])

    def interval(self) -> tuple[float, float]:
        low, high = np.quantile(self.minimizers, (0.015, 0.985))
        below, above = np.searchsorted(self.grid, low) - 1, np.searchsorted(self.grid, high, side="right")
        return float(low + self.grid[max(below, 0)]) / 2, float(high + self.grid[min(above, len(self.grid) - 1)]) / 2

    def most_telling(self, count: int) -> list[float]:
        """Where readings would tell most about which of the contenders is lowest."""
        outcomes = self.outcomes
        deviations = (outcomes - outcomes.mean(axis=0)) / math.sqrt(len(outcomes))
        contenders = np.sort(outcomes.argmin(axis=1))[4::8]
        covariance = deviations.T @ deviations
        chosen = []
        for _ in range(count):
            variance = covariance.diagonal() + self.noise**2
            shifts = covariance[contenders] / np.sqrt(variance)
            best = int(np.argmax(shifts.var(axis=0) * self.safety))
            chosen.append(float(self.grid[best]))
            covariance = covariance - np.outer(covariance[best], covariance[best] / variance[best])
        return chosen


def believe(u: Array, y: Array, noise: float | None, seed: int) -> Belief:
    """The belief after readings y, of about unit size and +inf where they failed, in order of position u."""
    rng = np.random.default_rng([seed, len(u)])
    kept = np.isfinite(y)
    for _ in range(_REFITS):
        model = Model(u[kept], y[kept], noise)
        quantiles, log_evidence = anneal(model.log_likelihood, _CROWD, TRAITS, rng)
        dips = Dips.at(quantiles)
        grid = _grid(model.sites.u, dips.centre[:, 0])
        curves, noises = model.curves(dips, grid, rng)
        flat = bool(log_evidence < model.log_likelihood_if_flat() + _CONVINCING)
        belief = Belief(grid, curves, float(np.median(noises)), flat, _safety(u, y, grid), dips.centre[:, 0])
        spread = np.hypot(belief.noise, np.interp(u, grid, curves.std(axis=0)))
        wild = kept & (np.abs(y - np.interp(u, grid, belief.mean)) > _WILD_DEVIATIONS * spread)
        if not wild.any():
            break
        kept &= ~wild
    return belief


def _grid(sites: Array, centres: Array) -> Array:
    between_sites = np.interp(np.arange(2 * len(sites) - 1) / 2, np.arange(len(sites)), sites)
    return np.unique(np.concatenate([_EVEN, between_sites, np.sort(centres)[2::4]]))


def _safety(u: Array, y: Array, grid: Array) -> Array:
    """A failure between two successes is taken for an accident, and any other for a region that fails."""
    worked = np.isfinite(y)
    beside = np.pad(worked, 1)
    safe = worked | beside[:-2] & beside[2:] | np.isin(u, u[worked])
    return np.interp(grid, u, safe.astype(float))
