"""Errors that readings share, and how far they may have moved the answer.

A fit takes its errors to be independent. But the readings of a batch may share an offset, and so may those of any
stretch of time. Both show in the residuals. Near a fit, its curve and its answer are linear in the readings, so each is
a linear model with random effects, whose size is integrated over a grid. Bayes's rule then weighs the two: batches are
expected to differ, whereas drift must show itself.
"""

from typing import NamedTuple

import numpy as np

from .readings import Array, Indices, Mask, Readings

# The sizes of offsets, in deviations of a reading. A drift that is too small to matter counts as none.
_SIZES_FOR_BATCHES, _SIZES_FOR_DRIFT = np.geomspace(0.1, 100, 25), np.geomspace(1, 10, 9)
_ODDS_OF_DRIFT, _ODDS_IN_VERDICTS = 0.6, 0.02  # a few verdicts can never rule it out, and get the benefit of the doubt
_LONG_RUN = 28  # readings: so do those of a shorter run, which has had less time to drift
_LEAST_ODDS = 0.22  # below which drift is dismissed, or it would widen every interval a little
_ODDS_OF_DOUBT = 200
_WAVES = np.arange(2, 13)  # the numbers of half periods in the cosines that make up a wandering drift
_PATTERNS = 40  # about the most in which curves differ
_FREE = 0.9  # if the curve takes up this share of some pattern in the readings, it is taken to take up all
_FEWEST_FREE = 4  # residuals
_WILD_DEVIATIONS = 4.5
_DRAWS = 4000


class Residuals(NamedTuple):
    """How some of the readings stand with a sample of curves. Each is measured in its own standard deviation.

    Attributes:
        rows: Which readings these are.
        misses: How far each is above the mean of the curves.
        sways: How far each curve is above that mean, in a row of its own.
        gains: How far each reading is moved by an offset of one `unit`.
        unit: That offset, as a change in the readings' y.
        answers: The position that each curve gives.
        has_a_level: Whether an offset of all the readings moves the answer, as it does a crossing.
    """

    rows: Indices
    misses: Array
    sways: Array
    gains: Array
    unit: float
    answers: Array
    has_a_level: bool


class Offsets(NamedTuple):
    """What the residuals show.

    Attributes:
        of_batches: The likeliest offset of each batch.
        margins: How far below and above the answer a 95% interval must reach, for shared errors alone.
        drifts: Whether the margins allow for a change in time.
        surely_drifts: Whether that change is beyond doubt.
    """

    of_batches: dict[str | None, float]
    margins: tuple[float, float] = (0.0, 0.0)
    drifts: bool = False
    surely_drifts: bool = False


def offsets_in(residuals: Residuals, readings: Readings) -> Offsets:
    batch_of = [readings.observations[row].batch for row in residuals.rows]
    names = {name: number for number, name in enumerate(dict.fromkeys(batch_of))}
    members = np.array([names[name] for name in batch_of], int)
    strays = np.abs(residuals.misses - _medians(residuals.misses, members))
    is_tame = (strays <= _WILD_DEVIATIONS) | readings.are_verdicts  # a rare outcome is no fault
    rows, members = residuals.rows[is_tame], members[is_tame]
    if len(rows) <= _FEWEST_FREE or (linear := _Linear(residuals, is_tame)).freedom < _FEWEST_FREE:
        return Offsets({})

    removed = np.array([readings.offsets.get(name, 0.0) for name in names])[members] / residuals.unit
    batches = drift = _Explanation(0.0, np.zeros(0), np.zeros(_DRAWS))
    if len(names) > 1:
        batches = linear.explained_by(np.eye(len(names))[members], _SIZES_FOR_BATCHES, removed)
    log_odds = -np.inf
    if (moments := readings.moments[rows]).any():
        drift = linear.explained_by(_drifts(moments), _SIZES_FOR_DRIFT, removed)
        log_odds = drift.log_odds - batches.log_odds
        prior = _ODDS_IN_VERDICTS if readings.are_verdicts else _ODDS_OF_DRIFT
        log_odds += np.log(prior * min(len(rows) / _LONG_RUN, 1) ** 2)
    drifts = bool(log_odds > np.log(_LEAST_ODDS))
    by_drift = drifts & (np.random.default_rng(1).logistic(size=_DRAWS) < log_odds)
    low, high = np.quantile(np.where(by_drift, drift.errors, batches.errors), [0.025, 0.975])
    of_batches = dict(zip(names, residuals.unit * batches.factors, strict=False))
    return Offsets(of_batches, (max(high, 0), max(-low, 0)), drifts, bool(log_odds > np.log(_ODDS_OF_DOUBT)))


class _Explanation(NamedTuple):
    log_odds: float  # that the residuals give to it, against independent errors
    factors: Array  # the mean of each
    errors: Array  # of the answer, drawn from the posterior


class _Linear:
    """The fit as a linear regression, on the patterns in which its curves differ."""

    def __init__(self, residuals: Residuals, among: Mask) -> None:
        root = np.sqrt(len(residuals.answers))
        scores, sways, self._patterns = _main_patterns(residuals.sways[:, among] / root)
        is_free, answers = sways**2 > _FREE, (residuals.answers - residuals.answers.mean()) / root
        self._left = np.sqrt(np.where(is_free, 0, 1 - sways**2))  # of each pattern, once the curve has had its share
        self._influence = (answers @ scores * np.where(is_free, 1 / np.maximum(sways, _FREE), sways)) @ self._patterns
        self._gains, self.freedom = residuals.gains[among], int(among.sum() - is_free.sum())
        if not residuals.has_a_level:
            common = self._gains / self._gains.max()
            self._influence -= common * (self._influence @ common) / (common @ common)
        self._misses = self._scaled(residuals.misses[among], self._left / np.where(is_free, 1, self._left**2))

    def explained_by(self, effects: Array, sizes: Array, removed: Array) -> _Explanation:
        """Suppose that each column of `effects` is added to the readings, with a random factor of one of these sizes.

        Beforehand no size above a deviation is favoured, so a few batches give the interval of Student's t. `removed`
        was taken off the readings before the fit.
        """
        usual, freedom = np.quantile(self._gains, 0.75), self.freedom
        effects, removed = effects * self._gains[:, None] / usual, removed * self._gains
        seen, misses = self._scaled(effects.T, self._left), self._misses + self._scaled(removed, self._left)
        axes, strengths, _ = np.linalg.svd(seen @ seen.T)
        signals, shrinking = seen @ misses @ axes, 1 / (sizes[:, None] ** -2 + strengths)

        # The fit has found the noise, so residuals can be small only where a reading's error is overstated.
        squares = misses @ misses + max(freedom - float(self._misses @ self._misses), 0)
        unexplained = np.maximum(squares - shrinking @ signals**2, 1e-9 * squares)
        prior, log_volumes = sizes / np.hypot(1, sizes), np.log1p(sizes[:, None] ** 2 * strengths).sum(axis=1)
        log_weights = np.log(prior / prior.sum()) - (log_volumes + freedom * np.log(unexplained / squares)) / 2
        log_odds = float(np.logaddexp.reduce(log_weights))
        weights = np.exp(log_weights - log_odds)

        moves, rng = self._influence @ effects @ axes, np.random.default_rng(0)
        biases = shrinking @ (moves * signals) - self._influence @ removed
        deviations = np.sqrt(shrinking @ moves**2 * unexplained / freedom)
        drawn = rng.choice(len(sizes), _DRAWS, p=weights)
        errors = biases[drawn] + deviations[drawn] * rng.standard_t(freedom, _DRAWS)
        return _Explanation(log_odds, axes @ (weights @ shrinking * signals) / usual, errors)

    def _scaled(self, values: Array, factors: Array) -> Array:
        """With each pattern in them multiplied by its factor, and without an offset of all, which nothing can show."""
        scaled, common = (
            each + (each @ self._patterns.T * (by - 1)) @ self._patterns
            for each, by in ((values, factors), (self._gains / self._gains.max(), self._left))
        )
        without: Array = scaled - np.multiply.outer(scaled @ common, common) / (common @ common + 1e-20)
        return without


def _main_patterns(rows: Array) -> tuple[Array, Array, Array]:
    """The leading part of their singular value decomposition, found within the span of a few of them."""
    basis = np.linalg.qr(rows.T @ (rows @ rows[:: len(rows) // _PATTERNS].T))[0]
    scores, sizes, patterns = np.linalg.svd(rows @ basis, full_matrices=False)
    return scores, sizes, patterns @ basis.T


def _drifts(moments: Indices) -> Array:
    """A trend and a random walk about it. And a constant: if f has changed, no one moment's f is the true one."""
    t = (moments[:, None] + 0.5) / (moments.max() + 1)
    return np.hstack([np.full(t.shape, 0.8), 3 * (t - 0.5), 0.35 * np.cos(np.pi * _WAVES * t) / _WAVES])


def _medians(values: Array, groups: Indices) -> Array:
    """For each value, the median of its group."""
    counts = np.bincount(groups)
    medians: Array = values[np.lexsort((values, groups))][counts.cumsum() - (counts + 1) // 2]
    return medians[groups]
