"""Which of an operator's misses to believe.

An x that is not the one asked for may be as near as x can be set. But it may also be a point of the user's own, or an
old reading told again. A miss that is believed rules out a stretch of the axis, so it is believed in two cases:

1. It is slight, and in character: under 1% of the interval, and at most twice another slight miss. This holds for as
   long as the latest new point was a slight miss too. Whoever hits a request, or goes far from it, is choosing.
2. The request has led to the same known x twice in a row, or three times in all. Once is enough if that miss is in
   character: at most twice one that is believed already.
"""

import math
from collections.abc import Sequence

from .axis import Answer
from .trail import Trail

_SLIGHT, _AN_ATTEMPT = 0.01, 1 / 16  # of the interval
_IN_CHARACTER = 2
_REMEMBERED = 10  # answers


def slight_misses(answers: Sequence[Answer], trail: Trail) -> list[Answer]:
    """Those that are believed by the first rule, of the answers that gave new points."""
    if not (answers and _is_slight(answers[-1], trail)):
        return []
    slight = [answer for answer in answers if _is_slight(answer, trail)]
    if len(slight) < 2:
        return []
    runner_up = sorted(answer.miss for answer in slight)[-2]
    return [answer for answer in slight if answer.miss <= _IN_CHARACTER * runner_up]


def is_believed(repeat: Answer, earlier: Sequence[float], trail: Trail) -> bool:
    """The second rule, for a request that has led to the `earlier` known points, and now to another."""
    is_insisted_on = repeat.x in earlier[-1:] or earlier.count(repeat.x) >= 2
    return is_insisted_on or any(repeat.miss <= _IN_CHARACTER * miss.miss for miss in trail.axis.misses)


def request_meant(x: float, pending: Sequence[float], answers: Sequence[Answer], trail: Trail) -> float | None:
    """The nearest request; or, of those that this operator could have missed by so much, the first to be asked."""
    usual = _worst([answer for answer in answers if _is_slight(answer, trail)])
    reach = 1.5 * max(min((abs(x - request) for request in pending), default=0.0), usual)
    return next((request for request in pending if abs(x - request) <= reach), None)


def is_an_attempt(answer: Answer, answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether x is near enough to the request to have been meant for it."""
    return _share(answer, trail) <= _AN_ATTEMPT or answer.miss <= 1.5 * _worst(answers)


def _is_slight(answer: Answer, trail: Trail) -> bool:
    return answer.miss > 0 and _share(answer, trail) < _SLIGHT


def _worst(answers: Sequence[Answer]) -> float:
    return max((answer.miss for answer in answers[-_REMEMBERED:]), default=0.0)


def _share(answer: Answer, trail: Trail) -> float:
    """The miss as a share of the interval, on the method's scale. If that is infinite, of the range of x so far."""
    position = trail.axis.position
    if trail.axis.log and answer.x <= 0:
        return math.inf
    width = position(trail.bounds[1]) - position(trail.bounds[0])
    if not 0 < width < math.inf:
        width = max(2 * abs(position(x)) for x in (answer.request, *trail.xs[:1], *trail.xs[-1:]))
        width = max(width, 1.0) if trail.axis.log or not width else width
    return abs(position(answer.x) - position(answer.request)) / width
