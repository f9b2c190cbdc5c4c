"""A cusp on one side only: f falls to it as a root does, and leaves it along a smooth branch.

The cusp (c, f0) is the point of the smooth branch at which the steep side's law needs one term fewer than
its points would give it. A square root, as where two eigenvalues merge, is common enough to have its own law.
"""

from collections.abc import Callable
from math import copysign, exp, isnan, log, nan, sqrt

from .branches import aim, branches
from .newton import Polynomial, plus, through, value_and_slope
from .roots import zero
from .window import Fit, Miss, Point, Slopes, Window

_MOST_TERMS = 4  # of the smooth branch
_Law = Callable[[list[Point], Slopes, float, float], tuple[float, Miss | None]]  # for (c, f0): the term left over


def root_cusp(window: Window) -> Fit | None:
    return _cusp(window, _square_root, least_terms=2)


def power_cusp(window: Window) -> Fit | None:
    return _cusp(window, _any_root, least_terms=3)


def _cusp(window: Window, law: _Law, least_terms: int) -> Fit | None:
    """The root is tried first on the steeper branch, and only on a concave one."""
    if not (both := branches(window)):
        return None
    own, other, near, far = both
    if len(near) < 2 or len(far) < 2:
        return None
    choices = [(far, other, near, own[:2]), (near, own, far, other[:1])]
    for wall, steep, branch, gentle in sorted(choices, key=lambda choice: -abs(choice[0][1][1])):
        if len(wall) >= least_terms and _is_concave(wall):
            for end, _ in gentle:
                if fit := _meeting(law, steep, window.slopes, branch[:_MOST_TERMS], end):
                    return Fit(aim(fit.minimizer, own, other), fit.miss)
    return None


def _is_concave(wall: Polynomial) -> bool:
    """Two terms make only a line, which must then pass above the best point."""
    return wall[2][1] < 0 if len(wall) > 2 else value_and_slope(wall, 0.0)[0] > 0


def _meeting(law: _Law, steep: list[Point], slopes: Slopes, branch: Polynomial, end: float) -> Fit | None:
    """The cusp between the foot of the steep side and `end`, sought on a scale that straightens a root."""
    foot = steep[0][0]

    def law_at(s: float) -> tuple[float, Miss | None]:
        c = foot + (end - foot) * s**4
        return law(steep, slopes, c, value_and_slope(branch, c)[0])

    s = zero(lambda s: law_at(s)[0], 1e-3 if foot else 1e-5, 1.0)
    if isnan(s) or not (steep_miss := law_at(s)[1]):
        return None
    cusp = foot + (end - foot) * s**4

    def miss(t: float, rise: float) -> float:
        return steep_miss(t, rise) if (t - cusp) * (foot - end) > 0 else abs(value_and_slope(branch, t)[0] - rise)

    return Fit(cusp, miss)


def _square_root(steep: list[Point], slopes: Slopes, c: float, f0: float) -> tuple[float, Miss | None]:
    """f is a polynomial in s = √|t − c|."""
    s = {t: sqrt(abs(t - c)) for t, _ in steep}
    by_s = {s[t]: copysign(2 * s[t], t - c) * slopes[t] for t in s if t in slopes}
    terms = through(((s[t], rise) for t, rise in steep), by_s)
    return value_and_slope(terms, 0.0)[0] - f0, lambda t, rise: abs(value_and_slope(terms, sqrt(abs(t - c)))[0] - rise)


def _any_root(steep: list[Point], slopes: Slopes, c: float, f0: float) -> tuple[float, Miss | None]:
    """log|t − c| is q·log(f − f0) plus a polynomial in f."""
    if f0 >= steep[0][1]:
        return nan, None
    sloped = [(t, f) for t, f in steep if t in slopes]
    distance = through(((f, log(abs(t - c))) for t, f in steep), {f: 1 / ((t - c) * slopes[t]) for t, f in sloped})
    height = through(((f, log(f - f0)) for _, f in steep), {f: 1 / (f - f0) for _, f in sloped})
    q = distance[-2][1] / height[-2][1]
    *terms, (_, leftover) = plus(distance, -q, height)

    def miss(t: float, rise: float) -> float:
        return float(abs(f0 + (abs(t - c) / exp(value_and_slope(terms, rise)[0])) ** (1 / q) - rise))

    return leftover, miss if 1.1 < q < 6 else None
