"""Points that put a suspicion of error to the test, before the search trusts differences that may be only error.

Each comes to nothing on an exact f, so each is asked for only where the values look odd.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from ..scatter import MARGIN, SMALL, low_bumps
from ..valley import Bump, Spot, Valley
from .models.newton import through, value_and_slope
from .scaled import Bracket, ScaledPoints

_MOST_CLOSE_PAIRS = 5  # six values that scatter fall and rise in order once in 20 times
_FAR = 100  # times farther off than a closing probe
_FLATTER = 4  # times, across a void: more than a gently concave f flattens
_SAME_SLOPE = 3e-3  # an error seldom makes two slopes agree so well


def doubts(points: ScaledPoints, bracket: Bracket) -> Iterator[float]:
    """Positions that would show an error, if there is one."""
    valley, is_closed, close = points.valley, bracket.is_closed, 1.5 * bracket.reach
    close_pairs = sum([b - a <= close for a, b in pairwise(valley.xs)])
    if not close_pairs:  # over a short step, a smooth f hardly changes and its error does
        odd = [bump.top.x for bump in low_bumps(valley) if _stands_out(valley, bump.top) or _is_ragged(valley, bump)]
        yield from points.closing_probes(points.best, *odd[:1])
        return
    if is_closed and bracket.near in points.values and bracket.far in points.values:  # a bound may yet settle it
        yield from _beside_a_bound(points, close)
    closed_flanks = [flank for flank in valley.flanks if len(flank) > 1 and flank[0].distance <= close]
    for flank in sorted(closed_flanks, key=lambda flank: -flank[0].rise):
        if _is_oddly_steep(valley, flank) and (is_closed or _stands_out(valley, flank[0])):
            yield _midway(points.best, *flank[:2])
        elif is_closed and close_pairs < _MOST_CLOSE_PAIRS:
            for spot, beyond in pairwise(flank[:3]):
                if spot.distance < 2 * close and _stands_out(valley, spot):
                    yield from points.closing_probes(spot.x, beyond.x)


def _beside_a_bound(points: ScaledPoints, close: float) -> Iterator[float]:
    """A position in each void that a leap to a bound has left, unless the points before it vouch for it.

    They do if their slope is no accident of error, and if f does not then flatten as it would before another dip.
    """
    valley, best = points.valley, points.best
    if min(best - points.lower, points.upper - best) > 3 * close:
        return
    flank = valley.flanks[best - points.lower < points.upper - best]
    for k, (near, far) in reversed(list(enumerate(pairwise(flank)))):
        if far.distance >= _FAR * near.distance and near.rise > valley.rounding:
            is_first = near.distance <= 3 * close
            flattens = near.slope > _FLATTER * far.slope and _is_oddly_steep(valley, flank[k:])
            if flattens or (is_first and not _is_borne_out(flank, k, points.slopes.get(best))):
                yield _midway(best, near, far)


def _is_borne_out(flank: list[Spot], k: int, given: float | None) -> bool:
    """Whether the slope to a close point is too slight for chance, or is also had in some other way."""
    near, *distant = flank[k : k + 5]
    curve = through([(0.0, 0.0), *((spot.distance, spot.rise) for spot in distant)])
    others = [value_and_slope(curve, near.distance / 2)[1], *(spot.slope for spot in flank[:k])]
    misses = (abs(near.slope - slope) for slope in (*others, 0.0, abs(given or 0.0)))
    is_concave = len(distant) > 1 and near.slope > distant[0].slope > distant[1].slope  # so it foretells no dip
    return is_concave or min(misses) < _SAME_SLOPE * distant[0].slope


def _stands_out(valley: Valley, spot: Spot) -> bool:
    """Whether a point is only a little higher than the best, yet far higher than the bowl around it would be."""
    for flank in valley.flanks[:: 1 if spot.x < valley.bottom.x else -1]:  # its own, if that has points enough
        if len(higher := [other for other in flank if other.rise > MARGIN * spot.rise]) > 1:
            wall, beyond = higher[:2]
            if not (spot.slope / spot.distance > 5 * wall.slope / wall.distance and wall.exponent(beyond) > 1.5):
                return False
            break
    return valley.rounding < spot.rise < SMALL * valley.depth(MARGIN * spot.rise)


def _is_ragged(valley: Valley, bump: Bump) -> bool:
    """Whether it is a hump that is low beside the valley's sides."""
    return bump.is_hump and bump.height < 10 * SMALL * valley.depth(bump.height)


def _is_oddly_steep(valley: Valley, flank: list[Spot]) -> bool:
    """Whether a closing probe rose faster than the distant points bear out, as they would for a cusp."""
    near, far, *beyond = flank
    if near.slope < 2 * far.slope or far.distance < _FAR * near.distance or near.rise <= valley.rounding:
        return False
    alike = 3e-3 if all(valley.flanks) else 1e-6  # at a bound, the best point is the very centre
    return not (beyond and abs(near.exponent(far) - far.exponent(beyond[0])) < alike)


def _midway(best: float, near: Spot, far: Spot) -> float:
    """Beyond a closing probe: midway in scale, or nearer if a bowl through the far point would outgrow its rise."""
    fraction = min(math.sqrt(near.distance / far.distance), math.sqrt(near.rise / max(far.rise, near.rise)) / 2)
    return near.x + math.copysign(max(near.distance, fraction * far.distance), near.x - best)
