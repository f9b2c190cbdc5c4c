"""From a trail and a method's verdict to a `Result`: the rules about answers that hold for every method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..result import Observation, Result, Status
from .humps import humps_beside, is_rounding, looks_noisy
from .outliers import spikes
from .phrases import phrase
from .trail import Trail

MESSAGES = {
    Status.CONVERGED: "Converged: the tolerance is met.",
    Status.AT_BOUND: "The best point is an end of the interval. Widen the interval if x may go beyond it.",
    Status.ROUNDING_LIMIT: "Values near x no longer differ beyond rounding. The bracket shows what is known.",
    Status.TOL_TOO_SMALL: "The tolerance is finer than the steps in which x can be set. x is as good as they allow.",
    Status.MAX_EVALS: "The budget ran out first. Carry on with a larger `max_evals`, or loosen the tolerance.",
    Status.NOT_UNIMODAL: "f has a hump, shown in `result.hump`. For several dips use `Auto` with `scan`; "
    "for readings that scatter use `Noisy`.",
    Status.FLAT: "Every value was the same. Check that f depends on x, and that the interval is right.",
    Status.NO_FINITE_VALUE: "Every evaluation failed. "
    "Mend f or the interval, then `drop` the failures or begin a new run.",
    Status.UNBOUNDED: "f improves without end. Bound the interval, or check the sign of f.",
    Status.BAD_GRADIENT: "The slopes contradict the values. Check the derivative g, above all its sign.",
    Status.STOPPED: "Stopped on request, with the best point so far.",
    Status.RUNNING: "Still running, with the best point so far.",
}
BESIDE_FAILURE = " An evaluation next to x failed, so better values may lie beyond it."
ON_A_DIAL = " x cannot be set more finely than in steps of {:g}."
FORGET_THE_DIAL = " If it can, `carry_on` forgets that step."
HARDLY_NARROWED = " The tolerance is about as wide as the interval, so x is poorly known: lower `xtol`."
POORLY_KNOWN = " The bracket is most of the interval, so x is poorly known."
LOOKS_WILD = " The value at x = {:.6g} is far out of line with its neighbours. If it is wrong, `amend` or `drop` it."
LOOKS_NOISY = " The values scatter like noise, so x may be only a lucky reading: use `Noisy`, and set `max_evals` anew."

_NOTHING = Observation(math.nan, math.nan)
_NEIGHBOURS_PROVE = frozenset({Status.CONVERGED, Status.AT_BOUND, Status.TOL_TOO_SMALL, Status.BAD_GRADIENT})
CLEARLY_HIGHER = 16  # in units of the last place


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


def report(trail: Trail, verdict: Verdict, nfev: int, nit: int, uses_slope: bool) -> Result:
    x, observed = trail.preferring(verdict.x), trail.observed
    if (status := _honest(trail, verdict, x)) is not verdict.status:
        verdict = Verdict(status, remark=verdict.remark * status.success)
    _, fun, jac = observed.get(x, _NOTHING)
    left, right = bracket = verdict.bracket or _bracket(trail, status, x, uses_slope)
    ends = observed[left].f if left in observed else None, observed[right].f if right in observed else None

    outliers = tuple(observed[point] for point in spikes(trail))
    message = (verdict.message or phrase(MESSAGES[status])) + verdict.remark
    message += phrase(LOOKS_WILD, outliers[0].x) if outliers else ""
    message += "".join(_remarks(trail, verdict, left, right, uses_slope))
    hump = None
    if status is Status.NOT_UNIMODAL:
        real_humps = (hump for hump in humps_beside(trail, x) if not is_rounding(trail, hump))
        hump = tuple(observed[point] for point in next(real_humps, ())) or None
    history = tuple(trail.history)
    return Result(x, fun, jac, nfev, nit, status, message, bracket, ends, history, hump, verdict.noise, outliers)


def _remarks(trail: Trail, verdict: Verdict, left: float, right: float, uses_slope: bool) -> Iterator[str]:
    status = verdict.status
    if status.success:
        if math.inf in (trail.values.get(left), trail.values.get(right)):
            yield BESIDE_FAILURE
        if trail.dial and (verdict.noise or not verdict.message):
            yield phrase(ON_A_DIAL + FORGET_THE_DIAL * (status is Status.TOL_TOO_SMALL), trail.dial)
        is_most = right / 2 - left / 2 >= (trail.upper / 2 - trail.lower / 2) / 2 > 0
        if is_most and status <= Status.AT_BOUND and not verdict.message:
            yield phrase(HARDLY_NARROWED) * (not uses_slope and not trail.axis.step)  # a level slope is proof enough
        elif is_most:
            yield POORLY_KNOWN
    elif status is Status.NO_FINITE_VALUE and trail.history and (reason := trail.history[-1].reason):
        yield f" The last failed with: {reason[:200]}"
    if verdict.noise is None and looks_noisy(trail):
        yield phrase(LOOKS_NOISY)


def _honest(trail: Trail, verdict: Verdict, x: float) -> Status:
    """The method's own status, unless the observations tell against it."""
    if (status := verdict.status) >= Status.STOPPED:
        return status
    if trail.lowest == math.inf:
        return Status.NO_FINITE_VALUE
    if trail.lowest == -math.inf:
        return Status.UNBOUNDED
    if verdict.message:
        return status
    if status.success and len(trail.xs) > 2 and max(trail.values.values()) == trail.lowest:
        return Status.FLAT
    if status is Status.CONVERGED and x in trail.bounds:
        return Status.AT_BOUND
    if status is Status.CONVERGED and x in (trail.lower, trail.upper):  # as near to the bound as x can be set
        return Status.TOL_TOO_SMALL
    return status


def _bracket(trail: Trail, status: Status, x: float, uses_slope: bool) -> tuple[float, float]:
    if math.isnan(x):
        return trail.bounds
    is_proved = status in _NEIGHBOURS_PROVE and not trail.dial  # two landings may all but coincide, and tie
    level = [x] if is_proved or math.isinf(trail.lowest) else trail.level(CLEARLY_HIGHER, x)
    left, right = trail.neighbours(level[0])[0], trail.neighbours(level[-1])[1]
    left = left if left in trail.values and left < level[0] else trail.bounds[0]
    right = right if right in trail.values and right > level[-1] else trail.bounds[1]
    slope = trail.slopes.get(x, 0.0) if uses_slope and status is not Status.BAD_GRADIENT and len(level) == 1 else 0.0
    return x if slope < 0 else left, x if slope > 0 else right
