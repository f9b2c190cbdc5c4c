"""The one place where a method's generator is advanced, and the rules kept around every one of them.

A method yields a point, or several. The search keeps them inside the interval, answers those that it
has seen from memory, and hands out the rest in rounds, as far as the budget goes. When all are in, the
method is sent their values. If a round comes back with a point that was not asked for, the generator
has nothing to be sent, so a new one starts from the trail, which holds everything.
"""

from collections.abc import Generator, Iterable
from dataclasses import replace
from math import inf, isfinite, nan
from typing import TYPE_CHECKING, Any

from .report import report
from .result import Observation, Result, Status
from .trail import Trail

if TYPE_CHECKING:
    from .protocol import Method

_IDLE_LIMIT = 10_000  # requests in a row for points already seen: the method is going round in circles


class Search:
    """A method at work. `pending` is the rest of this round, in order of x, and empty at the end."""

    def __init__(
        self,
        method: "Method",
        workers: int,
        known: Iterable[Observation],
        nfev: int = 0,
        nit: int = 0,
        dial: float = 0.0,
    ) -> None:
        self.method = method
        self.nfev = nfev
        self.nit = nit
        self.arrived: list[Observation] = []
        self.trail = self._new_trail(known, workers, dial)
        self._grid = None
        if dial:
            from .grid import Grid  # rarely needed, and slow to import

            self._grid = Grid(0.0, dial, method.lower, method.upper)
        self._start()

    def take(self, observation: Observation) -> None:
        """Accept an observation for the pending point that is nearest to it."""
        x, pending, trail = observation[0], self.pending, self.trail
        self.nfev += 1
        if x in pending:
            pending.remove(x)
        else:
            self._off_request = True
            if (request := self.request_nearest(x)) is not None:
                pending.remove(request)
        if pending or self.arrived:
            self.arrived.append(observation)
            if pending:
                return
            for observation in in_order(self.arrived):
                trail._add(observation)
            self.arrived = []
        else:
            trail._add(observation)

        self.nit += 1
        trail.remaining = self.method.max_evals - self.nfev
        if self._off_request:
            self.trail = self._new_trail(trail.history, trail.workers, trail.dial)
            self._start()
        else:
            self.just_started = False
            self._advance()

    def request_nearest(self, x: float) -> float | None:
        return min(self.pending, key=lambda request: abs(request - x), default=None)

    def result(self, stopped: bool = False) -> Result:
        trail = self.trail
        if self.arrived:
            trail = self._new_trail(trail.history + in_order(self.arrived), trail.workers, trail.dial)
        status = Status.STOPPED if stopped else self.status
        result = report(trail, status, self.nfev, self.nit + bool(self.arrived), self.method.uses_slope)
        if result.status is Status.MAX_EVALS and trail.remaining > 0:
            result = replace(result, message="The method kept asking for points that it had seen.")
        return self.method.estimate(trail, result)

    def _new_trail(self, known: Iterable[Observation], workers: int, dial: float) -> Trail:
        method = self.method
        trail = Trail(method.lower, method.upper, method.maximize, workers, method.max_evals - self.nfev, dial)
        for observation in known:
            trail._add(observation)
        return trail

    def _start(self) -> None:
        trail = self.trail
        self.status = Status.RUNNING
        self.pending: list[float] = []
        self.just_started = True
        self._off_request = False
        self._request: float | list[float] | None = None
        self._waiting: list[float] = []
        self._steps = _only_point(trail) if trail.lower == trail.upper else self.method.steps(trail)
        self._advance()

    def _advance(self) -> None:
        """Run the method on until it needs an evaluation or ends."""
        trail, method, waiting, idle = self.trail, self.method, self._waiting, 0
        values = trail.values
        if trail.lowest == -inf:
            self.status = Status.UNBOUNDED
            return
        while not waiting and idle < _IDLE_LIMIT:
            idle += 1
            request = self._request
            try:
                request = self._steps.send(
                    values[request] if type(request) is float and not method.uses_slope else self._reply(request)
                )
            except StopIteration as end:
                self.status = Status.CONVERGED if end.value is None else Status(end.value)
                return
            if type(request) is not float or not trail.lower < request < trail.upper or self._grid:
                if isinstance(request, list | tuple):
                    self._request = points = [self._settable(x) for x in request]
                    waiting += points if method.repeats else (x for x in dict.fromkeys(points) if x not in values)
                    continue
                request = self._settable(request)
            self._request = request
            if request not in values or method.repeats:
                waiting.append(request)

        if not waiting or trail.remaining <= 0:
            self.status = Status.MAX_EVALS
        elif len(waiting) == 1:
            self.pending.append(waiting.pop())
        else:
            room = min(trail.workers, trail.remaining)
            self.pending = sorted(waiting[:room])
            del waiting[:room]

    def _settable(self, request: Any) -> float:
        x = min(max(float(request), self.trail.lower), self.trail.upper)
        if not isfinite(x):
            raise ValueError(f"{type(self.method).__name__} asked for x = {request!r}")
        return self._grid.nearest(x) if self._grid else x

    def _reply(self, request: float | list[float] | None) -> Any:
        if request is None:
            return None
        if isinstance(request, list):
            return tuple(map(self._reply, request))
        value = self.trail.values[request]
        return (value, self.trail.slopes.get(request, nan)) if self.method.uses_slope else value


def in_order(one_round: Iterable[Observation]) -> list[Observation]:
    """A round's observations in an order that does not depend on which finished first."""
    return sorted(one_round, key=lambda o: (o.x, o.f if o.f == o.f else inf))


def _only_point(trail: Trail) -> Generator[float, Any, Status]:
    if not trail.xs:
        yield trail.lower
    return Status.CONVERGED
