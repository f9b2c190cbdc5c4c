"""Where to look when the lowest values are all the same, or all have failed.

Neither says anything about direction, so a plateau is believed only once its bounds and its largest gaps
have been tried. The less is known, the longer we look.
"""

import math
from itertools import pairwise

from ..core.humps import last_bit
from ..core.points import Points
from .interpolation import between, parabola

_PARTS_OF_A_VOID = 16  # nothing but one value has been seen
_PARTS_OF_A_SHELF = 6  # the level runs out to a bound, or into failures


def plateau_probes(points: Points, best: float, tolerance: float) -> list[float]:
    """Points worth trying on and beside the lowest level, most promising first. None: believe it."""
    values, level = points.values, points.level()
    first, last = level[0], level[-1]
    left, right = points.neighbours(first)[0], points.neighbours(last)[1]
    width, radius = last - first, 0.0
    if all(wall not in (first, last) and values.get(wall, math.inf) < math.inf for wall in (left, right)):
        radius = _rounding_radius(points, best, left, right)
        widest = max(4 * radius, width if len(level) > 2 else width / 2)  # two may straddle the minimum
    else:
        parts = _PARTS_OF_A_VOID if len(level) == len(values) else _PARTS_OF_A_SHELF
        widest = 1.01 * (right / parts - left / parts)

    gaps = []
    for a, b in pairwise([left, *level, right]):
        if (gap := b - a) > max(widest, tolerance):
            near, far = (b, a) if a == left else (a, b)
            fraction = 0.5
            if far in values and width < radius:
                fraction = 2 * radius / gap
            elif far in values and 0 < 4 * width < gap:  # the wall may be orders of magnitude away
                fraction = math.sqrt(width / gap)
            if a < (probe := between(near, far, fraction)) < b:
                gaps.append((len(level) == 2 and (a, b) == (first, last), gap, probe))
    gaps.sort(reverse=True)
    bounds = [bound for bound in (left, right) if bound not in values]
    between_a_pair = [probe for paired, _, probe in gaps if paired]
    return between_a_pair + bounds + [probe for paired, _, probe in gaps if not paired]


def _rounding_radius(points: Points, best: float, left: float, right: float) -> float:
    """How far from its minimum a parabola through the walls stays within the rounding of these values."""
    values = points.values
    _, curvature = parabola(best, values[best], left, values[left], right, values[right])
    quantum = min(last_bit(values[x]) for x in (left, best, right) if values[x])
    quantum = max(quantum, 3 * math.ulp(points.lowest))
    return math.sqrt(quantum / curvature) if 0 < curvature < math.inf else 0.0
