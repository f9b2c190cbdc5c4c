"""Lone spikes among values that should be exact: most often a slip of the hand.

A kink, a cusp, a jump, a wall and a second dip all show in more than one point once they have been looked at
closely. So a value is doubted only if it stands far out from those around it, and there is one more sign:
moving its decimal point would put it in line, its neighbours are too near for a dip or a hump to fit between
them, or it is a hump that towers over everything else.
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
    least_height = _range(ys) / 50  # anything lower may be f's own error
    return [
        xs[i]
        for i, (before, y, after) in enumerate(zip([ys[1], *ys], ys, [*ys[1:], ys[-2]], strict=False))
        if (before < y > after or before > y < after) and _is_a_spike(xs, ys, i, (before, after), least_height)
    ]


def _is_a_spike(xs: list[float], ys: list[float], i: int, beside: tuple[float, float], least_height: float) -> bool:
    y, is_inner = ys[i], 0 < i < len(xs) - 1
    height, is_dip = min(abs(y - value) for value in beside), y < beside[0]
    slipped = _is_a_decimal_slip(y, beside[0]) or _is_a_decimal_slip(y, beside[1])
    if is_dip and _is_a_funnel(xs, ys, i):
        return False
    if slipped and _range_around(xs, ys, i) < min(map(abs, beside)) / 3:
        return True
    if not is_inner or height <= max(least_height, 1e-6 * abs(y)):  # an outermost point may be a wall
        return False
    if slipped or _is_hemmed_in(xs, i, is_dip):
        return height > _STANDS_OUT * _range_around(xs, ys, i)
    return not is_dip and len(xs) > 2 * _WITNESSES and height > _STANDS_OUT * _range(ys[:i] + ys[i + 1 :])


def _is_a_decimal_slip(value: float, neighbour: float) -> bool:
    return math.isclose(value, 10 * neighbour, rel_tol=0.05) or math.isclose(10 * value, neighbour, rel_tol=0.05)


def _is_a_funnel(xs: list[float], ys: list[float], i: int) -> bool:
    """Whether the others fall ever more steeply toward it from both sides, as they do to a cusp however deep."""

    def fall(j: int, side: int) -> float:
        return (ys[j + side] - ys[j]) / abs(xs[j + side] - xs[j])

    return 3 <= i < len(xs) - 3 and all(fall(i + side, side) > 1.1 * fall(i + 2 * side, side) > 0 for side in (-1, 1))


def _is_hemmed_in(xs: list[float], i: int, is_dip: bool) -> bool:
    """A search closes in on a dip from both sides, but on a hump only from one."""
    near = max((xs[-1] - xs[0]) / 50, max(right - left for left, right in pairwise(xs)) / 5)
    gaps = xs[i] - xs[i - 1], xs[i + 1] - xs[i]
    return (max(gaps) if is_dip else min(gaps)) <= near


def _range_around(xs: list[float], ys: list[float], i: int) -> float:
    """Of the other values, out to twice the gap on each side, so that a tight cluster cannot pass for level ground."""
    x, left, right = xs[i], xs[max(i - 1, 0)], xs[min(i + 1, len(xs) - 1)]
    first = min(i - _WITNESSES, bisect_right(xs, left - (x - left)) - 1)
    last = max(i + _WITNESSES, bisect_left(xs, right + (right - x)))
    return _range(ys[max(first, 0) : i] + ys[i + 1 : last + 1])


def _range(values: list[float]) -> float:
    return max(values) - min(values)
