"""Two things that no dip can follow, and that the readings show without one: a cliff, and a level floor."""

import numpy as np

from ..shared.readings import Array, Mask

FEWEST_READINGS = 5  # for a curve

_CLIFF = 4  # times the range of the readings below it
_FEWEST_TIES = 3  # positions


def beyond_cliffs(u: Array, y: Array) -> Mask:
    """The readings that are too high to tell of the lower ones, as a penalty is. They count as failures.

    They lie above a wide gap in the values, in a row of which one is far steeper than a parabola through those below.
    """
    beyond, heights = np.zeros(len(u), bool), y - y.min()
    ranked = np.sort(heights[np.isfinite(y)])[FEWEST_READINGS - 1 :]
    for depth in ranked[:-1][(ranked[1:] / _CLIFF > ranked[:-1]) & (ranked[:-1] > 0)]:
        is_high = heights > depth
        first, last = u[~is_high][[0, -1]]
        if not _prevails(u, y, ~is_high):
            continue
        nearness = (last - first) / np.maximum(np.abs(2 * u - first - last), last - first + 1e-300)
        is_steep = np.where(np.isfinite(y), heights, 0) * nearness**2 / _CLIFF > depth
        row = (~is_high).cumsum()
        beyond |= is_high & np.isin(row, row[is_steep])
    return beyond


def saturated(u: Array, y: Array) -> Mask:
    """The readings that share the very best value, if they do so over a stretch, as at the limit of a detector."""
    ties: Mask = y == y.min()
    return ties & (len(set(u[ties])) >= _FEWEST_TIES and _prevails(u, y, ties))


def floor_between(u: Array, level: Mask) -> tuple[float, float, float]:
    """The middle of a floor, and the positions beyond its two ends."""
    first, last = np.flatnonzero(level)[[0, -1]]
    before, after = u[u < u[first]].max(initial=0), u[u > u[last]].min(initial=1)
    return float((before + u[first] + u[last] + after) / 4), float(before), float(after)


def _prevails(u: Array, y: Array, some: Mask) -> bool:
    """Whether these are most of the good readings in their stretch, and not just its lucky ones."""
    first, last = u[some][[0, -1]]
    return bool(2 * some.sum() > ((first <= u) & (u <= last) & np.isfinite(y)).sum())
