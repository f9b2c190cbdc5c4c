"""Lone spikes among values that should be exact: most often a slip of the hand.

A kink, a cusp, a jump, a wall and a second dip all show in more than one point once they have been looked at
closely. So a value is doubted only if it stands far out from all around it, and either its neighbours are
too near for a dip or a hump to fit between them, or moving its decimal point would put it in line.
"""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise

from .points import Points

_STANDS_OUT = 10  # times the range of the values around it
_WITNESSES = 3  # on each side, where there are so many


def spikes(points: Points) -> list[float]:
    """The points whose values their neighbours plainly contradict, in increasing order."""
    xs = [x for x in points.xs if math.isfinite(points.values[x])]
    ys = [points.values[x] for x in xs]
    if len(xs) <= _WITNESSES:
        return []
    least_height = (max(ys) - min(ys)) / 50  # anything lower may be f's own error
    return [
        xs[i]
        for i, (before, y, after) in enumerate(zip([ys[1], *ys], ys, [*ys[1:], ys[-2]], strict=False))
        if (before < y > after or before > y < after) and _is_a_spike(xs, ys, i, (before, after), least_height)
    ]


def _is_a_spike(xs: list[float], ys: list[float], i: int, beside: tuple[float, float], least_height: float) -> bool:
    y = ys[i]
    if any(_is_a_decimal_slip(y, value) and _range_around(xs, ys, i) < abs(value) / 3 for value in beside):
        return True
    height = min(abs(y - value) for value in beside)
    return (
        height > max(least_height, 1e-6 * abs(y))
        and _is_hemmed_in(xs, i, is_dip=y < beside[0])
        and height > _STANDS_OUT * _range_around(xs, ys, i)
    )


def _is_a_decimal_slip(value: float, neighbour: float) -> bool:
    return math.isclose(value, 10 * neighbour, rel_tol=0.05) or math.isclose(10 * value, neighbour, rel_tol=0.05)


def _is_hemmed_in(xs: list[float], i: int, is_dip: bool) -> bool:
    """A search closes in on a dip from both sides, but on a hump only from one. An outermost point may be a wall."""
    if not 0 < i < len(xs) - 1:
        return False
    near = max((xs[-1] - xs[0]) / 50, max(right - left for left, right in pairwise(xs)) / 5)
    gaps = xs[i] - xs[i - 1], xs[i + 1] - xs[i]
    return (max(gaps) if is_dip else min(gaps)) <= near


def _range_around(xs: list[float], ys: list[float], i: int) -> float:
    """Of the other values, out to twice the gap on each side, so that a tight cluster cannot pass for level ground."""
    x, left, right = xs[i], xs[max(i - 1, 0)], xs[min(i + 1, len(xs) - 1)]
    first = min(i - _WITNESSES, bisect_right(xs, left - (x - left)) - 1)
    last = max(i + _WITNESSES, bisect_left(xs, right + (right - x)))
    around = ys[max(first, 0) : i] + ys[i + 1 : last + 1]
    return max(around) - min(around)
