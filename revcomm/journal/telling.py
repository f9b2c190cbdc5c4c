"""What becomes of an answer: which request it settles, whether it is new, and what it shows of the operator."""

import math

from ..core import misses
from ..core.axis import Answer
from ..core.checks import same_value
from ..core.goal import Goal
from ..core.phrases import phrase
from ..errors import JournalError
from ..result import Observation
from .events import Entry, Miss, Pending, Repeat
from .keeper import Keeper


def tell(
    keeper: Keeper,
    observation: Observation,
    asked: float | None = None,
    seconds: float | None = None,
    folder: str | None = None,
) -> None:
    """Record an observation. A driver knows what it `asked` for; a person means the nearest pending point."""
    if keeper.journal is None:
        return _tell(keeper, observation, asked, seconds, folder)
    try:
        with keeper.writing():
            _tell(keeper, observation, asked, seconds, folder)
    except (OSError, JournalError) as error:
        x, f, g = observation
        lost = f"x = {x!r}, f = {f!r}" + ("" if g is None else f", g = {g!r}")
        lost = f"The measurement {lost} was not recorded; tell it again once this is mended."
        if isinstance(error, JournalError):
            raise JournalError(f"{error}. {lost}") from None
        culprit = keeper.journal.name if error.filename in (None, keeper.journal.path) else error.filename
        raise OSError(error.errno, f"cannot write {culprit}: {error.strerror}. {lost}") from error


def is_repeat(observation: Observation, earlier: list[Observation], goal: Goal) -> bool:
    """Whether it says what one of these has said. It is an error if it contradicts one."""
    x, f, _ = observation
    twins = _at(x, earlier)
    rounding = 1e-14 * max((abs(other.f) for other in earlier if math.isfinite(other.f)), default=0.0)
    if twins and not any(same_value(f, twin.f) or (twin.x != x and abs(f - twin.f) <= rounding) for twin in twins):
        first, advice = f"the value {twins[0].f!r}", phrase(f"if readings scatter, use `{goal.method_for_scatter}`")
        if math.isnan(twins[0].f):
            first, advice = "a failure", "or tell this value at an x just beside it"
        or_undo = " or take it back with `undo`" if twins[0] is earlier[-1] else ""
        mend = phrase(f"If the first was a mistake, change it with `amend`{or_undo}")
        raise ValueError(f"x = {x!r} already has {first}, so {f!r} was not recorded. {mend}; {advice}.")
    return bool(twins)


def _at(x: float, observations: list[Observation]) -> list[Observation]:
    return [other for other in observations if abs(other.x - x) <= 2 * math.ulp(x)]  # 0.1 * 3 is 0.3


def _tell(
    keeper: Keeper, observation: Observation, asked: float | None, seconds: float | None, folder: str | None
) -> None:
    search, x = keeper.search(), observation.x
    search.method.vetted(observation)
    request: float | None = x
    missed = None
    if x not in search.pending:
        answers = search.answers
        request = asked if asked in search.pending else misses.request_meant(x, search.pending, answers, search.trail)
        earlier = [] if search.method.repeats else keeper.ledger().observations()
        # A driver may get a point twice, if an abandoned call comes in late. The first value stands.
        is_known = is_repeat(observation, earlier, keeper.method().sought) if asked is None else bool(_at(x, earlier))
        if is_known:
            if request is not None and asked in (None, request):
                _heed_repeat(keeper, Answer(request, x))
            return
        is_attempt = request is not None and misses.is_an_attempt(Answer(request, x), answers, search.trail)
        lower, upper = search.trail.bounds
        if not (lower <= x <= upper or is_attempt):  # an operator may miss a request near a bound by passing it
            raise ValueError(f"x = {x!r} is outside the interval [{lower!r}, {upper!r}], so it was not recorded")
        # A round is always moved on by a value. A rolling worker's point stays pending until its own value comes.
        is_meant = asked == request or (asked is None and (is_attempt or x in search.trail.values))
        if search.rolling and not is_meant:
            request = None
        missed = request if asked in (None, request) else None  # a driver's late value misses nothing
    is_missed_trial = missed is not None and search.method.repeats and not search.method.takes_replicates
    others = _all_but(request, search.pending) if search.rolling or is_missed_trial else ()
    in_flight = others if search.rolling else ()
    entry = Entry(observation, search.nit + 1, search.is_fresh, missed, in_flight, seconds, folder)
    keeper.record_answer(entry, request, search)
    if is_missed_trial:
        _heed_trial(keeper, entry.answer, others)


def _heed_repeat(keeper: Keeper, repeat: Answer) -> None:
    """A known point was told, which adds nothing. Its request stands until that is believed to be a miss."""
    search = keeper.search()
    if misses.is_believed(repeat, keeper.ledger().repeats, search.trail):
        keeper.record(Miss(*repeat), *Pending.of(_all_but(repeat.request, search.pending)))
    else:
        keeper.record(Repeat(repeat.x))


def _heed_trial(keeper: Keeper, trial: Answer, in_flight: tuple[float, ...]) -> None:
    """Where a known point told again is a trial like any other, it is among the entries."""
    seen, vain = set(), []
    for entry in keeper.ledger().entries:
        if entry.asked == trial.request and entry.observation.x in seen:
            vain.append(entry.observation.x)
        seen.add(entry.observation.x)
    if vain[-1:] == [trial.x] and misses.is_believed(trial, vain[:-1], keeper.search().trail):
        keeper.record(Miss(*trial), *Pending.of(in_flight))


def _all_but(request: float | None, pending: list[float]) -> tuple[float, ...]:
    """A method that repeats may have one point in flight twice."""
    index = pending.index(request) if request is not None else len(pending)
    return *pending[:index], *pending[index + 1 :]
