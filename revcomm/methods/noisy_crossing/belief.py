"""Where the crossing is believed to be, by Bayes's rule on a grid.

A model has a family of curves. Each crosses the level at some place, and has a size and one of a fixed list of forms.
Beforehand the place is as likely anywhere in the interval, and less likely the further it is beyond an end. The grids
of places and of sizes are divided wherever a cell holds much of the probability, so that they resolve an answer of any
sharpness, from any number of readings.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..shared.readings import Array, Indices

_BEYOND = np.geomspace(0.01, 3, 6)  # widths of the interval
_FIRST_PLACES = np.concatenate([-_BEYOND, np.linspace(0, 1, 13), 1 + _BEYOND])
_FADING = 0.25  # widths beyond an end, at which a place is half as likely
_FULLEST_CELL_OF_PLACES = 0.012, 0.08  # in a tail, where an interval ends, and in the middle
_FULLEST_CELL_OF_SIZES = 0.3
_MOST_PARTS = 4
_MOST_DIVISIONS = 24  # floating-point numbers allow few more
_CURVES = 400


class Curves(NamedTuple):
    """A sample of curves, each trait a column."""

    place: Array
    size: Array
    form: Indices


class Model(Protocol):
    """A family of curves, and the readings that it is held against.

    Attributes:
        u: The positions of those readings.
        sizes: A coarse grid that spans all the plausible sizes.
        unit: What an offset of 1 is worth in the readings.
    """

    u: Array
    sizes: Array
    unit: float

    def log_weights(self, places: Array, sizes: Array) -> Array:
        """The logarithm of the likelihood times the prior of size and form, by place, size and form.

        The prior is a density in the logarithm of the size.
        """

    def readings_at(self, u: Array, curves: Curves, rng: np.random.Generator) -> tuple[Array, Array]:
        """The mean and the variance of a further reading, with a row for each of these curves and a column for a u."""

    def against(self, curves: Curves, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
        """For each good reading: its value, those of the curves, its error, and its change with an offset of 1."""

    def excesses(self, size: float) -> tuple[Array, Array]:
        """How far each of its readings is beyond the level, in the direction in which they rise, and its error."""


class Belief:
    """The posterior of a model.

    Attributes:
        log_evidence: The logarithm of the readings' probability under the model as a whole.
        curves: A sample, in order of place.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self._seed = model, seed
        self._places, sizes, log_weights = _refined_grid(model)
        weights = _exp(log_weights - log_weights.max()) * _room(np.log(sizes))[:, None]
        cells = _cells(self._places, weights.sum(axis=(1, 2)))
        self.log_evidence = float(log_weights.max() + np.log(cells.sum()))
        self._share_below = np.append(0, cells.cumsum()) / cells.sum()
        self.chance_within_bounds = float(np.ptp(np.interp([0, 1], self._places, self._share_below)))
        self.median = float(self.quantile(np.array(0.5)))
        self.typical_size = float(np.exp(_median(np.log(sizes), _room(self._places) @ weights.sum(axis=2))))

        # Each curve takes its size and form from the grid, at one of the two places beside its own.
        places, rng = self.quantile((np.arange(_CURVES) + 0.5) / _CURVES), np.random.default_rng([seed, len(model.u)])
        cell = (self._places.searchsorted(places) - 1).clip(0)
        cumulative = weights.ravel().cumsum()
        before = np.append(0, cumulative[weights[0].size - 1 :: weights[0].size])
        drawn = cumulative.searchsorted(rng.uniform(before[cell], before[cell + 2])).clip(max=weights.size - 1)
        _, size, form = np.unravel_index(drawn, weights.shape)
        self.curves = Curves(places[:, None], sizes[size, None], form[:, None])

    def quantile(self, shares: Array) -> Array:
        """The places below which the crossing lies with these probabilities."""
        return np.interp(shares, self._share_below, self._places)

    def readings_at(self, u: Array) -> tuple[Array, Array]:
        """The mean and the variance of a further reading, with a row for each curve of the sample."""
        return self.model.readings_at(u, self.curves, self.rng())

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)


def _refined_grid(model: Model) -> tuple[Array, Array, Array]:
    def log_weights_at(places: Array, sizes: Array) -> Array:
        log_prior: Array = -np.log1p(((places - places.clip(0, 1)) / _FADING) ** 2)
        return log_prior[:, None, None] + model.log_weights(places, sizes)

    among_readings = model.u[np.linspace(0, len(model.u) - 1, min(len(model.u), 12)).astype(int)]
    places, sizes = np.union1d(_FIRST_PLACES, among_readings), model.sizes
    log_weights = log_weights_at(places, sizes)
    for _ in range(_MOST_DIVISIONS):
        weights = _exp(log_weights - log_weights.max()).sum(axis=2)
        of_places = _shares(places, weights @ _room(np.log(sizes)))
        of_sizes = _shares(np.log(sizes), _room(places) @ weights)
        tails = np.minimum(of_places.cumsum(), of_places[::-1].cumsum()[::-1]) - of_places
        at, new_places = _divided(places, of_places / (tails / 2).clip(*_FULLEST_CELL_OF_PLACES))
        if len(at):
            log_weights = np.insert(log_weights, at, log_weights_at(new_places, sizes), axis=0)
            places = np.insert(places, at, new_places)
        at, new_sizes = _divided(np.log(sizes), of_sizes / _FULLEST_CELL_OF_SIZES)
        if len(at):
            log_weights = np.insert(log_weights, at, log_weights_at(places, np.exp(new_sizes)), axis=1)
            sizes = np.insert(sizes, at, np.exp(new_sizes))
        if not len(new_places) + len(new_sizes):
            break
    return places, sizes, log_weights


def _divided(grid: Array, fullness: Array) -> tuple[Indices, Array]:
    """The points that divide the cells which are more than full, and where in the grid they belong."""
    cuts = np.ceil(fullness).clip(1, _MOST_PARTS).astype(int) - 1
    cell = np.repeat(np.arange(len(cuts)), cuts)
    share = (np.arange(len(cell)) - cell.searchsorted(cell) + 1) / (cuts[cell] + 1)
    return cell + 1, grid[cell] + share * (grid[cell + 1] - grid[cell])


def _exp(exponents: Array) -> Array:
    """Floored, since underflow is slow."""
    powers: Array = np.exp(np.maximum(exponents, -200))
    return powers


def _cells(grid: Array, density: Array) -> Array:
    """The weight between each two points, by the trapezium rule."""
    return np.diff(grid) * (density[:-1] + density[1:]) / 2


def _shares(grid: Array, density: Array) -> Array:
    cells = _cells(grid, density)
    shares: Array = cells / cells.sum()
    return shares


def _room(grid: Array) -> Array:
    """The stretch that each point stands for, by the same rule."""
    return np.convolve(np.diff(grid), [0.5, 0.5])


def _median(grid: Array, weights: Array) -> float:
    return float(np.interp(0.5, np.append(0, _shares(grid, weights / _room(grid)).cumsum()), grid))
