"""The trail by position u, which is x or log x, on a finite interval and with a tolerance.

The default tolerance is 1e-6·min(upper − lower, max(1, |x|)). A bound or a guess that is small, but not 0, shows that
x has a smaller unit than 1. Down to that unit, the tolerance is also at most 1e-4·|x|.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from typing import Self

from ...core.points import Points
from ...core.trail import Trail
from ...result import Observation
from .interpolation import DEFAULT_TOLERANCE, SMALL_SCALE

_HORIZON = 1e40  # times farther out than the start: what f has not done by then, it never does
JUST_INSIDE = 0.9  # of the tolerance: room for an operator who sets x a little off


class Scale(Points):
    """The evaluated points by position u. An infinite side ends at a distant horizon.

    Attributes:
        bounds: The ends of the user's interval, in x.
        horizons: The ends that stand for infinite sides.
        start: Where to stride out from: the guess, or else 0 or a stride inside the finite bound.
        slopes: The derivative by u at each point that has one.
        is_rescaled: Whether u is not x itself, for the user has given `log` or `choices`.
        taken: How many of the trail's points it has.
    """

    def __init__(self, trail: Trail, guess: float | None, xtol: float | None) -> None:
        self._axis = axis = trail.axis
        self._trail, self.bounds = trail, trail.bounds
        self._xtol = 0.0 if xtol is None and axis.has_own_settings else xtol
        self._points: dict[float, float] = {}  # the x that was evaluated at each u
        self.slopes: dict[float, float] = {}
        self.is_rescaled = bool(axis.log or axis.choices)
        self.taken = 0

        start = min(max(guess or 0.0, trail.lower), trail.upper)
        self.start = axis.position(start)
        self._guess_unit = min(abs(guess or 1.0), 1.0)
        self._unit = self._least_unit = min(abs(x) for x in (self._guess_unit, *trail.bounds) if x)
        self._least_stride = min(1.0, abs(guess) / 2) if guess and not self.is_rescaled else 1.0
        self.horizons: list[float] = []
        ends = [trail.lower, trail.upper]
        for side, end in enumerate(ends):
            if math.isinf(end):
                horizon = min(_HORIZON * max(1.0, abs(start)), sys.float_info.max / 4)
                ends[side] = math.copysign(max(horizon, abs(start), *map(abs, trail.xs)), end)
                self.horizons.append(axis.position(ends[side]))
        super().__init__(axis.position(ends[0]), axis.position(ends[1]))
        self.is_exact, self.heeds_counts, self.scatter = trail.is_exact, trail.heeds_counts, trail.scatter
        self._origins = [self.start, self.lower, self.upper] if self.horizons else []
        if self.horizons and guess is None and start in (trail.lower, trail.upper):
            self.start += math.copysign(self.first_stride(self.start), self.horizons[0] - self.start)

    @classmethod
    def of(cls, trail: Trail, guess: float | None, xtol: float | None) -> Self:
        """With all the trail's points."""
        points = cls(trail, guess, xtol)
        for x in trail.values:
            points.take(x)
        return points

    def take(self, x: float) -> float:
        """Add an evaluated point of the trail, and return its position."""
        if not self.lower <= (u := self._axis.position(x)) <= self.upper:
            u = min(max(u, self.lower), self.upper)
        self._points[u] = x
        self.insert(u, self._trail.values[x])
        if x in self._trail.slopes and math.isfinite(slope := self._axis.slope_by_position(x, self._trail.slopes[x])):
            self.slopes[u] = slope
        if x in self._trail.sigmas:
            self.sigmas[u] = self._trail.sigmas[x]
        self.taken += 1
        return u

    def observed(self, u: float) -> Observation:
        return self._trail.observed[self._points[u]]

    def x_at(self, u: float) -> float:
        """The x that was evaluated at a position, or that would be."""
        if u in self._points:
            return self._points[u]
        if u <= self.lower and self.lower not in self.horizons:
            return self._trail.lower
        if u >= self.upper and self.upper not in self.horizons:
            return self._trail.upper
        return self._trail.settable(self._axis.x_at(u))

    def requests(self, wishes: Iterable[float], most: int, bounds_too: bool = False) -> list[float]:
        """The first few of these positions that give new points, as settable x values."""
        found: list[float] = []
        taken = Points(-math.inf, math.inf)
        for wish in wishes:
            x = self.x_at(wish)
            if not (self._trail.lower < x < self._trail.upper or bounds_too):
                x = self._toward_bound(x)
            u = self._axis.position(x)
            # One point may be reached in two ways. Its twin would tie with it, and seem to close a side.
            is_twin = found and (u in taken.values or abs(taken.sides(u)[0] - u) <= self.tolerance(u) / 10)
            if not (x in self._trail.values or is_twin):
                found.append(x)
                if len(found) == most:
                    break
                taken.insert(u, 0.0)
        return found

    def first_requests(self, rounds: Iterable[Iterable[float]], most: int) -> list[float]:
        """The requests of the first of these rounds that has any."""
        return next(filter(None, (self.requests(wishes, most) for wishes in rounds)), [])

    def start_before(self, requests: list[float], most: int) -> list[float]:
        """These requests, led by the start. It is asked for as it is, even if it is a bound."""
        xs = dict.fromkeys([self.x_at(self.start), *requests])
        return [x for x in xs if x not in self._trail.values][:most]

    def _toward_bound(self, bound: float) -> float:
        """f is often undefined at a bound, so the point just inside comes first."""
        end = self.lower if bound == self._trail.lower else self.upper
        neighbour = self.neighbour(end, upward=end == self.lower)
        inside = self.x_at(next(self.closing_probes(end, neighbour), neighbour))
        if bound in self._trail.values or inside in (self._trail.lower, self._trail.upper):
            return bound
        return self._instead_of_bound(bound, inside, neighbour) if inside in self._trail.values else inside

    def _instead_of_bound(self, bound: float, inside: float, neighbour: float) -> float:
        """What to ask for once the point just inside has been evaluated."""
        return bound

    def is_met(self, u: float, neighbour: float) -> bool:
        """Whether a neighbour is as near as the user asked for: within the tolerance, or the next of their settings."""
        return abs(neighbour - u) <= self.tolerance(u) or self._axis.are_neighbours(self.x_at(u), self.x_at(neighbour))

    def first_stride(self, u: float) -> float:
        return max(self._least_stride, abs(u) / 8, self.spacing(u))

    def step_from_start(self, step: float) -> float:
        """A user's `step` as a distance in u. One that is within the tolerance becomes a step that meets it."""
        distance, tolerance = self._axis.tolerance(self.start, step), self.tolerance(self.start)
        return max(distance if distance > tolerance else JUST_INSIDE * tolerance, self.spacing(self.start))

    def scale(self, u: float) -> float:
        """The distance of which the default tolerance is a millionth."""
        if self._axis.log:
            return min(self.upper - self.lower, 1.0)
        size = min(self.upper - self.lower, max(abs(u), 1.0), SMALL_SCALE * max(abs(u), self._unit))
        for origin in self._origins:  # an infinite interval has no width, so the way from its start stands in
            size = min(size, max(abs(u - origin), 1.0))
        return size

    def tolerance(self, u: float) -> float:
        """How near a neighbour the user asked for."""
        if self._xtol is not None:
            return self._axis.tolerance(u, self._xtol)
        tolerance = DEFAULT_TOLERANCE * self.scale(u)
        return max(tolerance, 4 * math.ulp(u)) if self.horizons else tolerance

    def tolerance_in_x(self, x: float) -> float:
        """The same in the units of x. A horizon stands for a bound, and has none."""
        u = self._axis.position(x)
        return 0.0 if u in self.horizons else self.tolerance(u) * (x if self._axis.log else 1.0)

    def spacing(self, u: float) -> float:
        """The distance from u to the next point that can be set."""
        return self._axis.spacing(u)

    def reach(self, u: float) -> float:
        """How near a neighbour will do: the tolerance, unless points cannot be set that close."""
        return max(self.tolerance(u), self.spacing(u))

    def reaches_horizon(self, level: list[float]) -> bool:
        return level[0] in self.horizons or level[-1] in self.horizons

    def closing_probes(self, u: float, *neighbours: float) -> Iterator[float]:
        """For each of these sides of u that is still open, a point that would close it."""
        tolerance, spacing = self.tolerance(u), self.spacing(u)
        distance = max(JUST_INSIDE * tolerance - spacing / 2, spacing)
        for neighbour in neighbours:
            gap, probe = abs(neighbour - u), u + math.copysign(distance, neighbour - u)
            if gap <= tolerance or self._is_closed(u, neighbour):
                continue
            if self._axis.is_discrete and distance == spacing > 4 * math.ulp(u):
                probe = self._axis.position(self._axis.after(self.x_at(u), upward=neighbour > u))
            if abs(probe - u) < gap * (1 - 1e-6):
                yield probe

    def _is_closed(self, a: float, b: float) -> bool:
        axis = self._axis
        return (axis.is_discrete or axis.is_limited) and axis.is_closed(self.x_at(a), self.x_at(b))
