"""Where evaluations fail, for the methods that fit a curve.

One failure between two good readings is taken for an accident. Each further one in the same row makes that less
likely, and a row that runs out to an end counts as one longer. An end that has not been tried keeps some chance, so
that a band of failures does not hide what lies beyond it.
"""

import numpy as np

from .readings import Array, Mask

_AFTER_A_FAILURE = 0.3


def chance_of_working(tried: Array, worked: Mask, u: Array) -> Array:
    """The chance that an evaluation works at each u, given the positions that were tried, in increasing order."""
    if (worked := np.isin(tried, tried[worked])).all():
        return np.ones(len(u))
    row = worked.cumsum()
    length = np.bincount(row, ~worked)[row] + ((row == 0) | (row == row[-1]))
    chances = dict(zip(tried, np.where(worked, 1, _AFTER_A_FAILURE ** (length - 1)), strict=True))
    for end, nearest in (0.0, tried[0]), (1.0, tried[-1]):
        chances.setdefault(end, max(chances[nearest], _AFTER_A_FAILURE))
    places = sorted(chances)
    between: Array = np.interp(u, places, [chances[each] for each in places])
    return between
