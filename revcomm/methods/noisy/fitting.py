"""From readings to a belief: fit them, see which the curve cannot explain, and fit again without those."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from ...result import Observation
from ..shared.readings import Array, Mask, Readings, nearness
from .annealing import Effort
from .belief import Belief, believe
from .error_bars import TRUST_IN_BARS, TRUST_IN_GIVEN_NOISE, Errors

QUICK = Effort(size=128, stages=8, stirs=2)  # enough to choose a point
THOROUGH = Effort(size=256, stages=14, stirs=5)

FEWEST_READINGS = 5

_WILD_DEVIATIONS = 4.5
_ODD_DEVIATIONS = 2.0
_RELATIVE_ERROR = 0.75  # three deviations of a noise that is a quarter of the value
_MOST_FITS = 3
_REACHES = 10, 1  # how far beyond the interval readings may inform the curve, in its widths


class Fit(NamedTuple):
    """A belief, how each reading stands with it, and the answer in the user's units.

    Attributes:
        surprises: How far each reading lies above the curve, in deviations. 0 if it failed.
        wild: Which of those that were left out look like faults.
    """

    readings: Readings
    errors: Errors
    belief: Belief
    surprises: Array
    wild: Mask

    @property
    def x(self) -> float:
        return self.readings.point(self.belief.grid[self.belief.best])

    @property
    def fun(self) -> float:
        return self.readings.unit * float(self.belief.values[self.belief.best])

    @property
    def noise(self) -> float:
        """The standard deviation of a typical reading."""
        return abs(self.readings.unit) * (self.belief.scale * self.belief.noise)

    @property
    def scatter_over_bars(self) -> float:
        """NaN if there are no bars."""
        has_bars = np.isfinite(self.errors.bars).any() and self.errors.typical
        return self.belief.scale * self.belief.noise / self.errors.typical if has_bars else np.nan

    @property
    def bracket(self) -> tuple[float, float]:
        low, high = (self.readings.point(u) for u in self.belief.interval)
        if (
            axis := self.readings.axis
        ).is_discrete:  # the minimizer may lie anywhere between the best setting's neighbours
            first, last = (self.readings.point(self.belief.grid[index]) for index in self.belief.contenders)
            return min(low, axis.after(first, upward=False)), max(high, axis.after(last, upward=True))
        return low, high

    @property
    def outliers(self) -> tuple[Observation, ...]:
        return tuple(compress(self.readings.observations, self.wild))


def fit(readings: Readings, noise: float | None, seed: int, effort: Effort) -> Fit | None:
    """With the readings beyond the interval too, unless they spoil the fit, as a wall or a second dip there would."""
    own, tried = _fit(readings, noise, seed, effort), {len(readings)}
    for wider in map(readings.reaching, _REACHES):
        fitted = None if len(wider) in tried else _fit(wider, noise, seed, effort)
        if fitted and (own is None or _agrees(fitted, own)):
            return fitted
        tried.add(len(wider))
    return own


def _agrees(wider: Fit, own: Fit) -> bool:
    """Whether they see the same noise. A strained curve leaves more of it, or wriggles and leaves none."""
    least, most = np.quantile(_noises_inside(own), (0.05, 0.95))
    return bool(least / 1.3 <= np.median(_noises_inside(wider)) <= 1.3 * most)


def _noises_inside(fit: Fit) -> Array:
    """Each curve's noise for the median reading within the interval."""
    inside = (fit.readings.u >= 0) & (fit.readings.u <= 1)
    return fit.belief.scale * fit.belief.noises * float(np.median(fit.errors.sizes[inside]))


def _fit(readings: Readings, noise: float | None, seed: int, effort: Effort) -> Fit | None:
    rng, good = np.random.default_rng([seed, len(readings)]), np.isfinite(readings.y)
    if not _suffice(readings, good):
        return None
    return _fit_among(readings, good, _errors(readings, noise, effort, rng), effort, rng)


def _suffice(readings: Readings, among: Mask) -> bool:
    """Whether there are enough readings for a curve, and they differ in both place and value."""
    return bool(among.sum() >= FEWEST_READINGS and np.ptp(readings.y[among]) and np.ptp(readings.u[among]))


def _errors(readings: Readings, noise: float | None, effort: Effort, rng: np.random.Generator) -> Errors:
    """Readings without bars have the given noise, or else the noise that they show by themselves."""
    bars, bare = readings.bars, np.isnan(readings.bars) & np.isfinite(readings.y)
    if not bare.any():
        return Errors(bars, float(np.nanmedian(bars)), TRUST_IN_BARS)
    if noise is not None:
        return Errors(bars, noise / abs(readings.unit), TRUST_IN_GIVEN_NOISE)
    if np.isnan(bars).all():
        return Errors(bars)
    if not _suffice(readings, bare):
        return Errors(bars, float(np.nanmax(bars)), TRUST_IN_BARS)
    alone = _fit_among(readings, bare, Errors(bars), effort, rng).belief
    # Too little weight wastes some of a reading, but too much bends the curve.
    return Errors(bars, alone.scale * alone.most_noise, TRUST_IN_BARS)


def _fit_among(readings: Readings, among: Mask, errors: Errors, effort: Effort, rng: np.random.Generator) -> Fit:
    u, kept = readings.u, among
    for _ in range(_MOST_FITS):
        belief = believe(readings, kept, errors, effort, rng)
        doubt = np.interp(u, belief.grid, belief.deviation)
        spread = belief.scale * np.hypot(belief.most_noise * errors.sizes, doubt)
        surprises = np.where(among, readings.y - np.interp(u, belief.grid, belief.values), 0) / spread
        far = np.abs(surprises) > _WILD_DEVIATIONS
        seconded = _seconded(u, surprises, far, among)
        # Good readings that bear each other out are a dip. Bad ones are a wall, which the curve need not climb.
        out = kept & far & ~(seconded & (surprises < 0))
        if not 0 < out.sum() <= kept.sum() / 3:  # if more are out, it is the curve that is wrong
            break
        kept = kept & ~out
    inside = belief.within_bounds()
    wild = far & ~seconded & ~kept & ~_may_be_honest(readings, kept, belief, inside.values[inside.best])
    return Fit(readings, errors, inside, surprises, wild)


def _may_be_honest(readings: Readings, kept: Mask, belief: Belief, lowest: float) -> Mask:
    """Which readings could miss the curve with no fault: by noise that grows with the value, or on a wall at an end."""
    u, curve = readings.u, np.interp(readings.u, belief.grid, belief.values)
    is_relative = np.abs(readings.y - curve) < _RELATIVE_ERROR * (np.abs(curve) - abs(lowest))
    is_wall = (readings.y > curve) & ((u < u[kept].min()) | (u > u[kept].max()))
    honest: Mask = is_relative | is_wall
    return honest


def _seconded(u: Array, surprises: Array, far: Mask, among: Mask) -> Mask:
    """Which of the far readings have a fair share of their nearest neighbours off the curve on the same side."""
    others = np.flatnonzero(far)[:, None] != np.arange(len(u))
    votes = nearness(u[far], u) * others * among
    agreeing = np.sign(surprises[far, None]) * surprises > _ODD_DEVIATIONS
    seconded = far.copy()
    seconded[far] = (votes * agreeing).sum(axis=1) > votes.sum(axis=1) / 3
    return seconded
