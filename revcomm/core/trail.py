"""What a method may know of its search: every observation so far, turned so that lower is better."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..result import Observation
from .axis import Axis
from .digits import quantum
from .points import Points


class Repeat(NamedTuple):
    """A further evaluation at x.

    Attributes:
        place: Its index in the history.
        before, value: The lowest value that x had, and the new one.
        miss: How far from x it landed, if an operator could not set x again.
    """

    x: float
    place: int
    before: float
    value: float
    miss: float = 0.0

    @property
    def difference(self) -> float:
        """0 unless both worked."""
        return abs(self.value - self.before) if max(self.value, self.before) < math.inf else 0.0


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
        lower: The least x that can be set, or has been.
        upper: The greatest.
        workers: How many points are evaluated side by side.
        remaining: How many evaluations are left in the budget.
        in_flight: With rolling workers, the points that are still being evaluated.
        dial: The step that was given to `Run.set_dial`, or 0.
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
        super().__init__(lower, upper)
        self.bounds = lower, upper
        self.put_on(axis or Axis(self.bounds, dial=dial))
        self.slopes: dict[float, float] = {}
        self.history: list[Observation] = []
        self.observed: dict[float, Observation] = {}
        self.workers, self.remaining = workers, remaining
        self.in_flight: tuple[float, ...] = ()
        self.places: list[float] = []  # where each of the history counts as made
        self.repeats: list[Repeat] = []
        self.revisions = 0  # how often a repeat has changed what was known
        self.failures_in_a_row = 0
        self.heeds_scatter = False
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

    def tries(self, x: float) -> int:
        """How often a point has been evaluated. This is for the search, and not for its method."""
        return 1 + sum(repeat.x == x for repeat in self.repeats)

    def quantum_at(self, x: float) -> float:
        """The step in which readings come, near the one at x. This is for the search, and not for its method."""
        return quantum((each.f for each in self.history), self.observed[x].f)

    def spacing(self, x: float) -> float:
        """The shortest step from x that is sure to reach another point."""
        return max(math.ulp(x), self.axis.step(x))

    def settable(self, x: float) -> float:
        """The point that a request for x becomes. It may be one that has been evaluated."""
        if x <= self.lower:
            return self.lower
        if x >= self.upper:
            return self.upper
        if x in self.values or not (self.axis.is_discrete or self.axis.misses):
            return x
        return self.axis.request_in(self.neighbours(x), x)

    def next_setting(self, x: float, toward: float) -> float:
        """The point to ask for, to come as near to x as can be on that side."""
        return self.settable(self.axis.declared_after(x, upward=toward > x))

    def is_closed(self, a: float, b: float) -> bool:
        """Whether x cannot be set anywhere between the two."""
        return self.axis.is_closed(a, b)

    def put_on(self, axis: Axis) -> None:
        """Take x to be settable as on this axis. This is for the search, and not for its method."""
        self.axis, self.dial = axis, axis.dial
        ends = [axis.lower, axis.upper, *self.xs[:1], *self.xs[-1:]]
        self.lower, self.upper = min(ends), max(ends)

    def add(self, observation: Observation, at: float | None = None, meant: float | None = None) -> None:
        """Take in an observation, which counts as made `at` some x. This is for the search, and not for its method.

        If it was `meant` for another x that is known, it is a repeat of that as well.
        """
        x, g = self.axis.setting_of(observation.x) if at is None else at, observation.g
        value = self.value_of(observation)
        self.failures_in_a_row = self.failures_in_a_row + 1 if value == math.inf else 0
        if x in self.values or meant is not None:
            self._compare(x if meant is None else meant, x, value)
        self.history.append(observation)
        self.places.append(x)
        if self.bounds[0] <= x <= self.bounds[1] and self.insert(x, value):
            if x < self.lower:
                self.lower = x
            if x > self.upper:
                self.upper = x
            self.observed[x] = observation
            if observation.sigma:
                self.sigmas[x] = observation.sigma
            if g is not None and g == g:
                self.slopes[x] = self._sign * g

    def _compare(self, known: float, x: float, value: float) -> None:
        self.repeats.append(repeat := Repeat(known, len(self.history), self.values[known], value, x - known))
        if self.heeds_scatter and known == x and repeat.difference > self.scatter:
            self.scatter = repeat.difference
            self.revisions += 1
        self.revisions += value < self.values.get(x, -math.inf)
