"""What becomes of an answer: which request it settles, whether it is new, and what it shows of the operator."""

import math

from ..core import misses
from ..core.checks import same_value
from ..core.misses import Answer
from ..core.phrases import phrase
from ..errors import JournalError
from ..result import Observation
from .events import Dial, Entry, Pending, Repeat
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


def is_repeat(observation: Observation, earlier: list[Observation]) -> bool:
    """Whether it says what one of these has said. It is an error if it contradicts one."""
    x, f, _ = observation
    twins = _at(x, earlier)
    rounding = 1e-14 * max((abs(other.f) for other in earlier if math.isfinite(other.f)), default=0.0)
    if twins and not any(same_value(f, twin.f) or (twin.x != x and abs(f - twin.f) <= rounding) for twin in twins):
        first, advice = f"the value {twins[0].f!r}", phrase("for the optimum of readings that scatter, use `Noisy`")
        if math.isnan(twins[0].f):
            first, advice = "a failure", "or tell this value at an x just beside it"
        or_undo = " or take it back with `undo`" * (twins[0] is earlier[-1])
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
        answers = _answers(keeper)
        request = asked if asked in search.pending else misses.request_meant(x, search.pending, answers, search.trail)
        earlier = [] if search.method.repeats else keeper.ledger().observations()
        # A driver may get a point twice, if an abandoned call comes in late. The first value stands.
        if is_repeat(observation, earlier) if asked is None else _at(x, earlier):
            if request is not None and asked in (None, request):
                _heed_repeat(keeper, Answer(request, x))
            return
        is_attempt = request is not None and misses.is_an_attempt(Answer(request, x), answers, search.trail)
        lower, upper = search.trail.bounds
        if not (lower <= x <= upper or is_attempt):  # an operator may miss a request near a bound by passing it
            raise ValueError(f"x = {x!r} is outside the interval [{lower!r}, {upper!r}], so it was not recorded")
        # A round is always moved on by a value. A rolling worker's point stays pending until its own value comes.
        if search.rolling and asked != request and not (asked is None and is_attempt):
            request = None
        missed = request if asked in (None, request) else None  # a driver's late value misses nothing
    others = _all_but(request, search.pending) if search.rolling else ()
    entry = Entry(observation, search.nit + 1, search.is_fresh, missed, others, seconds, folder)
    keeper.record_answer(entry, request, search)
    if keeper.ledger().has_misses and not keeper.method().takes_replicates:
        _heed_misses(keeper, others)


def _heed_repeat(keeper: Keeper, repeat: Answer) -> None:
    search, ledger = keeper.search(), keeper.ledger()
    answers = _answers(keeper)
    if not misses.could_be_a_miss(repeat, answers, search.trail):
        return
    if step := misses.dial_for_a_repeat(repeat, 1 + ledger.repeats.count(repeat.x), answers, search.trail):
        in_flight = tuple(x for x in _all_but(repeat.request, search.pending) if abs(x - repeat.x) >= step / 2)
        keeper.record(Dial(step), *Pending.of(in_flight))
        _heed_misses(keeper, in_flight)
    else:
        keeper.record(Repeat(repeat.x))


def _heed_misses(keeper: Keeper, in_flight: tuple[float, ...]) -> None:
    while (search := keeper.search()).pending and not search.is_mid_round:
        requests = [x for x in search.pending if x not in in_flight]
        if not (step := misses.coarser_dial(requests, _answers(keeper), search.trail)):
            return
        keeper.record(Dial(step), *Pending.of(in_flight))


def _answers(keeper: Keeper) -> list[Answer]:
    ledger, axis = keeper.ledger(), keeper.search().trail.axis
    told = (entry for entry in ledger.entries[ledger.heeded_from :] if entry.round and not entry.dropped)
    landed = ((entry, axis.setting_of(entry.observation.x)) for entry in told)
    return [Answer(x if entry.asked is None else entry.asked, x, entry.round) for entry, x in landed]


def _all_but(request: float | None, pending: list[float]) -> tuple[float, ...]:
    """`Noisy` may have one point in flight twice."""
    index = pending.index(request) if request is not None else len(pending)
    return *pending[:index], *pending[index + 1 :]
