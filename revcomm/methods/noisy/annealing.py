"""Sequential Monte Carlo on the unit cube: from a uniform prior to a sample of the posterior.

The likelihood is let in a power at a time. After each rise the population is resampled, and then stirred
by Metropolis steps along differences between its own members, which have the posterior's scale and slant.
A mode too small to be met by chance can be pointed out: a share of the first draws then comes from a box
around it, and that favour is taken back as the likelihood comes in.

P. Del Moral, A. Doucet and A. Jasra, "Sequential Monte Carlo samplers", J. R. Stat. Soc. B 68 (2006), 411–436.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..shared.readings import Array

_SCOUTS = 4  # draws from the prior for each member of the population
_FAVOURED = 0.25  # the share of them that comes from the box
_RISES = 0.7 ** np.arange(24)[:, None]  # as shares of the power still to come


class Effort(NamedTuple):
    size: int  # of the population
    stages: int
    stirs: int  # in each stage


class Box(NamedTuple):
    """A part of the unit cube, by two opposite corners."""

    low: Array
    high: Array

    def log_favour(self, points: Array) -> Array:
        """The density of the first draws."""
        inside = ((self.low <= points) & (points <= self.high)).all(axis=1)
        favour: Array = np.log(1 - _FAVOURED + _FAVOURED * inside / np.prod(self.high - self.low))
        return favour


def anneal(
    log_likelihood: Callable[[Array], Array], box: Box, effort: Effort, rng: np.random.Generator
) -> tuple[Array, float]:
    """A sample of the posterior, a point a row, and the logarithm of the evidence."""
    size, stages, stirs = effort
    points = rng.random((_SCOUTS * size, len(box.low)))
    favoured = slice(int(_FAVOURED * len(points)))
    points[favoured] = box.low + (box.high - box.low) * points[favoured]
    scores = log_likelihood(points) - box.log_favour(points)
    power = log_evidence = 0.0
    for stages_left in reversed(range(stages)):
        if power < 1:
            rise = _bearable_rise(scores, 1 - power, size / 2) if stages_left else 1 - power
            weights = np.exp(rise * (scores - scores.max()))
            log_evidence += rise * scores.max() + np.log(weights.mean())
            survivors = np.searchsorted(weights.cumsum(), (np.arange(size) + 0.5) / size * weights.sum())
            points, scores, power = points[survivors], scores[survivors], power + rise
        for _ in range(stirs):
            trials = _propose(points, rng)
            favour = box.log_favour(trials)
            trial_scores = log_likelihood(trials) - favour
            loss = power * (scores - trial_scores) + box.log_favour(points) - favour
            accepted = loss < rng.standard_exponential(size)
            points[accepted], scores[accepted] = trials[accepted], trial_scores[accepted]
    return points, log_evidence


def _bearable_rise(scores: Array, most: float, survivors: float) -> float:
    """The greatest rise in power that leaves this effective number of points."""
    weights = np.exp(np.maximum(most * _RISES * (scores - scores.max()), -50))
    too_steep = weights.sum(axis=1) ** 2 < survivors * (weights**2).sum(axis=1)
    return most * float(_RISES[too_steep[:-1].sum(), 0])


def _propose(points: Array, rng: np.random.Generator) -> Array:
    """A step in about half of the coordinates. The cube wraps round, which keeps the proposal symmetric."""
    others = points[rng.permutation(len(points))]
    jitter = 1e-4 * (rng.random(points.shape) - 0.5)  # so that copies of one point can part
    stride = rng.random((len(points), 1)) * (others - others[::-1] + jitter)
    trials: Array = points + stride * (rng.random(points.shape) < 0.5)
    trials -= np.floor(trials)
    return trials
