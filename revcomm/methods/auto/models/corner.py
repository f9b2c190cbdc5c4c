"""A minimum where two smooth branches end: they meet in a kink, or fail to and leave a jump."""

from .newton import through, value_and_slope
from .window import BEST, Fit, Point, Window

_UNTESTED = 0.2  # the error allowed to a branch of one point, which predicts nothing
_BOLD_STEP = 0.3  # of the gap


def corner(window: Window) -> Fit | None:
    own, other = window.left, window.right
    if not (own and other) or len(own) + len(other) < 3:
        return None
    if _error_at_best(other) < _error_at_best(own):
        own, other = other, own
    # The best point is on the branch that foresees it better, and the corner is between it and the other.
    near, far, end = through([BEST, *own[:3]]), through(other), other[0][0]

    def either_branch(t: float, rise: float) -> float:
        return min(abs(value_and_slope(near, t)[0] - rise), abs(value_and_slope(far, t)[0] - rise))

    if value_and_slope(far, 0.0)[0] > other[0][1] / 2:  # a jump, or a branch of one point: bisect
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

    # A kink on the best point's own side means that the far branch is wrong, and needs a nearer point.
    if kink / own[0][0] > 0.5:
        return Fit(_BOLD_STEP * end, miss)
    return Fit(-2 * kink if kink * end < 0 else kink, miss)


def _error_at_best(side: list[Point]) -> float:
    return abs(value_and_slope(through(side), 0.0)[0]) / side[0][1] if len(side) > 1 else _UNTESTED
