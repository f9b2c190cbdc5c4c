"""What `Auto` may believe of a derivative. The values are the judge, because the answer rests on them."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf, log, ulp

from ...core.points import Points
from .models import Point, Slopes
from .models.newton import through, value_and_slope

DISAGREE = " The slopes disagree with the values, so they were set aside: check the derivative's sign and scale."

_REACH = 8  # points on each side of the best, so that a step's work does not grow with the history
_WITNESSES = 2  # at one point, estimates can agree by chance
_MARGIN = 5  # times the difference between two estimates
_HARMLESS = 0.03  # of the slope
_CLOSE_MATCHES = 0.1, 0.3  # of the change in slope across the closed gap: for the nearest third point, and the next
_SHORT_OF_THE_VERTEX = 0.25  # of that gap: at a half, a probe on the open side would tie with the best


def credible(points: Points, slopes: Slopes) -> Slopes:
    """The slopes, or none while those beside the best point lead away from it, or the values refute them."""
    if not slopes:
        return slopes
    best = points.best
    astray = any(slopes[u] * (u - best) <= 0 for u in points.neighbours(best) if u != best and u in slopes)
    return {} if astray or refuted(points, slopes) else slopes


def refuted(points: Points, slopes: Slopes, noise: float = 0.0) -> bool:
    """Whether the values, each good to within `noise`, show that the slopes are wrong.

    The points testify nearest first, for those far apart may hide wiggles. The first two that agree settle it.
    """
    best, nearby = points.best, _nearby(points)
    curve = [(u, points.values[u] - points.lowest) for u in nearby]
    right = wrong = 0
    for k, u in sorted(enumerate(nearby), key=lambda point: abs(point[1] - best)):
        if u in slopes and u != best:
            gap = min(abs(other - u) for other in nearby[max(k - 1, 0) : k + 2] if other != u)
            blur = 4 * max(noise, 4 * ulp(points.values[u])) / gap
            findings = [
                _finding(slopes[u], blur, [*by]) for by in (_by_parabolas(curve, k), _by_powers(curve, k, best))
            ]
            if True in findings:
                right += 1
            elif False in findings:
                wrong += 1
            if _WITNESSES in (right, wrong):
                break
    return wrong == _WITNESSES


def mirror(points: Points, slopes: Slopes, tolerance: float) -> float | None:
    """Where a probe would close the one open side of the bracket, if the slopes show that it would be higher.

    It mirrors the neighbour on the closed side. The slopes there and at the best point must be those that the values
    give without them, by the parabolas through these two and each of the next two points. So a wrong slope closes
    nothing, and nor does a right one at a kink, where the values cannot vouch for it.
    """
    best = points.best
    near, far = points.sides(best)
    if not (best in slopes and near in slopes and 0 < abs(near - best) <= tolerance < abs(far - best)):
        return None
    turn = slopes[near] - slopes[best]
    others = sorted((u for u in _nearby(points) if u not in (best, near)), key=lambda u: abs(u - best))
    if len(others) < 2 or turn / (near - best) <= 0 or slopes[best] / turn >= _SHORT_OF_THE_VERTEX:
        return None
    for third, match in zip(others, _CLOSE_MATCHES, strict=False):
        parabola = through((u, points.values[u] - points.lowest) for u in (best, near, third))
        if not all(abs(value_and_slope(parabola, u)[1] - slopes[u]) < match * abs(turn) for u in (best, near)):
            return None
    return best + (best - near) if credible(points, slopes) else None


def _nearby(points: Points) -> list[float]:
    return [u for u in points.near_best(_REACH) if points.values[u] < inf]


def _finding(slope: float, blur: float, estimates: list[float]) -> bool | None:
    """Whether estimates from the values bear the slope out. None if they are too loose to tell."""
    if len(estimates) < 2:
        return None
    spread = min(abs(a - b) for a, b in pairwise(estimates))
    miss, harmless = min(abs(slope - estimate) for estimate in estimates), _HARMLESS * abs(slope)
    if miss > _MARGIN * spread + blur + harmless:
        return False
    return True if max(miss, spread, blur) < harmless else None


def _by_parabolas(curve: list[Point], k: int) -> Iterator[float]:
    """The slope at point k of each parabola through it and two neighbours. One of them avoids any kink."""
    for first in range(max(k - 2, 0), min(k + 1, len(curve) - 2)):
        yield value_and_slope(through(curve[first : first + 3]), curve[k][0])[1]


def _by_powers(curve: list[Point], k: int, best: float) -> Iterator[float]:
    """The slope at point k of the power law from the best point through it and each neighbour on its side."""
    u, rise = curve[k]
    for other, other_rise in curve[max(k - 1, 0) : k + 2]:
        if 0 < (ratio := (other - best) / (u - best)) != 1 and rise and other_rise:
            yield (log(other_rise) - log(rise)) / log(ratio) * rise / (u - best)
