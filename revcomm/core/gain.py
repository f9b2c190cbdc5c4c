"""How much lower than the best point a convex f could go: it stays above every secant, outside that secant's ends.

A short secant magnifies the error of its ends. So every difference in value is taken to be off by the margin of the
noise, and a point is left out if it is no higher than that, or is both very close and hardly higher.
"""

import math
from itertools import pairwise

from .digits import quantum
from .noise import NEARBY, noise_of
from .points import Offset, Points

_HARDLY = 1e-7  # of the distance and of the rise to the farthest point on its side


def most_gain(points: Points) -> float:
    """Infinite where the points give no bound, or show that f is not convex."""
    if not math.isfinite(points.lowest) or len(points.level()) > 2:
        return math.inf
    blur = max(quantum(points.values.values(), points.lowest), noise_of(points).margin)
    flanks = points.flanks(NEARBY)
    if any(near.rise > far.slope * near.distance + blur for flank in flanks for near, far in pairwise(flank[:2])):
        return math.inf
    left, right = (_telling(flank, blur) for flank in flanks)
    to_lower, to_upper = points.best - points.lower, points.upper - points.best
    return max(_gain(left, right, to_lower, blur), _gain(right, left, to_upper, blur))


def _telling(flank: list[Offset], blur: float) -> list[Offset]:
    """The points whose rise cannot be put down to error."""
    clear = (p for p in flank if p.distance > _HARDLY * flank[-1].distance or p.rise > _HARDLY * flank[-1].rise)
    return [point for point in clear if point.rise > blur]


def _gain(flank: list[Offset], opposite: list[Offset], to_bound: float, blur: float) -> float:
    """Between the best point and the first of this flank, or the bound."""
    gap = flank[0].distance if flank else to_bound
    if not gap:
        return 0.0
    # Of the secants that come in through the best point:
    descent = min(((point.rise + blur) / point.distance for point in opposite), default=math.inf)
    if len(flank) < 2:
        return descent * gap
    ascent, *outer = ((far.rise - near.rise + blur) / abs(far.x - near.x) for near, far in pairwise(flank[:3]))
    if not ascent * gap >= flank[0].rise:
        return math.inf
    if outer and outer[0] < ascent:  # the flank is concave out there, so allow for it to go on steepening
        ascent += ascent - outer[0]
    return (ascent * gap - flank[0].rise) / (1 + ascent / descent) if descent else 0.0
