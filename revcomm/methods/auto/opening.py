"""The first points, which are chosen before there are enough for a model.

- With no guess, they are golden sections, or an even cover for several workers. A wide interval is divided in log x.
- A guess comes first, and the next two points go a tenth of the way to the farther end.
- With a `step`, those two go that far instead, as in Powell's method. Such a guess is worth trying even among points
  that were known beforehand, unless they rule it out.

A few points that lie close together say little of a distant bound. So until there are five, a step toward one is at
most the geometric mean of their span and the way that is left.
"""

import math
from collections.abc import Iterator
from itertools import islice

from ...core.trail import Trail
from ..shared.interpolation import GOLDEN_SECTION
from ..shared.ruler import Ruler
from ..shared.workers import cover
from .scaled import ScaledPoints

_NEAR_A_GUESS = 0.1  # of the longer side
_AS_GOOD_AS_RIGHT = 3  # tolerances: around such a guess, closing probes teach as much, and may end the search
_WIDER = 4  # each pair of points around a guess, than the last
_CAUTIOUS = 5  # points
_SLIGHT_MISS = 0.01  # of the scale of x: a point this near may be an operator's answer to the guess


class Opening:
    """Where a search begins.

    Attributes:
        step: How far off the guess may be, as a distance between positions. 0 if the user has not said.
    """

    def __init__(self, points: ScaledPoints, trail: Trail, guess: float | None, step: float | None) -> None:
        self._points, self._ruler, self._has_guess = points, Ruler(trail), guess is not None
        self.step = 0.0 if step is None else points.step_from_start(step)
        if self.step and self.step <= _AS_GOOD_AS_RIGHT * points.tolerance(points.start):
            self.step = points.step_from_start(0.0)

    @property
    def is_stepping(self) -> bool:
        """Whether the next point is to be a `step` from the best."""
        return self.step > 0 and len(self._points.xs) < 3

    @property
    def is_guess_untried(self) -> bool:
        """Whether points that were known beforehand leave room for the guess, and none stands in for it."""
        points = self._points
        if not self.step or points.lowest == math.inf:
            return False
        low, high = points.neighbours(points.best)
        near = max(self.step, _SLIGHT_MISS * min(points.upper - points.lower, max(1.0, abs(points.start))))
        return low < points.start < high and all(abs(u - points.start) > near for u in points.xs)

    def first_round(self, workers: int) -> Iterator[float]:
        """Positions to go with the guess, or instead of one."""
        points, ruler = self._points, self._ruler
        yield from self.pairs_around(points.start, workers)
        if points.horizons:
            return
        if workers == 1:
            yield ruler.between(points.lower, points.upper, GOLDEN_SECTION)
            return
        guessed = [points.start] if self._has_guess else []
        fence = [ruler.mark(u) for u in (points.lower, *guessed, points.upper)]
        yield from map(ruler.position, cover(fence, workers - len(guessed)))

    def pairs_around(self, u: float, count: int) -> Iterator[float]:
        """Up to so many positions, a step to each side of u and then ever farther. None unless it `is_stepping`."""
        return islice(self._pairs_around(u), count if self.is_stepping else 0)

    def _pairs_around(self, u: float) -> Iterator[float]:
        (near, far), distance = self._points.sides(u), self.step
        while sides := [side for side in (far, near) if distance < abs(side / 2 - u / 2)]:
            yield from (u + math.copysign(distance, side - u) for side in sides)
            distance *= _WIDER

    def next_point(self) -> tuple[float, float]:
        """The second or the third, and the neighbour of the best point that it lies toward."""
        points, ruler, best = self._points, self._ruler, self._points.best
        low, high = points.neighbours(best)
        side = high if best <= ruler.between(low, high, 0.5) else low
        fraction = _NEAR_A_GUESS if self._has_guess else GOLDEN_SECTION
        if len(points.xs) == 1 and (slope := points.slopes.get(best)):  # a long step downhill may well pass the minimum
            side = high if slope < 0 else low
            fraction = _NEAR_A_GUESS if self._has_guess else 1 - GOLDEN_SECTION
        if self.step:
            return best + math.copysign(min(self.step, abs(side / 2 - best / 2)), side - best), side
        return ruler.between(best, side, fraction), side

    def cautiously(self, u: float) -> float:
        """The position itself, or only part of the way to it if it is far beyond the first few points."""
        points, xs = self._points, self._points.xs
        if not 1 < len(xs) < _CAUTIOUS or xs[0] <= u <= xs[-1]:
            return u
        edge, end = (xs[0], points.lower) if u < xs[0] else (xs[-1], points.upper)
        stride = math.sqrt(xs[-1] - xs[0]) * math.sqrt(abs(end - edge))
        return edge + math.copysign(stride, u - edge) if abs(u - edge) > stride else u
