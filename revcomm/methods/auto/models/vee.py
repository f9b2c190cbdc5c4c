"""A sharp dip that is the same on both sides, as overlaps and correlations are.

If f is even about c and has no level bottom, then |t − c| is a smooth function of the rise. Taking that to be a
polynomial of one degree less than the points allow makes its last divided difference vanish, which gives c.
"""

from math import copysign

from .newton import Polynomial, plus, through, value_and_slope
from .window import BEST, Fit, Point, Window


def vee(window: Window) -> Fit | None:
    points = window.lowest(4)
    if len(points) < 3 or not min(points)[0] < 0 < max(points)[0]:
        return None
    signs = [copysign(1.0, t) for t, _ in points]
    side_of_best = -copysign(1.0, _mirrored(points, signs)[0])  # as the other points foresee it
    centre, profile = _mirrored([BEST, *points], [side_of_best, *signs])
    if not window.low < centre < window.high:
        return None

    def miss(t: float, rise: float) -> float:
        distance, opening = value_and_slope(profile, rise)
        return abs((distance - abs(t - centre)) / opening)

    return Fit(centre, miss)


def _mirrored(points: list[Point], signs: list[float]) -> tuple[float, Polynomial]:
    """The centre, and the distance from it as a function of the rise."""
    offsets = through((rise, sign * t) for (t, rise), sign in zip(points, signs, strict=True))
    steps = through((rise, sign) for (_, rise), sign in zip(points, signs, strict=True))
    centre = offsets[-1][1] / steps[-1][1]
    return centre, plus(offsets, -centre, steps)[:-1]
