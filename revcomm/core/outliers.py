"""Lone spikes among values that should be exact: most often a slip of the hand.

A kink, a cusp, a jump, a wall and a second dip all show in more than one point once they have been looked at
closely. So a value is doubted only if it stands far out from those around it, and there is one more sign:
moving its decimal point would put it in line, its neighbours are too near for a dip or a hump to fit between
them, or it is a hump that towers over everything else.
"""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property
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
    graph = _Graph(xs, ys, (points.lower, points.upper))
    return [
        xs[i]
        for i, (before, y, after) in enumerate(zip([ys[1], *ys], ys, [*ys[1:], ys[-2]], strict=False))
        if (before < y > after or before > y < after) and graph.is_a_spike(i, before, after)
    ]


class _Graph:
    """Finite values in order of x."""

    def __init__(self, xs: list[float], ys: list[float], bounds: tuple[float, float]) -> None:
        self.xs, self.ys, self.bounds, self.range = xs, ys, bounds, _range(ys)

    def is_a_spike(self, i: int, before: float, after: float) -> bool:
        """For a value that is above both of those beside it, or below both."""
        y = self.ys[i]
        height, is_dip = min(abs(y - before), abs(y - after)), y < before
        slipped = _is_a_decimal_slip(y, before) or _is_a_decimal_slip(y, after)
        if slipped and self._range_around(i) < min(abs(before), abs(after)) / 3:
            plain = True
        elif height <= self.range / 50 or height <= 1e-6 * abs(y):  # it may be f's own error
            plain = False
        elif i in (0, len(self.xs) - 1):
            plain = not is_dip and self._is_a_lone_wall(i) and height > _STANDS_OUT * self._range_around(i)
        elif slipped or self._is_hemmed_in(i, is_dip):
            plain = height > _STANDS_OUT * self._range_around(i)
        else:
            plain = not is_dip and height > self.range / 2 and self._towers(i, height)
        return plain and not (is_dip and self._is_a_funnel(i))

    def _is_a_lone_wall(self, i: int) -> bool:
        """A search that came this near to a real wall would have met it more than once, unless at a bound."""
        xs = self.xs
        return abs(xs[i] - xs[i - 1 if i else 1]) < (xs[-1] - xs[0]) / 200 and xs[i] not in self.bounds

    def _is_hemmed_in(self, i: int, is_dip: bool) -> bool:
        """A search closes in on a dip from both sides, but on a hump only from one."""
        gaps = self.xs[i] - self.xs[i - 1], self.xs[i + 1] - self.xs[i]
        return (max(gaps) if is_dip else min(gaps)) <= self._short_gap

    @cached_property
    def _short_gap(self) -> float:
        return max((self.xs[-1] - self.xs[0]) / 50, max(right - left for left, right in pairwise(self.xs)) / 5)

    def _towers(self, i: int, height: float) -> bool:
        others = self.ys[:i] + self.ys[i + 1 :]
        return len(others) >= 2 * _WITNESSES and height > _STANDS_OUT * _range(others)

    def _is_a_funnel(self, i: int) -> bool:
        """Whether the others fall ever more steeply toward it from both sides, as to a cusp however deep."""
        xs, ys = self.xs, self.ys

        def fall(j: int, side: int) -> float:
            return (ys[j + side] - ys[j]) / abs(xs[j + side] - xs[j])

        return 3 <= i < len(xs) - 3 and all(fall(i + s, s) > 1.1 * fall(i + 2 * s, s) > 0 for s in (-1, 1))

    def _range_around(self, i: int) -> float:
        """Of the other values, out to twice the gap each way, so that a tight cluster cannot pass for level ground."""
        xs = self.xs
        x, left, right = xs[i], xs[max(i - 1, 0)], xs[min(i + 1, len(xs) - 1)]
        first = min(i - _WITNESSES, bisect_right(xs, left - (x - left)) - 1)
        last = max(i + _WITNESSES, bisect_left(xs, right + (right - x)))
        return _range(self.ys[max(first, 0) : i] + self.ys[i + 1 : last + 1])


def _is_a_decimal_slip(value: float, neighbour: float) -> bool:
    return neighbour != 0 and (9.5 < value / neighbour < 10.5 or 0.095 < value / neighbour < 0.105)


def _range(values: list[float]) -> float:
    return max(values) - min(values)
