"""Points chosen to find things out, where no model can be followed."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain

from ...core.noise import arithmetic
from ..shared.interpolation import between
from ..shared.opening import strides
from .contest import Contest
from .scaled import ScaledPoints

_FAILURES_IN_A_WALL = 3
_MOST_TIES = 4  # more lowest points than this are a pattern, and any one of them will do
_SLIGHT_MISS = 0.01  # of the scale of x: a point this near may be an operator's answer to the guess


def scan(points: ScaledPoints, count: int) -> Iterator[float]:
    """Evenly spaced positions, ends included, less those that an earlier point stands in for."""
    close = (points.upper / count - points.lower / count) / 4
    for k in range(count):
        u = between(points.lower, points.upper, k / (count - 1)) if k < count - 1 else points.upper
        if not any(p in points.values and abs(p - u) <= close for p in points.neighbours(u)):
            yield u


def beside_ties(points: ScaledPoints, count: int) -> Iterator[float]:
    """Positions beside the points of a scan that are as low as the best, but not next to it.

    First come the middles of the gaps, for each may be on the side of a deeper dip. If the best point proves to be
    a minimum as it stands, the others get their closing probes too.
    """
    best, level, step = points.best, points.level(), points.upper / (count - 1) - points.lower / (count - 1)
    ceiling = points.lowest + arithmetic(points)
    rivals = [u for u in points.xs if points.values[u] <= ceiling and not level[0] <= u <= level[-1]]
    if not rivals or len(rivals) >= _MOST_TIES:
        return
    for u in best, *rivals:
        yield from (between(u, side) for side in points.neighbours(u) if abs(side - u) > 0.75 * step)
    if not any(True for _ in points.closing_probes(best, *points.neighbours(best))):
        for u in rivals:
            yield from points.closing_probes(u, *points.neighbours(u))


def is_guess_untried(points: ScaledPoints, step: float) -> bool:
    """Whether known points leave room for a guess that has a step, and none stands in for it."""
    if not step or points.lowest == math.inf:
        return False
    low, high = points.neighbours(points.best)
    near = max(step, _SLIGHT_MISS * points.scale(points.start))
    return low < points.start < high and all(abs(u - points.start) > near for u in points.xs)


def toward_horizons(points: ScaledPoints, level: list[float], contest: Contest, count: int) -> list[float]:
    """Strides toward each horizon that the lowest level still faces, downhill first."""
    edges = [(points.xs[-1], points.upper), (points.xs[0], points.lower)]
    edges = [(u, end) for u, end in edges if end in points.horizons and u != end and u in (level[0], level[-1])]
    edges.sort(key=lambda edge: (points.slopes.get(edge[0], 0.0) * edge[1] > 0, abs(edge[0] - points.start)))
    target = contest.predict(points)[0] if edges and len(level) == 1 else math.nan
    if math.isinf(target):  # the model knows only the way
        target = math.nan
    return list(chain(*zip(*(strides(points, u, end, count, target) for u, end in edges), strict=True)))


def past_failures(points: ScaledPoints, failure: float, target: float, reach: float) -> Iterator[float]:
    """A position behind the failure that hides the target, unless enough have failed there to make a wall."""
    xs, values = points.xs, points.values
    direction = 1 if failure > points.best else -1
    index = bisect_left(xs, failure)
    for _ in range(_FAILURES_IN_A_WALL - 1):
        last = xs[index]
        behind = points.neighbour(last, upward=direction > 0)
        if behind == last:
            return
        if values.get(behind) != math.inf:
            if abs(behind - last) > max(reach, abs(failure - points.best)):
                fraction = (target - last) / (behind - last)
                yield between(last, behind, min(max(fraction, 0.1), 0.5))
            return
        index += direction
