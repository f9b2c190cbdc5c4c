"""Where to look, for those of many problems whose lowest values tie.

A level may be the floor of the valley as rounding shows it, two points astride the minimum, a stair on the way
down, or a shelf with a dip at its edge. It is believed once its middle and any open bound have been tried, and the
gaps to its walls are narrow.
"""

import numpy as np
from numpy.typing import NDArray

from .steps import LEFT, RIGHT, SHORTEST_STEP, Floats, between, finest_tolerance

# The widest gap that may stay beside a level, as a fraction of its width.
_BESIDE_A_FLOOR = 0.5
_BESIDE_A_SHELF = 1e-6  # the level runs out to a bound, or into failures

# Successive probes inside a level, as fractions of it, and how far each is from the points before it.
_INNER, _SPACING = np.array([(k / parts, 1 / parts) for parts in (2, 4, 8, 16) for k in range(1, parts, 2)]).T


def level_probe(xs: Floats, fs: Floats, tol: Floats, level: Floats, looks: NDArray[np.int8]) -> Floats:
    """The next point on or beside each level, or NaN where it is believed."""
    a, b, (first, last) = xs[LEFT], xs[RIGHT], level
    width = last - first

    leftward = first - a > b - last
    edge, wall = np.where(leftward, first, last), np.where(leftward, a, b)
    gap, tol = np.abs(wall - edge), np.maximum(tol, finest_tolerance(edge))
    walled = np.isfinite(fs[LEFT]) & np.isfinite(fs[RIGHT])
    wide = gap > np.maximum(tol, width * np.where(walled, _BESIDE_A_FLOOR, _BESIDE_A_SHELF))
    # The wall may be orders of magnitude farther off than the level is wide: halve the exponent.
    fraction = np.maximum(np.minimum(np.sqrt(width) / np.sqrt(gap), 0.5), SHORTEST_STEP * tol / gap)

    look = np.minimum(looks, _INNER.size - 1)
    _, inner, _ = inner_probe(level, look)
    astride = (looks == 0) & (width > 4 * finest_tolerance(inner))
    open_left, open_right = np.isnan(fs[LEFT]), np.isnan(fs[RIGHT])
    # With no wall at all, cover the interval evenly, though not so finely that rounding would repeat a point.
    room = _SPACING[look] * width > np.maximum(tol, 16 * finest_tolerance(inner))
    void = open_left & open_right & room & (looks < _INNER.size)
    probe: Floats = np.select(
        [astride, open_left & (a < first), open_right & (last < b), wide, void],
        [inner, a, b, between(edge, wall, fraction), inner],
        np.nan,
    )
    return probe


def inner_probe(level: Floats, looks: NDArray[np.int8]) -> Floats:
    """The probe inside each level after so many `looks`, between the two points of the level that flank it."""
    return between(level[0], level[1], _INNER[looks] + np.outer([-1, 0, 1], _SPACING[looks]))
