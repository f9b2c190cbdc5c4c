"""Where to look when the lowest values are all the same, or all have failed.

Neither says anything about direction, so a plateau is believed only once its bounds and its largest gaps
have been tried. The less is known, the longer we look.
"""

import math
from itertools import pairwise

from ..profile import Profile
from .interpolation import between

_PARTS_OF_A_VOID = 16  # nothing but one value has been seen
_PARTS_OF_A_SHELF = 6  # the level runs out to a bound, or into failures


def plateau_probes(profile: Profile, tolerance: float) -> list[float]:
    """Points worth trying on and beside the lowest level, most promising first. None: believe it."""
    level = profile.level()
    first, last = level[0], level[-1]
    left, right = profile.neighbours(first)[0], profile.neighbours(last)[1]
    values = profile.values
    width = last - first
    if all(profile.lowest < values.get(wall, math.inf) < math.inf for wall in (left, right)):
        widest = width if len(level) > 2 else width / 2  # two equal values may straddle the minimum
    else:
        parts = _PARTS_OF_A_VOID if len(level) == len(values) else _PARTS_OF_A_SHELF
        widest = 1.01 * (right / parts - left / parts)

    gaps = []
    for a, b in pairwise([left, *level, right]):
        if b - a > max(widest, tolerance):
            near, far = (b, a) if a == left else (a, b)
            # Beside a narrow level the wall may be orders of magnitude away: halve the exponent.
            narrow = far in values and 0 < 4 * width < b - a
            probe = between(near, far, math.sqrt(width / (b - a)) if narrow else 0.5)
            if a < probe < b:
                gaps.append((b - a, probe))
    bounds = [bound for bound in (left, right) if bound not in values]
    probes = [probe for _, probe in sorted(gaps, reverse=True)]
    return probes + bounds if len(level) == 2 and probes[:1] == [between(first, last)] else bounds + probes
