"""A power law, f0 + k·|t − c|ᵖ, through four points: a flat bottom if p > 2, and a cusp if p < 1."""

from math import copysign, exp, inf, log, nan

from .window import Fit, Point, Window

_FLAT, _SHARP = 4.0, 0.5  # first guesses at p
_SETTLED = 1e-3  # Newton's last step squares this


def power(window: Window) -> Fit | None:
    """The same law on both sides."""
    points = window.lowest(4)
    return _fit(window, points[:3], points[3:], None) if len(points) > 2 else None


def left_power(window: Window) -> Fit | None:
    """The law of the left side, where the right has another k."""
    return _one_sided(window, window.left, window.right)


def right_power(window: Window) -> Fit | None:
    """The law of the right side, where the left has another k."""
    return _one_sided(window, window.right, window.left)


def _one_sided(window: Window, side: list[Point], opposite: list[Point]) -> Fit | None:
    return _fit(window, side[:3], side[3:], opposite[0]) if len(side) > 2 and opposite else None


def _fit(window: Window, points: list[Point], spare: list[Point], opposite: Point | None) -> Fit | None:
    (a, rise_a), (b, rise_b), (c, rise_c) = points
    if rise_c / abs(c) > rise_a / abs(a):
        ratio = copysign((rise_a / rise_b) ** (1 / _FLAT), a * b)
        starts = [((a - ratio * b) / (1 - ratio), _FLAT)]
    else:  # a cusp can lie on either side of the best point
        starts = [(-0.1 * a, _SHARP), (0.1 * a, _SHARP)]
    fits = []
    for start in starts:
        centre, p = _solve(points, *start)
        if window.low < centre < window.high:
            fits.append(_law(centre, p, points[-1], opposite or points[-1]))
    if len(fits) > 1 and spare:
        return min(fits, key=lambda fit: fit.miss(*spare[0]))
    return fits[0] if fits else None


def _law(centre: float, p: float, point: Point, opposite: Point) -> Fit:
    def height(t: float) -> float:
        return float(abs(t - centre) ** p)

    k = point[1] / (height(point[0]) - height(0.0))
    depth = k * height(0.0)
    k_opposite = (opposite[1] + depth) / height(opposite[0])
    return Fit(
        centre, lambda t, rise: abs((k if (t - centre) * point[0] > 0 else k_opposite) * height(t) - depth - rise)
    )


def _solve(points: list[Point], centre: float, p: float) -> tuple[float, float]:
    """Newton's method for the centre and the power at which all three points give the same k."""
    low, high = -inf, inf  # the best point is the nearest to the centre
    for t, _ in points:
        if 2 * low < t < 2 * high:
            low, high = (t / 2, high) if t < 0 else (low, t / 2)
    centre = min(max(centre, 0.8 * low), 0.8 * high) or 1e-3 * points[0][0]
    for _ in range(10):
        log_offset = log(abs(centre))
        depth = exp(p * log_offset)
        rows = []  # −log k, and its derivatives by the centre and by p
        for t, rise in points:
            log_distance = log(abs(centre - t))
            height = exp(p * log_distance)
            above = height - depth
            by_centre = p * (height / (centre - t) - depth / centre)
            rows.append((log(above / rise), by_centre / above, (height * log_distance - depth * log_offset) / above))
        (e1, c1, p1), (e2, c2, p2), (e3, c3, p3) = rows
        e1, c1, p1, e2, c2, p2 = e1 - e3, c1 - c3, p1 - p3, e2 - e3, c2 - c3, p2 - p3
        determinant = c1 * p2 - c2 * p1
        shift, change = (e2 * p1 - e1 * p2) / determinant, (e1 * c2 - e2 * c1) / determinant
        if abs(change) > p / 2:
            shift, change = shift * p / 2 / abs(change), copysign(p / 2, change)
        if p < 1:  # step in the depth, which is smooth at a cusp where the centre is not
            factor = 1 + p * shift / centre
            shift = centre * copysign(abs(factor) ** (1 / p), factor) - centre
        if not low < centre + shift < high:
            shift = ((low if shift < 0 else high) - centre) / 2
        centre, p = centre + shift, p + change
        if abs(e1) + abs(e2) < _SETTLED:
            return centre, p
        if not (centre and 0.1 < p < 20):
            break
    return nan, nan
