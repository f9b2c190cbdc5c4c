"""Where to look when the lowest values cannot be told apart, or all have failed.

Neither says anything about direction. A plateau may be the bottom of the valley, two points astride it, a stair on
the way down, or a shelf with a dip at its edge. So it is believed only once its bounds and its largest gaps have
been tried, and the higher point at each end is near enough, or no higher than the side of a bowl would be.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from ...core.noise import Noise, Source, within
from ...core.points import Points
from .interpolation import between, parabola
from .scale import Scale

Tolerance = Callable[[float], float]

_PARTS_OF_ALL = 16  # nothing but one value has been seen
_PARTS_OF_A_SHELF = 6  # the plateau runs out to a bound, or into failures
_DECADE = math.log(10)

# In margins:
_LOW_END = 5  # the rise to aim an end of the bracket at
_HIGH_END = 70  # the most that may stay
_WORTH_A_LOOK = 0.1  # the least gain


def foothold_probes(points: Points) -> list[float]:
    """Points worth trying while every evaluation has failed."""
    return [*_open_bounds(points, points.xs), *_cover(points, points.xs, lambda x: 0.0)]


def plateau_probes(points: Points, noise: Noise, tolerance: Tolerance) -> list[float]:
    """Points worth trying on and beside the plateau, most promising first. None: believe it."""
    return [
        *_between_a_pair(points, noise, tolerance),
        *edge_probes(points, noise, tolerance),
        *_vertex(points, noise, tolerance),
        *_cover(points, noise.plateau, tolerance),
    ]


def edge_probes(points: Points, noise: Noise, tolerance: Tolerance) -> list[float]:
    """Those of them that lie beyond its ends."""
    nearer_ends = sorted(_nearer_ends(points, noise, tolerance), reverse=True)
    return [*_open_bounds(points, noise.plateau), *(x for _, x in nearer_ends)]


def beyond_ripples(points: Scale, noise: Noise) -> list[float]:
    """Among rounded values, a rise of a few steps may be a ripple in a shelf. These are the bounds and gaps past it."""
    if noise.source is not Source.ROUNDING or points.horizons:  # an infinite interval has no gaps to divide
        return []
    shelf = within(points, _LOW_END * noise.margin, points.best)
    return [*_open_bounds(points, shelf), *_cover(points, shelf, points.reach)]


def across_decades(points: Scale, plateau: list[float]) -> list[float]:
    """Points that divide an open plateau in log x, widest gap first, for even gaps may leave whole decades untried."""
    if points.is_rescaled or points.lower < 0 < points.upper or _is_enclosed(points, plateau):
        return []
    sizes = {abs(u) for u in (*plateau, *_open_bounds(points, plateau)) if u and u not in points.horizons}
    marks = sorted(map(math.log, sizes))
    probes = []
    for a, b in sorted(pairwise(marks), key=lambda gap: gap[0] - gap[1]):
        parts = math.ceil((b - a) / (1.01 * max(_DECADE, (marks[-1] - marks[0]) / _PARTS_OF_ALL)))
        if parts > 1 and math.exp(b) - math.exp(a) > points.tolerance(math.exp(a)):
            probes.append(math.copysign(math.exp(between(a, b, parts // 2 / parts)), points.lower + points.upper))
    return probes


def _between_a_pair(points: Points, noise: Noise, tolerance: Tolerance) -> Iterator[float]:
    """Two equal values may lie astride the minimum, unless they are too close for it to be any lower."""
    if len(noise.plateau) == 2 and noise.width > tolerance(noise.plateau[0]):
        _, bend = _bowl(points, noise)
        if not 0 < 20 * bend * noise.width * noise.width < noise.margin:
            yield from _inside(*noise.plateau)


def _open_bounds(points: Points, plateau: list[float]) -> list[float]:
    return [bound for bound in points.around(plateau) if bound not in points.values]


def _nearer_ends(points: Points, noise: Noise, tolerance: Tolerance) -> Iterator[tuple[float, float]]:
    """A point toward each end of the bracket that is too far off, with that end's height."""
    plateau, half = noise.plateau, noise.width / 2
    is_a_bottom = _is_enclosed(points, plateau) and noise.width < points.xs[-1] / 2 - points.xs[0] / 2
    for edge, end in zip((plateau[0], plateau[-1]), points.around(plateau), strict=True):
        gap, least = abs(end - edge), min(tolerance(edge), tolerance(end))
        if end not in points.values or gap <= least or (is_a_bottom and gap < half):
            continue
        height = (points.values[end] - points.lowest) / noise.margin
        step = (gap + half) * math.sqrt(_LOW_END / height) - half  # to where a bowl through the end would be low
        if step >= 0 and height <= _HIGH_END:
            continue
        if step < half:  # it is no bowl, and the edge may be orders of magnitude nearer than the end
            step = math.sqrt(noise.width) * math.sqrt(gap)
        yield from ((height, x) for x in _inside(edge, end, min(0.5, max(step, least) / gap)))


def _vertex(points: Points, noise: Noise, tolerance: Tolerance) -> Iterator[float]:
    """The bottom of the parabola through the bracket, if no point on the plateau is about as good."""
    slope, bend = _bowl(points, noise)
    if 0 < bend < math.inf:
        vertex = points.best - slope / bend / 2
        near = max(tolerance(points.best), math.sqrt(_WORTH_A_LOOK * noise.margin / bend))
        if all(near < abs(vertex - x) < math.inf for x in (*noise.plateau, *points.neighbours(vertex))):
            yield vertex


def _cover(points: Points, plateau: list[float], tolerance: Tolerance) -> Iterator[float]:
    """The middles of the widest gaps in a plateau that is open on a side."""
    if _is_enclosed(points, plateau):
        return
    left, right = points.around(plateau)
    parts = _PARTS_OF_ALL if len(plateau) == len(points.xs) else _PARTS_OF_A_SHELF
    widest = 1.01 * (right / parts - left / parts)
    for a, b in sorted(pairwise([left, *plateau, right]), key=lambda gap: (gap[1] - gap[0], gap[0]), reverse=True):
        if b - a > max(widest, tolerance(a)):
            yield from _inside(a, b)


def _is_enclosed(points: Points, plateau: list[float]) -> bool:
    """Whether it has a higher value on each side."""
    return all(end not in plateau and points.values.get(end, math.inf) < math.inf for end in points.around(plateau))


def _bowl(points: Points, noise: Noise) -> tuple[float, float]:
    (left, right), value = points.around(noise.plateau), points.values.get
    return parabola(points.best, points.lowest, left, value(left, math.nan), right, value(right, math.nan))


def _inside(a: float, b: float, fraction: float = 0.5) -> Iterator[float]:
    if (x := between(a, b, fraction)) not in (a, b):
        yield x
