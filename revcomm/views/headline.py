"""The answer in one sentence, for a reader who reads no further.

It gives a single x only if the tolerance was met, or with its 95% interval. Otherwise it gives the bracket.
"""

import math

from ..result import Status
from . import words
from .account import UNFINISHED, Account
from .outcome import AT_A_BOUND, FINISHED, NOT_FOUND, POORLY_KNOWN, outcome_of

_CAUSES = {
    Status.NOT_UNIMODAL: "the values rise and fall more than once",
    Status.FLAT: "the readings show no dependence on {x}",
    Status.NO_FINITE_VALUE: "every evaluation failed",
    Status.UNBOUNDED: "it improves without end",
    Status.BAD_GRADIENT: "its slopes contradict its values",
}


def headline(account: Account) -> str:
    if not account.kept:
        return "Nothing has been measured yet"
    outcome = outcome_of(account)
    if not account.has_a_bracket:
        return _nothing_found(account) if outcome is NOT_FOUND else f"{outcome.name}: {_still_sought(account)}"
    is_a_point = account.is_estimate or (account.has_met_its_tolerance and outcome is not POORLY_KNOWN)
    claim = _crossing(account, is_a_point) if account.goal.is_crossing else _optimum(account, is_a_point)
    if account.result.status is Status.AT_BOUND and is_a_point:
        claim += ", at the end of the range searched"
    if account.is_estimate:
        claim += f" (95% interval {words.span(account)})"
    if outcome.doubt:
        claim += f", but {outcome.doubt}"
    if outcome not in (FINISHED, AT_A_BOUND):
        return f"{outcome.name}: {claim}"
    return claim[0].upper() + claim[1:] if account.goal.is_crossing else claim  # a label keeps its case, as in pH


def _optimum(account: Account, is_a_point: bool) -> str:
    f, extreme = account.labels.get("f") or "f", account.goal.extreme
    if account.is_good_enough:
        return f"{f} meets its target at {words.place(account)}"
    if account.is_estimate:
        return f"{f} is estimated to be {extreme} at {words.place(account)}"
    if is_a_point:
        return f"{f} is {extreme} at {words.place(account)}"
    verb = "seems" if account.result.status in UNFINISHED else "is"
    return f"{f} {verb} {extreme} somewhere from {words.quantity(account.labels, 'x', words.ends(account))}"


def _crossing(account: Account, is_a_point: bool) -> str:
    if not is_a_point:
        return f"{words.goal(account)} lies somewhere from {words.span(account)}"
    verb = "is estimated at" if account.is_estimate else "is"
    return f"{words.goal(account)} {verb} {words.with_unit(account.labels, 'x', account.shown.x)}"


def _still_sought(account: Account) -> str:
    if account.goal.is_crossing:
        return f"{words.goal(account)} has not been found yet"
    if account.is_estimate:
        return f"the readings do not yet show where {account.labels.get('f') or 'f'} is {account.goal.extreme}"
    is_all_failed = all(math.isnan(each.observation.f) for each in account.kept)
    return "every evaluation so far has failed" if is_all_failed else "no reading lies in the interval"


def _nothing_found(account: Account) -> str:
    cause = _CAUSES.get(account.result.status, "").format(x=account.labels.get("x") or "x")
    if account.goal.is_crossing:
        return f"Not found: {words.goal(account)}" + (f", for {cause}" if cause else "")
    sought = f"{'maximum' if account.method.maximize else 'minimum'} of {account.labels.get('f') or 'f'}"
    return f"No {sought} has been found" + (f": {cause}" if cause else "")
