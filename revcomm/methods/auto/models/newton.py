"""Interpolating polynomials in Newton's form, where dropping the last term drops the last value or slope.

Real functions often rise to a wall, as 1/x, log x and eˣ do, and a polynomial that must climb it is bent
everywhere. If the last two divided differences go on as a geometric series, the sum has a pole, which
takes up the wall. The curve still passes through every point.
"""

from collections.abc import Iterable, Mapping
from math import inf, prod

Polynomial = list[tuple[float, float]]  # each node with its divided difference


def through(points: Iterable[tuple[float, float]], slopes: Mapping[float, float] | None = None) -> Polynomial:
    """The polynomial through the points, with the given slope at those that have one."""
    terms: Polynomial = []
    for t, difference in points:
        for node, coefficient in terms:
            difference = (difference - coefficient) / (t - node)
        terms.append((t, difference))
        if slopes and t in slopes:
            lacking = slopes[t] - value_and_slope(terms, t)[1]
            terms.append((t, lacking / prod(t - node for node, _ in terms[:-1])))
    return terms


def value_and_slope(terms: Polynomial, t: float) -> tuple[float, float]:
    value = slope = 0.0
    for node, coefficient in reversed(terms):
        slope = slope * (t - node) + value
        value = value * (t - node) + coefficient
    return value, slope


def plus(terms: Polynomial, factor: float, others: Polynomial) -> Polynomial:
    """The sum of one polynomial and a multiple of another with the same nodes."""
    return [(node, a + factor * b) for (node, a), (_, b) in zip(terms, others, strict=True)]


def pole_of(terms: Polynomial) -> float:
    """The pole that can stand in for the last term."""
    node, last = terms[-1]
    return node + terms[-2][1] / last if last else inf


def taylor(terms: Polynomial, pole: float, t: float) -> tuple[float, float, float]:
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
