"""Where to look when the lowest values cannot be told apart, or all have failed.

Neither says anything about direction. A level may be the bottom of the valley, two points astride it, a stair on
the way down, or a shelf with a dip at its edge. So it is believed only once its bounds and its largest gaps have
been tried, and each wall is either as near as the tolerance or no higher than the side of a bowl would be.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from ...core.digits import quantum
from ...core.points import Points
from ...core.verdict import CLEARLY_HIGHER
from ..floor import Floor, walls
from .interpolation import between, parabola

Tolerance = Callable[[float], float]

_PARTS_OF_A_VOID = 16  # nothing but one value has been seen
_PARTS_OF_A_SHELF = 6  # the level runs out to a bound, or into failures
_WIDE = 0.01  # of the span of the points: a level that may be a shelf

_IN_LINE = 3  # grains

# In grains, for values that scatter and for rounded ones:
_LOW_WALL = 30, 6  # the rise to aim a wall at
_HIGH_WALL = 500, 50  # the most that may stay
_WORTH_A_LOOK = 0.5, 0.25  # the least gain


def plateau_probes(points: Points, tolerance: Tolerance) -> list[float]:
    """Points worth trying on and beside the lowest level, most promising first. None: believe it."""
    level = points.level(CLEARLY_HIGHER)
    if points.lowest == math.inf:
        return [*_open_bounds(points, level), *_cover(points, level, tolerance)]
    return floor_probes(points, plateau(points), tolerance)


def plateau(points: Points) -> Floor:
    """The lowest level as a floor, with the grain that the values around it show."""
    level = points.level(CLEARLY_HIGHER)
    around = (points.values.get(x, math.inf) for wall in walls(points, level) for x in (wall, *points.neighbours(wall)))
    return Floor(level, max(quantum(around), CLEARLY_HIGHER / 2 * math.ulp(points.lowest)), True)


def floor_probes(points: Points, floor: Floor, tolerance: Tolerance) -> list[float]:
    """The same for any floor."""
    return [
        *_between_a_pair(points, floor, tolerance),
        *edge_probes(points, floor, tolerance),
        *_vertex(points, floor, tolerance),
        *_corner(points, floor, tolerance),
        *_cover(points, floor.xs, tolerance),
    ]


def edge_probes(points: Points, floor: Floor, tolerance: Tolerance) -> list[float]:
    """Those of them that lie beyond its ends."""
    nearer_walls = sorted(_nearer_walls(points, floor, tolerance), reverse=True)
    return [*_open_bounds(points, floor.xs), *(x for _, x in nearer_walls)]


def _between_a_pair(points: Points, floor: Floor, tolerance: Tolerance) -> Iterator[float]:
    """Two equal values may lie astride the minimum, unless they are too close for it to be any lower."""
    if floor.is_rounded and len(floor.xs) == 2 and floor.width > tolerance(floor.xs[0]):
        _, bend = _parabola_of_walls(points, floor)
        if not 0 < 20 * bend * floor.width * floor.width < floor.grain:
            yield from _inside(*floor.xs)


def _open_bounds(points: Points, level: list[float]) -> list[float]:
    return [bound for bound in walls(points, level) if bound not in points.values]


def _nearer_walls(points: Points, floor: Floor, tolerance: Tolerance) -> Iterator[tuple[float, float]]:
    """A point toward each wall that is too far off, with that wall's height."""
    low, high, half = _LOW_WALL[floor.is_rounded], _HIGH_WALL[floor.is_rounded], floor.width / 2
    for edge, wall in zip((floor.xs[0], floor.xs[-1]), walls(points, floor.xs), strict=True):
        gap, least = abs(wall - edge), min(tolerance(edge), tolerance(wall))
        if wall not in points.values or gap <= least:
            continue
        height = (points.values[wall] - points.lowest) / floor.grain
        step = (gap + half) * math.sqrt(low / height) - half  # to where a bowl through the wall would be low
        if step >= 0 and height <= high:
            continue
        if points.values[wall] == math.inf and gap <= floor.width < _WIDE * (points.xs[-1] - points.xs[0]):
            continue
        if step < half:  # it is no bowl, and the edge may be orders of magnitude nearer than the wall
            step = math.sqrt(floor.width) * math.sqrt(gap)
        yield from ((height, x) for x in _inside(edge, wall, min(0.5, max(step, least) / gap)))


def _vertex(points: Points, floor: Floor, tolerance: Tolerance) -> Iterator[float]:
    """The bottom of the parabola through the walls, if no point on the floor is about as good."""
    slope, bend = _parabola_of_walls(points, floor)
    if 0 < bend < math.inf:
        vertex = points.best - slope / bend / 2
        near = max(tolerance(points.best), math.sqrt(_WORTH_A_LOOK[floor.is_rounded] * floor.grain / bend))
        if all(near < abs(vertex - x) < math.inf for x in (*floor.xs, *points.neighbours(vertex))):
            yield vertex


def _corner(points: Points, floor: Floor, tolerance: Tolerance) -> Iterator[float]:
    """Where the flanks' lines meet, if the best point is on one of them and so still on the way down to a kink."""
    values, best, (left, right) = points.values, points.best, walls(points, floor.xs)
    outer = points.neighbours(left)[0], left, right, points.neighbours(right)[1]
    if len({x for x in outer if values.get(x, math.inf) < math.inf}) < 4:
        return
    falling, rising = ((values[b] - values[a]) / (b - a) for a, b in (outer[:2], outer[2:]))
    # How far each line passes below the best point:
    on_left = points.lowest - values[left] - falling * (best - left)
    on_right = points.lowest - values[right] - rising * (best - right)
    if falling < 0 < rising and min(abs(on_left), abs(on_right)) < _IN_LINE * floor.grain:
        step = (on_right - on_left) / (rising - falling)
        gain = on_left - falling * step
        if gain > _IN_LINE * floor.grain and abs(step) > tolerance(best) and left < best + step < right:
            yield best + step


def _cover(points: Points, level: list[float], tolerance: Tolerance) -> Iterator[float]:
    """The middles of the widest gaps in a level that lacks a wall."""
    left, right = walls(points, level)
    if all(
        wall not in (level[0], level[-1]) and points.values.get(wall, math.inf) < math.inf for wall in (left, right)
    ):
        return
    parts = _PARTS_OF_A_VOID if len(level) == len(points.xs) else _PARTS_OF_A_SHELF
    widest = 1.01 * (right / parts - left / parts)
    for a, b in sorted(pairwise([left, *level, right]), key=lambda gap: (gap[1] - gap[0], gap[0]), reverse=True):
        if b - a > max(widest, tolerance(a)):
            yield from _inside(a, b)


def _parabola_of_walls(points: Points, floor: Floor) -> tuple[float, float]:
    (left, right), value = walls(points, floor.xs), points.values.get
    return parabola(points.best, points.lowest, left, value(left, math.nan), right, value(right, math.nan))


def _inside(a: float, b: float, fraction: float = 0.5) -> Iterator[float]:
    if (x := between(a, b, fraction)) not in (a, b):
        yield x
