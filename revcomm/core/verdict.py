"""From a trail and a method's verdict to a `Result`: the rules about answers that hold for every method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..result import Observation, Result, Status
from .humps import humps_beside, is_rounding, looks_noisy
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
    Status.NO_FINITE_VALUE: "Every evaluation failed. Check f and the interval, then begin a new run.",
    Status.UNBOUNDED: "f improves without end. Bound the interval, or check the sign of f.",
    Status.BAD_GRADIENT: "The slopes contradict the values. Check the derivative g, above all its sign.",
    Status.STOPPED: "Stopped on request, with the best point so far.",
    Status.RUNNING: "Still running, with the best point so far.",
}
BESIDE_FAILURE = " An evaluation next to x failed, so better values may lie beyond it."
ON_A_DIAL = " x cannot be set more finely than in steps of {:g}. If it can, use `carry_on` to forget them."
HARDLY_NARROWED = " The tolerance is about as wide as the interval, so x says little: lower `xtol`."
LOOKS_NOISY = " The values scatter like noise, so x may be only a lucky reading: use `Noisy`, and set `max_evals` anew."

_NOTHING = Observation(math.nan, math.nan)
_NEIGHBOURS_PROVE = frozenset({Status.CONVERGED, Status.AT_BOUND, Status.TOL_TOO_SMALL, Status.BAD_GRADIENT})
_CLEARLY_HIGHER = 16  # in units of the last place


class Verdict(NamedTuple):
    """How a method's search ended.

    Attributes:
        x: Which of several equally low points is the answer. By default, the earliest.
        message: What to say in place of the status's usual words.
    """

    status: Status
    x: float = math.nan
    message: str | None = None


def report(trail: Trail, verdict: Verdict, nfev: int, nit: int, uses_slope: bool) -> Result:
    x = trail.preferring(verdict.x)
    status, observed = _honest(trail, verdict.status, x), trail.observed
    _, fun, jac = observed.get(x, _NOTHING)
    left, right = bracket = _bracket(trail, status, x, uses_slope)
    ends = observed[left].f if left in observed else None, observed[right].f if right in observed else None

    message = phrase(verdict.message if verdict.message and status is verdict.status else MESSAGES[status])
    message += "".join(_remarks(trail, status, left, right, uses_slope))
    hump = None
    if status is Status.NOT_UNIMODAL:
        real_humps = (hump for hump in humps_beside(trail, x) if not is_rounding(trail, hump))
        hump = tuple(observed[point] for point in next(real_humps, ())) or None
    return Result(x, fun, jac, nfev, nit, status, message, bracket, ends, tuple(trail.history), hump)


def _remarks(trail: Trail, status: Status, left: float, right: float, uses_slope: bool) -> Iterator[str]:
    if status.success:
        if math.inf in (trail.values.get(left), trail.values.get(right)):
            yield BESIDE_FAILURE
        if trail.dial:
            yield phrase(ON_A_DIAL, trail.dial)
        elif math.inf > 2 * (right - left) >= trail.upper - trail.lower > 0:
            yield phrase(HARDLY_NARROWED) * (status <= Status.AT_BOUND and not uses_slope)
    elif status is Status.NO_FINITE_VALUE and trail.history and (reason := trail.history[-1].reason):
        yield f" The last failed with: {reason[:200]}"
    if looks_noisy(trail):
        yield phrase(LOOKS_NOISY)


def _honest(trail: Trail, status: Status, x: float) -> Status:
    """The method's own verdict, unless the observations tell against it."""
    if status >= Status.STOPPED:
        return status
    if trail.lowest == math.inf:
        return Status.NO_FINITE_VALUE
    if trail.lowest == -math.inf:
        return Status.UNBOUNDED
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
    level = [x] if status in _NEIGHBOURS_PROVE or math.isinf(trail.lowest) else trail.level(_CLEARLY_HIGHER, x)
    left, right = trail.neighbours(level[0])[0], trail.neighbours(level[-1])[1]
    left = left if left in trail.values and left < level[0] else trail.bounds[0]
    right = right if right in trail.values and right > level[-1] else trail.bounds[1]
    slope = trail.slopes.get(x, 0.0) if uses_slope and status is not Status.BAD_GRADIENT and len(level) == 1 else 0.0
    return x if slope < 0 else left, x if slope > 0 else right
