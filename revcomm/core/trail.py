"""What a method may know of its search: every observation so far, turned so that lower is better."""

import math

from ..result import Observation
from .points import Points


class Trail(Points):
    """The observations of a search, as its method sees them. It is kept up to date between yields.

    Values and slopes are negated under `maximize`, and a failed evaluation has the value +inf.
    Observations outside the interval are in `history` alone.

    Attributes:
        xs: The evaluated points, in increasing order.
        values: The value at each, in order of arrival.
        slopes: The derivative at each point that has one.
        best: The point with the lowest value, NaN while none is finite.
        lowest: Its value.
        history: Every observation, with the user's own sign, repeats included.
        workers: How many points are evaluated side by side.
        remaining: How many evaluations are left in the budget.
        dial: The step in which x can be set, once an operator's answers have shown one; else 0.
    """

    def __init__(self, lower: float, upper: float, maximize: bool, workers: int, remaining: int, dial: float) -> None:
        super().__init__(lower, upper)
        self.slopes: dict[float, float] = {}
        self.history: list[Observation] = []
        self.workers = workers
        self.remaining = remaining
        self.dial = dial
        self._sign = -1.0 if maximize else 1.0

    def value_of(self, observation: Observation) -> float:
        """An observation's f as methods see it."""
        f = observation.f
        return self._sign * f if f == f else math.inf

    def spacing(self, x: float) -> float:
        """The shortest step from x that is sure to reach another point."""
        return self.dial or math.ulp(x)

    def _stand_in(self, x: float) -> float:
        """The evaluated point that a dial cannot tell from x, or else x."""
        if not self.dial or x in self.values:
            return x
        near = (point for point in self.sides(x) if point in self.values and abs(point - x) < self.dial / 2)
        return next(near, x)

    def _add(self, observation: Observation) -> None:
        self.history.append(observation)
        x, f, g = observation
        if self.lower <= x <= self.upper:
            self._insert(x, self._sign * f if f == f else math.inf)
            if g is not None and g == g:
                self.slopes[x] = self._sign * g
