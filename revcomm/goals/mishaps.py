"""Telling a mishap from a region in which f fails, and both from an outage.

1. A failure is believed only if it has happened again after something else has worked. The first that ends the bracket
   is tried again at once, before the search goes to work on it, and so is one after which failures have ceased.
2. One on which the answer rests is tried again at the very end: three times in all, or four if it stands alone or
   failures come and go. It is then looked beyond, until three points in a row have failed or the next has a value.
3. If nothing has worked since, and after a long run of failures, a point that has worked is evaluated again. If that
   fails three times, nothing works any more: there is an outage.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile

from ..core.trail import Trail

_TRIES, _FINAL_TRIES, _TRIES_IF_FLAKY = 2, 3, 4
_FAILURES_IN_A_WALL = 3
_LONG_RUN = 5  # failures in a row, or two rounds of them
_FAILURES_IN_AN_OUTAGE = 3
_QUIET_ROUNDS = 5  # a search along the edge of a real region seldom goes longer without a failure


def _tries_wanted(trail: Trail) -> int:
    is_flaky = any((repeat.before == math.inf) != (repeat.value == math.inf) for repeat in trail.repeats)
    stretches = sum(failed for failed, _ in groupby(trail.values[x] == math.inf for x in trail.xs))
    return _TRIES_IF_FLAKY if is_flaky or stretches > 2 else _TRIES


def _tries_of(trail: Trail, failure: float) -> tuple[int, int]:
    """Where in the history it was first tried, and last."""
    first = trail.places.index(failure)
    return first, max((repeat.place for repeat in trail.repeats if repeat.x == failure), default=first)


def _has_worked(trail: Trail, start: int, end: int | None = None) -> bool:
    return any(trail.value_of(observation) < math.inf for observation in trail.history[start:end])


def has_worked_since(trail: Trail, failure: float) -> bool:
    return _has_worked(trail, _tries_of(trail, failure)[0])


def is_believed(trail: Trail, wall: Sequence[float]) -> bool:
    """Whether the search may go on from these failures."""
    tries = 1 + sum(trail.tries(x) - 1 for x in wall)
    return tries >= _tries_wanted(trail) and any(_has_worked(trail, *_tries_of(trail, x)) for x in wall)


def is_stale(trail: Trail, wall: Sequence[float]) -> bool:
    """Whether none of these failures is recent, as after a mishap or a short outage."""
    last = max(_tries_of(trail, x)[1] for x in wall)
    return len(trail.history) - last > _QUIET_ROUNDS * trail.workers


def is_final(trail: Trail, failure: float) -> bool:
    """Whether an answer may rest on it."""
    first, last = _tries_of(trail, failure)
    has_gone_on = any(trail.places.index(x) > last and trail.values[x] < math.inf for x in trail.xs)
    is_alone = all(x != failure and trail.values.get(x, math.inf) < math.inf for x in trail.neighbours(failure))
    is_enough = trail.tries(failure) >= max(_TRIES_IF_FLAKY if is_alone else _FINAL_TRIES, _tries_wanted(trail))
    return is_enough and _has_worked(trail, first, last) and not has_gone_on


def wall_from(trail: Trail, failure: float, upward: bool) -> list[float]:
    """The failure, and those in a row beyond it."""
    onward = (x for x in trail.xs[:: 1 if upward else -1] if x == failure or (x > failure) == upward)
    return list(takewhile(lambda x: trail.values[x] == math.inf, onward))


def beyond(trail: Trail, failure: float, upward: bool, tolerance: float) -> Iterator[float]:
    """A new point behind a failure that is not yet part of a wall, if there is room for one."""
    wall = wall_from(trail, failure, upward)
    last, behind = wall[-1], trail.neighbour(wall[-1], upward)
    distance = max(tolerance, 2 * abs(last - failure))
    if len(wall) < _FAILURES_IN_A_WALL and abs(behind - last) > 2 * distance:
        x = trail.settable(last + math.copysign(distance, behind - last))
        x = trail.next_setting(last, behind) if x == last else x
        if x not in trail.values:
            yield x


def past_mishaps(trail: Trail, end: float, upward: bool) -> float:
    """The end of a bracket, or the next point with a value if it is a failure and no wall."""
    if trail.values.get(end) != math.inf or len(wall := wall_from(trail, end, upward)) >= _FAILURES_IN_A_WALL:
        return end
    return trail.neighbour(wall[-1], upward)


def may_be_an_outage(trail: Trail) -> bool:
    return trail.lowest < math.inf and trail.failures_in_a_row >= max(_LONG_RUN, 2 * trail.workers)


def is_an_outage(trail: Trail) -> bool:
    start = len(trail.history) - trail.failures_in_a_row
    return sum(repeat.place >= start and repeat.before < math.inf for repeat in trail.repeats) >= _FAILURES_IN_AN_OUTAGE
