"""Where to take the next readings: where each would tell the most about the place of the crossing.

That is measured by linear regression over the belief's sample of curves, as the share of variance that the reading
explains. Two shares are added: that of the place, which looks after the belief's tails, and that of its rank, which
looks after its middle. A reading that is awaited is taken to have explained its share already, which spreads the
workers out.
"""

from collections.abc import Sequence

import numpy as np

from ..shared.failing import chance_of_working
from ..shared.readings import Readings
from .belief import Belief

_STRIDES = np.geomspace(0.2, 30, 10)  # of the belief's spread
_SHARES = np.array([0.01, 0.05, 0.15, 0.5, 0.85, 0.95, 0.99])
_FAR = 0.1  # of the interval: it does not matter how much further a crossing is beyond a bound
_DISTANCES = np.geomspace(1e-6, 0.2, 60)  # of the interval
_FAN = 3.5  # deviations of the noise, to each side of the target
_AIMS = np.array([0.8, 0.2])  # the weights of the place and of its rank


def most_telling(belief: Belief, readings: Readings, count: int, awaited: Sequence[float]) -> list[float]:
    low, middle, high = belief.quantile(np.array([0.25, 0.5, 0.75]))
    strides = (high - low) / 2 * _STRIDES
    options = readings.settable(np.concatenate([belief.quantile(_SHARES), middle - strides, middle + strides]))
    means, variances = belief.readings_at(options)
    aims = np.column_stack([belief.curves.place.clip(-_FAR, 1 + _FAR), np.arange(len(means))])
    covariance = np.cov(np.column_stack([means, aims / np.maximum(aims.std(axis=0), 1e-100)]), rowvar=False)
    noise, works, chosen = variances.mean(axis=0), chance_of_working(readings.u, np.isfinite(readings.y), options), []
    for turn in range(len(awaited) + count):
        variance = covariance.diagonal()[:-2] + noise
        if turn < len(awaited):
            index = np.abs(options - awaited[turn]).argmin()
        else:
            explained = _AIMS @ covariance[-2:, :-2] ** 2 / variance
            index = (works * explained).argmax()
            chosen.append(float(options[index]))
        covariance = covariance - np.outer(covariance[index], covariance[index]) / variance[index]
    return chosen


def fanned_out(positions: Sequence[float], belief: Belief) -> list[float]:
    """A round is often a plate or a day. If it shows the slope by itself, its offset cannot pass for a slope."""
    grid = belief.median + np.outer([-1, 1], _DISTANCES)
    means, variances = belief.readings_at(grid.ravel())
    is_near = np.abs(means.mean(axis=0)) < _FAN * np.sqrt(variances.mean(axis=0).min())
    reach = _DISTANCES[is_near.reshape(grid.shape).all(axis=0)].max(initial=0)
    shifts = reach * ((2 * np.arange(len(positions)) + 1) / len(positions) - 1)
    return list((np.sort(positions) + shifts).clip(0, 1))


def furthest_toward(sides: Sequence[int], belief: Belief, readings: Readings) -> float | None:
    """Where the mean is expected to lie furthest on one of these sides of 0, if it is expected there at all."""
    options = readings.settable(np.linspace(0, 1, 17))
    means = belief.readings_at(options)[0].mean(axis=0)
    depths = np.outer(sides, means).max(axis=0) * chance_of_working(readings.u, np.isfinite(readings.y), options)
    return float(options[depths.argmax()]) if depths.max() > 0 else None
