"""The digits that mean something: the step in which f's values come, and those that an uncertainty leaves."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

_ENOUGH = 3  # different values: fewer may be round by nature, as those of a step function are
_SHARES = 8  # different values: fewer often have a common factor by chance
_MOST_TRIALS = 10_000  # behind a value that is a share of them


def quantum(values: Iterable[float], near: float, counts_too: bool = True) -> float:
    """The coarsest bit, digit or count that the few values `near` this one are multiples of. 0 if too few differ."""
    distinct = sorted(set(filter(math.isfinite, values)), key=lambda value: (abs(value - near), value))
    if len(distinct) < _ENOUGH:
        return 0.0
    units = (min(unit(value) for value in distinct[:_ENOUGH] if value) for unit in (last_bit, last_digit))
    return max(*units, one_trial(distinct[:_SHARES]) if counts_too else 0.0)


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


def one_trial(values: list[float]) -> float:
    """What one trial counts for, if the values are shares or percentages of some, as accuracies are. Or else 0."""
    shares = {value: Fraction(value).limit_denominator(_MOST_TRIALS) for value in values}
    are_shares = all(abs(value) <= 100 and abs(share - value) <= 4 * math.ulp(value) for value, share in shares.items())
    trials = math.lcm(*(share.denominator for share in shares.values()))
    whole = math.gcd(100, *(share.numerator for share in shares.values()))
    return whole / trials if are_shares and trials <= _MOST_TRIALS else 0.0


def last_bit(value: float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return (numerator & -numerator) / denominator


def last_digit(value: float) -> float:
    _, digits, exponent = Decimal(repr(value)).as_tuple()
    zeros = next(count for count, digit in enumerate(reversed(digits)) if digit)
    return float(f"1e{int(exponent) + zeros}")
