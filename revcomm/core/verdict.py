"""From a trail and a method's verdict to a `Result`: the rules about answers that hold for every method."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from ..result import Observation, Result, Status
from .noise import Noise, Source, arithmetic, hump_beside, humps, noise_of, within
from .outliers import spikes
from .phrases import phrase
from .trail import Trail

MESSAGES = {
    Status.CONVERGED: "Converged: the tolerance is met.",
    Status.AT_BOUND: "The best point is an end of the interval. Widen the interval if x may go beyond it.",
    Status.ROUNDING_LIMIT: "Values near x no longer differ beyond rounding. The bracket shows what is known.",
    Status.TOL_TOO_SMALL: "The tolerance is not met, for x could be set no nearer to the answer.",
    Status.MAX_EVALS: "The budget ran out first. Carry on with a larger `max_evals`, or loosen the tolerance.",
    Status.NOT_UNIMODAL: "f has a hump, shown in `result.hump`. For several dips use `Auto` with `scan`; "
    "for readings that scatter use `Noisy`.",
    Status.FLAT: "Every value was the same. Check that f depends on x, and that the interval is right.",
    Status.NO_FINITE_VALUE: "Every evaluation failed. "
    "Mend f or the interval, then `drop` the failures or begin a new run.",
    Status.UNBOUNDED: "f improves without end. Bound the interval, or check the sign of f.",
    Status.BAD_GRADIENT: "The slopes contradict the values. Check the derivative g, above all its sign.",
    Status.STOPPED: "Stopped on request. A run stays stopped until `carry_on`.",
    Status.NO_CROSSING: "The target is not reached.",
    Status.RUNNING: "The search is not over.",
}
BESIDE_FAILURE = " An evaluation next to x failed, so better values may lie beyond it. In all, {} of {} failed."
HARDLY_NARROWED = " The bracket is most of the interval, so x is poorly known: lower `xtol`."
POORLY_KNOWN = " The bracket is most of the interval, so x is poorly known."
LOOKS_WILD = " The value at x = {:.6g} is far out of line with its neighbours. If it is wrong, `amend` or `drop` it."
RISE_AND_FALL = (
    " The values rise and fall more than once. If f has several dips, x may not be in the deepest; "
    "if readings scatter, use `Noisy`."
)

_ANYWHERE = "The minimum could lie anywhere in the bracket."
SCATTERED = (
    f"Near x the values rise and fall by about {{:.2g}}. {_ANYWHERE} If that is error, compute f to more digits "
    "or use `Noisy`; if f is exact, `Auto` with `ftol=0` searches on."
)
WITHIN_BARS = f"Values near x differ by less than their error bars allow. {_ANYWHERE} `Noisy` can narrow it."
LEVEL = "f is level at {:.6g} from x = {:.6g} to {:.6g}."
WHOLE_NUMBERS = " Its values are whole numbers, and a better one may lie elsewhere in the bracket."
IN_STEPS = (
    f" Its values come in steps of {{:.2g}}, as if rounded by up to {{:.2g}}. {_ANYWHERE} To narrow it, keep more "
    "digits, or use `Noisy` if readings vary."
)
MAY_BE_FAILURE = (
    " f is exactly {:g} at {} points. If that stands for a reading that failed, it should be NaN, and x may be wrong."
)

SAYS_LITTLE = 0.4  # of the interval: the width of a bracket that hardly places x

_NARROW = 1e-5  # relative: a stretch over which rounding alone can level a smooth minimum
_CLIFF = 10
_NOTHING = Observation(math.nan, math.nan)
_NEIGHBOURS_PROVE = frozenset({Status.CONVERGED, Status.AT_BOUND, Status.TOL_TOO_SMALL, Status.BAD_GRADIENT})


class Verdict(NamedTuple):
    """How a method's search ended.

    Attributes:
        x: Which of several equally low points is the answer. By default, the earliest.
        message: What to say in place of the status's usual words. A method that gives its reason keeps its status.
        bracket: Where the minimum lies, if not between the neighbours of x.
        noise: The size of f's own error, if that ended the search.
        remark: A sentence to add to the message.
    """

    status: Status
    x: float = math.nan
    message: str | None = None
    bracket: tuple[float, float] | None = None
    noise: float | None = None
    remark: str = ""


def limited_by(noise: Noise, trail: Trail, x: float) -> Verdict:
    """The verdict on a search that noise has ended. It says what was seen, and leaves the cause to the user."""
    verdict = Verdict(Status.ROUNDING_LIMIT, x, bracket=_ends(trail, noise.plateau))
    if noise.source is Source.SCATTER:
        return verdict._replace(message=phrase(SCATTERED, noise.size), noise=noise.size)
    if noise.source is Source.ERROR_BARS:
        return verdict._replace(message=phrase(WITHIN_BARS), noise=noise.size)
    value = trail.observed[trail.best].f
    message = LEVEL.format(value, noise.plateau[0], noise.plateau[-1])
    if noise.source is Source.ARITHMETIC:
        is_narrow = math.isclose(noise.plateau[0], noise.plateau[-1], rel_tol=_NARROW)
        return verdict if is_narrow else verdict._replace(message=f"{message} {_ANYWHERE}")
    step = 2 * noise.size
    message += WHOLE_NUMBERS if step >= 1 else phrase(IN_STEPS, step, noise.size)
    return verdict._replace(message=message, noise=None if step >= 1 else noise.size)


def report(trail: Trail, verdict: Verdict, nfev: int, nit: int, uses_slope: bool) -> Result:
    x, observed = trail.preferring(verdict.x), trail.observed
    noise = noise_of(trail) if math.isfinite(trail.lowest) else None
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


def last_failure(trail: Trail) -> str:
    """A sentence that gives the latest evaluation's reason for failing, if it has one."""
    return why_it_failed(trail.history[-1], "The last") if trail.history else ""


def why_it_failed(observation: Observation, subject: str) -> str:
    reason = observation.reason
    return f" {subject} failed with: {'; '.join(reason.splitlines())[:200]}" if reason else ""


def _on_a_stand_in(trail: Trail, xs: tuple[float, ...]) -> str:
    """Programs often give 0 or 9999 where they fail. Unlike a stair or a floor of f itself, that ends in a cliff.

    Among values that are all whole numbers, only 0 stands out.
    """
    observed = trail.observed
    for f in (observed[x].f for x in xs if x in observed and observed[x].f.is_integer()):
        values = {x: observed[x].f for x in trail.xs if math.isfinite(trail.values[x])}
        places = [x for x in values if values[x] == f]
        is_spread = len(places) > 2 and places[-1] - places[0] > _NARROW * (trail.xs[-1] - trail.xs[0])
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
    left, right = _ends(trail, plateau)
    is_signed = uses_slope and status is not Status.BAD_GRADIENT and len(plateau) == 1
    slope = trail.slopes.get(x, 0.0) if is_signed else 0.0
    return x if slope < 0 else left, x if slope > 0 else right


def _ends(trail: Trail, plateau: list[float]) -> tuple[float, float]:
    """The evaluated point beyond each end of it, or else the user's bound."""
    left, right = trail.around(plateau)
    lower, upper = trail.bounds
    return (
        left if left in trail.values and left < plateau[0] else lower,
        right if right in trail.values and right > plateau[-1] else upper,
    )
