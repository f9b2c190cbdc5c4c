"""Telling f's own error from its shape.

Error shows as bumps at the bottom of the valley. So does a cusp, a jump or a second dip, and so a bump alone
proves nothing. The larger it is beside the depth of the bowl, the more it takes:

- A minute hump is enough.
- A tiny bump must be steeper than the bowl, and be a hump, a step, or beside points as smooth as the bowl.
- A small one must be abrupt: a narrow hump, or a step that then levels off. A lone step straight up from the best
  point does not count: that is a jump, with the minimum at its foot.
- Any larger, and it must be abrupt and have a hump for company. Alone it may be a large jump, or a mistyped value.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from .shared.interpolation import parabola
from .valley import Bump, Spot, Valley

MARGIN = 6  # times the error: a value that is higher by less may be only unlucky. The error seen is often too low.
SMALL, _TINY, _MINUTE = 1e-2, 3e-4, 1e-7  # of the bowl's depth

_LONGER = 10  # times the step in which a bump rises: the step over which it must level off
_LEVELLED = 0.2  # the exponent of a rise that has levelled off: the sharpest cusps have more
_NARROW = 5e-3  # of the floor's width: the step in which a narrow hump rises
_HAIRLINE = 1e-5  # of the span of the points: a step that is narrow on any floor, even a kink's
_SAME_BEND = 1.5
_SMOOTH = 1e-3  # of a bump's height: a misfit that an error as large seldom leaves


class _Suspicion(NamedTuple):
    """How the valley looks if `bump` is error.

    Attributes:
        size: The greatest height among the bumps that are then on the floor.
        floor: The points that cannot be told from the best, in order of x.
        above: The others on each flank, nearest first.
    """

    bump: Bump
    size: float
    floor: list[Spot]
    above: list[list[Spot]]

    @property
    def width(self) -> float:
        return self.floor[-1].x - self.floor[0].x


def scatter(valley: Valley) -> float:
    """The size of the error that the lowest values prove, or 0."""
    if not valley.bumps:
        return 0.0
    bumps = low_bumps(valley)
    suspicions = (_suspect(bump, bumps, valley) for bump in reversed(bumps))
    proved = (suspicion for suspicion in suspicions if _is_proved(suspicion, bumps, valley))
    return next((suspicion.size for suspicion in proved if not _stands_alone(suspicion, valley)), 0.0)


def _is_proved(suspicion: _Suspicion, bumps: list[Bump], valley: Valley) -> bool:
    bump, size, width = suspicion.bump, suspicion.size, suspicion.width
    share = size / max(valley.depth(MARGIN * size), size)
    others = [other for other in bumps if other is not bump and size / 10 < other.height <= size]
    if (share < _MINUTE and bump.is_hump) or (share < _TINY and _is_out_of_line(suspicion, valley)):
        return True
    # Among large ripples two values may agree by chance, so the larger a step, the longer it must stay level.
    is_step = _levels_off(bump, _LONGER * max(1.0, 5 * share / SMALL))
    if share < SMALL:
        span = valley.xs[-1] - valley.xs[0]
        is_jump = not (bump.inner.distance or bump.is_hump or any(map(_levels_off, others)))
        return (is_step and not is_jump) or _is_a_narrow_hump(bump, max(_NARROW * width, _HAIRLINE * span))
    if is_step:
        return any(other.is_hump for other in others)
    is_narrow = _is_a_narrow_hump(bump, _NARROW * width / 5)
    return is_narrow and any(_is_a_narrow_hump(other, _NARROW * width) for other in others)


def _stands_alone(suspicion: _Suspicion, valley: Valley) -> bool:
    """Whether f is smooth from one side of the bump to well above the floor. An error would have come again."""
    bump, size = suspicion.bump, suspicion.size
    spots = [*reversed(valley.flanks[0]), valley.bottom, *valley.flanks[1]]
    if bump.top.x < bump.inner.x:
        spots.reverse()
    top = spots.index(bump.top)
    return any(_is_smooth(side, size) for side in (spots[top:], spots[top - 1 :: -1]))


def _is_smooth(side: list[Spot], size: float) -> bool:
    """Whether the first few points lie on a curve far more closely than `size`. Those that all but tie count once."""
    apart = side[:1]
    for spot in side:
        if abs(spot.rise - apart[-1].rise) > size / 2:
            apart.append(spot)
    return any(_least_error(apart[:count]) < _SMOOTH * size for count in range(4, min(len(apart), 6) + 1))


def _least_error(spots: list[Spot]) -> float:
    """By how much the values must be off, if f is a polynomial that one point fewer would fix."""
    span = spots[-1].x - spots[0].x
    products = [math.prod((spot.x - other.x) / span for other in spots if other is not spot) for spot in spots]
    if not all(products):
        return math.inf
    misfit = sum(spot.rise / product for spot, product in zip(spots, products, strict=True))
    return abs(misfit) / sum(1 / abs(product) for product in products)


def low_bumps(valley: Valley) -> list[Bump]:
    """Those that could hide the minimum. An error far up a flank may not be there at the bottom."""
    return [bump for bump in valley.bumps if bump.top.rise <= MARGIN * bump.height]


def _suspect(bump: Bump, bumps: list[Bump], valley: Valley) -> _Suspicion:
    size = bump.height
    for other in bumps:  # each may raise the floor enough to take in the next
        if other.top.rise <= MARGIN * size * (2 if other.is_hump or _levels_off(other) else 1):
            size = max(size, other.height)
    floor, above = [valley.bottom], []
    for flank in valley.flanks:
        end = next((i for i, spot in enumerate(flank) if spot.rise > MARGIN * size), len(flank))
        floor += flank[:end]
        above.append(flank[end:])
    return _Suspicion(bump, size, sorted(floor, key=lambda spot: spot.x), above)


def _is_out_of_line(suspicion: _Suspicion, valley: Valley) -> bool:
    """Whether the bump is too steep for a bowl that is otherwise in good order, and no cusp could have made it."""
    bump, size, floor, above = suspicion
    if not (all(above) and (bend := _bend(valley.bottom, above[0][0], above[1][0])) > 0):
        return False
    radius = math.sqrt(size / bend)  # in which the bowl rises as much as the bump does
    if not _rises_within(bump, radius / 3):
        return False
    if bump.is_hump:
        return True
    wall, *beyond = above[bump.top.x > valley.bottom.x]
    if beyond and wall.exponent(beyond[0]) < 1.3:
        return False
    return _levels_off(bump) or any(
        bend / _SAME_BEND < _bend(a, b, c) < bend * _SAME_BEND
        for (a, b), (_, c) in pairwise(pairwise(floor))
        if c.x - a.x < 2 * radius and abs(c.rise - a.rise) / (c.x - a.x) < 3 * size / radius
    )


def _is_a_narrow_hump(bump: Bump, step: float) -> bool:
    return bump.is_hump and _rises_within(bump, step)


def _levels_off(bump: Bump, longer: float = _LONGER) -> bool:
    """Whether it rises in a short step, and changes little in the next, which is so many times longer."""
    (short, rise), (long, further) = _steps(bump)
    if not (long > longer * short and rise > 0):
        return False
    return math.log1p(abs(further) / rise) < _LEVELLED * math.log1p(long / short)


def _rises_within(bump: Bump, step: float) -> bool:
    return any(length < step and 3 * rise > bump.height for length, rise in _steps(bump))


def _steps(bump: Bump) -> list[tuple[float, float]]:
    """The length of the step up to the top from each side, and its rise. The shorter comes first."""
    return sorted((abs(bump.top.x - side.x), bump.top.rise - side.rise) for side in (bump.inner, bump.outer))


def _bend(a: Spot, b: Spot, c: Spot) -> float:
    return parabola(a.x, a.rise, b.x, b.rise, c.x, c.rise)[1]
