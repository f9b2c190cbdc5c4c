"""Lone spikes among values that should be exact: most often a slip of the hand.

A kink, a cusp, a jump, a wall and a second dip all show in more than one point once a search has come near. So a value
is doubted only if it is above both its neighbours or below both, beyond any error bars, and either:

- the values around it are steady, and moving its decimal point would put it in line with them; or
- it stands out by ten times their range, and cannot be a dip or a wall that the search has yet to close in on.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Container

from .noise import differ
from .points import Points

_WITNESSES = 3  # on each side, where there are so many
_STANDS_OUT = 10
_STEADY = 0.2  # of their size
_CLOSED_IN, _TOUCHING = 0.05, 0.005  # of the span of the points: for a dip, and for a wall


def spikes(points: Points, among: Container[float]) -> list[float]:
    """Those of these points whose values their neighbours plainly contradict, in increasing order."""
    xs = [x for x in points.xs if math.isfinite(points.values[x])]
    if len(xs) <= _WITNESSES:
        return []
    ys = [points.values[x] for x in (xs[1], *xs, xs[-2])]  # an end has one neighbour, on both its sides
    extremes = [i for i, y in enumerate(ys[1:-1]) if ys[i] < y > ys[i + 2] or ys[i] > y < ys[i + 2]]
    return [xs[i] for i in extremes if xs[i] in among and _is_a_spike(points, xs, i)]


def _is_a_spike(points: Points, xs: list[float], i: int) -> bool:
    values, x, span = points.values, xs[i], xs[-1] - xs[0]
    left, right = xs[i - 1 if i else 1], xs[i + 1 if x < xs[-1] else -2]
    is_an_end, gap = left == right, max(abs(left - x), abs(right - x))
    has_slipped = _is_tenfold(values[x], values[left]) or _is_tenfold(values[x], values[right])
    if is_an_end:
        was_approached = left == points.best and gap < _TOUCHING * span and points.lower < x < points.upper
    else:
        was_approached = values[x] > values[left] or has_slipped or gap < _CLOSED_IN * span
    if not (has_slipped or was_approached):
        return False
    around = [values[other] for other in _witnesses(xs, i, gap)]
    steady = [values[other] for other in xs if other != x] if is_an_end else around  # an end may be on a wall
    step = min(abs(values[x] - values[left]), abs(values[x] - values[right]))
    is_a_slip = has_slipped and max(steady) - min(steady) < _STEADY * min(map(abs, steady))
    stands_out = was_approached and step > _STANDS_OUT * (max(around) - min(around))
    return (is_a_slip or stands_out) and differ(points, x, left) and differ(points, x, right)


def _is_tenfold(a: float, b: float) -> bool:
    return math.isclose(10 * a, b, rel_tol=0.05) or math.isclose(a, 10 * b, rel_tol=0.05)


def _witnesses(xs: list[float], i: int, gap: float) -> list[float]:
    """Out to twice the gap, so that a tight cluster cannot pass for level ground."""
    first = min(i - _WITNESSES, bisect_right(xs, xs[i] - 2 * gap) - 1)
    last = max(i + _WITNESSES, bisect_left(xs, xs[i] + 2 * gap))
    return xs[max(first, 0) : i] + xs[i + 1 : last + 1]
