"""A success must be earned: the values that decide an answer must have been foreseen, or else be seen again.

1. The method searches as if f were exact, until it would claim a success.
2. The answer stands if the points around its deciding values predict them. Otherwise the oldest of them is evaluated
   again. Coarse readings can agree by chance, so they must do so twice. A pass and a fail predict nothing, so there
   both ends of the bracket are, and twice if it is very narrow.
3. If a repeat differs by enough to hide a wide stretch of x, the readings scatter, and handover.py takes over. A
   smaller difference only widens the bracket, as any error of f's does.
4. A failure must be seen again too, as mishaps.py says.

All this follows from the trail alone, so it holds across a resume, and for rolling workers.
"""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from ..core.judge import Judge, M
from ..core.method import Curve
from ..core.noise import MARGIN_OF_SCATTER, arithmetic
from ..core.phrases import phrase
from ..core.search import Again, Steps, verdict_of
from ..core.trail import Repeat, Trail
from ..core.verdict import Verdict, last_failure
from ..result import Observation, Result, Status
from . import mishaps
from .foresight import hidden, is_finer, miss, miss_by_slopes
from .handover import Partner, searched

ONE_STEP = 1.5  # steps of rounded readings: a difference below this is one step at most
_FINE = 0.1  # of the deciding difference: readings in finer steps seldom agree by chance
_FINE_FOR_ENDS = 0.3  # of their rise above a plateau: scatter that could agree by chance is too small to cause that
_VERY_NARROW = 1e-4  # of the interval: a bisection so long can afford to see its ends twice more
_BEYOND_A_MISS = 30  # times the distance between two readings that were meant for one x

OUTAGE = (
    "Evaluations have stopped working, even at an x that worked before. Once that is mended, `carry_on`, or give "
    "the run to a driver again: the latest failures are then taken back."
)


class Claim(NamedTuple):
    """What an answer rests on.

    Attributes:
        points: Those whose values decide it, the answer first.
        bracket: Where it is said to lie.
        difference: The least difference in value that decides it.
        witnesses: Sets of other points, each of which may predict it.
        failures: Those that keep the bracket from being narrower, or from lying elsewhere.
    """

    points: list[float]
    bracket: tuple[float, float]
    difference: float = 0.0
    witnesses: Sequence[Sequence[float]] = ()
    failures: Sequence[float] = ()


class Wary(Judge[M]):
    """A subclass says what an answer rests on, and makes the result of a search on exact values."""

    power: int  # of the distance from the answer, by which the heights grow
    share: float  # of the deciding difference, to which a value must be predicted
    wide: float  # of the interval: a stretch that a fit to readings could narrow

    def __init__(self, method: M) -> None:
        super().__init__(method)
        self._goal, self._finds_out = method.sought, method.finds_out

    def claim(self, trail: Trail, verdict: Verdict) -> tuple[Status, Claim]:
        raise NotImplementedError

    def height(self, trail: Trail, x: float) -> float:
        """How far the value at x is from being the answer's."""
        raise NotImplementedError

    def exact_result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        raise NotImplementedError

    def is_erratic(self, trail: Trail) -> bool:
        """Whether the values turn more often than the goal needs."""
        raise NotImplementedError

    def wild(self, trail: Trail, among: Container[float]) -> list[float]:
        """Those of these points whose neighbours contradict them, and that have not been seen again."""
        return []

    def looks_scattered(self, trail: Trail) -> bool:
        """Whether the values give such reason to suspect scatter that the repeat should not wait for the end."""
        return False

    def trail(self, history: Sequence[Observation] = (), dial: float = 0.0) -> Trail:
        trail = self._blank_trail(dial)
        trail.heeds_counts = self.method.heeds_failures
        trail.heeds_scatter = self._finds_out and not self._goal.is_pass_fail
        for observation in history:
            trail.add(observation)
        return trail

    def _blank_trail(self, dial: float) -> Trail:
        return super().trail((), dial)

    def steps(self, trail: Trail) -> Steps:
        return self._warily(trail) if self.method.heeds_failures else self.method.steps(trail)

    def result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        if self.is_in_outage(trail) and verdict.status is not Status.STOPPED:
            result = self.result(trail, Verdict(Status.STOPPED), nfev, nit)
            return replace(result, status=Status.IN_DOUBT, message=phrase(OUTAGE) + last_failure(trail))
        if self._has_handed_over(trail):
            return Partner(self.method, trail).result(verdict, nfev, nit)
        return self.exact_result(trail, verdict, nfev, nit)

    def scatters(self, trail: Trail) -> bool:
        return self.method.takes_replicates or self._has_handed_over(trail)

    def is_in_outage(self, trail: Trail) -> bool:
        return trail.failures_in_a_row > 0 and self.method.heeds_failures and mishaps.is_an_outage(trail)

    def is_estimate(self, result: Result) -> bool:
        return bool(result.model) if self._finds_out else super().is_estimate(result)

    def fitted_curve(self, result: Result) -> Curve | None:
        if self._finds_out and result.model:
            return Partner(self.method, self.trail(result.history)).fitted_curve()
        return super().fitted_curve(result)

    def _warily(self, trail: Trail) -> Steps:
        steps: Steps | None = None
        verdict: Verdict | None = None
        reply, revisions = None, trail.revisions
        while not self.is_in_outage(trail):
            if again := self._urgent(trail):
                yield _again(again, trail)
                continue
            if self._has_handed_over(trail):
                if (requests := Partner(self.method, trail).requests()) is None:
                    return Verdict(Status.CONVERGED)
                yield Again(requests)
                continue
            if steps is None or revisions != trail.revisions:  # the method cannot unlearn a value
                steps, verdict, reply, revisions = self.method.steps(trail), None, None, trail.revisions
            if verdict is None:
                try:
                    requests = steps.send(reply)
                except StopIteration as end:
                    verdict = verdict_of(end.value)
                else:
                    reply = yield self._with_spare_workers(requests, trail)
                    continue
            if not (checks := self._checks(trail, verdict)):
                return verdict
            if any(x not in trail.values for x in checks):
                steps = None
            yield _again(checks, trail)
        return Verdict(Status.IN_DOUBT)

    def _urgent(self, trail: Trail) -> list[float]:
        """Known points that are to be evaluated again before the search goes on."""
        if trail.lowest == math.inf:
            return []
        if mishaps.may_be_an_outage(trail):
            return [self._control(trail)]
        if not self._finds_out:
            return []
        if math.inf in trail.values.values():
            _, claim = self.claim(trail, Verdict(Status.RUNNING))
            low, high = claim.bracket
            inside = [x for x in trail.xs if low < x < high and trail.values[x] == math.inf]
            for x in (x for x in claim.failures if trail.lower < x < trail.upper):
                wall = inside if x in inside else mishaps.wall_from(trail, x, upward=x == high)
                is_new = x not in inside and not mishaps.is_believed(trail, wall)
                if mishaps.has_worked_since(trail, x) and (is_new or mishaps.is_stale(trail, wall)):
                    return [x]
        is_unsettled = len(_compared(trail)) < (2 if trail.scatter else 1)  # one repeat may differ little by chance
        return [self._control(trail)] if is_unsettled and self.looks_scattered(trail) else []

    def _with_spare_workers(self, requests: Any, trail: Trail) -> Any:
        """A worker that would stand idle makes the repeat that the answer so far would need, and may save a round."""
        if not (trail.workers > 1 and self._finds_out and trail.lowest < math.inf and isinstance(requests, list)):
            return requests
        new = [x for x in _again(list(map(trail.settable, requests)), trail) if x not in trail.values]
        if not 0 < len(new) < trail.room:
            return requests
        status, claim = self.claim(trail, Verdict(Status.CONVERGED))
        repeats = _again(self._unconfirmed(trail, status, claim), trail) if status.success else []
        return Again(new + repeats[: trail.room - len(new)])

    def _checks(self, trail: Trail, verdict: Verdict) -> list[float]:
        """What must be evaluated before the method's verdict can stand."""
        if trail.lowest == math.inf:
            return []
        status, claim = self.claim(trail, verdict)
        if checks := list(self._on_failures(trail, claim)):
            return checks[: trail.workers]
        if not (self._finds_out and (status.success or status is Status.IN_DOUBT)):
            return []
        if wild := self.wild(trail, {*claim.points, *claim.bracket}):
            return wild[: trail.workers]
        if status is Status.ROUNDING_LIMIT and not (trail.scatter or self.is_wide(trail, claim.bracket)):
            return []  # the bracket allows for the error already, and a fit could gain little
        return self._unconfirmed(trail, status, claim)[: trail.workers]

    def _on_failures(self, trail: Trail, claim: Claim) -> Iterator[float]:
        for x in claim.failures:
            if x in trail.bounds and not trail.axis.is_discrete:
                continue  # f is often undefined there, and it hides nothing
            if not mishaps.has_worked_since(trail, x):
                yield self._control(trail)
            elif self._finds_out and not mishaps.is_final(trail, x):
                yield x
            elif x in claim.bracket:
                yield from mishaps.beyond(trail, x, x == claim.bracket[1], self.method.tolerance_at(x, trail) or 0.0)

    def _control(self, trail: Trail) -> float:
        """A point that has worked. The answer so far is the one whose repeat says most."""
        return next((x for x in self.claim(trail, Verdict(Status.CONVERGED))[1].points), trail.best)

    def _unconfirmed(self, trail: Trail, status: Status, claim: Claim) -> list[float]:
        """The deciding points that are still to be seen again, the oldest first."""
        any_will_do = status is Status.ROUNDING_LIMIT  # no single value decides there
        seen = [repeat.x for repeat in _compared(trail) if repeat.x in claim.points or repeat.miss or any_will_do]
        wanted = self._repeats_wanted(trail, claim, any_will_do)
        if wanted <= len(seen):
            return []
        oldest_first = [x for x in trail.values if x in claim.points]
        return sorted(oldest_first, key=seen.count)[: wanted - len(seen)]

    def _repeats_wanted(self, trail: Trail, claim: Claim, is_a_plateau: bool) -> int:
        """Each time that the answer's value was foreseen saves one."""
        low, high = map(trail.axis.position, claim.bracket)
        times = 2 if 0 < high - low < _VERY_NARROW * self._span(trail) else 1
        if self._goal.is_pass_fail:
            return len(claim.points) * times
        if not trail.scatter and self._has_fine_readings(trail, claim, is_a_plateau):
            wanted = 1
        elif _is_one_step(trail, claim):  # such readings say no more than a pass and a fail
            wanted = 2 * times
        else:
            wanted = 2
        return wanted if trail.scatter else max(wanted - self._times_foreseen(trail, claim), 0)

    def _has_fine_readings(self, trail: Trail, claim: Claim, is_a_plateau: bool) -> bool:
        ends = [self.height(trail, x) for x in claim.bracket if is_a_plateau and x in trail.values]
        fine = max(_FINE * claim.difference, _FINE_FOR_ENDS * min(ends, default=0.0))
        return any(is_finer(trail.observed[x].f, fine) for x in chain(claim.points, *claim.witnesses))

    def _times_foreseen(self, trail: Trail, claim: Claim) -> int:
        """Once for each set of witnesses that predicts the answer's value, and once more if the slopes do."""
        (x, *deciding), slack = claim.points, self.share * claim.difference + arithmetic(trail)
        by_values = sum(len(others) > 1 and miss(trail, x, others) <= slack for others in claim.witnesses)
        by_slopes = any(miss_by_slopes(trail, x, other) <= slack for other in deciding)
        return by_values + by_slopes

    def _has_handed_over(self, trail: Trail) -> bool:
        """A repeat that missed its x may differ by f's shape alone. It counts only among values that fit no shape."""
        if not (trail.repeats and self._finds_out):
            return False
        differing = [each for each in trail.repeats if each.difference and (not each.miss or self.is_erratic(trail))]
        if not differing:
            return False
        repeat, position = max(differing, key=lambda each: each.difference), trail.axis.position
        missed = abs(position(repeat.x + repeat.miss) - position(repeat.x))
        return self._goal.is_pass_fail or self.hides_much(trail, repeat.difference, _BEYOND_A_MISS * missed)

    def hides_much(self, trail: Trail, error: float, least: float = 0.0) -> bool:
        """Whether an error of this size in f leaves x in doubt widely, and by more than the tolerance."""
        axis = trail.axis
        heights = {axis.position(x): self.height(trail, x) for x in trail.xs if trail.values[x] < math.inf}
        centre = min(heights, key=heights.__getitem__)
        least = max(least, axis.tolerance(centre, self.method.xtol or 0.0), 0.99 * axis.spacing(centre))
        return hidden(heights, MARGIN_OF_SCATTER * error, self.power) >= max(least, self.wide / 2 * self._span(trail))

    def is_wide(self, trail: Trail, bracket: tuple[float, float]) -> bool:
        low, high = map(trail.axis.position, bracket)
        return high - low > self.wide * self._span(trail)

    def _span(self, trail: Trail) -> float:
        lower, upper = map(trail.axis.position, searched(trail))
        return upper - lower


def _is_one_step(trail: Trail, claim: Claim) -> bool:
    """Whether the difference that decides is a single step of rounded readings."""
    last_places = max(arithmetic(trail), 8 * math.ulp(trail.observed[trail.best].f))
    return last_places < claim.difference < ONE_STEP * trail.quantum_at(claim.points[0])


def _compared(trail: Trail) -> list[Repeat]:
    """The repeats that worked both times. The others say nothing of scatter."""
    return [repeat for repeat in trail.repeats if max(repeat.before, repeat.value) < math.inf]


def _again(points: list[float], trail: Trail) -> Again:
    """A rolling worker may have one of them already."""
    return Again(x for x in dict.fromkeys(points) if x not in trail.in_flight)


def why_again(trail: Trail, x: float) -> str:
    """For a person who is asked for a point that has been evaluated, as a clause."""
    if trail.values[x] == math.inf:
        return "to see whether it failed by chance"
    if trail.failures_in_a_row:
        return "to see whether evaluations still work"
    return "to see whether the result repeats"
