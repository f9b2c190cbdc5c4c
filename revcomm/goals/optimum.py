"""The judge of a minimum: the answer is the best point observed, and the claim is no more than the points show."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from ..core.gain import most_gain
from ..core.judge import Judge
from ..core.method import Method
from ..core.noise import Noise, Source, arithmetic, hump_beside, humps, noise_of, within
from ..core.outliers import spikes
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import MESSAGES, NARROW, WITHIN_BARS, Verdict, ends_of, last_failure, limited_by
from ..methods.shared.scale import Scale
from ..methods.shared.slopes import is_borne_out
from ..result import Observation, Result, Status

BESIDE_FAILURE = " An evaluation next to x failed, so better values may lie beyond it. In all, {} of {} failed."
HARDLY_NARROWED = " The bracket is most of the interval, so x is poorly known: lower `xtol`."
POORLY_KNOWN = " The bracket is most of the interval, so x is poorly known."
LOOKS_WILD = " The value at x = {:.6g} is far out of line with its neighbours. If it is wrong, `amend` or `drop` it."
RISE_AND_FALL = (
    " The values rise and fall more than once. If f has several dips, x may not be in the deepest; "
    "if readings scatter, use `Noisy`."
)
MAY_BE_FAILURE = (
    " f is exactly {:g} at {} points. If that stands for a reading that failed, it should be NaN, and x may be wrong."
)

_CLIFF = 10
_NOTHING = Observation(math.nan, math.nan)
_NEIGHBOURS_PROVE = frozenset({Status.CONVERGED, Status.AT_BOUND, Status.TOL_TOO_SMALL, Status.BAD_GRADIENT})


class Optimum(Judge[Method]):
    def result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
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
        ends = observed[left].f if left in observed else None, observed[right].f if right in observed else None

        outliers = tuple(observed[point] for point in spikes(trail))
        message = (verdict.message or phrase(MESSAGES[status])) + verdict.remark
        message += phrase(LOOKS_WILD, outliers[0].x) if outliers else ""
        message += "".join(_remarks(trail, verdict, left, right, uses_slope))
        if noise and verdict.noise is None and status is not Status.NOT_UNIMODAL:
            message += _on_scatter(trail, noise)
        hump = hump_beside(trail, x) if status is Status.NOT_UNIMODAL else ()
        shown = tuple(observed[point] for point in hump) or None
        history = tuple(trail.history)
        return Result(x, fun, jac, nfev, nit, status, message, bracket, ends, history, shown, verdict.noise, outliers)

    def doubt(self, trail: Trail, result: Result) -> str:
        if self.method.is_estimate(result):
            return ""
        if trail.observed.get(result.x) in result.outliers:
            return "that reading looks wild"
        if any(f is not None and math.isnan(f) for f in result.bracket_values):
            return "an evaluation beside it failed"
        goal = self.method.sought
        is_good_enough = goal.good_enough is not None and trail.lowest <= trail.value_of(
            Observation(0, goal.good_enough)
        )
        if result.status <= Status.AT_BOUND and not (goal.is_crossing or is_good_enough) and rises_and_falls(trail):
            return "the values rise and fall more than once, so a better one may lie elsewhere"
        return ""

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
    return phrase(RISE_AND_FALL) if rises_and_falls(trail) else ""


def rises_and_falls(trail: Trail) -> bool:
    """Whether the values show more than one dip."""
    return any(drop > arithmetic(trail) for _, drop in humps(trail, trail.xs))


def _remarks(trail: Trail, verdict: Verdict, left: float, right: float, uses_slope: bool) -> Iterator[str]:
    status = verdict.status
    if status.success:
        if math.inf in (trail.values.get(left), trail.values.get(right)):
            yield BESIDE_FAILURE.format(list(trail.values.values()).count(math.inf), len(trail.values))
        yield _on_a_stand_in(trail, (trail.best, left, right))
        if status in (Status.TOL_TOO_SMALL, Status.ROUNDING_LIMIT):
            yield trail.axis.obstacle(left, right)
        is_most = right / 2 - left / 2 >= (trail.upper / 2 - trail.lower / 2) / 2 > 0
        if is_most and status <= Status.AT_BOUND and not verdict.message:
            if not (uses_slope or trail.axis.is_discrete):  # a level slope is proof enough
                yield phrase(HARDLY_NARROWED)
        elif is_most:
            yield POORLY_KNOWN
    elif status is Status.NO_FINITE_VALUE:
        yield last_failure(trail)


def _on_a_stand_in(trail: Trail, xs: tuple[float, ...]) -> str:
    """Programs often give 0 or 9999 where they fail. Unlike a stair or a floor of f itself, that ends in a cliff.

    Among values that are all whole numbers, only 0 stands out.
    """
    observed = trail.observed
    for f in (observed[x].f for x in xs if x in observed and observed[x].f.is_integer()):
        values = {x: observed[x].f for x in trail.xs if math.isfinite(trail.values[x])}
        places = [x for x in values if values[x] == f]
        is_spread = len(places) > 2 and places[-1] - places[0] > NARROW * (trail.xs[-1] - trail.xs[0])
        stands_out = f == 0 or not all(value.is_integer() for value in values.values())
        if is_spread and stands_out and _has_a_cliff(f, values.values()):
            return MAY_BE_FAILURE.format(f, len(places))
    return ""


def _has_a_cliff(f: float, values: Iterable[float]) -> bool:
    """Whether, in order of x, some change from f to another value is far greater than the change that follows it."""
    levels = [value for value, _ in groupby(values)]
    for way in levels, levels[::-1]:
        for first, second, third in zip(way, way[1:], way[2:], strict=False):
            if first == f and abs(second - first) > _CLIFF * abs(third - second):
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
