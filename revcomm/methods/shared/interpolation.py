"""Interpolation that the methods share. Where a curve has no minimum the answer is NaN, which fails every
comparison, so a caller's test that a step is in range is also its test that the step exists."""

import math

GOLDEN_SECTION = (3 - math.sqrt(5)) / 2
DEFAULT_TOLERANCE = 1e-6  # of the scale of x, which scale.py defines
SMALL_SCALE = 100  # times a small x, which thus gets four digits


def between(a: float, b: float, fraction: float = 0.5) -> float:
    """The point that fraction of the way from a to b, even if b − a overflows."""
    width = b - a
    return a + fraction * width if math.isfinite(width) else (1 - fraction) * a + fraction * b


def parabola(x: float, fx: float, v: float, fv: float, w: float, fw: float) -> tuple[float, float]:
    """The slope at x and the leading coefficient of the parabola through three points."""
    if x == v or v == w or w == x:
        return math.nan, math.nan
    chord = (fv - fx) / (v - x)
    curvature = ((fw - fx) / (w - x) - chord) / (w - v)
    return chord - curvature * (v - x), curvature


def parabola_vertex(x: float, fx: float, v: float, fv: float, w: float, fw: float) -> float:
    """Where the parabola through three points is lowest."""
    slope, curvature = parabola(x, fx, v, fv, w, fw)
    return x - slope / curvature / 2 if 0 < curvature < math.inf else math.nan


def cubic_minimizer(a: float, fa: float, ga: float, b: float, fb: float, gb: float) -> float:
    """Where the cubic with these values and slopes at a and b has its local minimum."""
    bend = ga + gb - 3 * (fb - fa) / (b - a)
    scale = max(abs(bend), abs(ga), abs(gb))  # squares would overflow or vanish
    if not 0 < scale < math.inf:
        return math.nan
    bend, ga, gb = bend / scale, ga / scale, gb / scale
    if (discriminant := bend * bend - ga * gb) < 0:
        return math.nan
    root = math.copysign(math.sqrt(discriminant), b - a)
    denominator = gb - ga + 2 * root
    return a + (b - a) * (root + bend - ga) / denominator if denominator else math.nan
