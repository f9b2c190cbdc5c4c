"""What an operator's misses show about how finely x can be set.

An answer settles its request wherever x landed. A dial of twice the miss keeps that request from being made again,
since it is then within half a step of an evaluated point. But a dial also ends the search sooner, and a person may
tell points of their own choosing, or one point twice. So there are three rules:

1. A dial is set only if a miss holds the search up: the answer came no nearer to its request than an earlier
   point had, or the method wants that request again.
2. The misses must also be a habit, or the operator must insist by telling one known point three times.
3. The dial is the decimal step that x was rounded to, if it was. Or else it covers the latest misses.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from .trail import Trail

_REMEMBERED = 10  # answers
_LOCAL = 4  # the latest misses were made near the minimum, and so give the size
_SLIGHT = 1 / 16  # of the interval
_BY_CHANCE = 1e-4  # the odds that we accept, that points chosen freely would all lie so near their requests
_NO_NEARER = 0.8
_OUT_OF_CHARACTER = 30  # times the worst miss so far
_USUAL = 10  # times the median miss
_THRICE = 3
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
    if _share(repeat, trail) <= _SLIGHT:
        return True
    if worst := max(_worst(answers), trail.dial):
        return repeat.miss <= _OUT_OF_CHARACTER * worst
    if len(trail.xs) < 2:  # one round number may be a setting of any dial
        return math.isclose(repeat.x, float(f"{repeat.x:.6g}"), rel_tol=1e-12)
    return repeat.miss <= _common_step(trail.xs)


def dial_for_a_repeat(repeat: Answer, times: int, answers: Sequence[Answer], trail: Trail) -> float:
    """The dial that settles a request which led, so many times, to a known point. 0 if the request stands."""
    if repeat.miss < trail.dial / 2:
        return trail.dial
    answers = [*answers, repeat]
    return _dial(repeat, answers, trail) if times >= _THRICE or _is_a_habit(repeat, answers, trail) else 0.0


def coarser_dial(requests: Sequence[float], answers: Sequence[Answer], trail: Trail) -> float:
    """The dial that the answers call for, now that the method makes these requests. 0 if the present one will do."""
    for answer in reversed(answers):
        holds_up = answer.request in requests or (answer is answers[-1] and _came_no_nearer(answer, trail))
        if holds_up and answer.miss > 0 and answer.miss >= trail.dial / 2:
            return _dial(answer, answers, trail) if _is_a_habit(answer, answers, trail) else 0.0
    return 0.0


def _came_no_nearer(answer: Answer, trail: Trail) -> bool:
    return any(answer.miss >= _NO_NEARER * abs(x - answer.request) for x in trail.xs if x != answer.x)


def _is_a_habit(holding_up: Answer, answers: Sequence[Answer], trail: Trail) -> bool:
    """Whether it is among misses that are steady (an offset, backlash), rounded, or too near for chance (a wobble)."""
    missed = _usual_misses(answers)
    if holding_up not in missed or len({answer.round for answer in missed}) < 2:
        return False
    shift = holding_up.x - holding_up.request
    if len({a.round for a in missed if math.isclose(a.x - a.request, shift, rel_tol=1e-3)}) >= _THRICE:
        return True
    worst = max(_share(answer, trail) for answer in missed)
    hits = sum(not answer.miss for answer in answers[-_REMEMBERED:])
    chance = min(2 * worst, 1) ** max(len(missed) - hits, 0)  # each hit outweighs a miss
    if worst > _SLIGHT:
        xs = [answer.x for answer in missed]
        return chance <= _BY_CHANCE and sorted(xs) not in (xs, xs[::-1])  # a scan passes near a request by design
    is_rounded = not trail.axis.resolution and 2 * _worst(missed) <= 1.01 * _common_step(trail.xs)
    return chance <= _BY_CHANCE or is_rounded


def _usual_misses(answers: Sequence[Answer]) -> list[Answer]:
    """The recent misses, less any that is so much greater than the rest that it must have been a choice."""
    missed = [answer for answer in answers[-_REMEMBERED:] if answer.miss]
    return [answer for answer in missed if answer.miss <= _USUAL * median(other.miss for other in missed)]


def _dial(holding_up: Answer, answers: Sequence[Answer], trail: Trail) -> float:
    misses = [answer for answer in _usual_misses(answers) if _share(answer, trail) <= _SLIGHT]
    step = _common_step([holding_up.x, *(answer.x for answer in misses)])
    if step > trail.dial and step / 4 < max(holding_up.miss, _worst(misses)) <= step:
        return step
    return float(f"{_STEPS_PER_MISS * _worst([holding_up, *misses[-_LOCAL:]]):.2g}")


def _worst(answers: Sequence[Answer]) -> float:
    return max((answer.miss for answer in answers[-_REMEMBERED:]), default=0.0)


def _common_step(xs: Sequence[float]) -> float:
    """The coarsest step, counted from zero, that has all these settings."""
    settings = [Fraction(f"{x:.12g}") for x in xs]
    denominator = math.lcm(*(setting.denominator for setting in settings))
    return math.gcd(*(int(setting * denominator) for setting in settings)) / denominator


def _share(answer: Answer, trail: Trail) -> float:
    """The miss as a share of the interval, on the method's scale. If that is infinite, of the range of x so far."""
    position = trail.axis.position
    if trail.axis.log and answer.x <= 0:
        return math.inf
    width = position(trail.bounds[1]) - position(trail.bounds[0])
    if not 0 < width < math.inf:
        width = max(1.0, *(2 * abs(position(x)) for x in (answer.request, *trail.xs[:1], *trail.xs[-1:])))
    return abs(position(answer.x) - position(answer.request)) / width
