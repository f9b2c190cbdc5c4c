"""Steps of about the tolerance, which tell f's error from its shape: over one, f hardly changes and its error does.

They come to nothing on an exact f, so they are taken only where the values give a reason:

- Beside a hump, if no two points are that close yet.
- Before the end, if a closing probe rose faster than a convex f could. A cusp goes on rising, where an error makes
  a hump. They end once either side is straight, or the steep one follows a power law.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import log

from ...core.noise import NEARBY, arithmetic, humps
from ...core.points import Offset
from .scaled import Bracket, ScaledPoints

_MOST_STEPS = 5  # six values that scatter fall and rise in order once in 20 times
_CLOSE = 1.5  # tolerances
_FASTER = 1.2  # times the gentlest slope beyond
_ALIKE = 0.02  # an error seldom lets a line or a power law come this near
_ROUGHLY = 0.3


def close_steps(points: ScaledPoints, bracket: Bracket) -> Iterator[float]:
    close = _CLOSE * bracket.reach
    if not bracket.is_closed:
        if any(humps(points, points.near_best(2))) and all(b - a > close for a, b in pairwise(points.xs)):
            yield from points.closing_probes(bracket.best, bracket.far)
        return
    if not (bracket.near in points.values and bracket.far in points.values):  # a bound may yet settle it
        return
    if abs(bracket.far - bracket.best) > 2 * close:  # x could be set no nearer, so there are no close steps
        return
    left, right = flanks = points.flanks(NEARBY)
    if sum(_in_a_row(flank, close) - 1 for flank in flanks if flank) >= _MOST_STEPS:
        return
    if any(_is_straight(flank[: max(_in_a_row(flank, close), 2)]) for flank in flanks if flank):
        return  # an error would show on both sides
    least = arithmetic(points)
    if _is_odd(left, right, close, least) or _is_odd(right, left, close, least):
        for flank in sorted(filter(None, flanks), key=lambda flank: -flank[0].rise):
            last = flank[_in_a_row(flank, close) - 1].x
            yield from points.closing_probes(last, points.neighbour(last, upward=last > bracket.best))


def _in_a_row(flank: list[Offset], close: float) -> int:
    """How many of its first points are a close step apart."""
    return next((k for k, (a, b) in enumerate(pairwise(flank), 1) if b.distance - a.distance > close), len(flank))


def _is_odd(flank: list[Offset], opposite: list[Offset], close: float, least: float) -> bool:
    """Whether its first point rose faster than those beyond, and it does not go on as a power law."""
    beyond = flank[1:] or opposite[1:]
    if not (flank and beyond and flank[0].rise > least and flank[0].slope > _FASTER * min(p.slope for p in beyond)):
        return False
    return not _is_a_power_law(flank[_in_a_row(flank, close) - 1 :][:3], opposite)


def _is_straight(points: list[Offset]) -> bool:
    """Whether its last two steps are about as steep. Three that rise in order are evidence already, so less will do."""
    steps = pairwise([Offset(0.0, 0.0, 0.0), *points][-3:])
    inner, *outer = ((b.rise - a.rise) / (b.distance - a.distance) for a, b in steps)
    return any(abs(slope - inner) < (_ALIKE if len(points) < 3 else _ROUGHLY) * inner for slope in outer)


def _is_a_power_law(three: list[Offset], opposite: list[Offset]) -> bool:
    """Whether the outer two foretell the first."""
    if len(three) < 3 or not all(point.rise for point in three):
        return False
    (near, low), (middle, higher), (far, highest) = ((log(point.distance), log(point.rise)) for point in three)
    off_centre = opposite[0].distance / three[0].distance / 2 if opposite else 0.0  # a cusp is not just at the best
    miss = (higher - low) * (far - middle) - (highest - higher) * (middle - near)
    return abs(miss) < (_ALIKE + off_centre) * (far - middle)
