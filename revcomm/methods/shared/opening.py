"""The first points of `Auto` and `Root`, which are chosen before there are enough for a model.

- With no guess, they are golden sections on the method's ruler, or an even cover for several workers.
- A guess comes first, and the next points go a tenth of the way to the farther end.
- With a `step`, they go that far instead, as in Powell's method. Further workers take ever wider pairs.
- Along an infinite side they are strides, which grow ever faster.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice

from .interpolation import GOLDEN_SECTION, between
from .ruler import Ruler
from .scale import Scale
from .workers import cover

_NEAR_A_GUESS = 0.1  # of the longer side
_AS_GOOD_AS_RIGHT = 3  # tolerances: around such a guess, closing probes teach as much, and may end the search
_WIDER = 4  # each pair of points around a guess, than the last
_LONGEST_LEAP = 100  # strides, on a model's word


class Opening:
    """Where a search begins.

    Attributes:
        step: How far off the guess may be, as a distance between positions. 0 if the user has not said.
    """

    def __init__(self, points: Scale, ruler: Ruler, guess: float | None, step: float | None) -> None:
        self._points, self._ruler, self._has_guess = points, ruler, guess is not None
        self.step = 0.0 if step is None else points.step_from_start(step)
        if self.step and self.step <= _AS_GOOD_AS_RIGHT * points.tolerance(points.start):
            self.step = points.step_from_start(0.0)

    @property
    def is_stepping(self) -> bool:
        """Whether the next point is to be a `step` from an earlier one."""
        return self.step > 0 and len(self._points.xs) < 3

    def first_requests(self, workers: int, askew: float = 0.0) -> list[float]:
        """An even cover is moved down by up to `askew` of a gap."""
        points = self._points
        requests = points.requests(self._first_round(workers, askew), workers)
        return points.start_before(requests, workers) if self._has_guess or points.horizons else requests

    def pairs_around(self, u: float, count: int) -> Iterator[float]:
        """Up to so many positions, a step to each side of u and then ever farther. None unless it `is_stepping`."""
        return islice(self._pairs_around(u), count if self.is_stepping else 0)

    def next_point(self, u: float, slope: float = 0.0) -> tuple[float, float]:
        """The one to follow u, and the neighbour of u that it lies toward: that downhill, or else the farther."""
        ruler, (low, high) = self._ruler, self._points.neighbours(u)
        side = high if (slope < 0 if slope else u <= ruler.between(low, high, 0.5)) else low
        if self.step:
            return u + math.copysign(min(self.step, abs(side / 2 - u / 2)), side - u), side
        if self._has_guess:
            return ruler.between(u, side, _NEAR_A_GUESS), side
        fraction = 1 - GOLDEN_SECTION if slope else GOLDEN_SECTION  # a long step downhill may well pass the minimum
        return ruler.between(u, side, fraction), side

    def _first_round(self, workers: int, askew: float) -> Iterator[float]:
        """Positions to go with the start, or instead of one."""
        points, ruler = self._points, self._ruler
        yield from self.pairs_around(points.start, workers)
        if points.horizons:
            each_way = (strides(points, points.start, end, workers) for end in points.horizons)
            yield from chain(*zip(*each_way, strict=True))
        elif workers == 1:
            yield ruler.between(points.lower, points.upper, GOLDEN_SECTION)
        else:
            guessed = [points.start] if self._has_guess else []
            fence = [ruler.mark(u) for u in (points.lower, *guessed, points.upper)]
            for mark in cover(fence, workers - len(guessed)):
                yield ruler.position(between(mark, fence[0], askew / workers))

    def _pairs_around(self, u: float) -> Iterator[float]:
        (near, far), distance = self._points.sides(u), self.step
        while sides := [side for side in (far, near) if distance < abs(side / 2 - u / 2)]:
            yield from (u + math.copysign(distance, side - u) for side in sides)
            distance *= _WIDER


def strides(points: Scale, edge: float, horizon: float, count: int, target: float = math.nan) -> list[float]:
    """Ever longer steps from the edge of the points toward a horizon, and as far as a target that is not absurd."""
    span = points.xs[-1] - points.xs[0] if len(points.xs) > 1 else points.first_stride(edge)
    step = span * 2 ** min(max(len(points.xs) / count - 2, 0) / 2, 200)
    if (ahead := (target - edge) * math.copysign(1.0, horizon - edge)) > step:
        step = min(ahead, _LONGEST_LEAP * step)
    steps = (step * k * k for k in range(1, count + 1))
    return [edge + math.copysign(step, horizon - edge) if step < abs(horizon - edge) else horizon for step in steps]
