"""Humps among the values: signs of several dips, of noise, or of nothing worse than rounding."""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import islice

from .digits import last_bit
from .points import Points

Hump = tuple[float, float, float]

_MAGNIFIED = 700  # an exponential magnifies the rounding of its argument up to so many times
_SMOOTH = 1e-4  # of a hump's height: noise that high leaves no point so near in value to the best on both sides


def humps(points: Points, xs: Sequence[float]) -> Iterator[Hump]:
    """Three successive points of `xs` whose middle value is finite and higher than both others."""
    values = points.values
    for left, middle, right in zip(xs, xs[1:], xs[2:], strict=False):
        if values[left] < values[middle] > values[right] and values[middle] < math.inf:
            yield left, middle, right


def humps_beside(points: Points, x: float) -> list[Hump]:
    left, right = points.neighbours(x)
    nearby = {*points.neighbours(left), left, x, right, *points.neighbours(right)}
    return list(humps(points, sorted(nearby & points.values.keys())))


def is_rounding(points: Points, hump: Hump) -> bool:
    """Whether rounding in the user's function can explain the hump.

    The size of f near its minimum is no guide, since terms may have cancelled. For a very narrow hump, its
    size at the first points is one. Another is the values' last nonzero bit, which betrays single precision.
    """
    left, middle, right = three = [points.values[x] for x in hump]
    height = middle - max(left, right)
    first_size = max(islice((abs(value) for value in points.values.values() if value < math.inf), 4))
    narrow = hump[2] - hump[0] < 1e-5 * (points.xs[-1] - points.xs[0])
    if height <= 64 * sys.float_info.epsilon * max(abs(middle) * (_MAGNIFIED if narrow else 1), first_size * narrow):
        return True
    quantum = min(last_bit(value) for value in three if value)
    return height <= 8 * quantum and quantum <= 1e-6 * first_size


def looks_noisy(points: Points) -> bool:
    """Whether there are several humps too narrow to be dips of f, and too high to be rounding.

    Noise would also show beside the best point.
    """
    found = list(humps(points, points.xs))
    if len(found) < 2:
        return False
    narrow = (points.xs[-1] - points.xs[0]) / 50
    values = points.values
    rise = max(values.get(x, points.lowest) for x in points.neighbours(points.best)) - points.lowest or math.inf
    plausible = (
        hump for hump in found[:200] if _SMOOTH * (values[hump[1]] - min(map(values.__getitem__, hump))) < rise
    )
    return sum(hump[2] - hump[0] < narrow and not is_rounding(points, hump) for hump in plausible) >= 2
