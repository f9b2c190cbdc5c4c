"""Recognizing a run that had ended in format 1 or 2, which have no mark for that.

Today's methods look further in some cases, and a finished run must not begin to ask for points when it is opened.
Such a run had ended if its bracket is closed to the tolerance, and any level of equal values has been explored.
Format 2 also brought the ends of a level close, and could end on `ftol`. These tests choose no points.
"""

import math
from itertools import pairwise

from ..core.digits import last_bit, quantum
from ..core.method import Method
from ..core.noise import hump_beside
from ..core.phrases import phrase
from ..core.points import Offset, Points
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..methods.auto import Auto
from ..methods.auto import ending as auto
from ..methods.auto.scaled import ScaledPoints
from ..methods.cubic import Cubic
from ..methods.golden import Golden
from ..methods.quad_golden import QuadGolden
from ..methods.quadratic import Quadratic
from ..methods.shared.bracketing import allowing_for_noise
from ..methods.shared.interpolation import parabola
from ..result import Status


def ending(method: Method, trail: Trail, version: int) -> Verdict | None:
    """The verdict on these points, if the search that wrote them had stopped."""
    if not trail.xs or not isinstance(method, Auto | Cubic | Golden | QuadGolden | Quadratic):
        return None
    points: Points = ScaledPoints.of(trail, method.guess, method.xtol) if isinstance(method, Auto) else trail
    if trail.lowest == math.inf:
        return Verdict(Status.NO_FINITE_VALUE) if _was_explored(points, 2 * trail.dial, version) else None
    level, reach = points.level(), _reach(method, trail, points, version)
    had_stopped = _had_stopped(method, trail, points, reach, version)
    if version > 1 and isinstance(method, Auto) and isinstance(points, ScaledPoints):
        if had_stopped:
            return auto.ending(points, trail, auto.Enough(method.ftol, method.ftarget))
        if method.ftol and len(level) <= 2 and _gain(points) <= method.ftol:
            return Verdict(Status.CONVERGED, message=phrase(auto.NO_MORE_TO_GAIN))
    if isinstance(method, Golden) and trail.sigmas and hump_beside(trail, trail.best):
        return allowing_for_noise(trail, Verdict(Status.NOT_UNIMODAL), 0.0)
    if not had_stopped:
        return None
    status = Status.ROUNDING_LIMIT if level[-1] - level[0] > reach else Status.CONVERGED
    ties = [x for x, value in trail.values.items() if value == trail.lowest]
    x = max(ties[:4]) if isinstance(method, Golden) else trail.best  # it kept the right-hand part, up to a plateau
    return allowing_for_noise(trail, Verdict(status, x), 0.0)


def _reach(method: Method, trail: Trail, points: Points, version: int) -> float:
    """How near the best point's neighbours had to be."""
    x, xtol = trail.best, method.xtol or 0.0
    if isinstance(points, ScaledPoints):
        from_zero = points.horizons and method.xtol is None and not (trail.axis.log or trail.axis.resolution)
        on_a_dial = 1.5 * points.spacing(points.best) if trail.dial and version > 1 else 0.0
        return 1.001 * max(points.reach(points.best), on_a_dial, 1e-6 * abs(x) if from_zero and version == 1 else 0.0)
    if isinstance(method, Cubic):
        xtol += max(1.0, abs(x)) * method.rtol
    elif isinstance(method, QuadGolden):
        xtol = 2 * (xtol + abs(x) * method.rtol)
    return max(xtol, 1.5 * trail.spacing(x))


def _had_stopped(method: Method, trail: Trail, points: Points, reach: float, version: int) -> bool:
    level, has_ends = points.level(), version == 1 or _has_near_ends(points, reach)
    if isinstance(method, Auto):
        golden_steps = math.log(max((points.xs[-1] - points.xs[0]) / reach, 1), (1 + math.sqrt(5)) / 2)
        is_out_of_time = len(points.xs) > golden_steps + 4
        explored = len(level) == 1 or is_out_of_time or (has_ends and _was_explored(points, reach, version))
        return explored and _is_closed(points, points.best, reach)
    if len(level) == 1:  # without error bars, replay finds the ending
        near, far = trail.sides(trail.best)
        side = near if isinstance(method, Cubic) else far  # a slope closes the other side
        return bool(trail.sigmas) and side in trail.values and 0 < abs(side - trail.best) <= reach
    if not has_ends:
        return False
    if isinstance(method, Cubic) and len(level) < len(points.xs):
        return any(b - a <= reach for a, b in pairwise(level)) or any(_passed_its_nudges(trail, x) for x in level)
    most_ties = 3 if isinstance(method, Golden) else 2
    is_narrowed = len(level) > most_ties or any(_is_closed(points, x, reach) for x in level)
    return is_narrowed and _was_explored(points, max(reach, 2 * trail.dial), version)


def _has_near_ends(points: Points, reach: float) -> bool:
    """Whether the point beyond each end of the lowest level is near, or hardly higher."""
    level, values = points.level(16), points.values
    ends = points.around(level)
    beside = (values.get(x, math.inf) for end in ends for x in (end, *points.neighbours(end)))
    hardly_higher = points.lowest + 50 * max(quantum(beside), 8 * math.ulp(points.lowest))
    edges = zip(ends, (level[0], level[-1]), strict=True)
    return all(abs(end - edge) <= reach or values.get(end, math.inf) <= hardly_higher for end, edge in edges)


def _gain(points: Points) -> float:
    """How far the secants on each side of the best point let a convex f fall. Today's bound is more wary."""

    def toward(flank: list[Offset], opposite: list[Offset], bound: float) -> float:
        gap = flank[0].distance if flank else abs(bound - points.best)
        descent = next((point.slope for point in opposite if point.rise), math.inf)
        if len(flank) < 2:
            return descent * gap if gap else 0.0
        ascent = (flank[1].rise - flank[0].rise) / (flank[1].distance - gap)
        return (ascent * gap - flank[0].rise) / (1 + ascent / descent) if ascent >= flank[0].slope else math.inf

    left, right = points.flanks(2)
    return max(toward(left, right, points.lower), toward(right, left, points.upper))


def _passed_its_nudges(trail: Trail, x: float) -> bool:
    """Whether `Cubic` had looked a little to each side of x, and found no slope that led away."""
    left, right = trail.neighbours(x)
    is_near = _is_closed(trail, x, 1.001e-3 * (trail.upper - trail.lower))
    return is_near and trail.slopes.get(left, 0.0) <= 0 <= trail.slopes.get(right, 0.0)


def _is_closed(points: Points, x: float, reach: float) -> bool:
    return all(side in points.values and abs(side - x) <= reach for side in points.neighbours(x))


def _was_explored(points: Points, reach: float, version: int) -> bool:
    """Whether the lowest level's bounds had been tried, and its gaps were narrow enough."""
    values, level, best = points.values, points.level(), points.best
    left, right = points.around(level)
    if left not in values or right not in values:
        return False
    if left < level[0] and level[-1] < right and max(values[left], values[right]) < math.inf:
        if version > 1 and len(level) > 2:
            return True
        _, bend = parabola(best, values[best], left, values[left], right, values[right])
        step = max(min(last_bit(values[x]) for x in (left, best, right) if values[x]), 3 * math.ulp(points.lowest))
        radius = math.sqrt(step / bend) if 0 < bend < math.inf else 0.0
        widest = max(4 * radius, (level[-1] - level[0]) / (1 if len(level) > 2 else 2))
    else:
        widest = 1.01 * (right - left) / (16 if len(level) == len(values) else 6)
    return all(b - a <= max(widest, reach) for a, b in pairwise([left, *level, right]))
