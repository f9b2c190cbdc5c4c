"""The digits that people are shown: 452.7864, where the search asks for 452.78640450004207.

What a person is shown is what they set and what is recorded. So a rounded x stays well within the tolerance,
and clear of every other point, or the search would take it for an operator who cannot set x.

An answer is rounded further, to the second digit of its uncertainty. Its bracket is rounded outward.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from typing import NamedTuple

from ..core.digits import rounded
from ..core.method import Method, judge_of
from ..result import Observation
from ..tables.numerals import format_number

_CHOSEN = 12  # a number with no more digits than this came from a person, an instrument or a grid
_OF_TOLERANCE = 0.09  # Auto's closing probes leave a tenth
_OF_GAP = 0.02
_OF_INTERVAL = 5e-4  # readings that scatter never place a minimum so well
_OF_VALUE = 1e-6
_TOWARD_A_PASS = {"largest": ROUND_FLOOR, "smallest": ROUND_CEILING}


class Shown(NamedTuple):
    """An answer and the ends of its bracket, as text."""

    x: str
    left: str
    right: str


class Digits:
    """Writes the x and f of one run."""

    def __init__(self, method: Method, history: Sequence[Observation], pending: Iterable[float]) -> None:
        self._method, self.trail = method, judge_of(method).trail(history)
        self._xs = sorted({method.lower, method.upper, *pending, *(observation.x for observation in history)})
        fs = [observation.f for observation in history if math.isfinite(observation.f)] or [0.0]
        self._spread = max(fs) - min(fs) or math.inf

    def x(self, x: float) -> str:
        return shortest(x, self._slack(x))

    def request(self, x: float) -> str:
        """Any other x than the request begins a search afresh. Where that would cost readings, every digit stays."""
        return self.x(x) if self._method.rolls or self._method.repeats else format_number(x)

    def f(self, f: float) -> str:
        return shortest(f, _OF_VALUE * min(abs(f), self._spread))

    def tolerance(self, x: float) -> float | None:
        return self._method.tolerance_at(x, self.trail)

    def answer(self, x: float, bracket: tuple[float, float], doubt: float, find: str | None = None) -> Shown:
        """x is known to within `doubt`. If it is the "largest" or the "smallest" that passes, `find` says which."""
        left, right = bracket
        if math.isnan(x):
            return Shown("", "", "")
        if math.isinf(width := right - left):  # the side that is closed gives the scale
            width = doubt = min(filter(None, [x - left, right - x]), default=0.0)
        shown = self._known_to(doubt, x, bracket, _TOWARD_A_PASS.get(find or "", ROUND_HALF_EVEN))
        if left == right:
            return Shown(shown, shown, shown)
        return Shown(
            shown,
            self._known_to(width, left, bracket, ROUND_FLOOR),
            self._known_to(width, right, bracket, ROUND_CEILING),
        )

    def apart(self, x: float, shown: str) -> str:
        """An evaluated x as it is shown, or with more digits if it would be taken for another."""
        room = min((abs(other - x) for other in self.trail.xs if other != x), default=math.inf) / 2
        return shown if abs(float(shown) - x) <= room else shortest(x, room)

    def _known_to(self, doubt: float, x: float, bracket: tuple[float, float], rounding: str) -> str:
        axis, (left, right) = self.trail.axis, bracket
        if axis.log and 0 < left < right:
            doubt = min(doubt, x * (math.log(right) - math.log(left)))
        if not 0 < doubt < math.inf:
            return self.x(x)
        if x in axis.bounds:
            return format_number(x)
        if (axis.choices or axis.step(x) >= doubt / 1000) and axis.setting_of(x) == axis.nearest(x):
            return format_number(axis.nearest(x))  # a setting is given as it is set
        if not left <= 0 <= right:  # then its first digit is known
            doubt = min(doubt, 10 * abs(x))
        return format_number(min(max(rounded(x, doubt, rounding), axis.bounds[0]), axis.bounds[1]))

    def _slack(self, x: float) -> float:
        """How far x may move."""
        method, axis = self._method, self.trail.axis
        if not method.lower < x < method.upper or axis.is_discrete:
            return 0.0
        if method.takes_replicates:
            width = axis.position(method.upper) - axis.position(method.lower)
            scale = x if axis.log else 1.0  # of a step in x to one in position
            room = min(scale * _OF_INTERVAL * width, x - method.lower, method.upper - x)
        else:
            room = _OF_GAP * min(x - self._xs[bisect_left(self._xs, x) - 1], self._xs[bisect_right(self._xs, x)] - x)
        tolerance = self.tolerance(x)
        return room if tolerance is None else min(room, _OF_TOLERANCE * tolerance)


def shortest(number: float, slack: float) -> str:
    """The number with the fewest digits within `slack` of this one. One that somebody chose is left as it is."""
    if math.isfinite(number) and _to_digits(number, _CHOSEN) != number:
        candidates = (_to_digits(number, count) for count in range(1, 18))
        number = next(candidate for candidate in candidates if abs(candidate - number) <= slack)
    return format_number(number)


def _to_digits(number: float, count: int) -> float:
    return float(f"{number:.{count}g}")
