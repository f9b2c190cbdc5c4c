"""The digits that mean something: the step in which f's values come, and those that an uncertainty leaves."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Context, Decimal

_ENOUGH = 3  # different values: fewer may be round by nature, as those of a step function are


def quantum(values: Iterable[float]) -> float:
    """The coarsest decimal or binary unit that the lowest few values are multiples of. 0 if too few differ."""
    lowest = sorted(set(filter(math.isfinite, values)))[:_ENOUGH]
    if len(lowest) < _ENOUGH:
        return 0.0
    return max(min(unit(value) for value in lowest if value) for unit in (last_bit, last_digit))


def rounded(number: float, doubt: float, rounding: str = ROUND_HALF_EVEN) -> float:
    """`number` down to the second digit of its uncertainty."""
    if not (math.isfinite(number) and 0 < doubt < math.inf):
        return number
    unit = Decimal(1).scaleb(Decimal(repr(doubt)).adjusted() - 1)
    return float(Decimal(repr(number)).quantize(unit, rounding, Context(prec=700))) + 0.0  # never -0


def apart(a: float, b: float, least: int = 10) -> tuple[str, str]:
    """Two numbers as text, with at least so many digits, and with enough to show the gap between them."""
    gap, size = abs(a - b), max(abs(a), abs(b))
    digits = max(least, math.ceil(math.log10(size / gap)) + 1) if 0 < gap < math.inf else least
    first, second = (f"{x:.{digits}g}" if digits < 17 else repr(x).removesuffix(".0") for x in (a, b))
    return first, second


def last_bit(value: float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return (numerator & -numerator) / denominator


def last_digit(value: float) -> float:
    _, digits, exponent = Decimal(repr(value)).as_tuple()
    zeros = next(count for count, digit in enumerate(reversed(digits)) if digit)
    return float(f"1e{int(exponent) + zeros}")
