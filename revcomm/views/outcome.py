"""How a run stands, in a few plain words. Every view takes them from here.

They only word what the judge has found.
"""

from enum import StrEnum
from typing import NamedTuple

from ..core.verdict import SAYS_LITTLE
from ..result import Status
from .account import Account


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
_IN_DOUBT = Outcome("In doubt", Tone.CAUTION)
_BY_STATUS = {
    Status.CONVERGED: FINISHED,
    Status.AT_BOUND: AT_A_BOUND,
    Status.ROUNDING_LIMIT: _NOT_MET,
    Status.TOL_TOO_SMALL: _NOT_MET,
    Status.MAX_EVALS: Outcome("Out of budget", Tone.CAUTION),
    Status.STOPPED: Outcome("Stopped", Tone.CAUTION),
    Status.IN_DOUBT: _IN_DOUBT,
    Status.RUNNING: Outcome("Unfinished", Tone.RUNNING),
}


def outcome_of(account: Account) -> Outcome:
    status, method = account.result.status, account.method
    outcome = _BY_STATUS.get(status, NOT_FOUND)
    if status is Status.IN_DOUBT and account.rival_value:
        return outcome._replace(doubt=f"{'the program' if account.recipe else 'f'} has changed since")
    if status is Status.IN_DOUBT and account.best and account.best.number in account.wild:
        return outcome._replace(doubt="that reading looks wild")
    if account.is_estimate and account.has_a_bracket and account.open_sides and not account.result.success:
        return outcome._replace(doubt="it may lie outside the range searched")
    if outcome is _NOT_MET and method.xtol == type(method).xtol:  # the user asked for no tolerance
        return POORLY_KNOWN if _is_vague(account) else FINISHED
    return POORLY_KNOWN if account.has_met_its_tolerance and _is_vague(account) else outcome


def _is_vague(account: Account) -> bool:
    """The tolerance was so loose, or the scatter so great, that the answer could be almost anywhere."""
    axis, (left, right) = account.method.x_axis(), account.result.bracket
    if not account.is_estimate and (axis.is_discrete or account.doubt < right - left):
        return False
    lower, upper = map(axis.position, axis.bounds)
    return axis.position(right) - axis.position(left) > SAYS_LITTLE * (upper - lower)
