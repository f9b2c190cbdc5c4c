"""A power law from slopes. If f − f0 = k·|t − c|ᵖ, with any k on each side, then p·(f − f0) = g·(t − c).

That is linear in p, p·f0 and c, so three points with slopes give all of them at once.
"""

from .window import BEST, Fit, Window


def tangent_power(window: Window) -> Fit | None:
    slopes = window.slopes
    points = [point for point in window.lowest(4) if point[0] in slopes]
    if len(points) < 2 or 0.0 not in slopes:
        return None
    (a, rise_a), (b, rise_b) = points[:2]
    turn_a, turn_b = slopes[a] - slopes[0.0], slopes[b] - slopes[0.0]
    determinant = rise_a * turn_b - rise_b * turn_a
    p = (a * slopes[a] * turn_b - b * slopes[b] * turn_a) / determinant
    centre = (rise_a * b * slopes[b] - rise_b * a * slopes[a]) / determinant
    depth = -slopes[0.0] * centre / p
    if not (window.low < centre < window.high and 0.1 < p < 20 and depth >= 0):
        return None

    def miss(t: float, rise: float) -> float:
        known, height = max([*points, BEST], key=lambda point: (point[0] - centre) * (t - centre) > 0)
        return float(abs((height + depth) * abs((t - centre) / (known - centre)) ** p - depth - rise))

    return Fit(centre, miss)
