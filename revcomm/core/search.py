"""The one loop that advances a method's generator, and the rules for requests.

1. A request is moved to where x can be set. If that point has been evaluated, it is answered from memory,
   unless it is asked for `Again`.
2. The rest become pending, as far as the workers and the budget go. Answers may come in any order.
3. An answer settles the request that it was given for, wherever x landed.
4. By rounds, the generator is sent its values once all are in. With rolling workers, each answer is a round.
5. If the generator cannot be sent what it asked for, because an x landed elsewhere or others are still in
   flight, a new one starts from the trail, which holds everything.
"""

from collections.abc import Container, Generator, Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite, isnan, nan, ulp
from typing import TYPE_CHECKING, Any, NamedTuple

from ..result import Observation, Result, Status
from .axis import NO_LIMITS, Answer, Limits
from .judge import Judge
from .misses import is_an_attempt, slight_misses
from .phrases import spelt, unspelt
from .strays import Strays, in_place_of, strays_of
from .trail import Trail
from .verdict import Verdict

if TYPE_CHECKING:
    from .method import Method

Steps = Generator[Any, Any, Verdict | Status | None]

_IDLE_LIMIT = 10_000  # requests in a row for points already seen: the method is going round in circles
_AS_ASKED, _OF_XTOL, _OF_GAP = 1e-9, 1e-3, 0.02  # of x, for a request that has only lost its last digits


class Again(list[float]):
    """Requests that are to be evaluated even if they have been before."""


class Landed(NamedTuple):
    """An observation, and the request that it answered, if it answered any."""

    observation: Observation
    request: float | None = None


class Search:
    """A method at work. It begins from the `known` observations, of which it has paid for `nfev`.

    If it is given the `verdict` that they led to, it has ended, and the method is not asked.

    Those that are `heeded` are an operator's answers, in order of arrival, and show what cannot be set.

    Attributes:
        pending: The requests in flight. There are none at the end.
        is_fresh: Whether a new search from the same observations would have just these requests.
    """

    def __init__(
        self,
        judge: Judge[Any],
        workers: int,
        known: Sequence[Landed],
        *,
        nfev: int = 0,
        nit: int = 0,
        limits: Limits = NO_LIMITS,
        heeded: Iterable[Landed] = (),
        rolling: bool = False,
        in_flight: Iterable[float] = (),
        verdict: Verdict | None = None,
    ) -> None:
        self.judge = judge
        self.method: Method = judge.method
        self.workers, self.limits, self.rolling = workers, limits, rolling
        self._heeded = list(heeded)
        self.nfev, self.nit = nfev, nit
        self.pending = list(in_flight)
        self._arrived: list[Landed] = []
        self._judged: dict[tuple[int, bool], Result] = {}  # the latest is kept, for a fit may take a second
        self._unspelt = unspelt()
        self._start(known, verdict)

    def take(self, observation: Observation, missed: float | None = None) -> None:
        """Accept the answer to the nearest pending request. `missed` is that request, if the operator missed it."""
        x = observation.x
        landed = Landed(observation, meant := x if missed is None else missed)
        request = (
            meant if meant in self.pending else min(self.pending, key=lambda each: abs(each - meant), default=None)
        )
        if request is not None:
            self.pending.remove(request)
        self.nfev += 1
        self.is_fresh = False
        self._arrived.append(landed)
        self._heeded.append(landed)
        if x != request and self._place(landed, self.trail) != request:
            self._in_step = False
        if self.trail.axis.misses or self._strays:  # this answer may bear out a miss, or displace a stray
            self._in_step = False
        if self.rolling or not self.pending:
            self._end_round()

    @property
    def wants_more(self) -> bool:
        """Whether the method has not finished, even if the budget has."""
        return self._verdict.status in (Status.RUNNING, Status.MAX_EVALS)

    @property
    def answers(self) -> list[Answer]:
        return _read_back(self._heeded, self.trail)

    def whole_trail(self) -> Trail:
        """The trail, with the answers of a round that is not yet complete."""
        return self._seen(self._known + in_order(self._arrived))[0] if self._arrived else self.trail

    def result(self, stopped: bool = False) -> Result:
        moment, trail = (self.nfev, stopped), self.whole_trail()
        if (result := self._judged.get(moment)) is None:
            verdict = Verdict(Status.STOPPED) if stopped else self._verdict
            nit = self.nit + 1 if self._arrived else self.nit
            result = unspelt().run(self.judge.result, trail, verdict, self.nfev, nit)
            self._judged = {moment: result}
        if (message := spelt(result.message)) != result.message:
            result = replace(result, message=message)
        return self._signed(self.method.estimate(trail, self._signed(result)))

    def _signed(self, result: Result) -> Result:
        return result if result.method is self.method else replace(result, method=self.method)

    def _end_round(self) -> None:
        arrived, self._arrived = in_order(self._arrived), []
        self.nit += 1
        if not self._in_step:
            return self._start(self._known + arrived)
        self._known += arrived
        for landed in arrived:
            self._add(landed, self.trail)
        self.trail.remaining = self.method.max_evals - self.nfev
        self.is_fresh = self.method.repeats or (bool(self.trail.repeats) and self.judge.scatters(self.trail))
        self._advance()

    def _start(self, known: Sequence[Landed], verdict: Verdict | None = None) -> None:
        self._known, (self.trail, self._strays) = list(known), self._seen(known)
        self._verdict = verdict or Verdict(Status.RUNNING)
        self._rounds = _rounds(self.judge, self.trail, self._strays)
        self.is_fresh = self._in_step = not (self.rolling or self.pending or verdict)
        if not verdict and (self.rolling or not self.pending):
            self._advance()

    def _advance(self) -> None:
        try:
            self.pending += self._unspelt.run(next, self._rounds)
        except StopIteration as end:
            self.pending, self._verdict = [], end.value

    def _seen(self, known: Sequence[Landed]) -> tuple[Trail, Strays]:
        """The trail, less the strays that say no more; and the other strays. To a fit, every reading counts."""
        trail = self._trail_of(known)
        strays = strays_of(trail, (Answer(request, each.x) for each, request in known if request is not None))
        if not strays or self.judge.scatters(trail):
            return trail, {}
        if spent := {x for x, untried in strays.items() if not untried}:
            trail = self._trail_of(known, spent)
        return trail, {x: untried for x, untried in strays.items() if untried}

    def _trail_of(self, known: Sequence[Landed], left_out: Container[float] = ()) -> Trail:
        trail = self.judge.trail((), self.limits.dial)
        for landed in known:
            if landed.observation.x in left_out:
                trail.add(landed.observation, at=nan)  # in the history alone
            else:
                self._add(landed, trail)
        misses = self.limits.misses
        if not self.method.takes_replicates:  # to such a method, any landing is as good a reading
            misses += tuple(slight_misses(_read_back(self._heeded, trail), trail))
        if misses or self.limits.digits:
            trail.put_on(replace(trail.axis, digits=self.limits.digits, misses=misses))
        trail.workers, trail.remaining = self.workers, self.method.max_evals - self.nfev
        trail.in_flight = tuple(self.pending)
        return trail

    def _add(self, landed: Landed, trail: Trail) -> None:
        observation, request = landed
        if request == observation.x:
            return trail.add(observation, request)
        is_a_try = (
            request is not None and request in trail.values and is_an_attempt(Answer(request, observation.x), (), trail)
        )
        trail.add(observation, self._place(landed, trail), request if is_a_try else None)

    def _place(self, landed: Landed, trail: Trail) -> float:
        """Where an observation counts as made: at its request, if it differs only as a setting that is read back does.

        A method that cannot begin afresh at no cost is spared that for a request that has lost its last digits.
        """
        (x, _, _), request = landed
        if request is not None and trail.axis.setting_of(x) == request:
            return request
        if request is not None and trail.axis.has_own_settings and not trail.bounds[0] <= x <= trail.bounds[1]:
            return request if is_an_attempt(Answer(request, x), (), trail) else x  # just past the last setting
        if request is not None and not (self.method.rolls or self.method.repeats):
            gap = min(
                (abs(other - request) for other in trail.neighbours(request) if other in trail.values), default=inf
            )
            if abs(x - request) <= min(max(_AS_ASKED * abs(x), _OF_XTOL * (self.method.xtol or 0.0)), _OF_GAP * gap):
                return request
        twins = (trail.axis.setting_of(x), *(other for other in trail.neighbours(x) if other in trail.values))
        same = (twin for twin in twins if 0 < abs(twin - x) <= 2 * ulp(x))  # 0.1 * 3 is 0.3
        return x if x in trail.values else next(same, x)


def verdict_of(returned: Verdict | Status | None) -> Verdict:
    """What a method's `steps` has returned."""
    return returned if isinstance(returned, Verdict) else Verdict(Status(returned or Status.CONVERGED))


def _read_back(answers: list[Landed], trail: Trail) -> list[Answer]:
    """A slight error in reading a setting back is no miss."""
    setting_of = trail.axis.setting_of
    return [Answer(setting_of(request), setting_of(each.x)) for each, request in answers if request is not None]


def in_order(one_round: list[Landed]) -> list[Landed]:
    """A round's observations in an order that does not depend on which finished first."""
    if len(one_round) == 1:
        return one_round
    return sorted(one_round, key=lambda landed: (landed.observation.x, inf if isnan(f := landed.observation.f) else f))


def _rounds(judge: Judge[Any], trail: Trail, strays: Strays) -> Generator[list[float], None, Verdict]:
    """The method's requests as rounds of new points. Each round must be in the trail before the next is taken."""
    method, steps = judge.method, _only_point(trail) if trail.lower == trail.upper else judge.steps(trail)
    reply: Any = None
    idle = 0
    while trail.lowest > -inf and idle < _IDLE_LIMIT:
        try:
            request = steps.send(reply)
        except StopIteration as end:
            verdict = verdict_of(end.value)
            if not strays or (answer := judge.result(trail, verdict, 0, 0).x) not in strays:
                return verdict
            request = [answer]  # so the settings beside it are tried, and then the search begins afresh
        if strays and isinstance(request, list):
            request = type(request)(in_place_of(request, strays))
        several, is_anew = isinstance(request, (list, tuple)), method.repeats or isinstance(request, Again)
        points, waiting = [], []
        for wish in request if several else (request,):
            if isnan(wish) or not isfinite(x := trail.settable(float(wish))):
                raise ValueError(f"{type(method).__name__} asked for x = {wish!r}")
            if is_anew or not (x in trail.values or x in trail.in_flight or x in waiting):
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
