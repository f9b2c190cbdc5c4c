"""Two bare numbers on a line are taken for f and its slope, as long as the values bear that out.

They may as well be the seconds and f. Then f does not rise from one point to the next as its slopes say.
"""

import math
from collections.abc import Iterable
from itertools import pairwise

from ..core.digits import last_digit
from ..result import Observation

_ENOUGH = 8  # pairs of points, before a run is over. Among fewer, a wavy f may look as wrong.
BELIED = (
    "the program's second number is not the slope of its first, so the first may not be f; "
    r"`pattern` '(\S+)$' takes the last number as f, '(\S+) +\S+$' the first, and '(\S+) +(\S+)$' f and its slope"
)


def are_belied(observations: Iterable[Observation], is_over: bool) -> bool:
    points = sorted({(x, f, g) for x, f, g in observations if g is not None and math.isfinite(f + g)})
    values = [f for _, f, _ in points] or [0.0]
    rounding = min(4 * min((last_digit(f) for f in values if f), default=0.0), (max(values) - min(values)) / 4)
    verdicts = []
    for (a, f_a, g_a), (b, f_b, g_b) in pairwise(points):
        gentle, steep = sorted((g_a, g_b), key=abs)
        if g_a * g_b > 0 and abs(steep) * (b - a) > rounding:
            secant = (f_b - f_a) / (b - a) / steep  # between the two slopes, unless f bends both ways or is a wall
            verdicts.append(max(0.8 * gentle / steep, 0.1) < secant < 1.2)
    return (is_over or len(verdicts) >= _ENOUGH) and 3 * sum(verdicts) < len(verdicts)
