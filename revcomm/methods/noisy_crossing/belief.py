"""Where the crossing is believed to be, by Bayes's rule on a plain grid.

A model has a family of curves. Each crosses the level at some place, and has one of a fixed list of shapes. Beforehand
the place is as likely anywhere in the interval, and less likely the further it is beyond an end. The grid of places is
halved wherever a cell holds much of the probability, so that it resolves an answer of any sharpness.
"""

from typing import Protocol

import numpy as np

from ..shared.readings import Array, Indices

_BEYOND = np.geomspace(0.01, 3, 9)  # widths of the interval
_FIRST_PLACES = np.concatenate([-_BEYOND, np.linspace(0, 1, 25), 1 + _BEYOND])
_FADING = 0.25  # widths beyond an end, at which a place is half as likely
_FULLEST_CELL = 0.04
_MOST_HALVINGS = 45  # floating-point numbers allow few more
_CURVES = 500


class Model(Protocol):
    """A family of curves, and the readings that it is held against.

    Attributes:
        u: The positions of those readings.
    """

    u: Array

    def log_weights(self, places: Array) -> Array:
        """The logarithm of the shape's prior times the likelihood, with a row for a place and a column for a shape."""

    def readings_at(self, u: Array, places: Array, shapes: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        """The mean and the variance of a further reading, with a row for each of these curves and a column for a u."""


class Belief:
    """The posterior of a model.

    Attributes:
        log_evidence: The logarithm of the readings' probability under the model as a whole.
        places, shapes: A sample of the curves.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self._seed = model, seed
        self._grid, log_weights = _refined_grid(model)
        weights = np.exp(log_weights - log_weights.max())
        cells = _cells(self._grid, weights.sum(axis=1))
        self.log_evidence = float(log_weights.max() + np.log(cells.sum()))
        self._share_below = np.append(0, cells.cumsum()) / cells.sum()
        self.chance_within_bounds = float(np.ptp(np.interp([0, 1], self._grid, self._share_below)))
        self.median = float(self.quantile(np.array(0.5)))

        self.places = self.quantile((np.arange(_CURVES) + 0.5) / _CURVES)
        nearest = np.interp(self.places, self._grid, np.arange(len(self._grid))).round().astype(int)
        cumulative = np.exp(log_weights - log_weights.max(axis=1, keepdims=True)).cumsum(axis=1)[nearest]
        draws = np.random.default_rng([seed, len(model.u)]).random((_CURVES, 1))
        self.shapes = (cumulative < draws * cumulative[:, -1:]).sum(axis=1)

    def quantile(self, shares: Array) -> Array:
        """The places below which the crossing lies with these probabilities."""
        return np.interp(shares, self._share_below, self._grid)

    def readings_at(self, u: Array) -> tuple[Array, Array]:
        """The mean and the variance of a further reading, with a row for each curve of the sample."""
        return self.model.readings_at(u, self.places, self.shapes, np.random.default_rng(self._seed))


def _refined_grid(model: Model) -> tuple[Array, Array]:
    def log_weights_at(places: Array) -> Array:
        beyond = places - places.clip(0, 1)
        log_prior: Array = -np.log1p((beyond[:, None] / _FADING) ** 2)
        return log_prior + model.log_weights(places)

    among_readings = np.quantile(model.u, np.linspace(0, 1, 12)) if len(model.u) else np.empty(0)
    grid = np.union1d(_FIRST_PLACES, among_readings)
    log_weights = log_weights_at(grid)
    for _ in range(_MOST_HALVINGS):
        cells = _cells(grid, np.exp(log_weights - log_weights.max()).sum(axis=1))
        full = np.flatnonzero(cells > _FULLEST_CELL * cells.sum())
        if not len(full):
            break
        middles = (grid[full] + grid[full + 1]) / 2
        grid = np.insert(grid, full + 1, middles)
        log_weights = np.insert(log_weights, full + 1, log_weights_at(middles), axis=0)
    return grid, log_weights


def _cells(grid: Array, density: Array) -> Array:
    """The weight between each two places, by the trapezium rule."""
    return np.diff(grid) * (density[:-1] + density[1:]) / 2
