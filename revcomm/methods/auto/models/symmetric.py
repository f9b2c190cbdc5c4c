"""A dip of any profile that is the same on both sides, as resonances and focus curves are.

If f is even about c, then (t − c)² is a function of the rise alone, and so is t² − 2ct. Taking that to be
a polynomial of one degree less than the points allow makes its last divided difference vanish, which gives c.
"""

from .newton import through, value_and_slope
from .window import BEST, Fit, Window


def symmetric(window: Window) -> Fit | None:
    points = [BEST, *window.lowest(4)]
    if len(points) < 4 or not min(points)[0] < 0 < max(points)[0]:
        return None
    *plain, (_, last_plain) = through([(rise, t) for t, rise in points])
    *squared, (_, last_squared) = through([(rise, t * t) for t, rise in points])
    centre = last_squared / last_plain / 2
    profile = [(rise, square - 2 * centre * t) for (rise, t), (_, square) in zip(plain, squared, strict=True)]
    opening = profile[1][1]
    if not (window.low < centre < window.high and opening > 0):
        return None
    return Fit(centre, lambda t, rise: abs(t * (t - 2 * centre) - value_and_slope(profile, rise)[0]) / opening)
