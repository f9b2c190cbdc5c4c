"""A cusp on one side only, as where two eigenvalues merge: f falls to it as a square root does, and leaves it smoothly.

On the steep side f is a polynomial in √|t − c|. The cusp is the c at which that polynomial meets the smooth branch.
"""

from math import copysign, isnan, sqrt

from .branches import aim, branches
from .newton import Polynomial, through, value_and_slope
from .roots import zero
from .window import Fit, Point, Slopes, Window

_MOST_TERMS = 4  # of the smooth branch


def cusp(window: Window) -> Fit | None:
    """The root is tried first on the steeper branch, and only on a concave one."""
    if not (both := branches(window)):
        return None
    own, other, near, far = both
    if len(near) < 2 or len(far) < 2:
        return None
    choices = [(far, other, near, own[:2]), (near, own, far, other[:1])]
    for wall, steep, branch, gentle in sorted(choices, key=lambda choice: -abs(choice[0][1][1])):
        if _is_concave(wall):
            for end, _ in gentle:
                if fit := _meeting(steep, window.slopes, branch[:_MOST_TERMS], end):
                    return Fit(aim(fit.minimizer, other), fit.miss)
    return None


def _is_concave(wall: Polynomial) -> bool:
    """Two terms make only a line, which must then pass above the best point."""
    return wall[2][1] < 0 if len(wall) > 2 else value_and_slope(wall, 0.0)[0] > 0


def _meeting(steep: list[Point], slopes: Slopes, branch: Polynomial, end: float) -> Fit | None:
    """The cusp between the foot of the steep side and `end`, sought on a scale s that straightens a root."""
    foot = steep[0][0]

    def mismatch(s: float) -> float:
        c = foot + (end - foot) * s**4
        return value_and_slope(_in_the_root(steep, slopes, c), 0.0)[0] - value_and_slope(branch, c)[0]

    if isnan(s := zero(mismatch, 1e-3 if foot else 1e-5, 1.0)):
        return None
    c = foot + (end - foot) * s**4
    root = _in_the_root(steep, slopes, c)

    def miss(t: float, rise: float) -> float:
        is_steep = (t - c) * (foot - end) > 0
        value, _ = value_and_slope(root, sqrt(abs(t - c))) if is_steep else value_and_slope(branch, t)
        return abs(value - rise)

    return Fit(c, miss)


def _in_the_root(steep: list[Point], slopes: Slopes, c: float) -> Polynomial:
    """The polynomial in √|t − c| through the steep side."""
    root = {t: sqrt(abs(t - c)) for t, _ in steep}
    by_root = {root[t]: copysign(2 * root[t], t - c) * slopes[t] for t in root if t in slopes}
    return through(((root[t], rise) for t, rise in steep), by_root)
