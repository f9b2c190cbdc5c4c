"""What readings show without any curve: which way f runs, about how much they scatter, and which are wild.

f is taken to rise or to fall throughout. So a reading is wild if it runs backward against most of its next few
neighbours, by far more than the scatter. One that is merely huge is not, for f may be so.
"""

from typing import NamedTuple

import numpy as np

from ..shared.readings import Array, Mask

MISFIT = 0.15  # how far f may be off any curve, as a share of its distance from the target
_MEDIAN_SQUARE = 0.455  # of a standard normal error
_WITNESSES = 3
_WILD_DEVIATIONS = 4.5
_READINGS_TO_A_FAULT = 5  # if more run backward, it is f that does


class Order(NamedTuple):
    rising: int  # 1 or −1
    noise: float
    wild: Mask


def order_of(u: Array, y: Array, bars: Array) -> Order:
    """For readings y, measured from the target, at u in increasing order."""
    mixed = np.lexsort((np.random.default_rng(0).random(len(u)), u))  # replicates come sorted by value
    noise = _rough_noise(u, y[mixed], bars[mixed])
    trend, y, errors = np.arcsinh(y / noise) @ (u - u.mean()), y[mixed], np.hypot(noise, bars)[mixed]

    def backward(way: int, trusted: Mask) -> Mask:
        too_low = _too_high(-u[::-1], -way * y[::-1], errors[::-1], trusted[::-1])[::-1]
        return too_low | _too_high(u, way * y, errors, trusted)

    suspects = {way: backward(way, np.ones(len(u), bool)) for way in (1, -1)}
    rising = min(suspects, key=lambda way: (suspects[way].sum(), -way * trend))
    wild = backward(rising, ~suspects[rising]) & suspects[rising]  # two wild witnesses can accuse an honest reading
    _, setting, counts = np.unique(u, return_inverse=True, return_counts=True)
    wild &= ((counts == 1) | (np.bincount(setting, wild) < counts))[setting]  # what repeats is no fault
    row = (~wild).cumsum()
    wild &= np.bincount(row, wild)[row] < _WITNESSES  # nor is a whole stretch
    return Order(rising, noise, wild[mixed.argsort()] & (_READINGS_TO_A_FAULT * wild.sum() <= len(u)))


def _rough_noise(u: Array, y: Array, bars: Array) -> float:
    """The scatter beyond the bars, from how far readings lie off the line through their two neighbours.

    T. Gasser, L. Sroka and C. Jennen-Steinmetz, Biometrika 73 (1986), 625–633.
    """
    spans = u[2:] - u[:-2]
    right = np.divide(u[1:-1] - u[:-2], spans, out=np.full(len(spans), 0.5), where=spans > 0)
    factors = np.array([right - 1, np.ones(len(right)), -right]) / np.sqrt(1 + right**2 + (1 - right) ** 2)
    squares = (factors * [y[:-2], y[1:-1], y[2:]]).sum(axis=0) ** 2
    from_bars = ((factors * [bars[:-2], bars[1:-1], bars[2:]]) ** 2).sum(axis=0)
    least = max(np.diff(np.unique(y)).min(initial=1) / 2, 1e-12) ** 2  # rounding may hide so much
    variance = max(np.median(squares / _MEDIAN_SQUARE - from_bars), least)
    for _ in range(2):
        usual = squares <= _WILD_DEVIATIONS**2 * (from_bars + variance)
        weights = usual * ((from_bars.min() + variance) / (from_bars + variance)) ** 2 + 1e-300
        variance = max(np.average(squares - from_bars, weights=weights), least)
    return float(np.sqrt(variance))


def _too_high(u: Array, y: Array, errors: Array, trusted: Mask) -> Mask:
    """Which readings are far above two of the next three that are trusted. Replicates come next, in any order."""
    rows = np.append(np.flatnonzero(trusted), np.full(_WITNESSES + 1, -1))
    turns = u[trusted].searchsorted(u)[:, None] + np.arange(_WITNESSES)
    witnesses = rows[turns + (trusted[:, None] & (turns >= trusted.cumsum()[:, None] - 1))]  # not itself
    doubts = np.hypot(np.maximum(errors[:, None], errors[witnesses]), MISFIT * y[witnesses])
    high: Mask = ((witnesses >= 0) & (y[:, None] - y[witnesses] > _WILD_DEVIATIONS * doubts)).sum(axis=1) >= 2
    return high
