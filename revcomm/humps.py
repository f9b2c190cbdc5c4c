"""Humps in a profile: signs of several dips, of noise, or of nothing worse than rounding."""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import islice

from .profile import Profile

Hump = tuple[float, float, float]


def humps(profile: Profile, xs: Sequence[float]) -> Iterator[Hump]:
    """Three successive points of `xs` whose middle value is finite and higher than both others."""
    values = profile.values
    left = middle = math.nan
    on_left = in_middle = math.inf
    for right in xs:
        on_right = values[right]
        if on_left < in_middle > on_right and in_middle < math.inf:
            yield left, middle, right
        left, on_left, middle, in_middle = middle, in_middle, right, on_right


def humps_beside_best(profile: Profile) -> list[Hump]:
    left, right = profile.neighbours(profile.best)
    nearby = {*profile.neighbours(left), left, profile.best, right, *profile.neighbours(right)}
    return list(humps(profile, sorted(nearby & profile.values.keys())))


def is_rounding(profile: Profile, hump: Hump) -> bool:
    """Whether rounding in the user's function can explain the hump.

    The size of f near its minimum is no guide, since terms may have cancelled. For a very narrow hump, its
    size at the first points is one. Another is the values' last nonzero bit, which betrays single precision.
    """
    left, middle, right = three = [profile.values[x] for x in hump]
    height = middle - max(left, right)
    first_size = max(islice((abs(value) for value in profile.values.values() if value < math.inf), 4))
    narrow = hump[2] - hump[0] < 1e-5 * (profile.xs[-1] - profile.xs[0])
    if height <= 64 * sys.float_info.epsilon * max(abs(middle), first_size * narrow):
        return True
    quantum = min(last_bit(value) for value in three if value)
    return height <= 8 * quantum and quantum <= 1e-6 * first_size


def looks_noisy(profile: Profile) -> bool:
    """Whether there are several humps too narrow to be dips of f, and too high to be rounding."""
    found = list(humps(profile, profile.xs))
    if len(found) < 2:
        return False
    narrow = (profile.xs[-1] - profile.xs[0]) / 50
    return sum(hump[2] - hump[0] < narrow and not is_rounding(profile, hump) for hump in found[:200]) >= 2


def last_bit(value: float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return (numerator & -numerator) / denominator
