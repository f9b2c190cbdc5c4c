"""Sharing out the points of a round among several workers."""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise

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
    """Those that are not as good as in flight already."""
    position = trail.axis.position
    for rank, x in enumerate(wishes):
        others = [point for point in (*trail.neighbours(x), *wishes) if point != x]
        room = min((abs(position(point) - position(x)) for point in others), default=math.inf)
        radius = room * (_SERVES if rank else _SERVES_THE_FIRST)
        if all(abs(position(point) - position(x)) > radius for point in trail.in_flight):
            yield x
