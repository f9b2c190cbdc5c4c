"""What a method may know of its search: every observation so far, turned so that lower is better."""

import math
from collections.abc import Sequence

from ..result import Observation
from .axis import Axis
from .points import Points


class Trail(Points):
    """The observations of a search, as its method sees them. It is kept up to date between yields.

    Values and slopes are negated under `maximize`, and a failed evaluation has the value +inf.
    Observations outside the interval are in `history` alone. A method reads the trail, and never writes to it.

    Attributes:
        xs: The evaluated points, in increasing order.
        values: The value at each, in order of arrival.
        slopes: The derivative at each point that has one.
        sigmas: The error bar of each value that has one.
        best: The point with the lowest value, NaN while none is finite.
        lowest: Its value.
        history: Every observation, with the user's own sign, repeats included.
        observed: The observation that gave each point its value.
        bounds: The ends of the interval.
        lower: The lower end, less any part that an operator cannot reach.
        upper: The upper end, likewise.
        workers: How many points are evaluated side by side.
        remaining: How many evaluations are left in the budget.
        in_flight: With rolling workers, the points that are still being evaluated.
        dial: The step in which x can be set, once an operator's answers have shown one; else 0.
    """

    def __init__(
        self,
        lower: float,
        upper: float,
        maximize: bool,
        workers: int = 1,
        remaining: int = 0,
        dial: float = 0.0,
        *,
        axis: Axis | None = None,
        history: Sequence[Observation] = (),
    ) -> None:
        axis = axis or Axis(lower, upper, dial=dial)
        self.bounds = lower, upper
        if axis.dial:
            axis.limit_to_reach(lower, upper, [observation.x for observation in history])
            lower, upper = axis.lower, axis.upper
        super().__init__(lower, upper)
        self.axis = axis
        self.dial = axis.dial
        self.slopes: dict[float, float] = {}
        self.history: list[Observation] = []
        self.observed: dict[float, Observation] = {}
        self.workers, self.remaining = workers, remaining
        self.in_flight: tuple[float, ...] = ()
        self._sign = -1.0 if maximize else 1.0
        for observation in history:
            self.add(observation)

    @property
    def room(self) -> int:
        """How many new points can be evaluated now."""
        return max(min(self.workers, self.remaining) - len(self.in_flight), 0)

    def value_of(self, observation: Observation) -> float:
        """An observation's f as methods see it."""
        f = observation.f
        return self._sign * f if f == f else math.inf

    def spacing(self, x: float) -> float:
        """The shortest step from x that is sure to reach another point."""
        return max(math.ulp(x), self.axis.step)

    def settable(self, x: float) -> float:
        """The point that a request for x becomes. It may be one that has been evaluated."""
        return self.axis.settable(x, self)

    def add(self, observation: Observation) -> None:
        """Take in an observation. This is for the search, and not for its method."""
        self.history.append(observation)
        x, g = self.axis.setting_of(observation.x), observation.g
        if self.lower <= x <= self.upper and self.insert(x, self.value_of(observation)):
            self.observed[x] = observation
            if observation.sigma:
                self.sigmas[x] = observation.sigma
            if g is not None and g == g:
                self.slopes[x] = self._sign * g
