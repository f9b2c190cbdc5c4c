"""Lone spikes among values that should be exact: most often a slip of the hand.

A kink, a cusp, a jump, a wall and a second dip all show in more than one point. So a value is doubted only if it is
above both its neighbours or below both, beyond any error bars, and either:

- it is a tenth or ten times the values around it, which are steady; or
- it stands out by ten times their range. A dip must also be hemmed in, for a search has yet to close in on a true one.
"""

import math
from bisect import bisect_left, bisect_right

from .noise import differ
from .points import Points

_WITNESSES = 3  # on each side, where there are so many
_STANDS_OUT = 10
_STEADY = 0.2  # of their size
_HEMMED_IN = 0.05  # of the span of the points


def spikes(points: Points) -> list[float]:
    """The points whose values their neighbours plainly contradict, in increasing order."""
    values = points.values
    xs = [x for x in points.xs if math.isfinite(values[x])]
    if len(xs) <= _WITNESSES:
        return []

    def is_a_spike(i: int, x: float) -> bool:
        beside = xs[max(i - 1, 0) : i] + xs[i + 1 : i + 2]
        steps = [values[x] - values[other] for other in beside]
        if not (all(differ(points, x, other) for other in beside) and (min(steps) > 0 or max(steps) < 0)):
            return False
        gap = max(abs(other - x) for other in beside)
        # Out to twice that gap, so that a tight cluster cannot pass for level ground.
        first = min(i - _WITNESSES, bisect_right(xs, x - 2 * gap) - 1)
        last = max(i + _WITNESSES, bisect_left(xs, x + 2 * gap))
        around = [values[other] for other in xs[max(first, 0) : last + 1] if other != x]
        if _is_a_decimal_slip(values[x], around):
            return True
        is_open = steps[0] < 0 and gap > _HEMMED_IN * (xs[-1] - xs[0])
        return len(beside) == 2 and not is_open and min(map(abs, steps)) > _STANDS_OUT * (max(around) - min(around))

    return [x for i, x in enumerate(xs) if is_a_spike(i, x)]


def _is_a_decimal_slip(value: float, around: list[float]) -> bool:
    low, high = min(around), max(around)
    leeway = _STEADY * min(abs(low), abs(high))
    return high - low < leeway and any(high - leeway <= mended <= low + leeway for mended in (10 * value, value / 10))
