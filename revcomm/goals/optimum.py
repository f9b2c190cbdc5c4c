"""The judge of a minimum: the answer is the best point observed, and the claim is no more than the points show."""

import math
from collections.abc import Container, Iterator
from itertools import pairwise

from ..core.gain import most_gain
from ..core.method import Method
from ..core.noise import MARGIN_OF_SCATTER, NEARBY, Noise, Source, arithmetic, hump_beside, humps, noise_of, within
from ..core.outliers import spikes
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import MESSAGES, NARROW, WITHIN_BARS, Verdict, ends_of, last_failure, limited_by
from ..methods.shared.scale import Scale
from ..methods.shared.slopes import is_borne_out
from ..result import Observation, Result, Status
from .mishaps import past_mishaps, wall_from
from .wary import ONE_STEP, Claim, Wary

BESIDE_FAILURE = " x is the best point that works, beside others that fail. In all, {} of {} failed."
PAST_FAILURES = "The tolerance is not met, for the bracket reaches past evaluations beside x that fail."
ROUGH = " `Noisy` can fit a curve through an error that repeats."
BESIDE_PENALTY = " x is the best point beside a stretch in which f is exactly {:g}, as it is at {} points."
LONE_FAILURE = " The bracket ends at one failed evaluation, at x = {:.6g}, which may be a mishap. If so, `drop` it."
HARDLY_NARROWED = " The bracket is most of the interval, so x is poorly known: lower `xtol`."
POORLY_KNOWN = " The bracket is most of the interval, so x is poorly known."
LOOKS_WILD = " The value at x = {:.6g} is far out of line with its neighbours. If it is wrong, `amend` or `drop` it."
RISE_AND_FALL = " The values rise and fall more than once, and x is at the best turn that was seen."
MAY_BE_FAILURE = " f is exactly {:g} at {} points. If that stands for a reading that failed, make it NaN."

_BRANCH, _OUTER = 3, 3  # points that predict the best: on one side of it, and beyond its neighbours
_CLIFF = 10
_NOTHING = Observation(math.nan, math.nan)
_NEIGHBOURS_PROVE = frozenset({Status.CONVERGED, Status.AT_BOUND, Status.TOL_TOO_SMALL, Status.BAD_GRADIENT})


class Optimum(Wary[Method]):
    power, share, wide = 2, 0.1, 0.01

    def exact_result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        x, observed, uses_slope = trail.preferring(verdict.x), trail.observed, self.method.uses_slope
        noise = noise_of(trail) if math.isfinite(trail.lowest) else None
        if noise and verdict.reach is not None:
            verdict = _allowing_for(noise, trail, verdict, verdict.reach)
        if noise and _is_within_bars(noise) and verdict.status.success and not verdict.message:
            verdict = limited_by(noise, trail, x)._replace(remark=verdict.remark)
        if (status := _honest(trail, verdict, x)) is not verdict.status:
            verdict = Verdict(status, remark=verdict.remark if status.success else "")
        _, fun, jac = observed.get(x, _NOTHING)
        left, right = bracket = verdict.bracket or _bracket(trail, noise, status, x, uses_slope)
        if status.success and self.method.heeds_failures:
            left, right = past_mishaps(trail, left, upward=False), past_mishaps(trail, right, upward=True)
            if (left, right) != bracket and status is Status.CONVERGED and not trail.axis.has_own_settings:
                verdict = Verdict(status := Status.TOL_TOO_SMALL, message=PAST_FAILURES, remark=verdict.remark)
            bracket = left, right
        ends = observed[left].f if left in observed else None, observed[right].f if right in observed else None

        wild = self.wild(trail, trail.values)
        outliers = tuple(observed[point] for point in wild)
        message = (verdict.message or phrase(MESSAGES[status])) + verdict.remark
        message += phrase(LOOKS_WILD, outliers[0].x) if outliers else ""
        message += "".join(_remarks(trail, verdict, left, right, uses_slope))
        if noise and verdict.noise is None and status is not Status.NOT_UNIMODAL:
            message += _on_scatter(trail, noise)
        if status.success and (doubt := self._doubt(trail, x, bracket, wild)):
            status, message = Status.IN_DOUBT, MESSAGES[Status.IN_DOUBT] + doubt
        hump = hump_beside(trail, x) if status is Status.NOT_UNIMODAL else ()
        shown = tuple(observed[point] for point in hump) or None
        if not trail.axis.has_own_settings:  # as they were told, where they have lost their last digits
            x, left, right = (observed[each].x if each in observed else each for each in (x, left, right))
        bracket, history = (left, right), tuple(trail.history)
        return Result(
            x, fun, jac, nfev, nit, status, message, bracket, ends, history, shown, verdict.noise, outliers, self.method
        )

    def claim(self, trail: Trail, verdict: Verdict) -> tuple[Status, Claim]:
        """The best point is lower than its neighbours. Points on both sides may predict it, or those of one branch."""
        x, values = trail.preferring(verdict.x), trail.values
        bracket = verdict.bracket or trail.around(noise_of(trail).plateau if verdict.status is Status.RUNNING else [x])
        near = trail.finite(trail.xs)
        below, above = near[: near.index(x)][::-1], near[near.index(x) + 1 :]
        points = [x, *below[:1], *above[:1]]
        good_enough = self._goal.good_enough
        if good_enough is not None and (lead := trail.value_of(Observation(x, good_enough)) - values[x]) >= 0:
            return verdict.status, Claim([x], bracket, lead, [sorted(below + above, key=lambda u: abs(u - x))[:4]])
        difference = min((values[other] - values[x] for other in points[1:]), default=0.0)
        outer = sorted(below[1:] + above[1:], key=lambda other: abs(other - x))
        witnesses = [points[1:] + outer[:_OUTER] if below and above and outer else [], below[:_BRANCH], above[:_BRANCH]]
        if rises_and_falls(trail, trail.near_best(_OUTER + 1)):  # such values can predict one only by luck
            witnesses = []
        failures = [end for end in bracket if values.get(end) == math.inf]
        return _honest(trail, verdict, x), Claim(points, bracket, difference, witnesses, failures)

    def height(self, trail: Trail, x: float) -> float:
        return trail.values[x] - trail.lowest

    def is_wide(self, trail: Trail, bracket: tuple[float, float]) -> bool:
        """Among rounded readings, an end that is only one step higher may be so by chance."""
        low, high = trail.around(within(trail, ONE_STEP * trail.quantum_at(trail.best), trail.best))
        return super().is_wide(trail, (min(low, bracket[0]), max(high, bracket[1])))

    def is_erratic(self, trail: Trail) -> bool:
        return rises_and_falls(trail, trail.xs)

    def wild(self, trail: Trail, among: Container[float]) -> list[float]:
        return [x for x in spikes(trail, among) if trail.tries(x) == 1]

    def looks_scattered(self, trail: Trail) -> bool:
        """An exact f seldom has two humps near its best point, unless the user expects dips and scans for them."""
        drops = sorted(drop for _, drop in humps(trail, trail.near_best(NEARBY))) if len(trail.xs) > 5 else []
        return (
            len(drops) > 1
            and not getattr(self.method, "scan", 0)
            and self.hides_much(trail, drops[-2] / MARGIN_OF_SCATTER)
        )

    def _doubt(self, trail: Trail, x: float, bracket: tuple[float, float], wild: list[float]) -> str:
        """Why the answer cannot be trusted, where no further evaluation has settled it, as a sentence."""
        if (deciding := [point for point in (x, *bracket) if point in wild]) and not trail.is_exact:
            return phrase(LOOKS_WILD, deciding[0])
        for end in bracket if not self.method.heeds_failures else ():
            is_lone = trail.values.get(end) == math.inf and len(wall_from(trail, end, upward=end > x)) == 1
            if is_lone and trail.lower < end < trail.upper:
                return phrase(LONE_FAILURE, end)
        return MAY_BE_FAILURE.format(*found) if (found := _stand_in(trail, x)) else ""

    def most_gain(self, trail: Trail) -> float:
        return most_gain(Scale.of(trail, None, self.method.xtol))


def _allowing_for(noise: Noise, trail: Trail, verdict: Verdict, reach: float) -> Verdict:
    """The verdict, with the bracket that the noise leaves, if that hides more than `reach`."""
    if not noise.hides_more_than(max(reach, 2 * trail.axis.step(trail.best)), trail):
        return verdict
    limited = limited_by(noise, trail, verdict.x)
    return limited if verdict.status.success else verdict._replace(bracket=limited.bracket)


def _is_within_bars(noise: Noise) -> bool:
    return noise.source is Source.ERROR_BARS and len(noise.plateau) > 1


def _on_scatter(trail: Trail, noise: Noise) -> str:
    if _is_within_bars(noise):
        return " " + phrase(WITHIN_BARS)
    return phrase(RISE_AND_FALL) if rises_and_falls(trail, trail.xs) else ""


def rises_and_falls(trail: Trail, xs: list[float]) -> bool:
    """Whether the values at these points show more than one dip."""
    return any(drop > arithmetic(trail) for _, drop in humps(trail, xs))


def _remarks(trail: Trail, verdict: Verdict, left: float, right: float, uses_slope: bool) -> Iterator[str]:
    status = verdict.status
    if status.success:
        if math.inf in (trail.values.get(left), trail.values.get(right)):
            yield BESIDE_FAILURE.format(list(map(trail.value_of, trail.history)).count(math.inf), len(trail.history))
        if penalty := _stand_in(trail, left) or _stand_in(trail, right):
            yield BESIDE_PENALTY.format(*penalty)
        if status in (Status.TOL_TOO_SMALL, Status.ROUNDING_LIMIT):
            yield trail.axis.obstacle(left, right)
        is_most = right / 2 - left / 2 >= (trail.upper / 2 - trail.lower / 2) / 2 > 0
        if is_most and status <= Status.AT_BOUND and not verdict.message:
            if not (uses_slope or trail.axis.is_discrete):  # a level slope is proof enough
                yield phrase(HARDLY_NARROWED)
        elif is_most:
            yield POORLY_KNOWN + (phrase(ROUGH) if verdict.noise else "")
    elif status is Status.NO_FINITE_VALUE:
        yield last_failure(trail)


def _stand_in(trail: Trail, at: float) -> tuple[float, int] | None:
    """Programs often give 0 or 9999 where they fail. Unlike a stair or a floor of f itself, that ends in a cliff.

    This gives such a value, with how many points have it. Among values that are all whole numbers, only 0 stands out.
    """
    observed = trail.observed
    if at in observed and (f := observed[at].f).is_integer():
        values = {x: observed[x].f for x in trail.xs if math.isfinite(trail.values[x])}
        places = [x for x in values if values[x] == f]
        is_spread = len(places) > 2 and places[-1] - places[0] > NARROW * (trail.xs[-1] - trail.xs[0])
        stands_out = f == 0 or not all(value.is_integer() for value in values.values())
        if is_spread and stands_out and _has_a_cliff(f, values):
            return f, len(places)
    return None


def _has_a_cliff(f: float, values: dict[float, float]) -> bool:
    """Whether, in order of x, some change from f to another value is far greater and steeper than the next change."""
    for way in list(values), list(values)[::-1]:
        for place, (edge, top) in enumerate(pairwise(way)):
            if values[edge] == f != values[top]:
                beyond = next((x for x in way[place + 2 :] if values[x] != values[top]), top)
                cliff, onward = abs(values[top] - f), abs(values[beyond] - values[top])
                if cliff > _CLIFF * onward > 0 and cliff * abs(beyond - top) > _CLIFF * onward * abs(top - edge):
                    return True
    return False


def _honest(trail: Trail, verdict: Verdict, x: float) -> Status:
    """The method's own status, unless the observations tell against it."""
    if (status := verdict.status) >= Status.STOPPED:
        return status
    if trail.lowest == math.inf:
        return Status.NO_FINITE_VALUE
    if trail.lowest == -math.inf:
        return Status.UNBOUNDED
    if verdict.message and status is not Status.ROUNDING_LIMIT:
        return status
    if status.success and len(trail.xs) > 2 and max(trail.values.values()) == trail.lowest:
        return Status.FLAT
    if status is Status.CONVERGED and x in trail.bounds:
        return Status.AT_BOUND
    for end, bound in zip((trail.lower, trail.upper), trail.bounds, strict=True):
        if status is Status.CONVERGED and x == end and not trail.axis.are_neighbours(x, bound):
            return Status.TOL_TOO_SMALL  # x is as near to the bound as it can be set
    return status


def _bracket(trail: Trail, noise: Noise | None, status: Status, x: float, uses_slope: bool) -> tuple[float, float]:
    if math.isnan(x):
        return trail.bounds
    is_proved = status in _NEIGHBOURS_PROVE and not trail.axis.is_limited  # two landings may all but coincide, and tie
    plateau = [x]
    if noise and (_is_within_bars(noise) or not is_proved):
        plateau = noise.plateau if x in noise.plateau else within(trail, noise.margin, x)
    left, right = ends_of(trail, plateau)
    is_signed = uses_slope and status is not Status.BAD_GRADIENT and len(plateau) == 1
    slope = trail.slopes[x] if is_signed and is_borne_out(trail, x) else 0.0
    return x if slope < 0 else left, x if slope > 0 else right
