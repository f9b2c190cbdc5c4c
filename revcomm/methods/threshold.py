"""`Threshold`: the last setting that passes.

1. A pass is believed, and overrules any failure at or before it. So the answer lies between the last pass and the
   first failure beyond that, or else a bound.
2. That gap is bisected, or narrowed by Larkin's method where f is a number. Doubtful points divide it: see sides.py.
3. From a guess, or along an infinite side, the trials go out in growing strides: see leash.py.
4. Once the gap is closed, a bound that is still untried is tried, and the failure is tried again until it is confirmed.
5. If the far bound passes, the near end must pass too, or else `find` is the wrong way round.
6. If nothing has passed, but a number comes nearer to the limit elsewhere, look there: see outward.py.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal

from ..core.checks import require_find
from ..core.digits import apart
from ..core.goal import Goal
from ..core.method import optional
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import MESSAGES, Verdict, why_it_failed
from ..result import Status
from .shared.crossing import Crossing
from .shared.larkin import closing, estimate, narrow
from .shared.leash import held, leash
from .shared.outward import outward
from .shared.scale import Scale
from .shared.sides import Sides

_NEAR_A_BOUND = 64  # a gap of this part of the interval, that still has so many tolerances, is leapt
_ON_THE_SAFE_SIDE = 0.1  # of the tolerance
_NO_ESTIMATE = math.nan, math.nan

FOUND = "x = {} is the {} that passed{}, and {} failed{}."
BOUND_PASSED = "The bound x = {:.10g} passed."
LAST_PASSED = "x = {:.10g} passed, and is the last setting in the interval."
WIDEN = " Widen the interval if x may go beyond it, or check the setting of `find`."
OTHER_WAY = "x = {} passed, but {} failed, so the test seems to run the other way. Set `find` to {}."
NONE_BEYOND = "x = {:.10g} passed, and nothing beyond it could be tried."
NONE_PASS = "Nothing clearly passed, not even x = {:.10g}. Check the interval, and the setting of `find`."
WITHIN_BARS = " Some readings are within three error bars of the limit."
NEAREST = " The nearest value was {:.10g}, at x = {:.10g}."
UNTRIED = " Nothing {} x = {:.10g} was tried. If x may pass there, give a `guess` there."
NAN_FAILS = " NaN counts as a failure. If it says nothing about x, give `skip_nan`."
NONE_FAIL = "Every trial passed, up to x = {:.10g}. Check the test, and the setting of `find`."
SKIPPED = "x = {} is the {} that passed. The change may be anywhere from there to {}: {} gave no result."
NO_RESULT = " {} gave no result."


@dataclass(frozen=True)
class Threshold(Crossing):
    """The largest or the smallest x that passes. f returns True or False, or a number that is held against a limit.

    Its x has always passed, and its bracket ends at a failure, or else at the bound. NaN and skipped errors fail,
    unless you give `skip_nan`. If the bound passes the status is `AT_BOUND`, and if nothing does it is `NO_CROSSING`.

    Either side of the interval may be infinite. Then, or from a `guess`, the trials go out in growing strides.

    Attributes:
        at_least: The least value that passes, if f returns a number.
        at_most: The greatest value that passes. Give only one of the two limits.
        find: "largest" if small x pass and large ones fail, or "smallest" for the reverse.
        confirm: How many times the failure that decides the answer must fail. One pass overrules it.
        xtol: By default as in `Auto`: about six digits of x. With `log` it is relative.
        resolution: Ask only for `lower` + k·`resolution`, and stop at two settings side by side.
        log: Search in log x.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
        skip_nan: Take NaN, or a skipped error, to say nothing about x, and work around it.
        guess: The first point. From there x at most triples at each round, unless `step` is longer.
        step: About how far off `guess` may be, and so the first stride. With `log` it is relative.
        repeatable: f gives the same value at the same x, so spend nothing on finding that out.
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
    repeatable: bool = optional(False)

    allows_infinite_bounds: ClassVar[bool] = True
    takes_replicates: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.at_least is not None and self.at_most is not None:
            raise ValueError(phrase("give `at_least` or `at_most`, and not both"))
        if self.level is not None:
            self._number("at_most" if self.at_least is None else "at_least")
        require_find(self.find)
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
            return Goal(f"the {self.find} {{x}} that passes", is_pass_fail=True, find=self.find)
        side = "most" if self.at_least is None else "least"
        return Goal(f"the {self.find} {{x}} at which {{f}} is at {side} {{level}}", level=self.level, find=self.find)

    def excess(self, f: float) -> float:
        """Zero or less passes."""
        if self.at_least is not None:
            return self.at_least - f
        return 0.5 - f if self.at_most is None else f - self.at_most

    def requests(self, trail: Trail) -> list[float]:
        sides, passed, failed = self._gap(trail)
        points, workers = sides.points, trail.workers
        if requests := self._within(trail, sides, passed, failed):
            return requests
        if passed == failed and _has_passed(sides, passed):
            if requests := self._at_the_near_end(trail, sides, passed):
                return requests
            failed = self._nearest(sides)
        if failed in sides.clear and points.values[failed] > 0:
            x = points.x_at(failed)
            if (wanted := self.confirm - self._attempts(trail, x)) > 0:
                return [x] * min(wanted, workers)
        if self._may_pass_elsewhere(sides, passed):
            return points.first_requests(outward(Sides(points), workers), workers)  # a failure shows no way there
        return []

    def finding(self, trail: Trail) -> Verdict:
        sides, passed, failed = self._gap(trail)
        points = sides.points
        (low, high), x = sorted((passed, failed)), points.x_at(passed)
        bracket = sides.bracket(low, high)
        remark = ""
        if failed in sides.clear and points.values[failed] == math.inf:
            remark = phrase(NAN_FAILS) + why_it_failed(trail.observed[points.x_at(failed)], "It")
        if not (sides.clear or sides.hidden):
            return Verdict(Status.NO_FINITE_VALUE, bracket=bracket)
        if not _has_passed(sides, passed):
            return Verdict(Status.NO_CROSSING, math.nan, self._none_passed(trail, sides), bracket, remark=remark)
        if passed == failed and not _has_passed(sides, nearest := self._nearest(sides)):
            other = "smallest" if self.find == "largest" else "largest"
            return Verdict(Status.IN_DOUBT, x, phrase(OTHER_WAY, *apart(x, points.x_at(nearest)), other), points.bounds)
        if passed == failed:
            return self._all_passed(trail, x, is_endless=passed in points.horizons)
        beyond = bracket[1] if passed == low else bracket[0]
        times = f" {count} times" if (count := self._failures(trail).count(beyond)) > 1 else ""
        here, there = apart(x, beyond)
        words = FOUND.format(here, self.find, self._value(trail, x), there, times + self._value(trail, beyond))
        verdict = sides.verdict(x, low, high, words)._replace(remark=remark)
        is_proved = verdict.status is Status.CONVERGED and failed in sides.clear
        if (skipped := sides.doubtful_in(low, high)) and not (is_proved or verdict.status is Status.ROUNDING_LIMIT):
            words = SKIPPED.format(here, self.find, there, _trials(len(skipped))) + self._untried(trail, beyond)
            return Verdict(Status.TOL_TOO_SMALL, x, words, bracket)
        return verdict

    def _gap(self, trail: Trail) -> tuple[Sides, float, float]:
        """The last clear pass, and the first clear failure beyond it. A bound stands in for either."""
        sides = Sides(points := Scale.of(trail, self.guess, self.xtol), nan_fails=not self.skip_nan)
        onward = 1 if self.find == "largest" else -1
        first, last = (points.lower, points.upper)[::onward]
        clear = sides.clear[::onward]
        count = max((k for k, u in enumerate(clear, 1) if points.values[u] <= 0), default=0)
        return sides, clear[count - 1] if count else first, clear[count] if count < len(clear) else last

    def _within(self, trail: Trail, sides: Sides, passed: float, failed: float) -> list[float]:
        """The requests that narrow the gap, and then one for a bound at its end."""
        points, workers = sides.points, trail.workers
        low, high = sorted((passed, failed))
        if not closing(points, low, high):
            return points.requests([passed, failed], 1)
        crossing = _NO_ESTIMATE if self.level is None else estimate(points, low, high)
        left, right = low, high
        if self._strides_out(points):
            left, right = leash(sides, trail, self.step, (low, high), crossing)
        if any(end in points.horizons and end not in points.values for end in (low, high)):
            crossing = _NO_ESTIMATE  # it could crawl for ever, so go the whole length of the leash
        usual = _narrowing(points, passed, failed, crossing, workers)
        if (left, right) != (low, high):
            usual = held(usual, left, right, workers)
        requests = points.requests(sides.around_doubts(left, right, usual, workers), workers)
        if self._strides_out(points) and not any(left <= u <= right for u in points.xs):  # the guess is still to try
            return points.start_before(requests, workers)
        return requests or points.requests([end for end in (passed, failed) if left <= end <= right], 1)

    def _nearest(self, sides: Sides) -> float:
        """The clear point that is likeliest to pass."""
        return sides.clear[0 if self.find == "largest" else -1]

    def _at_the_near_end(self, trail: Trail, sides: Sides, passed: float) -> list[float]:
        """A request just inside it, or a stride that way, unless a trial has shown which way the test runs."""
        points, nearest = sides.points, self._nearest(sides)
        end, edge = (points.lower, points.xs[0]) if self.find == "largest" else (points.upper, points.xs[-1])
        is_shown = points.values[nearest] > 0 or points.values[nearest] < points.values[passed]
        if is_shown or passed in points.horizons or end in points.horizons:
            return []
        left, right = min(end, nearest), max(end, nearest)
        if self._strides_out(points):
            left, right = leash(sides, trail, self.step, (left, right), _NO_ESTIMATE)
        return points.requests((min(max(u, left), right) for u in points.closing_probes(end, edge)), 1)

    def _strides_out(self, points: Scale) -> bool:
        return self.guess is not None or bool(points.horizons)

    def _may_pass_elsewhere(self, sides: Sides, passed: float) -> bool:
        """Whether nothing has passed, and some value is nearer to the limit than that at the likeliest bound."""
        points = sides.points
        if self.level is None or self._strides_out(points) or sides.hidden or _has_passed(sides, passed):
            return False
        return points.lowest < points.values.get(passed, math.inf)

    def _failures(self, trail: Trail) -> list[float]:
        """The setting of each trial that failed, repeats included."""
        trials = zip(trail.places, trail.history, strict=True)
        decided = ((x, each) for x, each in trials if not (each.untestable or (self.skip_nan and math.isnan(each.f))))
        return [x for x, each in decided if trail.value_of(each) > 0 and x in trail.values]

    def _attempts(self, trail: Trail, x: float) -> int:
        """How often x has failed or could not be set. Or, if that is more, how often it gave no result."""
        failures = self._failures(trail).count(x)
        trials = trail.places.count(x)
        return max(failures + sum(miss.request == x for miss in trail.axis.misses), trials - failures)

    def _none_passed(self, trail: Trail, sides: Sides) -> str:
        decided = sorted({*sides.clear, *sides.hidden})
        message = phrase(NONE_PASS, sides.points.x_at(decided[0] if self.find == "largest" else decided[-1]))
        if trail.lowest == math.inf:
            message += " " + phrase(MESSAGES[Status.NO_FINITE_VALUE])
        elif self.level is not None and (nearest := trail.observed.get(trail.best)):
            message += NEAREST.format(nearest.f, nearest.x)
        if sides.hidden:
            message += WITHIN_BARS
        if skipped := len(trail.xs) - len(decided):
            message += NO_RESULT.format(_trials(skipped))
        return message + self._untried(trail, self.upper if self.find == "largest" else self.lower)

    def _untried(self, trail: Trail, end: float) -> str:
        """A sentence on what lies beyond all the trials, on the failing side, if any of that is short of `end`."""
        if self.find == "largest":
            return phrase(UNTRIED, "above", trail.xs[-1]) if trail.xs[-1] < min(end, trail.upper) else ""
        return phrase(UNTRIED, "below", trail.xs[0]) if trail.xs[0] > max(end, trail.lower) else ""

    def _all_passed(self, trail: Trail, x: float, is_endless: bool) -> Verdict:
        bound = self.upper if self.find == "largest" else self.lower
        bracket = min(x, bound), max(x, bound)
        if is_endless:
            return Verdict(Status.UNBOUNDED, x, phrase(NONE_FAIL, x), bracket)
        if x == bound:
            return Verdict(Status.AT_BOUND, x, phrase(BOUND_PASSED + WIDEN, x), bracket)
        if trail.axis.are_neighbours(x, bound):
            return Verdict(Status.AT_BOUND, x, phrase(LAST_PASSED + WIDEN, x), bracket)
        return Verdict(Status.TOL_TOO_SMALL, x, NONE_BEYOND.format(x), bracket)

    def _value(self, trail: Trail, x: float) -> str:
        if self.level is None or x not in trail.observed or math.isnan(f := trail.observed[x].f):
            return ""
        looks_equal = f != self.level and f"{f:.10g}" == f"{self.level:.10g}"
        return f" with f = {f!r}" if looks_equal else f" with f = {f:.10g}"


def _has_passed(sides: Sides, u: float) -> bool:
    return u in sides.clear and sides.points.values[u] <= 0


def _narrowing(points: Scale, passed: float, failed: float, crossing: tuple[float, float], workers: int) -> list[float]:
    """Positions in a gap, the best first. Bisection that keeps heading for an untried bound leaps to it."""
    low, high = sorted((passed, failed))
    if not math.isnan(target := crossing[0]):
        if low < target < high:  # right on the limit, a value would pass or fail by its rounding alone
            target += math.copysign(
                min(_ON_THE_SAFE_SIDE * points.tolerance(target), abs(passed - target) / 2), passed - target
            )
        return narrow(points, low, high, (target, crossing[1]), workers)
    untried = [end for end in (low, high) if end not in points.values]
    ends = [*points.xs, *(end for end in (points.lower, points.upper) if end not in points.horizons)]
    part = max(ends, default=0.0) / _NEAR_A_BOUND - min(ends, default=0.0) / _NEAR_A_BOUND
    is_near = _NEAR_A_BOUND * points.reach(low) < high - low <= part
    if passed in untried:  # that nothing passes is one more outcome to tell apart
        low, high = sorted((passed - math.copysign(points.spacing(passed), failed - passed), failed))
    wishes = narrow(points, low, high, crossing, workers)
    return untried + wishes if is_near else wishes


def _trials(count: int) -> str:
    return "1 trial" if count == 1 else f"{count} trials"
