"""A fold, f0 + |g(t)| with a smooth g, as in any calibration to a set value.

Take f0 off and flip the sign of the left side, and every point lies on the one curve g. Its divided differences
are linear in f0, which is chosen so that g needs one term fewer than the points would give it. The fold may be on
either side of the best point: we take the side whose f0 depends least on the last point.
"""

from math import copysign
from typing import NamedTuple

from .newton import Polynomial, plus, through, value_and_slope
from .roots import zero
from .window import BEST, Fit, Point, Slopes, Window

_LEAST_TERMS, _MOST_TERMS = 4, 7


class _Fold(NamedTuple):
    doubt: float
    depth: float  # of f0 below the best point
    terms: Polynomial
    end: float  # the neighbour of the best point that lies across the fold


def folded(window: Window) -> Fit | None:
    points, ends = [BEST, *window.around(_MOST_TERMS - 1)], window.left[:1] + window.right[:1]
    folds = [fold for end, _ in ends if (fold := _fold(points, window.slopes, end)) and fold.depth >= 0]
    if not folds:
        return None
    _, depth, terms, end = min(folds)

    def g(t: float) -> float:
        return value_and_slope(terms, t)[0]

    return Fit(zero(g, end, 0.0), lambda t, rise: abs(abs(g(t)) - depth - rise))


def _fold(points: list[Point], slopes: Slopes, end: float) -> _Fold | None:
    signs = {t: copysign(1.0, t or -end) for t, _ in points}
    flipped = {t: sign * slopes[t] for t, sign in signs.items() if t in slopes}
    rises = through([(t, signs[t] * rise) for t, rise in points], flipped)[:_MOST_TERMS]
    steps = through(signs.items(), dict.fromkeys(flipped, 0.0))[:_MOST_TERMS]
    if len(rises) < _LEAST_TERMS or slopes.get(0.0, 0.0) * end > 0 or not steps[-2][1]:
        return None
    depth = -rises[-1][1] / steps[-1][1]
    return _Fold(abs(depth + rises[-2][1] / steps[-2][1]), depth, plus(rises, depth, steps)[:-1], end)
