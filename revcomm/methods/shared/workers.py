"""Sharing out the points of a round among several workers."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from ...core.trail import Trail
from .interpolation import between

# A point in flight serves for a wish if it is this much nearer to it than any other wish or evaluated point.
_SERVES, _SERVES_THE_FIRST = 0.5, 0.1


def cover(fence: list[float], count: int) -> list[float]:
    """That many positions, shared among the gaps of a sorted fence so that the widest piece is least."""
    gaps = [(a / 2 - b / 2, 1, a, b) for a, b in pairwise(fence)]
    heapq.heapify(gaps)
    for _ in range(count):
        _, pieces, a, b = gaps[0]
        heapq.heapreplace(gaps, ((a / 2 - b / 2) / (pieces + 1), pieces + 1, a, b))
    return [between(a, b, k / pieces) for _, pieces, a, b in gaps for k in range(1, pieces)]


def unserved(wishes: list[float], trail: Trail) -> Iterator[float]:
    """For the free workers, the first of those that are not as good as in flight already."""
    position = trail.axis.position
    wished, in_flight = sorted(set(wishes)), sorted(trail.in_flight)

    def distance(x: float, points: Iterable[float]) -> float:
        return min((abs(position(point) - position(x)) for point in points), default=math.inf)

    def is_served(x: float, share: float) -> bool:
        room = distance(x, {*trail.neighbours(x), *_around(x, wished)} - {x})
        return distance(x, _around(x, in_flight)) <= share * room

    left = (x for rank, x in enumerate(wishes) if not is_served(x, _SERVES if rank else _SERVES_THE_FIRST))
    return islice(left, trail.room)


def _around(x: float, points: list[float]) -> list[float]:
    """A few of these sorted points, which include the nearest on each side of x."""
    index = bisect_left(points, x)
    return points[max(index - 1, 0) : index + 2]
