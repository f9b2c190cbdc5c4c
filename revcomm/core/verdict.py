"""From a trail and a status to a `Result`: the rules about answers that hold for every method."""

import math

from ..result import Observation, Result, Status
from .humps import humps_beside_best, is_rounding, looks_noisy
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
ON_A_DIAL = " The answers showed steps of {:g}. If x can be set more finely, use `carry_on` to forget them."
HARDLY_NARROWED = " The tolerance is about as wide as the interval, so x says little: lower `xtol`."
LOOKS_NOISY = " The values scatter like noise, so x may be only a lucky reading: use `Noisy`, and set `max_evals` anew."

_NOTHING = Observation(math.nan, math.nan)
_NEIGHBOURS_PROVE = frozenset({Status.CONVERGED, Status.AT_BOUND, Status.TOL_TOO_SMALL, Status.BAD_GRADIENT})
_CLEARLY_HIGHER = 16  # in units of the last place


def report(trail: Trail, status: Status, nfev: int, nit: int, uses_slope: bool) -> Result:
    status = _honest(trail, status)
    if len(trail.values) == len(trail.history):
        observed = dict(zip(trail.values, trail.history, strict=False))
    else:  # of a point's repeats, the trail holds the best
        observed = {o.x: o for o in sorted(trail.history, key=trail.value_of, reverse=True)}
    x, fun, jac = observed.get(trail.best, _NOTHING)
    left, right = bracket = _bracket(trail, status, uses_slope)
    ends = observed[left].f if left in observed else None, observed[right].f if right in observed else None

    message = _message(trail, status, left, right, uses_slope)
    hump = None
    if status is Status.NOT_UNIMODAL:
        real_humps = (hump for hump in humps_beside_best(trail) if not is_rounding(trail, hump))
        hump = tuple(observed[point] for point in next(real_humps, ())) or None
    return Result(x, fun, jac, nfev, nit, status, message, bracket, ends, tuple(trail.history), hump)


def _message(trail: Trail, status: Status, left: float, right: float, uses_slope: bool) -> str:
    message = phrase(MESSAGES[status])
    if status.success:
        if math.inf in (trail.values.get(left), trail.values.get(right)):
            message += BESIDE_FAILURE
        if trail.dial:
            message += phrase(ON_A_DIAL, trail.dial)
        elif math.inf > 2 * (right - left) >= trail.upper - trail.lower > 0:
            message += phrase(HARDLY_NARROWED) * (status <= Status.AT_BOUND and not uses_slope)
    elif status is Status.NO_FINITE_VALUE and trail.history and (reason := trail.history[-1].reason):
        message += f" The last failed with: {reason[:200]}"
    return message + phrase(LOOKS_NOISY) if looks_noisy(trail) else message


def _honest(trail: Trail, status: Status) -> Status:
    """The method's own verdict, unless the observations tell against it."""
    if status >= Status.STOPPED:
        return status
    if trail.lowest == math.inf:
        return Status.NO_FINITE_VALUE
    if trail.lowest == -math.inf:
        return Status.UNBOUNDED
    if status.success and len(trail.xs) > 2 and max(trail.values.values()) == trail.lowest:
        return Status.FLAT
    if status is Status.CONVERGED and trail.best in (trail.lower, trail.upper):
        return Status.AT_BOUND
    return status


def _bracket(trail: Trail, status: Status, uses_slope: bool) -> tuple[float, float]:
    x = trail.best
    if math.isnan(x):
        return trail.lower, trail.upper
    if status not in _NEIGHBOURS_PROVE and math.isfinite(trail.lowest):
        level = trail.level(_CLEARLY_HIGHER)
        if len(level) > 1:
            return trail.neighbours(level[0])[0], trail.neighbours(level[-1])[1]
    left, right = trail.neighbours(x)
    slope = trail.slopes.get(x, 0.0) if uses_slope and status is not Status.BAD_GRADIENT else 0.0
    return x if slope < 0 else left, x if slope > 0 else right
