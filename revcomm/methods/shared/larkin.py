"""Narrowing a gap in which the values cross zero: Larkin's rational interpolation, kept in step with bisection.

An end of the gap need not have a value. It may be a bound that is still untried, or a failure.

F. M. Larkin, "Root-finding by divided differences", Numer. Math. 37 (1981), 93–104.
The guard is the projection step of the ITP method: I. F. D. Oliveira and R. H. C. Takahashi, "An enhancement of the
bisection method average performance preserving minmax optimality", ACM Trans. Math. Softw. 47 (2020), article 5.
"""

import math
from itertools import pairwise

from .interpolation import between
from .scale import Scale
from .workers import cover

_MOST_POINTS = 4
_ALLOWANCE = 4  # steps beyond bisection, ITP's n₀. Up to three more may go to finding the side and trying a bound.
_STAKE = 0.5  # of the slack: with none left only bisection is safe, and that earns none
_WORTH_A_BET = 30  # tolerances: an estimate is often far better than its doubt. On a grid that bet seldom pays.
_APART = 0.25  # of the step, between workers: if f is rough, points side by side teach no more than one
_FAR, _MOST_OF_THE_WAY = 0.2, 0.9  # of the interval, and of the gap: f often levels off before a distant bound


def estimate(points: Scale, low: float, high: float) -> tuple[float, float]:
    """The crossing by the points nearest the gap, and by how much the last of them moved it. NaN if they show none.

    Points that tie with a neighbour are left out: a floor or a ceiling says nothing of where f leaves it.
    """
    values = points.values
    level = {u for pair in pairwise(points.xs) if values[pair[0]] == values[pair[1]] for u in pair}
    finite = [(u, value) for u, value in values.items() if value < math.inf and u not in level]
    nearest = sorted(finite, key=lambda point: (max(low - point[0], point[0] - high), abs(point[1])))[:_MOST_POINTS]
    floor, ceiling = (end if end in points.values else beyond for end, beyond in ((low, -math.inf), (high, math.inf)))
    zeros = (_zero(nearest[:count]) for count in range(len(nearest), 1, -1))
    best, second, *_ = *(min(max(u, low), high) for u in zeros if floor <= u <= ceiling), math.nan, math.nan
    return best, abs(best - second)


def _zero(points: list[tuple[float, float]]) -> float:
    """The r for which (u − r)/q(u) passes through the points, where q is a polynomial with one term fewer.

    Then (u − r)/f is q, whose last divided difference vanishes. So r is the ratio of those of u/f and 1/f.
    """
    (origin, least), *others = sorted(points, key=lambda point: abs(point[1]))
    unit = max(abs(u - origin) for u, _ in others)
    try:
        scaled = [(0.0, 1.0), *(((u - origin) / unit, least / value) for u, value in others)]
        terms = [(t, inverse / math.prod(t - other for other, _ in scaled if other != t)) for t, inverse in scaled]
        return origin + unit * sum(t * term for t, term in terms) / sum(term for _, term in terms)
    except ZeroDivisionError:
        return math.nan


def narrow(points: Scale, low: float, high: float, crossing: tuple[float, float], workers: int) -> list[float]:
    """Positions worth evaluating, the most valuable first. `crossing` is the estimate and its doubt."""
    target, doubt = crossing
    if math.isnan(target):
        return cover([low, high], workers) + closing(points, low, high)
    if target in (low, high) and target not in points.values and high - low > _FAR * points.upper - _FAR * points.lower:
        target = between(high if target == low else low, target, _MOST_OF_THE_WAY)
    step = _off_the_ends(points, low, high, _guarded(points, low, high, target))
    if workers == 1:
        return [step, between(low, high), *closing(points, low, high)]
    reach = points.reach(target)
    closing_pair = [target - 0.45 * reach, target + 0.45 * reach]
    plan = closing_pair if doubt <= max(reach, _WORTH_A_BET * points.tolerance(target)) else [step]
    doubt = max(doubt if doubt < high - low else (high - low) / 8, reach, _APART * min(target - low, high - target))
    plan += sorted((target - doubt, target + doubt), reverse=high - target > target - low)  # the longer side first
    if step != target:  # the guard's step comes first
        plan.insert(0, step)
    plan = [_off_the_ends(points, low, high, u) for u in plan if low <= u <= high]
    return plan + cover(sorted({low, high, *plan}), workers) + closing(points, low, high)


def closing(points: Scale, low: float, high: float) -> list[float]:
    """A step of the tolerance into the gap from each end. There are none once it is closed."""
    return [*points.closing_probes(low, high), *points.closing_probes(high, low)]


def _off_the_ends(points: Scale, low: float, high: float, u: float) -> float:
    """A crossing within the tolerance of an evaluated end is best proved by a step of that length."""
    end, other = (low, high) if u - low < high - u else (high, low)
    probe = next(points.closing_probes(end, other), u)
    return probe if end in points.values and abs(u - end) < abs(probe - end) else u


def _guarded(points: Scale, low: float, high: float, u: float) -> float:
    """The position nearest to u whose worse outcome we can afford, as in the ITP method.

    The slack is the allowance, plus the halvings that the gap has had, less the steps that were taken in it.
    """
    left = -math.inf if points.lower in points.horizons else points.lower
    right = math.inf if points.upper in points.horizons else points.upper
    first, spent = right / 2 - left / 2, 0
    for earlier in points.values:
        if left < earlier < right:
            left, right = (earlier, right) if earlier <= low else (left, earlier)
            if first < math.inf:
                spent += 1
            else:  # the count begins once the gap has two ends
                first = right / 2 - left / 2
    half = high / 2 - low / 2
    if not 0 < half <= first < math.inf:
        return u
    slack = _ALLOWANCE + math.log2(first) - math.log2(half) - spent
    radius = half * (2 ** min(_STAKE * max(slack, 0), 1) - 1)
    return u if radius >= half else min(max(u, between(low, high) - radius), between(low, high) + radius)
