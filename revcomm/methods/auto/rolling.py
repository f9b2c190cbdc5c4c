"""Rolling workers: of the round that `Auto` would like, the points that are not as good as in flight already."""

import math
from collections.abc import Iterator

from ...core.search import Steps
from ...core.trail import Trail
from .exploration import cover

# A point in flight serves for a wish if it is this much nearer to it than any other wish or evaluated point.
_SERVES, _SERVES_THE_FIRST = 0.5, 0.1


def beside_those_in_flight(steps: Steps, trail: Trail) -> Steps:
    """The search begins afresh at every answer, so only the first round of `steps` matters."""
    try:
        wishes = next(steps)
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    chosen = list(_unserved(wishes, trail))
    yield chosen + _even_cover(trail, [*trail.in_flight, *chosen], trail.room - len(chosen))
    return None


def _unserved(wishes: list[float], trail: Trail) -> Iterator[float]:
    position = trail.axis.position
    for rank, x in enumerate(wishes):
        others = [point for point in (*trail.neighbours(x), *wishes) if point != x]
        room = min((abs(position(point) - position(x)) for point in others), default=math.inf)
        radius = room * (_SERVES if rank else _SERVES_THE_FIRST)
        if all(abs(position(point) - position(x)) > radius for point in trail.in_flight):
            yield x


def _even_cover(trail: Trail, taken: list[float], count: int) -> list[float]:
    """Points in the bracket's widest gaps, for workers that would otherwise stand idle."""
    low, high = trail.neighbours(trail.best) if trail.lowest < math.inf else (trail.lower, trail.upper)
    fence = {trail.axis.position(x) for x in (low, high, *trail.xs, *taken) if low <= x <= high and math.isfinite(x)}
    return [trail.axis.point(u) for u in cover(sorted(fence), count)] if count > 0 and len(fence) > 1 else []
