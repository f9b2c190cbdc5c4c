"""What the models of two branches share: which branch has the best point, and where to look for their meeting."""

from functools import lru_cache
from typing import NamedTuple

from .newton import Polynomial, through, value_and_slope
from .window import BEST, Point, Window

_UNTESTED = 0.2  # the error allowed to a branch of one point, which predicts nothing
_BOLD_STEP = 0.3  # of the gap


class Branches(NamedTuple):
    """The points of the branch that the best point ends, those across the minimum, and the curve through each."""

    own: list[Point]
    other: list[Point]
    near: Polynomial
    far: Polynomial


@lru_cache(maxsize=1)  # four models ask in turn about the same window
def branches(window: Window) -> Branches | None:
    """None if it is not known which branch has the best point, or if the other has no points.

    The best point's slope says which is its own. Without one, it is the branch that foresees it better.
    """
    left, right = window.left, window.right
    if slope := window.slopes.get(0.0):
        on_the_right = slope > 0
    elif left and right:
        on_the_right = _error_at_best(right, window) < _error_at_best(left, window)
    else:
        return None
    side, other = (right, left) if on_the_right else (left, right)
    own = [BEST, *side[:3]]
    return Branches(own, other, through(own, window.slopes), through(other, window.slopes)) if other else None


def aim(meeting: float, near: list[Point], far: list[Point]) -> float:
    """Branches that meet behind the best point show that the far one is wrong, and needs a nearer point."""
    end = far[0][0]
    if meeting * end >= 0:
        return meeting
    return _BOLD_STEP * end if len(near) > 1 and meeting / near[1][0] > 0.5 else -2 * meeting


def _error_at_best(side: list[Point], window: Window) -> float:
    branch = through(side, window.slopes)
    return abs(value_and_slope(branch, 0.0)[0]) / side[0][1] if len(branch) > 1 else _UNTESTED
