"""The model of `NoisyRoot`: a reading is the target, plus a stretch of a logistic curve, plus an error.

The curve is height·t/(1 + skew·t), where t = tanh((u − place)/width). That takes in lines, growth, saturation and
switches. Now and then it has a knee, at the crossing or near it, with another height on each side. The heights are
integrated out.

The error has three parts: the reading's bar, a scatter that is the same for all, and the misfit of the reading's ring.
That grows with the distance from the target, so that far readings guide the search and near ones decide it.
"""

from typing import NamedTuple

import numpy as np

from ..shared.readings import Array, between
from .belief import Curves
from .order import MISFIT, Order
from .rings import rings, rough_crossing, totals
from .squeeze import squeezed, squeezing

_FURTHER_MISFIT = 0.15  # of a reading that is fully squeezed
_MISFIT_WITHIN_A_RING = 0.03
_RING = 1.5
_SKEWS = -0.95, -0.6, 0, 0.6, 0.95
_WIDEST, _WIDTHS_APART = 2, 2.5  # of the interval, and as a ratio
_FURTHEST_KNEE = 0.3  # of the interval: beyond that it is only a misfit
_UNEVENNESS = 0.6  # of the mean height: how far each side of a knee may differ from it
_ODDS_OF_A_KNEE = 0.2


class _Heights(NamedTuple):
    """The posterior of the heights, given the rest of a curve. The sides of a knee have `common` ± `gap`."""

    common: Array  # if there is no gap
    precision: Array
    lean: Array  # how far `common` falls for each unit of gap
    gap: Array
    gap_precision: Array
    log_weight: Array
    odds_of_a_gap: Array


class Response:
    """Readings y, measured from the target in a unit of about their size. A size is that of the scatter.

    `unit` is that unit, in those of the readings.
    """

    def __init__(self, u: Array, y: Array, bars: Array, order: Order, unit: float) -> None:
        rising, noise, wild = order
        self.bar, self._rising, self.unit, self._wild = float(np.median(bars[~wild])), rising, unit, wild
        self._all = np.array([u, *squeezed(y, bars)])
        self.u, y, bars = self._all[:, ~wild]
        u = self.u
        self._usual_height = np.abs(y).max() or 1.0
        ring = rings(u, centre := rough_crossing(u, rising * np.arcsinh(y / noise)), _RING)

        # A ring's mean is held against the curve. Its scatter about a line of its own tells of the noise.
        weights = 1 / (bars**2 + noise**2)
        shares = weights / totals(ring, weights)[ring]
        self._sites, self._means = totals(ring, shares * u), totals(ring, shares * y)
        self._from_bars, self._from_scatter = totals(ring, (shares * bars) ** 2), totals(ring, shares**2)
        du = u - self._sites[ring]
        reach = totals(ring, shares * du**2)[ring]
        lever = du / np.where(reach > 1e-30, reach, np.inf)
        self._squares = (y - self._means[ring] - lever * totals(ring, shares * du * y)[ring]) ** 2
        self._freedom = 1 - shares * (1 + lever * du)
        self._floors = bars**2 + (_MISFIT_WITHIN_A_RING * self._means[ring]) ** 2

        # No curve need be much narrower than the way to the nearest ring that is well off the target.
        is_off = np.abs(self._means) > np.maximum(0.2, 3 * np.sqrt(self._from_bars + self._from_scatter * noise**2))
        narrowest = max(np.abs(self._sites - centre)[is_off].min(initial=0.1) / 5, 1e-12)
        widths = np.geomspace(narrowest, _WIDEST, min(2 + int(np.log(_WIDEST / narrowest) / np.log(_WIDTHS_APART)), 16))
        bent_lines = [(_WIDEST, 0, side * width) for width in widths[widths < _FURTHEST_KNEE] for side in (1, -1)]
        self._forms = np.transpose([(width, skew, 0) for width in widths for skew in _SKEWS] + bent_lines)

        scatters = _scatters(y, bars)
        support = self._log_likelihood_within_rings(scatters)
        first, last = np.flatnonzero(support > support.max() - 12)[[0, -1]]
        least, most = scatters[max(first - 1, 0)], scatters[min(last + 1, len(scatters) - 1)]
        self.sizes = np.geomspace(least, most, 7)

    def log_weights(self, places: Array, sizes: Array) -> Array:
        curves, bends = _curves(self._sites[:, None], places[:, None, None], *self._forms)
        precisions = self._precisions(sizes[:, None])
        pulls, products = precisions * self._means, (curves**2, curves * bends, bends**2)
        heights = self._heights(pulls @ curves, pulls @ bends, *(precisions @ product for product in products))
        no_curve = (np.log(precisions).sum(axis=1) - pulls @ self._means) / 2 + self._log_likelihood_within_rings(sizes)
        log_weights: Array = heights.log_weight + no_curve[:, None]
        return log_weights

    def readings_at(self, u: Array, curves: Curves, rng: np.random.Generator) -> tuple[Array, Array]:
        means = self._drawn(u, curves, rng)
        return means, self.bar**2 + curves.size**2 + _misfit(means) ** 2

    def against(self, curves: Curves, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
        u, y, bars = self._all
        means = self._drawn(u, curves, rng)
        errors = np.sqrt(bars**2 + np.median(curves.size) ** 2 + (_MISFIT_WITHIN_A_RING * means.mean(axis=0)) ** 2)
        return y, means, errors, 1 - squeezing(y)

    def excesses(self, size: float) -> tuple[Array, Array]:
        _, y, bars = self._all[:, ~self._wild]
        return self._rising * y, np.hypot(bars, size)

    def _drawn(self, u: Array, sample: Curves, rng: np.random.Generator) -> Array:
        """The curves at u, with their heights and their misfits drawn from the posterior."""
        sites, precisions = self._sites, self._precisions(sample.size)
        curves, bends = _curves(np.append(sites, u), sample.place, *self._forms[:, sample.form])
        own, bent = curves[:, : len(sites)], bends[:, : len(sites)]
        terms = own * self._means, bent * self._means, own**2, own * bent, bent**2
        heights = self._heights(*((precisions * term).sum(axis=1, keepdims=True) for term in terms))
        has_a_gap = rng.random(sample.place.shape) * (1 + heights.odds_of_a_gap) > 1
        gap = has_a_gap * rng.normal(heights.gap, heights.gap_precision**-0.5)
        common = rng.normal(heights.common - heights.lean * gap, heights.precision**-0.5)
        own, wanted = np.hsplit(common * curves + gap * bends, [len(sites)])

        # Between the sites a misfit is the same share of the curve as at them, so the crossing stays in its place.
        usual = _misfit(self._means)
        shown = usual**2 * precisions
        misfits = shown * (self._means - own) + usual * np.sqrt(np.abs(1 - shown)) * rng.standard_normal(own.shape)
        shares = misfits * own / (own**2 + (0.1 * self._means) ** 2 + 1e-200)
        drawn: Array = wanted * (1 + between(u, sites, shares))
        return drawn

    def _heights(
        self, overlap: Array, bend_overlap: Array, square: Array, cross: Array, bend_square: Array
    ) -> _Heights:
        """Regression of the means on a curve, and then on its bend, from their weighted products."""
        precision = square + self._usual_height**-2
        common, lean = overlap / precision, cross / precision
        prior = 1 / ((_UNEVENNESS * common) ** 2 + 1e-200)
        pull, gap_precision = bend_overlap - common * cross, np.abs(bend_square - lean * cross) + prior
        gap = pull / gap_precision
        gain = gap * pull / 2
        bearable = np.minimum(gain, 100)
        odds = _ODDS_OF_A_KNEE * np.sqrt(prior / gap_precision) * np.exp(bearable)
        log_weight = common * overlap / 2 + (gain - bearable) + np.log((1 + odds) / np.sqrt(precision))
        return _Heights(common, precision, lean, gap, gap_precision, log_weight, odds)

    def _precisions(self, scatter: Array) -> Array:
        """Of the rings' means."""
        precisions: Array = 1 / (self._from_bars + self._from_scatter * scatter**2 + _misfit(self._means) ** 2)
        return precisions

    def _log_likelihood_within_rings(self, scatters: Array) -> Array:
        variances = self._floors + scatters[:, None] ** 2
        log_likelihoods: Array = -(np.log(variances) @ self._freedom + (1 / variances) @ self._squares) / 2
        return log_likelihoods


def _misfit(means: Array) -> Array:
    return means * (MISFIT + _FURTHER_MISFIT * squeezing(means))


def _curves(u: Array, place: Array, width: Array, skew: Array, knee: Array) -> tuple[Array, Array]:
    """Each curve, scaled so that its greatest size within the interval is 1, and the same folded at its knee."""

    def curve(u: Array | float) -> Array:
        t = np.tanh((u - place) / width)
        return t / (1 + skew * t)

    size = np.maximum(np.abs(curve(0)), np.abs(curve(1)))
    values, at_the_knee = curve(u) / size, curve(place + knee) / size
    return values, np.abs(values - at_the_knee) - np.abs(at_the_knee)


def _scatters(y: Array, bars: Array) -> Array:
    """All the sizes that the scatter could have. Readings are no more exact than the finest step between them."""
    most = max(np.ptp(y), np.abs(y).max()) or 1.0
    least = bars.min() / 3 if bars.all() else np.diff(np.unique(y)).min(initial=most) / np.sqrt(12)
    return np.geomspace(min(max(least, 1e-12), most / 2), most, 60)
