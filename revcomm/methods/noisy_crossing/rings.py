"""Readings in rings about the crossing, each so many times as far from it as the last.

No curve is the true one, and neighbours are off it together. So the readings of a ring share one misfit, which no
number of them averages away. Rings also keep a fit quick, for their number grows only as a logarithm.
"""

import numpy as np

from ..shared.readings import Array, Indices, Mask


def rough_crossing(u: Array, rising: Array) -> float:
    """The place that best parts values below 0, on its left, from those above. `u` is in increasing order."""
    after = int(np.append(0, rising.cumsum()).argmin())
    if after in (0, len(u)):
        return float(u[min(after, len(u) - 1)])
    beside = slice(after - 1, after + 1)
    return float(np.interp(0, rising[beside], u[beside]))


def rings(u: Array, centre: float, ratio: float) -> Indices:
    """The number of each reading's ring, from left to right. The two sides of the centre are apart."""
    steps = np.floor(np.log1p(np.abs(u - centre) / 1e-20) / np.log(ratio))
    return np.unique(np.sign(u - centre) * steps, return_inverse=True)[1]


def totals(ring: Indices, values: Array | Mask) -> Array:
    """The sum of the values in each ring."""
    return np.bincount(ring, values).astype(float)
