"""The model of `NoisyRoot`: a reading is the target, plus a stretch of a logistic curve, plus an error.

The curve is height·t/(1 + skew·t), where t = tanh((u − place)/width). That takes in lines, growth, saturation and
switches. The error has three parts: the reading's bar, a scatter that is the same for all, and the curve's misfit. That
grows with the distance from the target, so that far readings guide the search and near ones decide it. Replicates share
one misfit, since no number of them averages it away. The height is integrated out.
"""

import math
from typing import NamedTuple

import numpy as np

from ..shared.readings import Array, Indices
from .squeeze import squeezed

_WIDTHS, _SKEWS = (
    each.ravel()
    for each in np.meshgrid([0.001, 0.003, 0.01, 0.03, 0.07, 0.15, 0.3, 0.6, 2], [-0.95, -0.6, 0, 0.6, 0.95])
)
_MISFIT = 0.15  # of the distance from the target
_MOST_SCATTERS = 60


class _Sample(NamedTuple):
    """Curves that are fitted to the readings, each in a row of its own."""

    place: Array
    width: Array
    skew: Array
    scatter: Array
    height: Array
    height_error: Array

    def at(self, u: Array, height: Array) -> Array:
        return height * _curves(u, self.place, self.width, self.skew)


class Response:
    """Readings y, measured from the target in a unit of about their size. A shape is a width, a skew and a scatter."""

    def __init__(self, u: Array, y: Array, bars: Array) -> None:
        self.u, self.bar = u, float(np.median(bars))
        self._y, self._bars = squeezed(y, bars)
        self.usual_height = np.abs(self._y).max() or 1.0
        self._scatters = _scatters(self._y, bars)

        # Pool the readings at each setting. From here on, an array has a row for each size of scatter.
        self._settings, first, setting = np.unique(u, return_index=True, return_inverse=True)
        weights = 1 / (self._bars**2 + self._scatters[:, None] ** 2)
        totals = np.add.reduceat(weights, first, axis=1)
        self._means = np.add.reduceat(weights * self._y, first, axis=1) / totals
        self._precisions = 1 / (1 / totals + (_MISFIT * self._means) ** 2)
        squares = (weights * (self._y - self._means[:, setting]) ** 2).sum(axis=1)
        squares += (self._precisions * self._means**2).sum(axis=1)
        log_determinant = np.log(weights / math.tau).sum(axis=1) + np.log(self._precisions / totals).sum(axis=1)
        self._log_likelihood_of_no_curve = (log_determinant - squares) / 2

    def log_weights(self, places: Array) -> Array:
        curves = _curves(self._settings, places[:, None, None], _WIDTHS[:, None], _SKEWS[:, None])
        overlap = curves @ (self._precisions * self._means).T
        sharpness = curves**2 @ self._precisions.T + self.usual_height**-2
        gain = (overlap**2 / sharpness - np.log(sharpness * self.usual_height**2)) / 2
        log_weights = self._log_likelihood_of_no_curve + gain - math.log(len(self._scatters))
        return np.reshape(log_weights, (len(places), -1))

    def readings_at(self, u: Array, places: Array, shapes: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        sample = self._sample(places, shapes)
        means = sample.at(u, rng.normal(sample.height, sample.height_error))
        return means, self.bar**2 + sample.scatter**2 + (_MISFIT * means) ** 2

    def noise(self, shapes: Indices) -> float:
        """The standard deviation of a typical reading near the target."""
        return float(np.exp(np.log(np.hypot(self.bar, self._scatters[shapes % len(self._scatters)])).mean()))

    def surprises(self, places: Array, shapes: Indices) -> Array:
        """How many standard deviations each reading is off these curves, in the mean."""
        sample = self._sample(places, shapes)
        variances = self._bars**2 + sample.scatter**2 + (_MISFIT * self._y) ** 2
        surprises: Array = np.sqrt(((self._y - sample.at(self.u, sample.height)) ** 2 / variances).mean(axis=0))
        return surprises

    def _sample(self, places: Array, shapes: Indices) -> _Sample:
        form, size = np.divmod(shapes, len(self._scatters))
        place, width, skew = places[:, None], _WIDTHS[form, None], _SKEWS[form, None]
        curves = _curves(self._settings, place, width, skew)
        weighted = self._precisions[size] * curves
        sharpness = (weighted * curves).sum(axis=1, keepdims=True) + self.usual_height**-2
        height = (weighted * self._means[size]).sum(axis=1, keepdims=True) / sharpness
        return _Sample(place, width, skew, self._scatters[size, None], height, sharpness**-0.5)


def _curves(u: Array, place: Array, width: Array, skew: Array) -> Array:
    """Each is scaled so that its greatest size within the interval is 1."""

    def curve(u: Array | float) -> Array:
        t = np.tanh((u - place) / width)
        return t / (1 + skew * t)

    return curve(u) / np.maximum(np.abs(curve(0)), np.abs(curve(1)))


def _scatters(y: Array, bars: Array) -> Array:
    """The sizes to try, three to a doubling. Readings are no more exact than the finest step between them."""
    most = max(np.ptp(y), np.abs(y).max()) or 1.0
    least = bars.min() / 3 if bars.any() else np.diff(np.unique(y)).min(initial=most) / math.sqrt(12)
    least = min(max(least, 1e-12), most)
    return np.geomspace(least, most, min(math.ceil(3 * math.log2(most / least)) + 1, _MOST_SCATTERS))
