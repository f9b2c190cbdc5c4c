"""What becomes of an answer: which request it settles, whether it is new, and what it shows of the operator."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ..core import misses
from ..core.axis import Answer
from ..core.checks import same_value
from ..core.method import Method
from ..core.phrases import phrase
from ..result import Observation
from .events import Change, Miss, Pending, Repeat, Tell
from .state import State


def telling(
    state: State, observation: Observation, asked: float | None, seconds: float | None, folder: str | None
) -> Iterator[list[Change]]:
    """The events that record an observation. Each list is to be applied before the next is taken.

    A driver knows what it `asked` for; a person means the nearest pending point.
    """
    search, x = state.search, observation.x
    method = search.method
    search.judge.vetted(observation)
    request: float | None = x
    missed, may_be_limited = None, method.repeats
    if x not in search.pending:
        answers = search.answers
        request = asked if asked in search.pending else misses.request_meant(x, search.pending, answers, search.trail)
        # In answer to a repeat, another known point may be an old reading told twice. It counts if told again.
        is_insisted_on = request in search.trail.values and (asked is not None or bool(state.repeats))
        is_a_reading = method.repeats or is_insisted_on or state.scatters
        earlier = [] if is_a_reading else state.observations()
        # A driver may get a point twice, if an abandoned call comes in late. The first value stands.
        is_known = is_repeat(observation, earlier, method) if asked is None else bool(_at(x, earlier))
        if is_known:
            if request is not None and asked in (None, request):
                yield _on_a_repeat(state, Answer(request, x))
            return
        is_attempt = request is not None and misses.is_an_attempt(Answer(request, x), answers, search.trail)
        may_be_limited |= is_attempt and x in search.trail.values and request not in search.trail.values
        lower, upper = search.trail.bounds
        if not (lower <= x <= upper or is_attempt):  # an operator may miss a request near a bound by passing it
            raise ValueError(f"x = {x!r} is outside the interval [{lower!r}, {upper!r}], so it was not recorded")
        # A round is always moved on by a value. A rolling worker's point stays pending until its own value comes.
        is_meant = asked == request or (asked is None and (is_attempt or x in search.trail.values))
        if search.rolling and not is_meant:
            request = None
        missed = request if asked in (None, request) else None  # a driver's late value misses nothing
    is_missed_trial = missed is not None and may_be_limited and not state.scatters
    others = tuple(less(search.pending, [request])) if search.rolling or is_missed_trial else ()
    number, is_fresh, in_flight = search.nit + 1, search.is_fresh, others if search.rolling else ()
    yield [
        Tell.of(
            observation, asked=missed, round=number, fresh=is_fresh, others=in_flight, seconds=seconds, folder=folder
        )
    ]
    if missed is not None and is_missed_trial and _is_believed(state, Answer(missed, x)):
        yield [Miss(missed, x), *Pending.of(others)]


def is_repeat(observation: Observation, earlier: list[Observation], method: Method) -> bool:
    """Whether it says what one of these has said. If it contradicts one, that is an error, or else shows scatter."""
    x, f, _ = observation
    twins = _at(x, earlier)
    rounding = 1e-14 * max((abs(other.f) for other in earlier if math.isfinite(other.f)), default=0.0)
    if any(same_value(f, twin.f) or (twin.x != x and abs(f - twin.f) <= rounding) for twin in twins):
        return True
    if not twins or method.finds_out:
        return False
    first, noisy = f"the value {twins[0].f!r}", method.sought.method_for_scatter
    advice = phrase(f"if readings scatter, use `{noisy}`")
    if math.isnan(twins[0].f):
        first, advice = "a failure", "or tell this value at an x just beside it"
    or_undo = " or take it back with `undo`" if twins[0] is earlier[-1] else ""
    mend = phrase(f"If the first was a mistake, change it with `amend`{or_undo}")
    raise ValueError(f"x = {x!r} already has {first}, so {f!r} was not recorded. {mend}; {advice}.")


def _at(x: float, observations: list[Observation]) -> list[Observation]:
    return [other for other in observations if abs(other.x - x) <= 2 * math.ulp(x)]  # 0.1 * 3 is 0.3


def _on_a_repeat(state: State, repeat: Answer) -> list[Change]:
    """A known point was told, which adds nothing. Its request stands until that is believed to be a miss."""
    trail = state.search.trail
    if repeat.request not in trail.values and misses.is_believed(repeat, state.repeats, trail):
        return [Miss(*repeat), *Pending.of(less(state.search.pending, [repeat.request]))]
    return [Repeat(repeat.x)]


def _is_believed(state: State, trial: Answer) -> bool:
    """The same, where a known point told again is a trial like any other, and so is among the entries."""
    seen, vain = set(), []
    for entry in state.entries:
        if entry.told.asked == trial.request and entry.observation.x in seen:
            vain.append(entry.observation.x)
        seen.add(entry.observation.x)
    return vain[-1:] == [trial.x] and misses.is_believed(trial, vain[:-1], state.search.trail)


def less(points: Sequence[float], taken: Iterable[float | None]) -> list[float]:
    """Each one that is taken cancels one of the points, for a method that repeats may have a point in flight twice."""
    to_cancel, left = Counter(taken), []
    for x in points:
        if to_cancel[x]:
            to_cancel[x] -= 1
        else:
            left.append(x)
    return left
