"""What evaluated points say of scatter: whether they leave room for any, and how much of x it would hide."""

import math
from collections.abc import Sequence

from ..core.digits import last_bit, last_digit, one_trial
from ..core.trail import Trail

_CLEARLY = 10  # margins: a repeat may happen to differ by much less than readings scatter


def miss(trail: Trail, x: float, others: Sequence[float]) -> float:
    """How far the value at x lies from the polynomial through the other points."""
    position = math.log if trail.axis.log else float
    offsets = [position(other) - position(x) for other in others]
    if len({0.0, *offsets}) <= len(offsets):  # two of them coincide
        return math.inf
    weights = (math.prod(far / (far - near) for far in offsets if far != near) for near in offsets)
    return abs(
        sum(weight * (trail.values[other] - trail.values[x]) for weight, other in zip(weights, others, strict=True))
    )


def miss_by_slopes(trail: Trail, x: float, other: float) -> float:
    """How far it lies from where the slopes at the two points lead, by the trapezium rule. NaN if one has none."""
    slope = (trail.slopes.get(x, math.nan) + trail.slopes.get(other, math.nan)) / 2
    return abs(trail.values[other] + (x - other) * slope - trail.values[x])


def is_finer(value: float, step: float) -> bool:
    """Whether a reading shows that its kind comes in finer steps, be they digits, bits, or one trial of a few."""
    return 0 < abs(value) < math.inf and max(last_bit(value), last_digit(value), one_trial([value])) <= step


def hidden(heights: dict[float, float], margin: float, power: int) -> float:
    """How far from the lowest of these positions the heights stay within the margin, on the side where that is farther.

    Toward a point that is higher, they are taken to grow as this power of the distance.
    """
    centre, farthest = min(heights, key=heights.__getitem__), 0.0
    if heights[centre] > margin:
        return 0.0
    for side in sorted((u for u in heights if u < centre), reverse=True), sorted(u for u in heights if u > centre):
        for u in side:
            farthest = max(farthest, abs(u - centre) * (margin / max(heights[u], margin)) ** (1 / power))
            if heights[u] > _CLEARLY * margin:
                break
    return farthest
