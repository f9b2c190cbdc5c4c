"""What becomes of an answer: which request it settles, whether it is new, and what it shows of the operator."""

import math

from ..core import misses
from ..core.checks import require_slope, same_value
from ..core.misses import Answer
from ..core.phrases import phrase
from ..core.search import Search
from ..errors import JournalError
from ..result import Observation
from .events import Dial, Entry, Pending, Repeat
from .keeper import Keeper
from .ledger import Ledger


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


def is_repeat(observation: Observation, earlier: list[Observation]) -> bool:
    """Whether it says what one of these has said. It is an error if it contradicts one."""
    x, f, _ = observation
    values = [other.f for other in earlier if abs(other.x - x) <= 2 * math.ulp(x)]  # 0.1 * 3 is 0.3
    if values and not any(same_value(f, value) or math.isclose(f, value, rel_tol=1e-14) for value in values):
        first, advice = f"the value {values[0]!r}", phrase("if readings scatter, use `Noisy`")
        if math.isnan(values[0]):
            first, advice = "a failure", "or tell this value at an x just beside it"
        mend = phrase("If the first was a mistake, take it back with `undo` or change it with `amend`")
        raise ValueError(f"x = {x!r} already has {first}, so {f!r} was not recorded. {mend}; {advice}.")
    return bool(values)


def _tell(
    keeper: Keeper, observation: Observation, asked: float | None, seconds: float | None, folder: str | None
) -> None:
    search, x = keeper.search(), observation.x
    if search.method.uses_slope:
        require_slope(observation)
    request: float | None = x
    missed = None
    if x not in search.pending:
        request = _request_for(x, asked, search)
        missed = request if asked in (None, request) else None  # a driver's late value misses nothing
        if not search.method.repeats and is_repeat(observation, keeper.ledger().observations()):
            return None if missed is None else _heed_repeat(keeper, Answer(missed, x))
        _check_within_reach(x, request, search)
    others = _all_but(request, search.pending) if search.rolling else ()
    entry = Entry(observation, search.nit + 1, search.is_fresh, missed, others, seconds, folder)
    keeper.record_answer(entry, request, search)
    if keeper.ledger().has_misses and not search.method.repeats:
        _heed_misses(keeper, others)


def _request_for(x: float, asked: float | None, search: Search) -> float | None:
    """A round is always moved on by a value. A rolling worker's point stays pending until its own value comes."""
    if asked in search.pending:
        return asked
    request = search.request_nearest(x)
    if search.rolling and request is not None:
        return request if asked is None and misses.is_slight(Answer(request, x), search.trail) else None
    return request


def _check_within_reach(x: float, request: float | None, search: Search) -> None:
    """An operator may miss a request near a bound by going just beyond it. Any other x outside is a slip."""
    lower, upper = search.trail.bounds
    if not lower <= x <= upper and (request is None or not misses.is_slight(Answer(request, x), search.trail)):
        raise ValueError(f"x = {x!r} is outside the interval [{lower!r}, {upper!r}], so it was not recorded")


def _heed_repeat(keeper: Keeper, repeat: Answer) -> None:
    search, ledger = keeper.search(), keeper.ledger()
    answers = _answers(ledger, search)
    if not misses.could_be_a_miss(repeat, answers, search.trail):
        return
    if step := misses.dial_for_a_repeat(repeat, 1 + ledger.repeats.count(repeat.x), answers, search.trail):
        in_flight = _all_but(repeat.request, search.pending)
        keeper.record(Dial(step), *Pending.of(in_flight))
        _avoid_settled_requests(keeper, in_flight)
    else:
        keeper.record(Repeat(repeat.x))


def _heed_misses(keeper: Keeper, in_flight: tuple[float, ...]) -> None:
    search = keeper.search()
    if search.pending and not search.is_mid_round:
        if step := misses.dial_for_a_vain_answer(_answers(keeper.ledger(), search), search.trail):
            keeper.record(Dial(step), *Pending.of(in_flight))
        _avoid_settled_requests(keeper, in_flight)


def _avoid_settled_requests(keeper: Keeper, in_flight: tuple[float, ...]) -> None:
    while True:
        search = keeper.search()
        requests, answers = [x for x in search.pending if x not in in_flight], _answers(keeper.ledger(), search)
        if not (step := misses.dial_to_avoid(requests, answers, search.trail)):
            break
        keeper.record(Dial(step), *Pending.of(in_flight))
    if (tries := [misses.second_try(x, answers, search.trail) for x in requests]) != requests:
        keeper.record(Pending((*in_flight, *tries)))


def _answers(ledger: Ledger, search: Search) -> list[Answer]:
    told = (entry for entry in ledger.entries[ledger.heeded_from :] if entry.round and not entry.dropped)
    landed = ((entry, search.trail.axis.setting_of(entry.observation.x)) for entry in told)
    return [Answer(x if entry.asked is None else entry.asked, x, entry.round) for entry, x in landed]


def _all_but(request: float | None, pending: list[float]) -> tuple[float, ...]:
    """`Noisy` may have one point in flight twice."""
    index = pending.index(request) if request is not None else len(pending)
    return *pending[:index], *pending[index + 1 :]
