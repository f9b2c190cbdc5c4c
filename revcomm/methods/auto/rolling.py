"""Rolling workers: of the round that `Auto` would like, the points that are not as good as in flight already."""

import math

from ...core.search import Steps
from ...core.trail import Trail
from ..shared.workers import cover, unserved


def beside_those_in_flight(steps: Steps, trail: Trail) -> Steps:
    """The search begins afresh at every answer, so only the first round of `steps` matters."""
    try:
        wishes = next(steps)
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    chosen = list(unserved(wishes, trail))
    yield chosen + _even_cover(trail, [*trail.in_flight, *chosen], trail.room - len(chosen))
    return None


def _even_cover(trail: Trail, taken: list[float], count: int) -> list[float]:
    """Points in the bracket's widest gaps, for workers that would otherwise stand idle."""
    low, high = trail.neighbours(trail.best) if trail.lowest < math.inf else (trail.lower, trail.upper)
    fence = {trail.axis.position(x) for x in (low, high, *trail.xs, *taken) if low <= x <= high and math.isfinite(x)}
    return [trail.axis.x_at(u) for u in cover(sorted(fence), count)] if count > 0 and len(fence) > 1 else []
