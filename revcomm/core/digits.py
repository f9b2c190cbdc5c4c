"""The step in which f's values come, as their own digits betray it: so many printed, or single precision."""

import math
from collections.abc import Iterable
from decimal import Decimal

_ENOUGH = 3  # different values: fewer may be round by nature, as those of a step function are


def quantum(values: Iterable[float]) -> float:
    """The coarsest decimal or binary unit that the lowest few values are multiples of. 0 if too few differ."""
    lowest = sorted(set(filter(math.isfinite, values)))[:_ENOUGH]
    if len(lowest) < _ENOUGH:
        return 0.0
    return max(min(unit(value) for value in lowest if value) for unit in (last_bit, _last_digit))


def last_bit(value: float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return (numerator & -numerator) / denominator


def _last_digit(value: float) -> float:
    _, digits, exponent = Decimal(repr(value)).as_tuple()
    zeros = next(count for count, digit in enumerate(reversed(digits)) if digit)
    return float(f"1e{int(exponent) + zeros}")
