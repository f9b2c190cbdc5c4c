"""The zero of a model's own equation, between two points that enclose it."""

from collections.abc import Callable
from math import copysign, hypot, nan, sqrt

_SETTLED = 1e-6  # of the first interval; the last step squares this
_MOST_STEPS = 30


def zero(function: Callable[[float], float], a: float, b: float) -> float:
    """By Ridders' method, which at least halves the interval in each step. NaN unless the signs at a and b differ."""
    at_a, at_b, close, t = function(a), function(b), _SETTLED * abs(b - a), nan
    if not (at_a <= 0 <= at_b or at_b <= 0 <= at_a):
        return nan
    for _ in range(_MOST_STEPS):
        middle, last = a / 2 + b / 2, t
        at_middle = function(middle)
        fraction = at_middle / hypot(at_middle, sqrt(abs(at_a)) * sqrt(abs(at_b)))
        t = middle + (middle - a) * copysign(1.0, at_a - at_b) * fraction
        if not (at_t := function(t)) or abs(t - last) <= close:
            break
        if (at_t < 0) != (at_middle < 0):
            a, at_a = middle, at_middle
        elif (at_t < 0) == (at_a < 0):
            a, at_a = b, at_b
        b, at_b = t, at_t
    return t
