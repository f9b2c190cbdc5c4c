"""What evaluated points say of scatter: whether they leave room for any, and how much of x it would hide."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..core.digits import last_bit, last_digit
from ..core.trail import Trail

_CLEARLY = 10  # margins: a repeat may happen to differ by much less than readings scatter
_MOST_TRIALS = 1000  # behind a value that is a share of them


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


def step_of(values: Iterable[float]) -> float:
    """The coarsest step that all these readings could come in: a last digit, a last bit, or one trial of a few."""

    def step(value: float) -> float:
        share = Fraction(value).limit_denominator(_MOST_TRIALS)
        return max(last_bit(value), last_digit(value), 1 / share.denominator if float(share) == value else 0.0)

    return min((step(value) for value in values if 0 < abs(value) < math.inf), default=math.inf)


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
