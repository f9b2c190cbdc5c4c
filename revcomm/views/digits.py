"""The digits that people are shown: 452.7864, where the search asks for 452.78640450004207.

What a person is shown is what they set and what is recorded. So a rounded x stays well within the tolerance,
and clear of every other point, or the search would take it for an operator who cannot set x.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from ..core.method import Method
from ..result import Observation
from ..tables.numerals import format_number

_CHOSEN = 12  # a number with no more digits than this came from a person, an instrument or a grid
_OF_TOLERANCE = 0.09  # Auto's closing probes leave a tenth
_OF_GAP = 0.02
_OF_INTERVAL = 5e-4  # readings that scatter never place a minimum so well
_OF_VALUE = 1e-6


class Digits:
    """Writes the x and f of one run."""

    def __init__(self, method: Method, history: Sequence[Observation], pending: Iterable[float]) -> None:
        self._method, self._trail = method, method.new_trail(history)
        self._xs = sorted({method.lower, method.upper, *pending, *(observation.x for observation in history)})
        fs = [observation.f for observation in history if math.isfinite(observation.f)] or [0.0]
        self._spread = max(fs) - min(fs) or math.inf

    def x(self, x: float) -> str:
        return shortest(x, self._slack(x))

    def request(self, x: float) -> str:
        """Any other x than the request begins a search afresh. Where that would cost readings, every digit stays."""
        return self.x(x) if self._method.restarts_freely else format_number(x)

    def f(self, f: float) -> str:
        return shortest(f, _OF_VALUE * min(abs(f), self._spread))

    def _slack(self, x: float) -> float:
        """How far x may move."""
        method, axis = self._method, self._trail.axis
        if not method.lower < x < method.upper or axis.is_discrete:
            return 0.0
        if method.takes_replicates:
            width = axis.position(method.upper) - axis.position(method.lower)
            scale = x if axis.log else 1.0  # of a step in x to one in position
            room = min(scale * _OF_INTERVAL * width, x - method.lower, method.upper - x)
        else:
            room = _OF_GAP * min(x - self._xs[bisect_left(self._xs, x) - 1], self._xs[bisect_right(self._xs, x)] - x)
        tolerance = method.tolerance_at(x, self._trail)
        return room if tolerance is None else min(room, _OF_TOLERANCE * tolerance)


def shortest(number: float, slack: float) -> str:
    """The number with the fewest digits within `slack` of this one. One that somebody chose is left as it is."""
    if math.isfinite(number) and _to_digits(number, _CHOSEN) != number:
        candidates = (_to_digits(number, count) for count in range(1, 18))
        number = next(candidate for candidate in candidates if abs(candidate - number) <= slack)
    return format_number(number)


def _to_digits(number: float, count: int) -> float:
    return float(f"{number:.{count}g}")
