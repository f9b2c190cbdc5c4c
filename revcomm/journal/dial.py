"""Noticing that an operator can set x only in steps, so that a run does not ask for ever for a point between them.

The sign is a point told once more, in answer to a request beside it. Usually a repeated tell is just a
repeat, and a dial that is not there would end the search too soon. So the earlier answers must bear the
suspicion out, as their requests rounded to one step. Failing that, the operator must insist.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from ..core.method import Method
from .ledger import Entry, Ledger

_INSISTENT = 3  # tells of one point in a row
_BY_CHANCE = 0.02  # the odds that we accept, that answers chosen freely would look like rounded requests
_COARSEST = 0.1  # of the interval
_HALF = 0.501


def dial_shown_by(x: float, request: float, repeats: int, method: Method, ledger: Ledger) -> float:
    """The step that telling x again, so many times, in answer to `request` shows. 0 if it shows no coarser one."""
    seen = [entry.observation.x for entry in ledger.entries]
    if any(min(x, request) < point < max(x, request) for point in seen):
        return 0.0
    width = method.upper - method.lower
    if math.isinf(width):
        width = max(max(seen) - min(seen), abs(x), 1.0)
    told, miss = [entry for entry in ledger.entries if entry.round], abs(request - x)

    if not getattr(method, "resolution", None):
        for evidence in told, told[-3:]:  # the operator may have changed
            if step := _evident_step(x, miss, evidence, ledger.dial, width):
                return step
    # No decimal step explains it, as with thirds or radians. Take one that puts the request out of reach.
    set_by_hand = _misses(told) or _common_step([x]) > miss or x == 0
    if miss < _COARSEST * width and (miss < 2 * ledger.dial or (repeats >= _INSISTENT and set_by_hand)):
        return float(f"{max(2.2 * miss, 1.5 * ledger.dial):.2g}")
    return 0.0


def _evident_step(x: float, miss: float, evidence: list[Entry], dial: float, width: float) -> float:
    """The finest step that explains the answers. One too fine costs another tell, and one too coarse the answer."""
    if not (misses := _misses(evidence)):
        return 0.0
    coarsest, worst = _common_step([x, *(entry.observation.x for entry in evidence)]), max(miss, *misses)
    if (least := max(worst / _HALF, 1.01 * dial)) <= coarsest:
        step = _round_part(coarsest, least)
        return step if step <= _COARSEST * width and (step / width) ** len(misses) <= _BY_CHANCE else 0.0
    truncates = max(worst, dial) < 0.999 * coarsest and miss <= 3 * max(misses)
    return float(coarsest) if truncates and coarsest <= _BY_CHANCE * width else 0.0


def _misses(entries: list[Entry]) -> list[float]:
    return [abs(entry.observation.x - entry.asked) for entry in entries if entry.asked is not None]


def _common_step(xs: Iterable[float]) -> Fraction:
    """The coarsest step, counted from zero, that has all these settings."""
    settings = [Fraction(f"{x:.12g}") for x in xs]
    denominator = math.lcm(*(setting.denominator for setting in settings))
    return Fraction(math.gcd(*(int(setting * denominator) for setting in settings)), denominator)


def _round_part(whole: Fraction, least: float) -> float:
    """The finest step of two digits at most, from `least` upward, that divides `whole`. Or else `whole` itself."""
    unit = Fraction(10) ** (math.floor(math.log10(least)) - 1)
    parts = (unit * digits * scale for scale in (1, 10) for digits in range(10, 100))
    return float(next((part for part in parts if part >= least and whole % part == 0), whole))
