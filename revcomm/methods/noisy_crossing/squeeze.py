"""The scale on which `NoisyRoot` fits its curve.

Many responses grow exponentially, and so go a million times further on one side of the target than on the other. No
logistic curve follows that. An inverse hyperbolic sine leaves the readings near the target as they are, and takes the
logarithm of those that go far beyond the reach of the other side. The very furthest all count alike.
"""

import numpy as np

from ..shared.readings import Array

_LOPSIDED = 5  # reaches: from about here on, readings are squeezed
_FURTHEST = 100  # reaches: any reading beyond is merely far
_BLUR = 0.2  # of a reading that is fully squeezed


def reach(u: Array, excess: Array) -> float:
    """How far the readings go from the target on their shorter side, or on their only one. It is the unit of y.

    Both sides may end in a penalty, so it is no more than ten times what the slope of the nearer half would give.
    """
    shorter, sizes = min(excess.max(), -excess.min()), np.abs(excess)
    most = float(shorter if shorter > 0 else sizes.max() or 1)
    near = sizes.argsort()[: max(len(u) // 2, 3)]
    rise, run = float(sizes[near].max()), float(np.ptp(u[near])) / 10
    return rise / run if 0 < rise < most * run else most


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
