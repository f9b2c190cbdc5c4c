"""Looking for the other side of the target, while all the values are on one.

1. Where the values approach the target, extrapolate.
2. Try both ends. Along an infinite side, take ever longer strides.
3. Look among the failures that lie where the values approach the target.
4. Look into a dip toward the target, for f may cross and come back.
"""

import math
from collections.abc import Iterator

from ...core.gain import most_gain
from ...core.points import Points
from .interpolation import GOLDEN_SECTION, between, parabola_vertex
from .larkin import closing, estimate, narrow
from .opening import strides
from .plateau import across_decades, foothold_probes
from .scale import Scale
from .sides import Sides
from .workers import cover

_LEAST_STRETCH = 1e-3  # of the span of the points: over less, a dip or a trend may be f's error


def outward(sides: Sides, workers: int) -> Iterator[list[float]]:
    """Rounds of positions, the most promising first."""
    if not (points := sides.points).xs:
        return
    size = {u: abs(points.values[u]) for u in sides.clear if u in sides.margins}
    xs, among_failures = list(size), []
    least = _LEAST_STRETCH * points.xs[-1] - _LEAST_STRETCH * points.xs[0]
    outermost = [(xs, points.lower), (xs[::-1], points.upper)] if xs else []
    for (edge, *others), end in sorted(outermost, key=lambda side: size[side[0][0]]):
        inner = [u for u in others if abs(u - edge) >= least][:1]
        if end in points.horizons:  # failures along an infinite side may go on for ever, so stop at the first
            end = points.neighbour(edge, upward=end > edge)
        low, high = sorted((edge, end))
        if all(size[edge] < size[u] for u in inner) and closing(points, low, high):
            target, _ = crossing = estimate(points, low, high)
            if end in points.horizons and end not in points.values:
                yield strides(points, edge, end, workers, target)
                continue
            wishes = sides.around_doubts(low, high, narrow(points, low, high, crossing, workers), workers)
            if not math.isnan(target):
                yield wishes
            elif sides.doubtful_in(low, high):
                among_failures.append(wishes)
    yield list(_toward_the_ends(points, size))
    yield from among_failures
    yield _into_a_dip(points, size, workers)
    if not (sides.margins or points.horizons):
        yield foothold_probes(points) + across_decades(points, points.xs)


def _toward_the_ends(points: Scale, size: dict[float, float]) -> Iterator[float]:
    """A bound itself comes last. Two infinite sides take turns, and otherwise the side nearer the target is first."""

    def rank(edge: float, end: float) -> tuple[bool, float]:
        is_beside = abs(end - edge) <= points.reach(end)
        return is_beside, abs(edge - points.start) if points.horizons else size.get(edge, 0.0)

    for edge, end in sorted([(points.xs[0], points.lower), (points.xs[-1], points.upper)], key=lambda s: rank(*s)):
        yield from strides(points, edge, end, 1) if end in points.horizons else [end]


def _into_a_dip(points: Scale, size: dict[float, float], workers: int) -> list[float]:
    """f may cross and come back. So go toward its nearest approach, for as long as a convex f could get there."""
    distances = Points(points.lower, points.upper)
    for u, distance in size.items():
        distances.insert(u, distance)
    if len(size) < 3 or len(lowest := distances.level()) > 2 or most_gain(distances) < distances.lowest:
        return []
    best, (near, far) = distances.best, distances.sides(distances.best)
    if not size.keys() >= {near, far} or min(abs(near - best), abs(far - best)) <= points.reach(best):
        return []  # it approaches toward an end
    if abs(far - near) < _LEAST_STRETCH * (points.xs[-1] - points.xs[0]):
        return []
    section = between(best, far, GOLDEN_SECTION)
    vertex = parabola_vertex(best, size[best], near, size[near], far, size[far])
    is_a_step = len(lowest) > 1 or abs(vertex - best) > abs(section - best) / 4
    step = vertex if is_a_step and abs(vertex - best) < abs(far - best) else section
    return [step, *cover(sorted((near, best, far)), workers)]
