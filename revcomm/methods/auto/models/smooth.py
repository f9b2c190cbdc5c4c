"""A smooth minimum: the curve through the nearest values and slopes, a polynomial that may have one pole."""

import math

from .newton import Polynomial, pole_of, taylor, through
from .window import BEST, Fit, Window

_MOST_POINTS, _MOST_TERMS = 6, 8
_SETTLED = 0.03  # Newton's last step squares this, and the curve is nearly a parabola


def smooth(window: Window) -> Fit | None:
    terms = through([BEST, *window.around(_MOST_POINTS - 1)], window.slopes)[:_MOST_TERMS]
    if len(terms) < 3:
        return None
    (_, _), (neighbour, chord), (_, curvature) = parabola = terms[:3]
    low, high = window.low, window.high
    if curvature <= 0.0:
        return _fit(high if chord < 0 else low, parabola, math.inf)
    vertex = 0.5 * (neighbour - chord / curvature)
    while len(terms) > 3:
        shorter, pole = terms[:-1], pole_of(terms)
        if not low <= pole <= high and low < (t := _descend(shorter, pole, vertex)) < high:
            return _fit(t, shorter, pole)
        if low < (t := _descend(terms, math.inf, vertex)) < high:
            return _fit(t, terms, math.inf)
        terms = shorter
    return _fit(vertex, parabola, math.inf)


def _fit(minimizer: float, terms: Polynomial, pole: float) -> Fit:
    return Fit(minimizer, lambda t, rise: abs(taylor(terms, pole, t)[0] - rise))


def _descend(terms: Polynomial, pole: float, t: float) -> float:
    """The minimum that Newton's method finds from t, or NaN."""
    for _ in range(8):
        _, slope, bend = taylor(terms, pole, t)
        if not bend > 0.0:
            break
        step = 0.5 * slope / bend
        t -= step
        if abs(step) <= _SETTLED * abs(t):
            return t
    return math.nan
