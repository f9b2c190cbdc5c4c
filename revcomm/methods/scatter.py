"""Telling f's own error from its shape.

Error shows as bumps at the bottom of the valley. So does a cusp, a jump or a second dip, and so a bump alone
proves nothing. It takes one of these, which no function shows that falls smoothly to one minimum and rises again:

- a small bump that is abrupt: it comes within a short step, and a far longer step adds little to it. A
  jump at the minimum itself does not count;
- a tiny hump, or a tiny bump beside points that are as smooth as the bowl around them;
- two abrupt bumps of any size, one of them a hump.

Small and tiny are measured against the depth of the bowl.
"""

import math
from itertools import pairwise

from .interpolation import parabola
from .valley import Bump, Spot, Valley

MARGIN = 6  # times the error: a value that is higher by less may be only unlucky. The error seen is often too low.
SMALL, _TINY = 1e-2, 3e-4

_LONGER = 10  # how many times longer a step must be to show that a rise has levelled off
_LEVELLED = 0.2  # the exponent of the rise over that step: the sharpest cusps have more
_NARROW, _VERY_NARROW = 1e-2, 1e-3  # of the floor's width: the step in which a hump must rise, if small and if not
_SAME_BEND = 1.5


def scatter(valley: Valley) -> float:
    """The size of the error that the lowest values prove, or 0."""
    bumps = low_bumps(valley)
    for bump in reversed(bumps):
        size = _with_its_like(bump, bumps)
        depth = valley.depth(MARGIN * size)
        if size < _TINY * depth and (bump.is_hump or _has_a_smooth_piece(valley, size)):
            return size
        floor, _ = _floor_and_walls(valley, size)
        width = floor[-1].x - floor[0].x
        is_step = _levels_off(bump) and not _may_be_a_jump(bump, bumps)
        if size < SMALL * depth and (is_step or (bump.is_hump and _rises_within(bump, _NARROW * width))):
            return size
        if bump.is_hump and _is_one_of_two(bump, bumps, size, _VERY_NARROW * width):
            return size
    return 0.0


def low_bumps(valley: Valley) -> list[Bump]:
    """Those that could hide the minimum. An error far up a flank may not be there at the bottom."""
    return [bump for bump in valley.bumps if bump.top.rise <= MARGIN * bump.height]


def _with_its_like(bump: Bump, bumps: list[Bump]) -> float:
    """The greatest height among the bumps that are on the floor, which each of them may raise."""
    size = bump.height
    for other in bumps:
        if other.top.rise <= MARGIN * size * (2 if other.is_hump or _levels_off(other) else 1):
            size = max(size, other.height)
    return size


def _steps(bump: Bump) -> list[tuple[float, float]]:
    """The length of the step up to the top from each side, and its rise. The shorter comes first."""
    return sorted((abs(bump.top.x - side.x), bump.top.rise - side.rise) for side in (bump.inner, bump.outer))


def _levels_off(bump: Bump) -> bool:
    (short, rise), (long, further) = _steps(bump)
    if not (long > _LONGER * short and rise > 0):
        return False
    return math.log1p(abs(further) / rise) < _LEVELLED * math.log1p(long / short)


def _may_be_a_jump(bump: Bump, bumps: list[Bump]) -> bool:
    """A lone step straight up from the best point is f's shape, however small: the minimum is at its foot."""
    is_lone = not any(other is not bump and _levels_off(other) for other in bumps)
    return is_lone and not (bump.inner.distance or bump.is_hump)


def _rises_within(bump: Bump, step: float) -> bool:
    return any(length < step and 3 * rise > bump.height for length, rise in _steps(bump))


def _is_one_of_two(hump: Bump, bumps: list[Bump], size: float, step: float) -> bool:
    """One abrupt hump may be a large jump with a second dip behind it."""
    others = (bump for bump in bumps if bump is not hump and size / 10 < bump.height <= size)
    abrupt = (bump for bump in others if _rises_within(bump, step))
    return _rises_within(hump, step) and any(bump.is_hump or _levels_off(bump) for bump in abrupt)


def _floor_and_walls(valley: Valley, size: float) -> tuple[list[Spot], list[Spot]]:
    floor, walls = [valley.bottom], []
    for flank in valley.flanks:
        end = next((i for i, spot in enumerate(flank) if spot.rise > MARGIN * size), len(flank))
        floor += flank[:end]
        walls += flank[end : end + 1]
    return sorted(floor), walls


def _has_a_smooth_piece(valley: Valley, size: float) -> bool:
    """Whether three points on the floor bend as the walls do, and are as level as the bottom of their parabola."""
    floor, walls = _floor_and_walls(valley, size)
    if len(walls) < 2 or not (bend := _bend(valley.bottom, *walls)) > 0:
        return False
    level = 3 * math.sqrt(bend * size)
    return any(
        bend / _SAME_BEND < _bend(a, b, c) < bend * _SAME_BEND and abs(c.rise - a.rise) < level * (c.x - a.x)
        for (a, b), (_, c) in pairwise(pairwise(floor))
    )


def _bend(a: Spot, b: Spot, c: Spot) -> float:
    return parabola(a.x, a.rise, b.x, b.rise, c.x, c.rise)[1]
