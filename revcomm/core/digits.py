"""The step in which f's values come, as their own digits betray it: so many printed, or single precision."""

import math
from collections.abc import Iterable
from decimal import Decimal

_ENOUGH = 3  # different values: fewer may be round by nature, as those of a step function are


def quantum(values: Iterable[float]) -> float:
    """The coarsest decimal or binary unit that all these values are multiples of. 0 if too few differ."""
    distinct = set(filter(math.isfinite, values))
    if len(distinct) < _ENOUGH:
        return 0.0
    distinct.discard(0.0)
    return max(min(map(last_bit, distinct)), min(map(_last_digit, distinct)))


def last_bit(value: float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return (numerator & -numerator) / denominator


def _last_digit(value: float) -> float:
    _, digits, exponent = Decimal(repr(value)).as_tuple()
    zeros = next(count for count, digit in enumerate(reversed(digits)) if digit)
    return float(f"1e{int(exponent) + zeros}")
