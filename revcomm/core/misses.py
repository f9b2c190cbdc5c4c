"""What an operator's misses show about how finely x can be set.

An answer settles its request wherever x landed, so that request must not be made again. A dial of twice the
miss sees to that, since the request is then within half a step of an evaluated point. But a dial also ends
the search sooner, and a person may tell points of their own choosing, or one point twice. So it takes both:

- a need: the method wants a settled request again, or an answer came no nearer to its request than an
  earlier point had;
- a reason to blame the operator: the misses are a habit, or the operator insists.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .trail import Trail

_REMEMBERED = 10  # answers
_LOCAL = 4  # the latest misses were made near the minimum, and so give the size
_SLIGHT, _TINY = 1 / 16, 1 / 200  # of the interval
_BY_CHANCE = 1e-4  # the odds that we accept, that points chosen freely would all lie so near their requests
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


def request_meant(x: float, pending: Sequence[float], answers: Sequence[Answer], trail: Trail) -> float | None:
    """The nearest request; or, of those that this operator could have missed by so much, the first to be asked."""
    reach = 1.5 * max(min((abs(x - request) for request in pending), default=0.0), _worst(answers), trail.dial)
    return next((request for request in pending if abs(x - request) <= reach), None)


def is_an_attempt(answer: Answer, answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether x is near enough to the request to have been meant for it."""
    return _share(answer, trail) <= _SLIGHT or answer.miss <= 1.5 * _worst(answers)


def could_be_a_miss(repeat: Answer, answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether a known point, told in answer to another request, may be more than the same thing said twice."""
    if worst := max(_worst(answers), trail.dial):
        return _share(repeat, trail) <= _SLIGHT or repeat.miss <= _OUT_OF_CHARACTER * worst
    if len(trail.xs) < 2:  # one round number may be a setting of any dial
        return math.isclose(repeat.x, float(f"{repeat.x:.6g}"), rel_tol=1e-12)
    return repeat.miss <= _common_step(trail.xs)


def dial_for_a_repeat(repeat: Answer, times: int, answers: Sequence[Answer], trail: Trail) -> float:
    """The dial that settles a request which led, so many times, to a known point. 0 if the request stands."""
    if repeat.miss < trail.dial / 2:
        return trail.dial
    answers = [*answers, repeat]
    blamed = times >= _INSISTENT or _is_a_habit(answers, trail) or _look_rounded(answers, trail)
    return _dial(repeat, answers, trail) if blamed else 0.0


def dial_for_a_vain_answer(answers: Sequence[Answer], trail: Trail) -> float:
    """The coarser dial that the latest answer calls for, or 0."""
    is_needed = answers and _is_unsettled(answers[-1], trail) and _was_in_vain(answers[-1], trail)
    return _dial(answers[-1], answers, trail) if is_needed and _is_a_habit(answers, trail) else 0.0


def dial_to_avoid(requests: Sequence[float], answers: Sequence[Answer], trail: Trail) -> float:
    """The coarser dial that keeps one of these requests from being made again, or 0."""
    for answer in reversed(answers):
        comes_again = answer.request in requests and _is_unsettled(answer, trail) and _share(answer, trail) <= _SLIGHT
        if comes_again and (_is_a_habit(answers, trail) or _is_a_near_miss(answer, trail)):
            return _dial(answer, answers, trail)
    return 0.0


def finer_dial(answers: Sequence[Answer], trail: Trail) -> float:
    """The finer dial that the misses in the last bracket allow, or 0. A wrong gain misses by less nearer to zero."""
    low, high = trail.neighbours(trail.best)
    local = [answer for answer in answers if answer.miss and low <= answer.x <= high]
    is_one_sided = len({answer.x > answer.request for answer in answers if answer.miss}) == 1
    if len(local) < 2 or not is_one_sided or _common_step([answer.x for answer in local]) >= trail.dial:
        return 0.0
    return step if (step := _covering(local)) < trail.dial / 2 else 0.0


def second_try(request: float, answers: Sequence[Answer], trail: Trail) -> float:
    """The request; or, if a miss that is no habit has settled it, a point beside it that serves as well.

    A bound or a setting on a grid has no such neighbour. There, such a miss counts as the operator's own choice.
    """
    is_settled = any(a.request == request and 0 < _share(a, trail) <= _SLIGHT for a in answers)
    if not is_settled or trail.axis.grid or request in trail.bounds:
        return request
    return request + (trail.sides(request)[0] - request) / 100


def _is_unsettled(answer: Answer, trail: Trail) -> bool:
    """Whether the dial so far is too fine to keep its request from coming again."""
    return answer.miss > 0 and answer.miss >= trail.dial / 2


def _was_in_vain(answer: Answer, trail: Trail) -> bool:
    return any(answer.miss >= _NO_NEARER * abs(x - answer.request) for x in trail.xs if x != answer.x)


def _is_a_near_miss(answer: Answer, trail: Trail) -> bool:
    """Whether, even on its own, it shows that a bound or a setting cannot be hit. Another setting is a choice."""
    grid = trail.axis.grid
    is_fixed = grid.nearest(answer.x) != answer.x if grid else answer.request in trail.bounds
    return is_fixed and _share(answer, trail) <= 4 * _TINY and not _was_in_vain(answer, trail)


def _look_rounded(answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether every point so far is its request, rounded to one step. A lone miss must be tiny to show that."""
    shares = [_share(answer, trail) for answer in answers if answer.miss]
    if trail.axis.resolution or len(trail.xs) < 2 or max(shares) > (_SLIGHT if len(shares) > 1 else _TINY):
        return False
    return 2 * max(answer.miss for answer in answers) <= 1.01 * _common_step(trail.xs)


def _is_a_habit(answers: Sequence[Answer], trail: Trail) -> bool:
    """To hit a bound says nothing against one: it is often a round number, or a stop."""
    recent = [answer for answer in answers[-_REMEMBERED:] if answer.miss or answer.x not in trail.bounds]
    if trail.dial and sum(answer.miss > 0 for answer in answers) > 1:  # it has been shown before
        return _share(answers[-1], trail) <= _SLIGHT
    return _are_too_near_for_chance(recent, trail) or _are_steady(recent, trail) or _scatter_about_one(recent)


def _are_too_near_for_chance(answers: Sequence[Answer], trail: Trail) -> bool:
    """As from rounding or a wobble. Each hit outweighs a miss, and one round may answer requests since changed."""
    missed = [answer for answer in answers if answer.miss]
    if len({answer.round for answer in missed}) < 2:
        return False
    worst = max(_share(answer, trail) for answer in missed)
    return worst <= _SLIGHT and (2 * worst) ** max(2 * len(missed) - len(answers), 0) <= _BY_CHANCE


def _are_steady(answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether the latest miss was made before, all but exactly: an offset, or backlash, which misses only at times."""
    *earlier, latest = [answer for answer in answers if answer.miss] or [Answer(0.0, 0.0)]
    alike = {a.round for a in earlier if math.isclose(a.x - a.request, latest.x - latest.request, rel_tol=1e-3)}
    needed = 2 if trail.axis.resolution or _share(latest, trail) > _SLIGHT else 1  # a free choice may be a whole step
    return len(alike - {latest.round}) >= needed


def _scatter_about_one(answers: Sequence[Answer]) -> bool:
    """Whether one request has been missed again and again, and on both sides."""
    below = sum(answer.x < answer.request for answer in answers)
    is_one = len(answers) == _REMEMBERED and len({answer.request for answer in answers}) == 1
    return is_one and 1 < below < _REMEMBERED - 1


def _dial(unsettled: Answer, answers: Sequence[Answer], trail: Trail) -> float:
    """The decimal step that the answers were rounded to, if they were. Or else one that covers their misses."""
    misses = [answer for answer in answers[-_REMEMBERED:] if 0 < _share(answer, trail) <= _SLIGHT]
    step = _common_step([unsettled.x, *(answer.x for answer in misses)])
    if step > trail.dial and step / 4 < max(unsettled.miss, _worst(misses)) <= step:
        return step
    return _covering([unsettled, *misses[-_LOCAL:]])


def _covering(misses: Sequence[Answer]) -> float:
    return float(f"{_STEPS_PER_MISS * _worst(misses):.2g}")


def _worst(answers: Sequence[Answer]) -> float:
    return max((answer.miss for answer in answers[-_REMEMBERED:]), default=0.0)


def _common_step(xs: Sequence[float]) -> float:
    """The coarsest step, counted from zero, that has all these settings."""
    settings = [Fraction(f"{x:.12g}") for x in xs]
    denominator = math.lcm(*(setting.denominator for setting in settings))
    return math.gcd(*(int(setting * denominator) for setting in settings)) / denominator


def _share(answer: Answer, trail: Trail) -> float:
    """The miss as a share of the interval, on the method's scale. If that is infinite, of the size of x."""
    position = trail.axis.position
    if trail.axis.log and answer.x <= 0:
        return math.inf
    width = position(trail.bounds[1]) - position(trail.bounds[0])
    if not 0 < width < math.inf:
        width = max(1.0, abs(position(answer.request)), 0.0 if math.isnan(trail.best) else abs(position(trail.best)))
    return abs(position(answer.x) - position(answer.request)) / width
