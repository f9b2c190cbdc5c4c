"""A minimum where two smooth branches end: they meet in a kink, or fail to and leave a jump."""

from .branches import aim, branches
from .newton import value_and_slope
from .window import Fit, Window


def polyline(window: Window) -> Fit | None:
    """Straight branches, as in a sum of absolute values, where farther points lie on other pieces."""
    return corner(window, most_terms=2)


def corner(window: Window, most_terms: int = 6) -> Fit | None:
    if not (both := branches(window)):
        return None
    own, other, near, far = both.own, both.other, both.near[:most_terms], both.far[:most_terms]
    if len(near) < 2 or len(near) + len(far) < 4:
        return None
    end, rise_at_end = other[0]

    def either_branch(t: float, rise: float) -> float:
        return min(abs(value_and_slope(near, t)[0] - rise), abs(value_and_slope(far, t)[0] - rise))

    if value_and_slope(far, 0.0)[0] > rise_at_end / 2:  # a jump, or a branch of one point: bisect
        return Fit(end / 2, either_branch, vague=True)

    kink = 0.0
    for _ in range(3):
        (near_value, near_slope), (far_value, far_slope) = value_and_slope(near, kink), value_and_slope(far, kink)
        if (far_slope - near_slope) * end <= 0:
            return None
        kink -= (far_value - near_value) / (far_slope - near_slope)
    if not kink / end < 1:
        return None

    def miss(t: float, rise: float) -> float:
        return abs(value_and_slope(far if (t - kink) * end > 0 else near, t)[0] - rise)

    return Fit(aim(kink, own, other), miss)
