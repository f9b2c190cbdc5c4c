"""How far `Threshold` may stride from a guess. A trial that is far too large can do harm, so two limits hold:

1. The first stride is the user's `step`, and each further one is three times the way that has been gone from the
   guess. Several workers take a stride each. An estimate of the crossing may draw a trial farther.
2. Whatever the estimate or the count of workers, no trial is more than three times the last x whose side is known,
   nor in log x less than a third of it. But one `step`, or one setting, is always allowed.
"""

import math

from ...core.trail import Trail
from .sides import Sides
from .workers import cover

_GROWTH, _FACTOR = 3, 3  # of the first limit, and of the second


def leash(
    sides: Sides, trail: Trail, step: float | None, gap: tuple[float, float], crossing: tuple[float, float]
) -> tuple[float, float]:
    """The part of the gap that the next trials may lie in. `crossing` is the estimate and its doubt, or NaN."""
    points, axis, (low, high) = sides.points, trail.axis, gap
    start, guess = points.start, axis.x_at(points.start)
    step = step or (1.0 if axis.log or not guess else abs(guess))

    gone = min((abs(end - start) for end in gap if end in sides.clear), default=0.0)
    gone = max([gone, *(abs(u - start) for u in sides.doubtful_in(low, high))])
    distance = gone + trail.workers * max(_GROWTH * gone, points.step_from_start(step))
    if not math.isnan(target := crossing[0]):
        distance = max(distance, abs(target - start) + points.reach(target))

    base = min(max(start, low), high)
    x = axis.x_at(base)
    longest = (_FACTOR - 1) * max(abs(x), abs(x - guess))  # near 0, the way from the guess is the better measure
    below, above = (x / _FACTOR, x * _FACTOR) if axis.log else (x - longest, x + longest)
    allowed = max(axis.tolerance(start, step), points.reach(base))
    least = min(axis.position(max(below, trail.lower)), base - allowed)
    most = max(axis.position(min(above, trail.upper)), base + allowed)
    return max(low, least, start - distance), min(high, most, start + distance)


def held(wishes: list[float], left: float, right: float, workers: int) -> list[float]:
    """The wishes, pulled back into that part. The workers that this frees spread out over it."""
    inside = list(dict.fromkeys(min(max(u, left), right) for u in wishes[:workers]))
    return inside + cover(sorted({left, right, *inside}), workers)
