"""The model behind `Noisy`: a reading is a level, plus a dip, plus a smooth misfit, plus noise.

Given a dip's traits all the rest is Gaussian, so the level, the depth, the misfit and the size of the noise
are integrated out exactly. One basis makes the noise and the misfit diagonal together and is blind to the
level. In it the dip is an update of rank one, and leaving out a wild reading is another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..shared.readings import Array
from . import misfit
from .algebra import dots, product
from .dips import Dips

_MOST_SITES = 64
_WILD_ODDS = 0.03  # of a reading, for each factor of e in the size of its error


class Sites(NamedTuple):
    """Readings, with neighbours pooled if there are many. `scatter` is the sum of squares that pooling hid."""

    u: Array
    y: Array
    weights: Array
    scatter: float = 0.0
    freedom: int = 0


def pool(u: Array, y: Array, weights: Array) -> Sites:
    """Sites for readings in order of u. No pool is both wide and crowded."""
    if len(u) <= _MOST_SITES:
        return Sites(u, y, weights)
    progress = (u + np.searchsorted(u, u) / len(u)) / 2
    site = np.unique((progress * _MOST_SITES).astype(int), return_inverse=True)[1]

    def total(values: Array | float) -> Array:
        return np.bincount(site, weights * values).astype(float)

    mean_u, mean_y = total(u) / total(1), total(y) / total(1)
    du, dy = u - mean_u[site], y - mean_y[site]
    sloping = total(du * du) > 1e-24 * total(1)
    slope = total(du * dy) / np.where(sloping, total(du * du), np.inf)
    scatter = weights @ (dy - slope[site] * du) ** 2
    return Sites(mean_u, mean_y, total(1), float(scatter), len(u) - len(mean_u) - int(sloping.sum()))


def _hidden_by_ties(u: Array, y: Array) -> float:
    """The scatter to allow for repeats that are exactly equal, which would otherwise prove that there is no noise.

    Each may hide an error of rounding, and the first may be a reading that was entered twice.
    """
    ties, gaps = np.sum((np.diff(u) == 0) & (np.diff(y) == 0)), np.diff(np.unique(y))
    return float(ties * gaps.min() ** 2 / 6 + np.quantile(gaps, 0.25) ** 2) if ties and len(gaps) else 0.0


class _Fit(NamedTuple):
    """The model given each of many dips. Variances are in units of the noise's."""

    log_likelihood: Array
    squares: Array  # of the residuals, weighted
    precision: Array  # of the noise and misfit, along each basis vector
    depth_variance: Array
    wild_chance: Array
    suspect: NDArray[np.intp]  # the site that is wild, if any is
    error: Array  # of that site
    error_variance: Array
    squares_if_wild: Array


class Model:
    """The likelihood of dips, and curves drawn from the posterior, for readings y at u in [0, 1].

    A reading's variance is the noise's over its weight. The noise is expected to be `noise`, as firmly as if
    `trust` earlier readings had shown it.
    """

    def __init__(self, u: Array, y: Array, weights: Array, noise: float, trust: int) -> None:
        self.sites = sites = pool(u, y, weights)
        self.scatter = sites.scatter + (trust * noise**2 if trust else _hidden_by_ties(u, y)) + 1e-18
        self.freedom = len(sites.u) - 1 + sites.freedom + trust
        root = np.sqrt(sites.weights)[:, None]
        contrasts = root * np.linalg.qr(root, mode="complete")[0][:, 1:]
        # Not eigh, which uses threads even for 30 sites.
        rotation, self.spectrum, _ = np.linalg.svd(contrasts.T @ misfit.covariance(sites.u, sites.u) @ contrasts)
        self.basis = contrasts @ rotation

    def log_likelihood(self, quantiles: Array) -> Array:
        dips = Dips.at(quantiles)
        return self._fit(dips, dips.heights(self.sites.u)).log_likelihood

    def log_likelihood_if_flat(self) -> float:
        dips = Dips.at(np.zeros((1, len(Dips._fields))))._replace(log_depth=np.array([[-50.0]]))
        return float(self._fit(dips, dips.heights(self.sites.u)).log_likelihood[0])

    def _fit(self, dips: Dips, heights: Array) -> _Fit:
        basis, y = self.basis, self.sites.y @ self.basis
        shape = product(heights, basis)
        precision = 1 / (1 + np.exp(2 * (dips.log_depth + dips.log_misfit)) * self.spectrum)
        weighted = precision * shape
        log_depth = dips.log_depth[:, 0]
        depth_variance = 1 / (np.exp(-2 * log_depth) + dots(weighted, shape))
        depth = depth_variance * (weighted @ y)
        residual = y - depth[:, None] * shape
        pull = precision * residual
        squares = self.scatter + dots(pull, residual) + depth**2 * np.exp(-2 * log_depth)
        log_volume = (np.log(precision).sum(axis=1) + np.log(depth_variance)) / 2 - log_depth

        # Each site as the others predict it.
        pull, leverage = product(pull, basis.T), product(weighted, basis.T)
        stiffness = np.maximum(product(precision, basis.T**2) - depth_variance[:, None] * leverage**2, 1e-14)
        suspect = np.argmax(pull**2 / stiffness, axis=1)
        at_suspect = np.arange(len(suspect)), suspect
        error_variance = 1 / stiffness[at_suspect]
        error = pull[at_suspect] * error_variance
        relief = error**2 / error_variance
        squares_if_wild = np.maximum(squares - relief, 1e-13 * squares)
        depth_if_wild = depth - depth_variance * leverage[at_suspect] * error

        def log_fit(squares: Array, depth: Array) -> Array:
            upright = depth * np.sqrt(self.freedom / (squares * depth_variance))
            fit: Array = -self.freedom / 2 * np.log(squares) - np.logaddexp(0, -1.7 * upright)
            return fit

        deviations = np.sqrt(self.freedom * relief / squares_if_wild + 1)
        wild = log_fit(squares_if_wild, depth_if_wild) + np.log(_WILD_ODDS / deviations)
        either = np.logaddexp(log_fit(squares, depth), wild)
        return _Fit(
            log_volume + either, squares, precision, depth_variance,
            np.exp(wild - either), suspect, error, error_variance, squares_if_wild,
        )  # fmt: skip

    def curves(self, dips: Dips, grid: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """For each dip a curve on the grid, drawn from the posterior, and the noise that goes with it."""
        u, y, weights = self.sites[:3]
        size, n, everywhere = len(dips.centre), len(u), np.append(u, grid)
        heights = dips.heights(everywhere)
        fit = self._fit(dips, heights[:, :n])
        wild = rng.random(size) < fit.wild_chance
        noise = np.sqrt(np.where(wild, fit.squares_if_wild, fit.squares) / rng.chisquare(self.freedom, size))

        # A wild reading is replaced by one that might have been.
        readings = np.tile(y, (size, 1))
        error = fit.error + noise * np.sqrt(fit.error_variance) * rng.standard_normal(size)
        readings[np.arange(size), fit.suspect] -= wild * error

        weighted = fit.precision * product(heights[:, :n], self.basis)
        depth = fit.depth_variance * dots(weighted, product(readings, self.basis))
        depth = np.abs(depth + noise * np.sqrt(fit.depth_variance) * rng.standard_normal(size))

        # Matheron's rule: draw the misfit and noise from the prior, then correct them by what is left over.
        amplitude = np.exp(dips.log_depth + dips.log_misfit)
        curves = depth[:, None] * heights + noise[:, None] * amplitude * misfit.draw(everywhere, size, rng)
        readings -= noise[:, None] * rng.standard_normal((size, n)) / np.sqrt(weights)
        pull = amplitude**2 * fit.precision * product(readings - curves[:, :n], self.basis)
        curves += product(pull, product(self.basis.T, misfit.covariance(u, everywhere)))
        level = (readings - curves[:, :n]) @ weights / weights.sum()
        return curves[:, n:] + level[:, None], noise
