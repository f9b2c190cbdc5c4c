"""Sequential Monte Carlo on the unit cube: from a uniform prior to a sample of the posterior.

The likelihood is let in a power at a time. After each rise the population is resampled, and then stirred
by Metropolis steps along differences between its own members, which have the posterior's scale and slant.
A mode too small to be met by chance can be pointed out: a share of the first draws then comes from a box
around it, and that favour is taken back as the likelihood comes in.

One population soon descends from a few lucky draws, and can settle in one mode of several. So a result is pooled from
many small islands, among which chance averages out. Points that end far behind the rest are replaced by copies of
others, and stirred on. The pool errs on the wide side, but hardly depends on the seed.

P. Del Moral, A. Doucet and A. Jasra, "Sequential Monte Carlo samplers", J. R. Stat. Soc. B 68 (2006), 411–436.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..shared.readings import Array, Indices

_MOST_RESCUES = 15
_SCOUTS = 4  # draws from the prior for each member of the population
_FAVOURED = 0.25  # the share of them that comes from each box
_RISES = 0.7 ** np.arange(24)[:, None, None]  # as shares of the power still to come


class Effort(NamedTuple):
    islands: int
    size: int  # of an island's population
    stages: int
    stirs: int  # in each stage


class Boxes(NamedTuple):
    """Parts of the unit cube, each by two opposite corners, a row for each."""

    low: Array
    high: Array

    def log_favour(self, points: Array) -> Array:
        """The density of the first draws."""
        inside = ((self.low <= points[..., None, :]) & (points[..., None, :] <= self.high)).all(axis=-1)
        favour: Array = np.log(1 + _FAVOURED * (inside / np.prod(self.high - self.low, axis=1) - 1).sum(axis=-1))
        return favour


def anneal(
    log_likelihood: Callable[[Array], Array], boxes: Boxes, effort: Effort, leeway: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """A sample of the posterior, a point a row, and the logarithm of the evidence.

    A point is far behind if its log likelihood is `leeway` below that of the best quarter.
    """
    islands, size, stages, stirs = effort

    def score(points: Array) -> Array:
        return log_likelihood(points.reshape(-1, boxes.low.shape[1])).reshape(islands, -1) - boxes.log_favour(points)

    def stir(points: Array, scores: Array, power: Array) -> None:
        for _ in range(stirs):
            trial_scores = score(trials := _propose(points, rng))
            loss = power * (scores - trial_scores) + boxes.log_favour(points) - boxes.log_favour(trials)
            accepted = loss < rng.standard_exponential(scores.shape)
            points[accepted], scores[accepted] = trials[accepted], trial_scores[accepted]

    points = rng.random((islands, _SCOUTS * size, boxes.low.shape[1]))
    favoured = int(_FAVOURED * _SCOUTS * size)
    for index, (low, high) in enumerate(zip(*boxes, strict=True)):
        own = np.s_[:, index * favoured : (index + 1) * favoured]
        points[own] = low + (high - low) * points[own]
    scores = score(points)
    power, log_evidence = np.zeros((2, islands, 1))
    for stages_left in reversed(range(stages)):
        rise = _bearable_rise(scores, 1 - power, size / 2) if stages_left else 1 - power
        best = scores.max(axis=1, keepdims=True)
        weights = np.exp(rise * (scores - best))
        log_evidence += rise * best + np.log(weights.mean(axis=1, keepdims=True))
        survivors = _drawn(weights / weights.sum(axis=1, keepdims=True), (islands, size))
        points, scores, power = points[survivors], scores[survivors], power + rise
        stir(points, scores, power)

    for _ in range(_MOST_RESCUES if islands > 1 else 0):
        log_likelihoods = scores + boxes.log_favour(points)
        is_alive = log_likelihoods > np.quantile(log_likelihoods, 0.75) - leeway
        survivors = _drawn(is_alive.astype(float), (islands, size))
        points, scores = points[survivors], scores[survivors]
        if is_alive.mean() > 0.9:
            break
        stir(points, scores, power)
    return points.reshape(islands * size, -1), float(np.logaddexp.reduce(log_evidence[:, 0]) - np.log(islands))


def _drawn(weights: Array, shape: tuple[int, int]) -> tuple[Indices, ...]:
    """The indices of an evenly spaced sample by these weights."""
    steps = (np.arange(math.prod(shape)).reshape(shape) + 0.5) / math.prod(shape)
    return np.unravel_index(weights.cumsum().searchsorted(steps * weights.sum()), weights.shape)


def _bearable_rise(scores: Array, most: Array, survivors: float) -> Array:
    """For each island, the greatest rise in power that leaves this effective number of points."""
    weights = np.exp(np.maximum(most * _RISES * (scores - scores.max(axis=1, keepdims=True)), -50))
    too_steep = weights.sum(axis=2) ** 2 < survivors * (weights**2).sum(axis=2)
    rise: Array = most * _RISES[too_steep[:-1].sum(axis=0), 0]
    return rise


def _propose(points: Array, rng: np.random.Generator) -> Array:
    """A step in about half of the coordinates. The cube wraps round, which keeps the proposal symmetric."""
    others = points[:, rng.permutation(points.shape[1])]
    jitter = 1e-4 * (rng.random(points.shape) - 0.5)  # so that copies of one point can part
    stride = rng.random((*points.shape[:2], 1)) * (others - others[:, ::-1] + jitter)
    trials: Array = points + stride * (rng.random(points.shape) < 0.5)
    trials -= np.floor(trials)
    return trials
