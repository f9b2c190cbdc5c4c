"""What `Auto` may believe of a derivative. The values are the judge, because the answer rests on them."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from math import inf, log, ulp

from ...core.points import Points
from .models import Point, Slopes
from .models.newton import through, value_and_slope

DISAGREE = " The slopes disagree with the values, so they were set aside: check the derivative's sign and scale."

_REACH = 10  # points on each side of the best, so that a step's work does not grow with the history
_WITNESSES = 2  # at one point, estimates can agree by chance
_MARGIN = 5  # times the difference between two estimates
_HARMLESS = 0.03  # of the slope
_CLOSE_MATCH = 0.1  # of the change in slope across the closed gap
_SHORT_OF_THE_VERTEX = 0.25  # of that gap: at a half, a probe on the open side would tie with the best


def credible(points: Points, slopes: Slopes) -> Slopes:
    """The slopes, or none while those beside the best point lead away from it, or the values refute them."""
    if not slopes:
        return slopes
    best = points.best
    astray = any(slopes[u] * (u - best) <= 0 for u in points.neighbours(best) if u != best and u in slopes)
    return {} if astray or refuted(points, slopes) else slopes


def refuted(points: Points, slopes: Slopes, noise: float = 0.0) -> bool:
    """Whether the values, each good to within `noise`, show that some of the slopes are wrong."""
    i, best = bisect_left(points.xs, points.best), points.best
    nearby = [u for u in points.xs[max(i - _REACH, 0) : i + 1 + _REACH] if points.values[u] < inf]
    curve = [(u - best, points.values[u] - points.lowest) for u in nearby]
    wrong = 0
    for k, u in enumerate(nearby):
        if u in slopes and u != best:
            gap = min(abs(v - u) for v in nearby[max(k - 1, 0) : k + 2] if v != u)
            leeway = _HARMLESS * abs(slopes[u]) + 4 * max(noise, 4 * ulp(points.values[u])) / gap
            wrong += any(_rule_out(slopes[u], leeway, list(rule(curve, k))) for rule in (_by_parabolas, _by_powers))
    return wrong >= _WITNESSES


def _rule_out(slope: float, leeway: float, estimates: list[float]) -> bool:
    """Whether two of the estimates agree far better than any of them does with the slope."""
    spread = min((abs(a - b) for a, b in pairwise(estimates)), default=inf)
    return spread < inf and all(abs(slope - estimate) > _MARGIN * spread + leeway for estimate in estimates)


def _by_parabolas(curve: list[Point], k: int) -> Iterator[float]:
    """The slope at point k of each parabola through it and two neighbours. One of them avoids any kink."""
    for first in range(max(k - 2, 0), min(k + 1, len(curve) - 2)):
        yield value_and_slope(through(curve[first : first + 3]), curve[k][0])[1]


def _by_powers(curve: list[Point], k: int) -> Iterator[float]:
    """The slope at point k of the power law from the best point through it and each neighbour on its side."""
    t, rise = curve[k]
    for other, other_rise in curve[max(k - 1, 0) : k + 2]:
        if 0 < other / t != 1 and rise and other_rise:
            yield (log(other_rise) - log(rise)) / log(other / t) * rise / t


def close_the_far_side(points: Points, slopes: Slopes, near: float) -> bool:
    """Whether a probe that mirrors the neighbour `near` is sure to be higher than the best point.

    The slopes at both must say so, and must be those of the parabola that the values give without them. So a
    wrong slope can close nothing, and neither can a right one at a kink, where the values cannot vouch for it.
    """
    best, values = points.best, points.values
    if near == best or near not in slopes or best not in credible(points, slopes):
        return False
    others = [u for u in (*points.neighbours(best), *points.neighbours(near)) if u in values and u not in (best, near)]
    if not others:
        return False
    third = min(others, key=lambda u: abs(u - best))
    parabola = through((u, values[u] - points.lowest) for u in (best, near, third))
    turn = slopes[near] - slopes[best]
    vouched = all(abs(value_and_slope(parabola, u)[1] - slopes[u]) < _CLOSE_MATCH * abs(turn) for u in (best, near))
    return vouched and turn / (near - best) > 0 and slopes[best] / turn < _SHORT_OF_THE_VERTEX
