"""Interpolating polynomials in Newton's form, where dropping the last term drops the last point."""

from collections.abc import Iterable

Polynomial = list[tuple[float, float]]  # each node with its divided difference


def through(points: Iterable[tuple[float, float]]) -> Polynomial:
    terms: Polynomial = []
    for t, difference in points:
        for node, coefficient in terms:
            difference = (difference - coefficient) / (t - node)
        terms.append((t, difference))
    return terms


def value_and_slope(terms: Polynomial, t: float) -> tuple[float, float]:
    value = slope = 0.0
    for node, coefficient in reversed(terms):
        slope = slope * (t - node) + value
        value = value * (t - node) + coefficient
    return value, slope
