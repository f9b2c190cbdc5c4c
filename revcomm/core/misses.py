"""What an operator's misses show about how finely x can be set.

An answer settles its request wherever x landed, so that request must not be made again. A dial of twice the
miss sees to that, since the request is then within half a step of an evaluated point. But a dial also ends
the search sooner, and a person may tell points of their own choosing, or one point twice. So it takes both:

- a need: the method wants a settled request again, or an answer came no nearer to its request than an
  earlier point had;
- a reason to blame the operator: the misses are slight and a habit, or the operator insists.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .trail import Trail

_REMEMBERED = 10  # answers
_LOCAL = 4  # the latest misses were made near the minimum, and so give the size
_SLIGHT = 1 / 16  # of the interval
_TINY = 1 / 50  # of the interval: a miss that needs no habit
_NO_NEARER = 0.8
_OUT_OF_CHARACTER = 30  # times the worst miss so far
_INSISTENT = 3  # tells of one known point
_STEPS_PER_MISS = 2.2


class Answer(NamedTuple):
    request: float
    x: float
    round: int = 0

    @property
    def miss(self) -> float:
        return abs(self.x - self.request)


def is_slight(answer: Answer, trail: Trail) -> bool:
    """Whether x is near enough to the request to be an attempt at it."""
    return answer.miss <= _SLIGHT * _width(trail)


def could_be_a_miss(repeat: Answer, answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether a known point, told in answer to another request, may be more than the same thing said twice."""
    if worst := max([trail.dial, *(answer.miss for answer in answers[-_REMEMBERED:])]):
        return is_slight(repeat, trail) or repeat.miss <= _OUT_OF_CHARACTER * worst
    return len(trail.xs) > 1 and repeat.miss <= _common_step(trail.xs)


def dial_for_a_repeat(repeat: Answer, times: int, answers: Sequence[Answer], trail: Trail) -> float:
    """The dial that settles a request which led, so many times, to a known point. 0 if the request stands."""
    recent = [*answers, repeat][-_REMEMBERED:]
    if repeat.miss < trail.dial / 2:
        return trail.dial
    blamed = times >= _INSISTENT or _is_a_habit(recent, trail) or _was_never_set_so_finely(repeat, trail)
    return _dial(repeat, recent, trail) if blamed else 0.0


def dial_for_a_vain_answer(answers: Sequence[Answer], trail: Trail) -> float:
    """The coarser dial that the latest answer calls for, or 0."""
    recent = answers[-_REMEMBERED:]
    if recent and _is_unsettled(latest := recent[-1], trail) and _was_in_vain(latest, trail):
        return _dial(latest, recent, trail) if _is_a_habit(recent, trail) else 0.0
    return 0.0


def dial_to_avoid(requests: Sequence[float], answers: Sequence[Answer], trail: Trail) -> float:
    """The coarser dial that keeps one of these requests from being made again, or 0."""
    recent = answers[-_REMEMBERED:]
    for answer in reversed(answers):
        comes_again = answer.request in requests and _is_unsettled(answer, trail) and is_slight(answer, trail)
        if comes_again and (_is_a_habit(recent, trail) or _is_a_near_miss(answer, trail)):
            return _dial(answer, recent, trail)
    return 0.0


def second_try(request: float, answers: Sequence[Answer], trail: Trail) -> float:
    """The request; or, if one lone miss has settled it, a point beside it that serves as well.

    A bound or a setting on a grid has no such neighbour. There, a lone miss counts as the operator's own choice.
    """
    if trail.axis.grid or request in trail.bounds or not any(a.miss and a.request == request for a in answers):
        return request
    return request + (trail.sides(request)[0] - request) / 100


def _is_unsettled(answer: Answer, trail: Trail) -> bool:
    """Whether the dial so far is too fine to keep its request from coming again."""
    return answer.miss > 0 and answer.miss >= trail.dial / 2


def _was_in_vain(answer: Answer, trail: Trail) -> bool:
    return any(answer.miss >= _NO_NEARER * abs(x - answer.request) for x in trail.xs if x != answer.x)


def _is_a_near_miss(answer: Answer, trail: Trail) -> bool:
    """Whether, even on its own, it can only be an attempt at its request. Another setting is a choice."""
    chosen = (grid := trail.axis.grid) and grid.nearest(answer.x) == answer.x
    return answer.miss <= _TINY * _width(trail) and not chosen and not _was_in_vain(answer, trail)


def _was_never_set_so_finely(repeat: Answer, trail: Trail) -> bool:
    """Whether the miss is trifling, and every point so far is a round number, which any dial might have."""
    return not trail.axis.resolution and 4 * repeat.miss <= min(_TINY * _width(trail), _common_step(trail.xs))


def _is_a_habit(answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether all are slight, and every third has missed since the first that did, in more than one round."""
    missed = [answer for answer in answers if answer.miss]
    if len({answer.round for answer in missed}) < 2 or not all(is_slight(answer, trail) for answer in missed):
        return False
    return 3 * len(missed) >= len(answers) - answers.index(missed[0])


def _dial(unsettled: Answer, answers: Sequence[Answer], trail: Trail) -> float:
    """The decimal step that the answers were rounded to, if they were. Or else one that covers their misses."""
    misses = [unsettled, *(answer for answer in answers if answer.miss and is_slight(answer, trail))]
    step = _common_step([answer.x for answer in misses])
    if step > trail.dial and step / 4 < max(answer.miss for answer in misses) <= step:
        return step
    worst = max(answer.miss for answer in (unsettled, *misses[-_LOCAL:]))
    return float(f"{_STEPS_PER_MISS * worst:.2g}")


def _common_step(xs: Sequence[float]) -> float:
    """The coarsest step, counted from zero, that has all these settings."""
    settings = [Fraction(f"{x:.12g}") for x in xs]
    denominator = math.lcm(*(setting.denominator for setting in settings))
    return math.gcd(*(int(setting * denominator) for setting in settings)) / denominator


def _width(trail: Trail) -> float:
    """Of the interval; or, if that is infinite, the scale of the points so far."""
    width = trail.upper - trail.lower
    return width if width < math.inf else max([1.0, *map(abs, trail.xs)])
