"""From readings to a belief: fit them, see which the curve cannot explain, and fit again without those."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from ...result import Observation
from ..shared.readings import Array, Mask, Readings, nearness
from .annealing import Effort
from .belief import Belief, believe
from .error_bars import TRUST_IN_BARS, TRUST_IN_GIVEN_NOISE, Errors
from .floors import FEWEST_READINGS, beyond_cliffs, floor_between, saturated

QUICK = Effort(islands=1, size=128, stages=8, stirs=2)  # enough to choose a point
THOROUGH = Effort(islands=32, size=32, stages=9, stirs=4)

_WILD_DEVIATIONS = 4.5
_ODD_DEVIATIONS = 2.0
_RELATIVE_ERROR = 0.75  # three deviations of a noise that is a quarter of the value
_MOST_FITS, _MANY_READINGS = 3, 64
_REACHES = 10, 1  # how far beyond the interval readings may inform the curve, in its widths


class Fitted(NamedTuple):
    """A belief, how each reading stands with it, and any floor that takes the place of its dip.

    Attributes:
        surprises: How far each reading lies above the curve, in deviations. 0 if it failed.
        wild: Which of those that were left out look like faults.
        floor: The middle and the two ends of a stretch where f is level at its best.
        limit: The value at which readings saturate.
    """

    readings: Readings
    errors: Errors
    belief: Belief
    surprises: Array
    wild: Mask
    floor: tuple[float, float, float] | None
    limit: float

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
    def outliers(self) -> tuple[Observation, ...]:
        return tuple(compress(self.readings.observations, self.wild))


def fit(readings: Readings, noise: float | None, seed: int, effort: Effort) -> Fitted | None:
    """With the readings beyond the interval too, unless they spoil the fit, as a wall or a second dip there would."""
    own, tried = _fit(readings, noise, seed, effort), {len(readings)}
    for wider in map(readings.reaching, _REACHES):
        fitted = None if len(wider) in tried else _fit(wider, noise, seed, effort)
        if fitted and (own is None or _agrees(fitted, own)):
            return fitted
        tried.add(len(wider))
    return own


def _agrees(wider: Fitted, own: Fitted) -> bool:
    """Whether it is as sure, and sees the same noise. A strained curve leaves more, or wriggles and leaves none."""
    if not own.belief.flat and np.ptp(wider.belief.interval) > np.ptp(own.belief.interval):
        return False
    least, most = np.quantile(_noises_inside(own), (0.05, 0.95))
    return bool(least / 1.3 <= np.median(_noises_inside(wider)) <= 1.3 * most)


def _noises_inside(fit: Fitted) -> Array:
    """Each curve's noise for the median reading within the interval."""
    inside = (fit.readings.u >= 0) & (fit.readings.u <= 1)
    return fit.belief.scale * fit.belief.noises * float(np.median(fit.errors.sizes[inside]))


def _fit(readings: Readings, noise: float | None, seed: int, effort: Effort) -> Fitted | None:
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


def _fit_among(readings: Readings, among: Mask, errors: Errors, effort: Effort, rng: np.random.Generator) -> Fitted:
    u, y = readings.u, readings.y
    ties = saturated(u, y)
    unseen = ties & (u > u[ties].min(initial=1)) & (u < u[ties].max(initial=0))  # f is lower there than it reads
    among = among & ~unseen if _suffice(readings, among & ~unseen) else among
    cliffs = beyond_cliffs(u, y)
    kept = among & ~cliffs if _suffice(readings, among & ~cliffs) else among
    # Among many readings, a quick fit shows the wild ones as well as a thorough one does.
    for each in dict.fromkeys([QUICK, effort] if len(u) > _MANY_READINGS else [effort]):
        for _ in range(_MOST_FITS):
            belief = believe(readings, kept, kept | ties, errors, each, rng)
            surprises = np.where(among, _surprises(readings, errors, belief), 0)
            far = np.abs(surprises) > _WILD_DEVIATIONS
            seconded = _seconded(u, surprises, far, among)
            # Good readings that bear each other out are a dip. Bad ones are a wall, which the curve need not climb.
            out = kept & far & ~(seconded & (surprises < 0))
            if not 0 < out.sum() <= kept.sum() / 3:  # if more are out, it is the curve that is wrong
                break
            kept = kept & ~out
        if each is not effort:
            kept = kept | (among & ~cliffs & ~far)
    inside = belief.within_bounds()
    wild = far & ~seconded & ~kept & ~_may_be_honest(readings, kept, belief, inside.values[inside.best])
    wild &= np.interp(u, belief.grid, belief.safety) == 1  # several in a row are a wall
    floor, limit = None, -np.inf
    if ties.any() and not belief.flat:
        floor, limit = floor_between(u, ties), float(y.min())
    elif belief.flat and cliffs[0] and cliffs[-1]:
        floor = floor_between(u, kept)
    return Fitted(readings, errors, inside, surprises, wild, floor, limit)


def _surprises(readings: Readings, errors: Errors, belief: Belief) -> Array:
    doubt = np.interp(readings.u, belief.grid, belief.deviation)
    spread = belief.scale * np.hypot(belief.most_noise * errors.sizes, doubt)
    with np.errstate(over="ignore"):  # a penalty may be of any size
        surprises: Array = (readings.y - np.interp(readings.u, belief.grid, belief.values)) / spread
    return surprises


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
