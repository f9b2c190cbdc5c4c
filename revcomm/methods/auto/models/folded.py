"""A fold, f0 + |g(t)| with a smooth g, as in any calibration to a set value.

Take f0 off and flip the sign of the left side, and every point lies on the one curve g. Its divided differences
are linear in f0, which is chosen so that g needs one term fewer than the points would give it. The fold may be on
either side of the best point, and g may have a pole or not: we take the f0 that depends least on the last point.
"""

from collections.abc import Iterator
from math import copysign, inf
from typing import NamedTuple

from .newton import Polynomial, plus, pole_of, taylor, through
from .roots import zero
from .window import BEST, Fit, Point, Slopes, Window

_LEAST_TERMS, _MOST_TERMS = 4, 7


class _Fold(NamedTuple):
    doubt: float
    depth: float  # of f0 below the best point
    terms: Polynomial
    pole: float
    end: float  # the neighbour of the best point that lies across the fold


def folded(window: Window) -> Fit | None:
    points, ends = [BEST, *window.around(_MOST_TERMS - 1)], window.left[:1] + window.right[:1]
    folds = [fold for end, _ in ends for fold in _folds(points, window.slopes, end) if fold.depth >= 0]
    if not folds:
        return None
    _, depth, terms, pole, end = min(folds)

    def g(t: float) -> float:
        return taylor(terms, pole, t)[0]

    return Fit(zero(g, end, 0.0), lambda t, rise: abs(abs(g(t)) - depth - rise))


def _folds(points: list[Point], slopes: Slopes, end: float) -> Iterator[_Fold]:
    signs = {t: copysign(1.0, t or -end) for t, _ in points}
    flipped = {t: sign * slopes[t] for t, sign in signs.items() if t in slopes}
    rises = through([(t, signs[t] * rise) for t, rise in points], flipped)[:_MOST_TERMS]
    steps = through(signs.items(), dict.fromkeys(flipped, 0.0))[:_MOST_TERMS]
    if len(rises) < _LEAST_TERMS or slopes.get(0.0, 0.0) * end > 0 or not steps[-2][1]:
        return

    depth = -rises[-1][1] / steps[-1][1]
    yield _Fold(abs(depth + rises[-2][1] / steps[-2][1]), depth, plus(rises, depth, steps)[:-1], inf, end)

    depth = _depth_with_a_pole(rises[-3:], steps[-3:], depth)
    terms = plus(rises, depth, steps)[:-1]
    if not min(signs) <= (pole := pole_of(terms)) <= max(signs):
        yield _Fold(abs(depth - _depth_with_a_pole(rises[-4:-1], steps[-4:-1], depth)), depth, terms[:-1], pole, end)


def _depth_with_a_pole(rises: Polynomial, steps: Polynomial, depth: float) -> float:
    """Newton's method for the depth at which the last of three terms calls for the same pole as the one before."""
    (_, a0), (second, b0), (third, c0) = rises
    (_, da), (_, db), (_, dc) = steps
    for _ in range(4):
        a, b, c = a0 + depth * da, b0 + depth * db, c0 + depth * dc
        if change := (third - second) * (db * c + b * dc) + 2 * b * db - da * c - a * dc:
            depth -= ((third - second) * b * c + b * b - a * c) / change
    return depth
