"""The next point for each of many brackets: Brent's method, with a model for kinks and a look at the bounds.

`xs` and `fs` hold a window of five points for each problem, as `brackets` describes. Where a model has
no minimum, or lacks a value, its answer is NaN, which fails every test that a step is in range.

A choice between arrays costs NumPy ten times what a division does, so the common case is computed for all,
and the exceptions are then mended by index.
"""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from ..shared.interpolation import GOLDEN_SECTION

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

OUTER_LEFT, LEFT, BEST, RIGHT, OUTER_RIGHT, PROBE = range(6)

SHORTEST_STEP = 0.75  # of the tolerance, so that a closing probe is still within it after rounding
_STEEPEST_ZOOM = math.sqrt(sys.float_info.epsilon)  # across a smaller part of the bracket, rounding may hide a slope
_STRAIGHT = 0.05  # a flank that bends this much less than the bracket does leads to a kink
_HEAD_START = 7  # evaluations that the models may fall behind golden section


def between(a: Floats, b: Floats, fraction: Floats | float) -> Floats:
    """The points that fraction of the way from a to b, exact at the ends, even if b − a overflows."""
    with np.errstate(all="ignore"):
        width = b - a
        return np.where(np.isfinite(width) & (fraction < 1), a + fraction * width, (1 - fraction) * a + fraction * b)


def finest_tolerance(x: Floats) -> Floats:
    """Two to four floats at x: the least that leaves room for a closing probe."""
    return 2 * sys.float_info.epsilon * np.abs(x) + sys.float_info.min


def next_probe(xs: Floats, fs: Floats, tol: Floats, strides: Floats, radius: Floats, nfev: int) -> Floats:
    """The next points, or NaN where the bracket is closed.

    `strides` holds the last step and the one before it, and is updated. `radius` is half of the whole interval.
    """
    a, x, b = xs[LEFT], xs[BEST], xs[RIGHT]
    left, right = x - a, b - x
    far = np.maximum(left, right).clip(0, sys.float_info.max)
    shortest = np.maximum(SHORTEST_STEP * tol, _STEEPEST_ZOOM * far)

    step = _predicted_step(xs, fs) if nfev >= 3 else np.full(x.size, np.nan)
    length, clearance = np.abs(step), np.minimum(step + left, right - step)
    shrinking = np.maximum(length, shortest) < strides[1] / 2
    on_pace = far <= radius * (2 * (1 - GOLDEN_SECTION) ** (nfev + 1 - _HEAD_START))
    trusted = (clearance > 0) & shrinking & on_pace
    strides[1], strides[0] = strides[0], length

    # Any other step goes into the longer side: a golden section, or a short probe that may close the bracket.
    # That is the step when the model points at a known point, or the best is a bound and nothing speaks against it.
    other = np.flatnonzero(~trusted | (length < shortest) | (3 * clearance < shortest))
    own_left, own_right, own_far, untrusted = left[other], right[other], far[other], ~trusted[other]
    golden = untrusted & (own_left > 0) & (own_right > 0)
    strides[0][other] = length = np.maximum(golden * own_far * GOLDEN_SECTION, shortest[other])
    strides[1][other[untrusted]] = own_far[untrusted]
    step[other] = np.copysign(length, own_right - own_left)

    closed = far <= tol
    probe: Floats = x + step
    probe[np.flatnonzero(closed)] = np.nan

    # A bound that still ends the bracket may be the minimum, which is to be found exactly. It is tried
    # after three points, or after four if the model has something better to suggest.
    for end, gap in (RIGHT, right), (LEFT, left):
        if (untried := np.isnan(fs[end]) & (gap > 0)).any():
            due = np.flatnonzero(untried & (closed | (nfev >= 3 + trusted)))
            probe[due] = xs[end][due]
    return probe


def _predicted_step(xs: Floats, fs: Floats) -> Floats:
    """From the best point to a kink, if the window shows one, or else to the vertex of a parabola."""
    gaps = xs[1:PROBE] - xs[:OUTER_RIGHT]
    slopes = fs[1:PROBE] - fs[:OUTER_RIGHT]
    slopes /= gaps
    bends = slopes[1:] - slopes[:-1]
    bends /= gaps[1:] + gaps[:-1]

    # The parabola goes through the three lowest points. Midway between the first two, its slope is their chord's.
    leans_left = fs[OUTER_LEFT] < np.fmin(fs[RIGHT], np.inf)
    leans_right = fs[OUTER_RIGHT] < np.fmin(fs[LEFT], np.inf)
    count = leans_left.size
    first = np.arange(count) + count * (np.int8(LEFT) - leans_left + leans_right).astype(np.intp)  # a flat index
    bend = bends.take(first)
    step: Floats = xs.take(first) - xs[BEST] + (gaps.take(first) - slopes.take(first) / bend) / 2
    step[np.flatnonzero((bend < 0) | (bend == np.inf))] = np.nan

    # If the best point is in line with one flank, that line meets the other flank's within the bracket.
    on_left, across, on_right = bends
    if (kinked := np.flatnonzero(np.abs(np.minimum(on_left, on_right)) < _STRAIGHT * across)).size:
        chord = kinked + count * (LEFT + (on_left[kinked] < on_right[kinked]))  # the one that spans the kink
        before, within, after = (slopes.take(chord + shift) for shift in (-count, 0, count))
        fraction = (after - within) / (after - before)
        kink = xs.take(chord) - xs[BEST][kinked] + fraction * gaps.take(chord)
        step[kinked] = np.where((fraction >= 0) & (fraction <= 1), kink, step[kinked])
    return step
