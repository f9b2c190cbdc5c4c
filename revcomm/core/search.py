"""The one place where a method's generator is advanced, and the rules kept around every one of them.

A method yields a point, or several. The search keeps them inside the interval, answers those that it
has seen from memory, and hands out the rest in rounds, as far as the budget goes. When all are in, the
method is sent their values. If a round comes back with a point that was not asked for, the generator
has nothing to be sent, so a new one starts from the trail, which holds everything.
"""

from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from math import inf, isfinite, nan
from typing import TYPE_CHECKING, Any

from ..result import Observation, Result, Status
from .checks import observe
from .trail import Trail
from .verdict import report

if TYPE_CHECKING:
    from .method import Method

_IDLE_LIMIT = 10_000  # requests in a row for points already seen: the method is going round in circles


class Search:
    """A method at work. `pending` is the rest of this round, in order of x, and empty at the end."""

    pending: list[float]
    status: Status
    _rounds: Generator[list[float], None, Status]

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
        self._start(self._new_trail(known, workers, dial))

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
            self._start(self._new_trail(trail.history, trail.workers, trail.dial))
        else:
            self.just_started = False
            self._advance()

    def take_all(self, f: Callable[[float], Any]) -> None:
        """Answer every request with f. With one worker, and no stray answers, most of `take` can be spared."""
        trail, rounds, most = self.trail, self._rounds, self.method.max_evals
        while self.pending:
            x = self.pending[0]
            trail._add(observe(x, f(x)))
            self.nfev = self.nit = nfev = self.nfev + 1
            trail.remaining = most - nfev
            try:
                self.pending = next(rounds)
            except StopIteration as end:
                self.pending, self.status = [], end.value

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

    def _start(self, trail: Trail) -> None:
        self.trail = trail
        self.status = Status.RUNNING
        self.pending = []
        self.just_started = True
        self._off_request = False
        self._rounds = _rounds(self.method, trail)
        self._advance()

    def _advance(self) -> None:
        try:
            self.pending = next(self._rounds)
        except StopIteration as end:
            self.status = end.value


def _rounds(method: "Method", trail: Trail) -> Generator[list[float], None, Status]:
    """The method's requests as rounds of new points. Each round must be in the trail before the next is taken."""
    lower, upper, values = trail.lower, trail.upper, trail.values
    steps = _only_point(trail) if lower == upper else method.steps(trail)
    plain = not (trail.dial or method.uses_slope)
    reply: Any = None
    idle = 0
    while trail.lowest > -inf:
        try:
            request: Any = steps.send(reply)
        except StopIteration as end:
            return Status.CONVERGED if end.value is None else Status(end.value)
        usual = plain and type(request) is float and lower < request < upper and request not in values
        if usual and trail.remaining > 0:  # spare it the cost of all that follows
            yield [request]
            reply, idle = values[request], 0
            continue

        several: bool = isinstance(request, list | tuple)
        points = [_settable(x, method, trail) for x in (request if several else [request])]
        waiting = points[:] if method.repeats else [x for x in dict.fromkeys(points) if x not in values]
        idle = 0 if waiting else idle + 1
        while waiting and trail.remaining > 0:
            room = min(trail.workers, trail.remaining)
            yield sorted(waiting[:room])
            del waiting[:room]
            if trail.lowest == -inf:
                return Status.UNBOUNDED
        if waiting or idle == _IDLE_LIMIT:
            return Status.MAX_EVALS
        replies = [(values[x], trail.slopes.get(x, nan)) if method.uses_slope else values[x] for x in points]
        reply = tuple(replies) if several else replies[0]
    return Status.UNBOUNDED


def _settable(request: Any, method: "Method", trail: Trail) -> float:
    x = min(max(float(request), trail.lower), trail.upper)
    if not isfinite(x):
        raise ValueError(f"{type(method).__name__} asked for x = {request!r}")
    if trail.dial:
        from .grid import Grid  # rarely needed, and slow to import

        on_the_dial = Grid(0.0, trail.dial, trail.lower, trail.upper).nearest(x)
        if on_the_dial in trail.values or trail._stand_in(on_the_dial) == on_the_dial:
            return on_the_dial
        return trail._stand_in(x)  # the evaluated points are off its grid
    return x


def in_order(one_round: Iterable[Observation]) -> list[Observation]:
    """A round's observations in an order that does not depend on which finished first."""
    return sorted(one_round, key=lambda o: (o.x, o.f if o.f == o.f else inf))


def _only_point(trail: Trail) -> Generator[float, Any, Status]:
    if not trail.xs:
        yield trail.lower
    return Status.CONVERGED
