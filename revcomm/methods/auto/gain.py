"""How much lower than the best point a convex f could go: it stays above every secant, outside that secant's ends.

A short secant magnifies the error of its ends. So every difference in value is taken to be off by a blur, the unit of
rounding, and a point is left out if it is no higher than that, or is very close and hardly higher.
"""

import math
from itertools import pairwise

from ...core.digits import quantum
from ...core.points import Points
from ..valley import Spot, Valley

_SLIGHT = 0.1  # of `ftol`: an error that the user need not have thought of
_CLOSE = 1e-5  # of the distance at which f has risen by more than that


def is_within(ftol: float, points: Points, valley: Valley) -> bool:
    """Whether no more than `ftol` can be gained. Never where the values show that f is not convex."""
    span = points.xs[-1] - points.xs[0]
    if not span or len(points.level()) > 2 or any(_is_a_shelf(flank, ftol, span) for flank in valley.flanks):
        return False
    if any(not bump.inner.distance for bump in valley.bumps):
        return False
    blur = max(quantum(points.values[x] for x in valley.xs), 4 * math.ulp(points.lowest))
    left, right = (_telling(flank, blur, ftol) for flank in valley.flanks)
    to_lower, to_upper = points.best - points.lower, points.upper - points.best
    return max(_gain(left, right, to_lower, blur), _gain(right, left, to_upper, blur)) <= ftol


def _is_a_shelf(flank: list[Spot], ftol: float, span: float) -> bool:
    """Values that all but agree over a long way may be the tail of a dip, and prove nothing."""
    return bool(flank) and max(spot.rise for spot in flank) <= ftol and flank[-1].distance > span / 10


def _telling(flank: list[Spot], blur: float, ftol: float) -> list[Spot]:
    """The points whose rise cannot be put down to error."""
    clear = next((spot.distance for spot in flank if spot.rise > _SLIGHT * ftol), 0.0)
    return [spot for spot in flank if spot.rise > blur and spot.distance > _CLOSE * clear]


def _gain(flank: list[Spot], opposite: list[Spot], to_bound: float, blur: float) -> float:
    """Between the best point and the first of this flank, or the bound."""
    gap = flank[0].distance if flank else to_bound
    if not gap:
        return 0.0
    # Of the secants that come in through the best point:
    descent = min(((spot.rise + blur) / spot.distance for spot in opposite), default=math.inf)
    if len(flank) < 2:
        return descent * gap
    ascent, *outer = ((far.rise - near.rise + blur) / abs(far.x - near.x) for near, far in pairwise(flank[:3]))
    if not ascent * gap >= flank[0].rise or (outer and outer[0] < ascent / 10):  # concave here, or a shelf beyond
        return math.inf
    if outer and outer[0] < ascent:  # the flank is concave out there, so allow for it to go on steepening
        ascent += ascent - outer[0]
    return (ascent * gap - flank[0].rise) / (1 + ascent / descent) if descent else 0.0
