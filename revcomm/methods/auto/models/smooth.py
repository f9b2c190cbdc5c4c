"""A smooth minimum: the curve through up to six points, a polynomial that may have one pole.

Real functions often rise to a wall, as 1/x, log x and eˣ do, and a polynomial that must climb it is bent
everywhere. If the last two divided differences go on as a geometric series, the sum has a pole, which
takes up the wall. The curve still passes through every point.
"""

import math

from .newton import Polynomial, through
from .window import BEST, RISE, Fit, Window

_MOST_POINTS = 6
_SETTLED = 0.03  # Newton's last step squares this, and the curve is nearly a parabola


def smooth(window: Window) -> Fit | None:
    left, right = window.left, window.right
    if len(left) + len(right) < 2:
        return None
    farther = sorted(left[1:] + right[1:], key=RISE)  # the lowest say most about the minimum
    terms = through([BEST, *left[:1], *right[:1], *farther][:_MOST_POINTS])
    (_, _), (neighbour, chord), (_, curvature) = parabola = terms[:3]
    low, high = window.low, window.high
    if curvature <= 0.0:
        return _fit(high if chord < 0 else low, parabola, math.inf)
    vertex = 0.5 * (neighbour - chord / curvature)
    while len(terms) > 3:
        shorter = terms[:-1]
        node, last = terms[-1]
        pole = node + shorter[-1][1] / last if last else math.inf
        if not low <= pole <= high and low < (t := _descend(shorter, pole, vertex)) < high:
            return _fit(t, shorter, pole)
        if low < (t := _descend(terms, math.inf, vertex)) < high:
            return _fit(t, terms, math.inf)
        terms = shorter
    return _fit(vertex, parabola, math.inf)


def _fit(minimizer: float, terms: Polynomial, pole: float) -> Fit:
    return Fit(minimizer, lambda t, rise: abs(_taylor(terms, pole, t)[0] - rise))


def _descend(terms: Polynomial, pole: float, t: float) -> float:
    """The minimum that Newton's method finds from t, or NaN."""
    for _ in range(8):
        _, slope, bend = _taylor(terms, pole, t)
        if not bend > 0.0:
            break
        step = 0.5 * slope / bend
        t -= step
        if abs(step) <= _SETTLED * abs(t):
            return t
    return math.nan


def _taylor(terms: Polynomial, pole: float, t: float) -> tuple[float, float, float]:
    """The curve's first three Taylor coefficients at t. An infinite pole leaves the polynomial."""
    node, value = terms[-1]
    nearness = 1.0 / (pole - t)
    value *= 1.0 + (t - node) * nearness
    slope = value * nearness
    bend = slope * nearness
    for node, coefficient in terms[-2::-1]:
        offset = t - node
        bend = bend * offset + slope
        slope = slope * offset + value
        value = value * offset + coefficient
    return value, slope, bend
