"""The one loop that advances a method's generator, and the rules for requests.

1. A request is moved to where x can be set. If that point has been evaluated, it is answered from memory.
2. The rest become pending, as far as the workers and the budget go. Answers may come in any order.
3. An answer settles the request that it was given for, wherever x landed.
4. By rounds, the generator is sent its values once all are in. With rolling workers, each answer is a round.
5. If the generator cannot be sent what it asked for, because an x landed elsewhere or others are still in
   flight, a new one starts from the trail, which holds everything.
"""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite, isnan, nan
from typing import TYPE_CHECKING, Any

from ..result import Observation, Result, Status
from .axis import NO_LIMITS, Answer, Limits
from .judge import Judge
from .misses import slight_misses
from .phrases import spelt, unspelt
from .trail import Trail
from .verdict import Verdict

if TYPE_CHECKING:
    from .method import Method

Steps = Generator[Any, Any, Verdict | Status | None]

_IDLE_LIMIT = 10_000  # requests in a row for points already seen: the method is going round in circles


class Search:
    """A method at work. It begins from the `known` observations, of which it has paid for `nfev`.

    If it is given the `verdict` that they led to, it has ended, and the method is not asked.

    The `answers` are those that an operator has given, with their requests, and show what cannot be set.

    Attributes:
        pending: The requests in flight. There are none at the end.
        is_fresh: Whether a new search from the same observations would have just these requests.
    """

    def __init__(
        self,
        judge: Judge[Any],
        workers: int,
        known: Sequence[Observation],
        *,
        nfev: int = 0,
        nit: int = 0,
        limits: Limits = NO_LIMITS,
        answers: Iterable[Answer] = (),
        rolling: bool = False,
        in_flight: Iterable[float] = (),
        verdict: Verdict | None = None,
    ) -> None:
        self.judge = judge
        self.method: Method = judge.method
        self.workers, self.limits, self.rolling = workers, limits, rolling
        self._answers = list(answers)
        self.nfev, self.nit = nfev, nit
        self.pending = list(in_flight)
        self._arrived: list[Observation] = []
        self._start(known, verdict)

    def take(self, observation: Observation, request: float | None, missed: float | None = None) -> None:
        """Accept the answer to a pending request, or to none. `missed` is the request, if the operator missed it."""
        if request is not None:
            self.pending.remove(request)
        self.nfev += 1
        self.is_fresh = False
        self._arrived.append(observation)
        self._answers.append(Answer(observation.x if missed is None else missed, observation.x))
        if observation.x != request and self.trail.axis.setting_of(observation.x) != request:
            self._in_step = False
        if self.trail.axis.misses:  # this answer may bear them out or not
            self._in_step = False
        if self.rolling or not self.pending:
            self._end_round()

    @property
    def wants_more(self) -> bool:
        """Whether the method has not finished, even if the budget has."""
        return self._verdict.status in (Status.RUNNING, Status.MAX_EVALS)

    @property
    def answers(self) -> list[Answer]:
        return _read_back(self._answers, self.trail)

    def request_nearest(self, x: float) -> float | None:
        if x in self.pending:
            return x
        return min(self.pending, key=lambda request: abs(request - x), default=None)

    def whole_trail(self) -> Trail:
        """The trail, with the answers of a round that is not yet complete."""
        return self._trail_of(self.trail.history + in_order(self._arrived)) if self._arrived else self.trail

    def result(self, stopped: bool = False) -> Result:
        trail = self.whole_trail()
        verdict = Verdict(Status.STOPPED) if stopped else self._verdict
        result = self.judge.result(trail, verdict, self.nfev, self.nit + 1 if self._arrived else self.nit)
        result = self.method.estimate(trail, replace(result, message=spelt(result.message), method=self.method))
        return result if result.method else replace(result, method=self.method)  # `estimate` may make a new one

    def _end_round(self) -> None:
        arrived, self._arrived = in_order(self._arrived), []
        self.nit += 1
        if not self._in_step:
            return self._start(self.trail.history + arrived)
        for observation in arrived:
            self.trail.add(observation)
        self.trail.remaining = self.method.max_evals - self.nfev
        self.is_fresh = self.method.repeats
        self._advance()

    def _start(self, known: Sequence[Observation], verdict: Verdict | None = None) -> None:
        self.trail = self._trail_of(known)
        self._verdict = verdict or Verdict(Status.RUNNING)
        self._rounds = _rounds(self.judge, self.trail)
        self.is_fresh = self._in_step = not (self.rolling or self.pending or verdict)
        if not verdict and (self.rolling or not self.pending):
            self._advance()

    def _advance(self) -> None:
        try:
            self.pending += unspelt(self._rounds.__next__)
        except StopIteration as end:
            self.pending, self._verdict = [], end.value

    def _trail_of(self, history: Sequence[Observation]) -> Trail:
        trail = self.judge.trail(history, self.limits.dial)
        misses = self.limits.misses
        if not self.method.takes_replicates:  # to such a method, any landing is as good a reading
            misses += tuple(slight_misses(_read_back(self._answers, trail), trail))
        if misses or self.limits.digits:
            trail.put_on(replace(trail.axis, digits=self.limits.digits, misses=misses))
        trail.workers, trail.remaining = self.workers, self.method.max_evals - self.nfev
        trail.in_flight = tuple(self.pending)
        return trail


def _read_back(answers: list[Answer], trail: Trail) -> list[Answer]:
    """A slight error in reading a setting back is no miss."""
    setting_of = trail.axis.setting_of
    return [Answer(setting_of(request), setting_of(x)) for request, x in answers]


def in_order(one_round: list[Observation]) -> list[Observation]:
    """A round's observations in an order that does not depend on which finished first."""
    return sorted(one_round, key=lambda o: (o.x, o.f if o.f == o.f else inf)) if len(one_round) > 1 else one_round


def _rounds(judge: Judge[Any], trail: Trail) -> Generator[list[float], None, Verdict]:
    """The method's requests as rounds of new points. Each round must be in the trail before the next is taken."""
    method, steps = judge.method, _only_point(trail) if trail.lower == trail.upper else judge.steps(trail)
    reply: Any = None
    idle = 0
    while trail.lowest > -inf and idle < _IDLE_LIMIT:
        try:
            request = steps.send(reply)
        except StopIteration as end:
            return end.value if isinstance(end.value, Verdict) else Verdict(Status(end.value or Status.CONVERGED))
        several = isinstance(request, (list, tuple))
        points, waiting = [], []
        for wish in request if several else (request,):
            if isnan(wish) or not isfinite(x := trail.settable(float(wish))):
                raise ValueError(f"{type(method).__name__} asked for x = {wish!r}")
            if method.repeats or not (x in trail.values or x in trail.in_flight or x in waiting):
                waiting.append(x)
            points.append(x)
        idle = 0 if waiting else idle + 1
        while waiting or trail.in_flight:
            if trail.remaining <= 0:
                return Verdict(Status.MAX_EVALS)
            room = trail.room
            yield sorted(waiting[:room])
            del waiting[:room]
            if trail.lowest == -inf:
                return Verdict(Status.UNBOUNDED)
        replies = _with_slopes(points, trail) if method.uses_slope else trail.values
        reply = tuple(map(replies.get, points)) if several else replies[x]
    return _going_in_circles(trail) if idle == _IDLE_LIMIT else Verdict(Status.UNBOUNDED)


def _with_slopes(points: list[float], trail: Trail) -> dict[float, Any]:
    return {x: (trail.values[x], trail.slopes.get(x, nan)) for x in points}


def _going_in_circles(trail: Trail) -> Verdict:
    best = trail.best
    if trail.lowest < inf and trail.axis.is_limited and all(trail.is_closed(best, x) for x in trail.neighbours(best)):
        return Verdict(Status.TOL_TOO_SMALL)
    return Verdict(Status.MAX_EVALS, message="The method kept asking for points that it had seen.")


def _only_point(trail: Trail) -> Steps:
    if not trail.xs:
        yield trail.lower
    return Status.CONVERGED
