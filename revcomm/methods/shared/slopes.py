"""What slopes and values say about each other: whether they agree, and whether a level point is a minimum."""

import math
from itertools import pairwise

from ...core.noise import differ
from ...core.trail import Trail


def contradicts(trail: Trail) -> bool:
    """Whether some two neighbouring points both slope against the change in value between them."""
    return any(_slope_against(trail, a, b) for a, b in pairwise(trail.xs))


def is_sign_mistake(trail: Trail, x: float, far: float) -> bool:
    """Whether the values beside x rise steadily where all the slopes say that they fall.

    One such pair could hide a dip and a hump, and a jump gives chords that grow steeper as they shorten.
    Three chords from x that agree are the derivative itself.
    """
    chords = []
    for _ in range(3):
        if far not in trail.values or not _slope_against(trail, x, far):
            return False
        chords.append(abs(_chord(trail, x, far)))
        far, nearer = trail.neighbour(far, upward=far > x), far
        if far == nearer and len(chords) < 3:
            return False
    return max(chords) < 1.5 * min(chords)


def is_bowl(trail: Trail, x: float) -> bool:
    """Whether the level point x and its nearest neighbour lie on a parabola that opens upward.

    At a maximum or a level inflection they do not. A distant neighbour has to fit exactly, with the vertex at x.
    """
    near = min((p for p in trail.neighbours(x) if p != x), key=lambda p: abs(p - x))
    outward = (trail.slopes.get(near, math.nan) - trail.slopes[x]) * (near - x)
    if not outward > 0:
        return False
    close = abs(near - x) < 1e-3 * (trail.upper - trail.lower)
    if close and not differ(trail, near, x):
        return True
    if not close and abs(trail.slopes[x]) > 1e-6 * abs(trail.slopes[near]):
        return False
    mean_slope = (trail.slopes[near] + trail.slopes[x]) / 2
    return math.isclose(_chord(trail, x, near), mean_slope, rel_tol=0.02 if close else 1e-9)


def is_borne_out(trail: Trail, x: float) -> bool:
    """Whether x has a slope that the values allow. The chord to its nearest neighbour must lie between their slopes.

    A forward difference fails this: it is off by a constant, and so is level at some distance from the minimum.
    """
    near = min((p for p in trail.neighbours(x) if p != x and p in trail.slopes), key=lambda p: abs(p - x), default=None)
    if x not in trail.slopes or near is None:
        return x in trail.slopes
    least, most = sorted((trail.slopes[near], trail.slopes[x]))
    rounding = 16 * max(math.ulp(trail.values[p]) for p in (x, near)) / abs(near - x)
    return least - rounding <= _chord(trail, x, near) <= most + rounding


def _chord(trail: Trail, a: float, b: float) -> float:
    return (trail.values[b] - trail.values[a]) / (b - a)


def _slope_against(trail: Trail, a: float, b: float) -> bool:
    chord = _chord(trail, a, b)
    if not math.isfinite(chord) or not differ(trail, a, b):
        return False
    return all(math.copysign(1, chord) * trail.slopes.get(point, 0.0) < 0 for point in (a, b))
