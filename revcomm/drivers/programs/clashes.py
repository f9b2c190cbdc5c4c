"""Noticing programs that run side by side in one folder, and read each other's files.

The sign is the very same value at points that were evaluated together. An honest f has equal values too: close to
its minimum, where its digits run out, and in pairs on either side of it.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from .program import Attempt

_APART = 0.02  # of the span of all points


def clash_among(attempts: Sequence[Attempt], best: float | None) -> list[Attempt]:
    """Attempts with one value that `best`, the place of the minimum once it is known, does not explain."""
    span = max(attempt.x for attempt in attempts) - min(attempt.x for attempt in attempts) if attempts else 0
    by_value: dict[float, list[Attempt]] = {}
    for attempt in sorted(attempts, key=lambda attempt: attempt.x):
        if math.isfinite(attempt.f):
            by_value.setdefault(attempt.f, []).append(attempt)
    for equals in by_value.values():
        pairs = [(a, b) for a, b in combinations(equals, 2) if b.x - a.x > _APART * span and a.overlaps(b)]
        if len(pairs) >= 3 or (best is not None and any(not a.x < best < b.x for a, b in pairs)):
            return [attempt for attempt in equals if any(attempt in pair for pair in pairs)]
    return []
