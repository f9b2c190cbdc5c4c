"""Telling a mishap from a region in which f fails, and both from an outage.

1. A failure that closes a bracket is tried again, and twice more if it stands alone or failures come and go.
2. It is then looked beyond, until three points in a row have failed, or the next has a value.
3. It counts only if something has worked since. Until then, and after a long run of failures, a point that has worked
   is evaluated again. If that fails three times, nothing works any more: there is an outage.
"""

import math
from collections.abc import Iterator
from itertools import groupby, takewhile

from ..core.trail import Trail

_TRIES, _TRIES_IF_FLAKY = 2, 4
_FAILURES_IN_A_WALL = 3
_LONG_RUN = 5  # failures in a row, or two rounds of them
_FAILURES_IN_AN_OUTAGE = 3


def _tries_wanted(trail: Trail) -> int:
    is_flaky = any((repeat.before == math.inf) != (repeat.value == math.inf) for repeat in trail.repeats)
    stretches = sum(failed for failed, _ in groupby(trail.values[x] == math.inf for x in trail.xs))
    return _TRIES_IF_FLAKY if is_flaky or stretches > 2 else _TRIES


def is_tried_enough(trail: Trail, failure: float) -> bool:
    """For a failure on which the answer rests."""
    is_alone = all(x != failure and trail.values.get(x, math.inf) < math.inf for x in trail.neighbours(failure))
    return trail.tries(failure) >= (_TRIES_IF_FLAKY if is_alone else _tries_wanted(trail))


def wall_from(trail: Trail, failure: float, upward: bool) -> list[float]:
    """The failure, and those in a row beyond it."""
    onward = (x for x in trail.xs[:: 1 if upward else -1] if x == failure or (x > failure) == upward)
    return list(takewhile(lambda x: trail.values[x] == math.inf, onward))


def is_confirmed(trail: Trail, wall: list[float]) -> bool:
    """Whether these failures have been tried again often enough, between them."""
    return 1 + sum(trail.tries(x) - 1 for x in wall) >= _tries_wanted(trail)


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


def has_worked_since(trail: Trail, failure: float) -> bool:
    since = trail.history[trail.history.index(trail.observed[failure]) :]
    return any(trail.value_of(observation) < math.inf for observation in since)


def may_be_an_outage(trail: Trail) -> bool:
    return trail.lowest < math.inf and trail.failures_in_a_row >= max(_LONG_RUN, 2 * trail.workers)


def is_an_outage(trail: Trail) -> bool:
    start = len(trail.history) - trail.failures_in_a_row
    return sum(repeat.place >= start and repeat.before < math.inf for repeat in trail.repeats) >= _FAILURES_IN_AN_OUTAGE
