"""`Threshold`: the last setting that passes.

1. A pass is believed, and overrules any failure at or before it. So the answer lies between the last pass and the
   first failure beyond that, or else a bound.
2. That gap is bisected, or narrowed by Larkin's method where f is a number.
3. Once it is closed, a bound that is still untried is tried, and the failure is tried again until it is confirmed.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal

from ..core.goal import Goal
from ..core.method import optional
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Observation, Status
from .shared.crossing import Crossing, Sides
from .shared.larkin import closing, estimate, narrow
from .shared.scale import Scale

_NEAR_A_BOUND = 64  # a gap of this part of the interval, that still has so many tolerances, is leapt

NOT_A_VERDICT = "f at x = {!r} is {!r}, and not a pass or a fail. For a number, give `at_least` or `at_most`."
FOUND = "x = {:.10g} is the {} that passed{}, and {:.10g} failed{}."
BOUND_PASSED = "The bound x = {:.10g} passed."
LAST_PASSED = "x = {:.10g} passed, and is the last setting in the interval."
WIDEN = " Widen the interval if x may go beyond it, or check the setting of `find`."
NONE_BEYOND = "x = {:.10g} passed, and nothing beyond it could be tried."
NONE_PASS = "Nothing clearly passed, not even x = {:.10g}. Check the interval, and the setting of `find`."
WITHIN_BARS = " Some readings are within three error bars of the limit."
NEAREST = " The nearest value was {:.10g}, at x = {:.10g}."
FAILED_TOO = " x = {:.10g} failed too, though one beyond it passed. If failures come by chance, raise `confirm`."


@dataclass(frozen=True)
class Threshold(Crossing):
    """The largest or the smallest x that passes. f returns True or False, or a number that is held against a limit.

    Its x has always passed, and its bracket ends at a failure. NaN fails, and so does a skipped error. If the bound
    passes the status is `AT_BOUND`, and if nothing does it is `NO_CROSSING`.

    Attributes:
        at_least: The least value that passes, if f returns a number.
        at_most: The greatest value that passes. Give only one of the two limits.
        find: "largest" if small x pass and large ones fail, or "smallest" for the reverse.
        confirm: How many times the failure that decides the answer must fail. One pass overrules it.
        xtol: By default 1e-6·min(upper − lower, max(1, |x|)). With `log` it is relative.
        resolution: Ask only for `lower` + k·`resolution`, and stop at two settings side by side.
        log: Search in log x.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
        skip_nan: Take NaN, or a skipped error, to say nothing about x, and work around it.
        guess: The first point.
        step: About how far off `guess` may be. With `log` it is relative.
    """

    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    find: Literal["largest", "smallest"] = "largest"
    confirm: int = 1
    xtol: float | None = None
    resolution: float | None = None
    log: bool = False
    choices: Sequence[float] | None = optional(None)
    skip_nan: bool = optional(False)
    guess: float | None = optional(None)
    step: float | None = optional(None)

    takes_replicates: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.at_least is not None and self.at_most is not None:
            raise ValueError(phrase("give `at_least` or `at_most`, and not both"))
        if self.level is not None:
            self._number("at_most" if self.at_least is None else "at_least")
        if self.find not in ("largest", "smallest"):
            raise ValueError(f'find must be "largest" or "smallest", not {self.find!r}')
        self._count("confirm", least=1)
        self._flag("skip_nan")

    @property
    def repeats(self) -> bool:  # type: ignore[override]
        """A point is asked for again only to confirm that it fails."""
        return self.confirm > 1

    @property
    def level(self) -> float | None:
        """The limit, if f is a number."""
        return self.at_most if self.at_least is None else self.at_least

    @property
    def sought(self) -> Goal:
        if self.level is None:
            return Goal(f"the {self.find} {{x}} that passes", is_pass_fail=True)
        side = "most" if self.at_least is None else "least"
        return Goal(f"the {self.find} {{x}} at which {{f}} is at {side} {{level}}", level=self.level)

    def excess(self, f: float) -> float:
        """Zero or less passes."""
        if self.at_least is not None:
            return self.at_least - f
        return 0.5 - f if self.at_most is None else f - self.at_most

    def vetted(self, observation: Observation) -> Observation:
        x, f, _ = observation
        if self.level is None and f not in (0, 1) and not math.isnan(f):
            raise ValueError(phrase(NOT_A_VERDICT, x, f))
        return observation

    def requests(self, trail: Trail) -> list[float]:
        sides, passed, failed = self._gap(trail)
        points, workers = sides.points, trail.workers
        for wishes, most in (self._wishes(sides, passed, failed, workers), workers), ([passed, failed], 1):
            if requests := points.requests(wishes, most):
                return requests
        if points.values.get(failed, 0.0) <= 0 or failed in sides.hidden:
            return []
        x = points.x_at(failed)
        attempts = _failures_at(trail, x) + sum(miss.request == x for miss in trail.axis.misses)
        return [x] * min(self.confirm - attempts, workers)

    def finding(self, trail: Trail) -> Verdict:
        sides, passed, failed = self._gap(trail)
        points = sides.points
        (low, high), x, beyond = sorted((passed, failed)), points.x_at(passed), points.x_at(failed)
        if not (passed in sides.clear and points.values[passed] <= 0):
            nearest = trail.observed.get(trail.best) if self.level is not None else None
            message = phrase(NONE_PASS, x) + (NEAREST.format(nearest.f, nearest.x) if nearest else "")
            message += WITHIN_BARS if sides.hidden else ""
            return Verdict(Status.NO_CROSSING, math.nan, message, (points.x_at(low), points.x_at(high)))
        if passed == failed:
            return self._all_passed(trail, x)
        times = f" {count} times" if (count := _failures_at(trail, beyond)) > 1 else ""
        words = FOUND.format(x, self.find, self._value(trail, x), beyond, times + self._value(trail, beyond))
        before = (u for u in points.xs if (u < low if passed == low else u > high) and u not in sides.hidden)
        strays = [u for u in before if points.values[u] > 0]
        remark = phrase(FAILED_TOO, points.x_at(strays[0])) if strays else ""
        return sides.verdict(x, low, high, words)._replace(remark=remark)

    def _all_passed(self, trail: Trail, x: float) -> Verdict:
        bound = self.upper if self.find == "largest" else self.lower
        bracket = min(x, bound), max(x, bound)
        if x == bound:
            return Verdict(Status.AT_BOUND, x, phrase(BOUND_PASSED + WIDEN, x), bracket)
        if trail.axis.are_neighbours(x, bound):
            return Verdict(Status.AT_BOUND, x, phrase(LAST_PASSED + WIDEN, x), bracket)
        return Verdict(Status.TOL_TOO_SMALL, x, NONE_BEYOND.format(x), bracket)

    def _gap(self, trail: Trail) -> tuple[Sides, float, float]:
        """The last clear pass, and the first clear failure beyond it. A bound stands in for either."""
        sides = Sides(points := Scale.of(trail, self.guess, self.xtol), may_scatter=False)
        onward = 1 if self.find == "largest" else -1
        first, last = (points.lower, points.upper)[::onward]
        decided = [u for u in points.xs[::onward] if u not in sides.hidden]
        count = max((k for k, u in enumerate(decided, 1) if points.values[u] <= 0), default=0)
        return sides, decided[count - 1] if count else first, decided[count] if count < len(decided) else last

    def _wishes(self, sides: Sides, passed: float, failed: float, workers: int) -> list[float]:
        points = sides.points
        low, high = sorted((passed, failed))
        if hidden := [u for u in sides.hidden if low <= u <= high]:
            return list(sides.approach(low, high, hidden))
        if not closing(points, low, high):
            return []
        crossing = (math.nan, math.nan) if self.level is None else estimate(points, low, high)
        untried = [end for end in (low, high) if end not in points.values]
        part = points.upper / _NEAR_A_BOUND - points.lower / _NEAR_A_BOUND
        is_near = _NEAR_A_BOUND * points.reach(low) < high - low <= part
        if passed in untried and math.isnan(crossing[0]):  # that nothing passes is one more outcome to tell apart
            low, high = sorted((passed - math.copysign(points.spacing(passed), failed - passed), failed))
        wishes = narrow(points, low, high, crossing, workers)
        return untried + wishes if is_near and math.isnan(crossing[0]) else wishes

    def _value(self, trail: Trail, x: float) -> str:
        is_number = self.level is not None and x in trail.observed and not math.isnan(trail.observed[x].f)
        return f" with f = {trail.observed[x].f:.10g}" if is_number else ""


def _failures_at(trail: Trail, x: float) -> int:
    return sum(trail.value_of(each) > 0 for each in trail.history if trail.axis.setting_of(each.x) == x)
