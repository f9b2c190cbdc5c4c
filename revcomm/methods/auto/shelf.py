"""A last look before a search ends on what may be a shelf: values that differ, but by no more than they wobble.

A closed bracket rules out the rest of the interval only if the values around it differ in earnest. They do not if
they differ in their last bits alone, or if over a long way they rise no higher than the humps among them.
"""

import math

from ...core.digits import last_bit
from ..floor import Floor, stretch_below
from ..scatter import MARGIN, low_bumps
from ..shared.plateau import edge_probes, floor_probes
from .scaled import ScaledPoints

_LONG = 0.1  # of the span of the points
_CANCELLED = 1e-10  # of the values: the coarsest last bit that is put down to terms that have cancelled in f


def shelf_probes(points: ScaledPoints) -> list[float]:
    """Positions beyond the ends of such a shelf. None if there is none, or it has been looked past."""
    if not math.isfinite(points.lowest):
        return []
    level = level_in_last_bits(points)
    probes = floor_probes(points, level, points.reach) if level else []
    if wobble := max((bump.height for bump in low_bumps(points.valley) if bump.is_hump), default=0.0):
        shelf = Floor(stretch_below(points, points.lowest + MARGIN * wobble), wobble, False)
        if shelf.width > _LONG * (points.xs[-1] - points.xs[0]):
            probes += edge_probes(points, shelf, points.reach)
    return probes


def level_in_last_bits(points: ScaledPoints) -> Floor | None:
    """The points around the best that differ from it in the last bits that f has, if they are more than its ties."""
    around = [points.values[u] for u in points.valley.xs]
    grain = min((last_bit(value) for value in sorted(around)[:8] if value), default=0.0)
    level = stretch_below(points, points.lowest + MARGIN * grain)
    if grain > _CANCELLED * abs(points.lowest) or len(level) <= len(points.level()):
        return None
    return Floor(level, grain, False)
