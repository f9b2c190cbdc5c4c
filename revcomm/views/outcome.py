"""How a run stands, in a few plain words. Every view takes them from here.

A run looks like a success only if it met its tolerance and nothing casts doubt on its answer. That is stricter than
`Result.success`, which also holds where the answer is merely as well known as it can be.
"""

import math
from enum import StrEnum
from typing import NamedTuple

from ..core.verdict import SAYS_LITTLE, rises_and_falls
from ..result import Status
from .account import Account

_SMOOTH = 1e-4  # of the range of f: its change across the bracket


class Tone(StrEnum):
    SUCCESS = "success"
    CAUTION = "caution"
    RUNNING = "running"
    FAILURE = "failure"


class Outcome(NamedTuple):
    """`doubt` is what is wrong with the answer, as a clause that can follow it."""

    name: str
    tone: Tone
    doubt: str = ""


FINISHED = Outcome("Finished", Tone.SUCCESS)
AT_A_BOUND = Outcome("Ended at a bound", Tone.CAUTION)
POORLY_KNOWN = Outcome("Poorly known", Tone.CAUTION)
NOT_FOUND = Outcome("Not found", Tone.FAILURE)
_NOT_MET = Outcome("Tolerance not met", Tone.CAUTION)
_BY_STATUS = {
    Status.CONVERGED: FINISHED,
    Status.AT_BOUND: AT_A_BOUND,
    Status.ROUNDING_LIMIT: _NOT_MET,
    Status.TOL_TOO_SMALL: _NOT_MET,
    Status.MAX_EVALS: Outcome("Out of budget", Tone.CAUTION),
    Status.STOPPED: Outcome("Stopped", Tone.CAUTION),
    Status.RUNNING: Outcome("Unfinished", Tone.RUNNING),
}


def outcome_of(account: Account) -> Outcome:
    outcome = _BY_STATUS.get(account.result.status, NOT_FOUND)
    if account.result.success and (doubt := _doubt(account)):
        return Outcome("In doubt" if account.has_met_its_tolerance else outcome.name, Tone.CAUTION, doubt)
    if account.is_estimate and account.has_a_bracket and account.open_sides and not account.result.success:
        return outcome._replace(doubt="it may lie outside the range searched")
    return POORLY_KNOWN if account.has_met_its_tolerance and _is_vague(account) else outcome


def _doubt(account: Account) -> str:
    if account.best and account.best.number in account.wild:
        return "that reading looks wild"
    if account.rival_value:
        return "the program has changed since"
    if any(f is not None and math.isnan(f) for f in account.result.bracket_values):
        return "an evaluation beside it failed"
    if account.has_met_its_tolerance and _may_be_chance(account):
        return "other readings run against it, as if they scatter"
    if account.has_met_its_tolerance and _has_other_dips(account):
        return "the values rise and fall more than once, so a better one may lie elsewhere"
    return ""


def _may_be_chance(account: Account) -> bool:
    """Whether a crossing's values run backward. An exact f may do so too, but scatter does not close in smoothly."""
    if not account.method.on_running_backward(account.trail):
        return False
    result = account.result
    fs = [observation.f for observation in result.history if math.isfinite(observation.f)]
    left, right = result.bracket_values
    return left is None or right is None or not 0 < abs(right - left) < _SMOOTH * (max(fs) - min(fs))


def _has_other_dips(account: Account) -> bool:
    if account.is_estimate or account.goal.is_crossing or account.is_good_enough:
        return False
    return rises_and_falls(account.trail)


def _is_vague(account: Account) -> bool:
    """The tolerance was so loose, or the scatter so great, that the answer could be almost anywhere."""
    axis, (left, right) = account.method.x_axis(), account.result.bracket
    if not account.is_estimate and (axis.is_discrete or account.doubt < right - left):
        return False
    lower, upper = map(axis.position, axis.bounds)
    return axis.position(right) - axis.position(left) > SAYS_LITTLE * (upper - lower)
