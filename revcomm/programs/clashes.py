"""Noticing programs that run side by side in one folder, and read each other's files.

The sign is the very same value at points that were evaluated together. An honest f has equal values too: close to
its minimum, where its digits run out, and in pairs on either side of it.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from .attempts import Outcome

_APART = 0.02  # of the span of all points


def clash_among(attempts: Sequence[Outcome], best: float | None) -> list[Outcome]:
    """Attempts with one value that no one minimum explains. `best` is its place, once that is known."""
    span = max(attempt.x for attempt in attempts) - min(attempt.x for attempt in attempts) if attempts else 0
    by_value: dict[float, list[Outcome]] = {}
    for attempt in sorted(attempts, key=lambda attempt: attempt.x):
        if math.isfinite(attempt.f):
            by_value.setdefault(attempt.f, []).append(attempt)
    lowest, highest = (-math.inf, math.inf) if best is None else (best, best)
    for equals in by_value.values():
        pairs = [(a, b) for a, b in combinations(equals, 2) if b.x - a.x > _APART * span and a.overlaps(b)]
        for a, b in pairs:
            lowest, highest = max(lowest, a.x), min(highest, b.x)
        if len(pairs) >= 3 or lowest > highest:
            return [attempt for attempt in equals if any(attempt in pair for pair in pairs)]
    return []
