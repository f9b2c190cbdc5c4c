"""How much lower than the best point a convex f could go: it stays above every secant, outside that secant's ends."""

import math
from itertools import pairwise

from ...core.points import Points
from ..valley import Spot, Valley


def is_within(ftol: float, points: Points, valley: Valley) -> bool:
    """Whether no more than `ftol` can be gained. Never where the values show that f is not convex."""
    left, right = valley.flanks
    span = points.xs[-1] - points.xs[0]
    if not span or len(points.level()) > 2 or any(_is_a_shelf(flank, ftol, span) for flank in valley.flanks):
        return False
    if any(not bump.inner.distance for bump in valley.bumps):
        return False
    return max(_gain(left, right, points.best - points.lower), _gain(right, left, points.upper - points.best)) <= ftol


def _is_a_shelf(flank: list[Spot], ftol: float, span: float) -> bool:
    """Values that all but agree over a long way may be the tail of a dip, and prove nothing."""
    return bool(flank) and max(spot.rise for spot in flank) <= ftol and flank[-1].distance > span / 10


def _gain(flank: list[Spot], opposite: list[Spot], to_bound: float) -> float:
    """Between the best point and the first of this flank, or the bound."""
    gap = flank[0].distance if flank else to_bound
    if not gap:
        return 0.0
    descent = opposite[0].slope if opposite else math.inf  # of the secant that comes in through the best point
    if len(flank) < 2:
        return descent * gap
    ascent, *outer = ((far.rise - near.rise) / abs(far.x - near.x) for near, far in pairwise(flank[:3]))
    if outer and outer[0] < ascent:  # the flank is concave out there, so allow for it to go on steepening
        ascent += ascent - outer[0]
    return (ascent * gap - flank[0].rise) / (1 + ascent / descent) if descent and ascent > 0 else 0.0
