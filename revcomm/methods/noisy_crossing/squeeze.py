"""The scale on which `NoisyRoot` fits its curve.

Many responses grow exponentially, and so go a million times further on one side of the target than on the other. No
logistic curve follows that. An inverse hyperbolic sine leaves the readings near the target as they are, and takes the
logarithm of those that go far beyond the reach of the other side. The very furthest all count alike.
"""

import numpy as np

from ..shared.readings import Array

_LOPSIDED = 5  # reaches: from about here on, readings are squeezed
_FURTHEST = 100  # reaches: any reading beyond is merely far
_FEWEST_BELOW = 4  # different values
_BLUR = 0.2  # of a reading that is fully squeezed


def reach(u: Array, excess: Array) -> float:
    """How far the readings go from the target on their shorter side, or on their only one. It is the unit of y.

    Both sides may end in a penalty. So above a cliff in the sizes, it is no more than ten times what the slope of the
    readings below would give.
    """
    shorter, sizes = min(excess.max(), -excess.min()), np.abs(excess)
    most, ranked = float(shorter if shorter > 0 else sizes.max() or 1), np.unique(sizes)[_FEWEST_BELOW - 1 :]
    for rise in ranked[:-1][ranked[1:] / _FURTHEST > ranked[:-1]]:
        if rise < most * (run := np.ptp(u[sizes <= rise]) / 10):
            return float(rise / run)
    return most


def squeezed(y: Array, bars: Array) -> tuple[Array, Array]:
    """The readings and their bars. A squeezed reading is blurred too, or it would make the scatter seem small."""
    y = y.clip(-_FURTHEST, _FURTHEST)
    z, slope = _LOPSIDED * np.arcsinh(y / _LOPSIDED), 1 / np.hypot(1, y / _LOPSIDED)
    return z, np.hypot(slope * bars, _BLUR * (1 - slope) * z)


def squeezing(z: Array) -> Array:
    """How much these values have been squeezed: from 0 near the target to 1."""
    share: Array = 1 - 1 / np.cosh((z / _LOPSIDED).clip(-300, 300))
    return share


def restored(z: Array) -> Array:
    y: Array = _LOPSIDED * np.sinh((z / _LOPSIDED).clip(-300, 300))
    return y
