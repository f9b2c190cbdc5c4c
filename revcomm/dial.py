"""Noticing that an operator can set x only in steps, so that a run does not ask for ever for a point between them.

The sign is a point told once more, in answer to a request beside it. Usually a repeated tell is just a
repeat, so the earlier answers must bear the suspicion out: they too have missed their requests. Failing
that, the operator must insist.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from .ledger import Ledger

_INSISTENT = 3  # repeats in a row


def dial_shown_by(x: float, request: float, repeats: int, ledger: Ledger) -> float:
    """The step that telling x again, so many times, in answer to `request` shows. 0 if it shows no coarser one."""
    told = [entry for entry in ledger.entries if entry.round]
    misses = [abs(entry.observation.x - entry.asked) for entry in told if entry.asked is not None]
    seen = [entry.observation.x for entry in ledger.entries]
    miss, usual, insists = abs(request - x), max(misses, default=0.0), repeats >= _INSISTENT
    beside = not any(min(x, request) < point < max(x, request) for point in seen)
    if not (beside and (misses or (insists and miss < (max(seen) - min(seen)) / 50))):
        return 0.0
    for evidence in told, told[-3:]:  # the operator may have changed
        settings = {x, *(entry.observation.x for entry in evidence)}
        step = _common_step(settings, max(miss, usual))
        rounds_to_x = miss <= 0.501 * step and len(settings) > 2
        like_the_others = miss < 0.999 * step and miss <= 3 * usual and usual < step and len(settings) > 1
        if (rounds_to_x or like_the_others) and step > ledger.dial:
            return step
    # No decimal step explains it, as with thirds or radians. Take one that puts the request out of reach.
    if miss < 2 * ledger.dial or (insists and miss < 100 * usual):
        return float(f"{max(2.2 * miss, 1.5 * ledger.dial):.2g}")
    return 0.0


def _common_step(xs: Iterable[float], largest_miss: float) -> float:
    """The step of a dial, counted from zero, that has these settings and has missed requests by so much."""
    settings = [Fraction(f"{x:.12g}") for x in xs]
    denominator = math.lcm(*(setting.denominator for setting in settings))
    coarsest = Fraction(math.gcd(*(int(setting * denominator) for setting in settings)), denominator)
    if not coarsest:
        return 0.0
    last_digit = Fraction(10) ** math.ceil(math.log10(coarsest))
    while coarsest % last_digit:
        last_digit /= 10
    return float(last_digit if largest_miss < 0.999 * last_digit else coarsest)  # a few may all be even by chance
