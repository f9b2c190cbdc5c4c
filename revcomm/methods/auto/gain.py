"""How much lower than the best point a convex f could go: it stays above every secant, outside that secant's ends."""

import math

from ...core.points import Points
from ..valley import Spot, Valley


def is_within(ftol: float, points: Points, valley: Valley) -> bool:
    """Whether no more than `ftol` can be gained. Values that all but agree may be a shelf, and prove nothing."""
    left, right = valley.flanks
    if max(spot.rise for spot in valley.spots) <= ftol or len(points.level()) > 2:
        return False
    if any(bump.inner is valley.bottom for bump in valley.bumps):
        return False
    return max(_gain(left, right, points.best - points.lower), _gain(right, left, points.upper - points.best)) <= ftol


def _gain(flank: list[Spot], opposite: list[Spot], to_bound: float) -> float:
    """Between the best point and the first of this flank, or the bound."""
    gap = flank[0].distance if flank else to_bound
    if not gap:
        return 0.0
    descent = opposite[0].slope if opposite else math.inf  # of the secant that comes in through the best point
    if len(flank) < 2:
        return descent * gap
    near, far = flank[:2]
    ascent = (far.rise - near.rise) / (far.distance - near.distance)  # of the secant that comes in from outside
    return (ascent * gap - near.rise) / (1 + ascent / descent) if descent and ascent > 0 else 0.0
