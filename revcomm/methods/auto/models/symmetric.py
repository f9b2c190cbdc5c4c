"""A dip of any profile that is the same on both sides, as resonances and focus curves are.

If f is even about c, then (t − c)² is a function of the rise alone, and so is t² − 2ct. Taking that to be
a polynomial of one degree less than the points allow makes its last divided difference vanish, which gives c.
"""

from .newton import value_and_slope
from .window import Fit, Window


def symmetric(window: Window) -> Fit | None:
    points = window.lowest(4)
    if len(points) < 3 or not min(points)[0] < 0 < max(points)[0]:
        return None
    terms = [(0.0, 0.0, 0.0)]  # each rise, with the divided differences of t and of t² over the rises so far
    for t, rise in points:
        square = t * t
        for node, plain, squared in terms:
            t, square = (t - plain) / (rise - node), (square - squared) / (rise - node)
        terms.append((rise, t, square))
    _, plain, squared = terms.pop()
    twice = squared / plain
    centre, profile = 0.5 * twice, [(rise, squared - twice * plain) for rise, plain, squared in terms]
    opening = profile[1][1]
    if not (window.low < centre < window.high and opening > 0):
        return None
    return Fit(centre, lambda t, rise: abs(t * (t - twice) - value_and_slope(profile, rise)[0]) / opening)
