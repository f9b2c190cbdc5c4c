"""Where to look inside a bracket: at the leading model's minimum, as far as the guard allows."""

import math
from dataclasses import dataclass

from ..shared.interpolation import GOLDEN_SECTION, between
from ..shared.opening import Opening
from ..shared.workers import cover
from .contest import Contest
from .exploration import past_failures
from .guard import Guard
from .scaled import Bracket, ScaledPoints
from .spread import spread

_CREEPING = 5  # steps toward a bound, with no point beyond the best
_CAPTURE = 1.4  # tolerances: a closing probe toward a minimum this near lands as close to it as need be


@dataclass(slots=True)
class _Aim:
    target: float
    side: float  # the neighbour of the best point that it lies toward
    vague: bool  # only the side is known
    behind: tuple[float, ...] = ()  # positions past a failure that hides the model's minimum


def wishes(
    points: ScaledPoints, bracket: Bracket, contest: Contest, guard: Guard, workers: int, opening: Opening
) -> list[float]:
    """Positions worth evaluating, the most valuable first."""
    best, near, far = bracket.best, bracket.near, bracket.far
    aim = _aim(points, bracket, contest, opening)
    if (
        guard.spent > _CREEPING
        and aim.side not in points.values
        and points.lower < best < points.upper
        and not points.horizons
    ):
        aim = _Aim(aim.side, aim.side, vague=False)  # on a tail that only decays, a model always sees a minimum ahead
    step = _step(points, bracket, aim)
    guarded = guard.restrain(step, best, near, far)
    if workers == 1:
        return [*aim.behind, guarded]
    if aim.vague:
        others = [*opening.pairs_around(best, workers), *cover(sorted((best, aim.side)), workers)]
    else:
        others = list(spread(aim.target, contest, (min(near, far), best, max(near, far)), bracket.reach, workers))
    others = [u for u in others if not _was_all_but_tried(points, u)]
    if guarded != step:  # the guard has overruled the models
        return [*aim.behind, guarded, *others]
    return [*aim.behind, *others, step]


def _was_all_but_tried(points: ScaledPoints, u: float) -> bool:
    """Whether u could be the request that an operator rounded to an evaluated point."""
    beside = (other for other in points.neighbours(u) if other in points.values)
    return points.lower < u < points.upper and any(abs(other - u) < points.tolerance(u) / 10 for other in beside)


def _aim(points: ScaledPoints, bracket: Bracket, contest: Contest, opening: Opening) -> _Aim:
    """The leader's minimum, if it is inside the bracket. Or else a bound, a failure's side, or the longer side."""
    best, near, far = bracket.best, bracket.near, bracket.far
    low, high = (near, far) if near < far else (far, near)
    target, vague = contest.predict(points)
    side = high if target > best else low
    has_failed_there = points.values.get(side) == math.inf and abs(target - side) < bracket.reach / 10
    if low < target < high and not has_failed_there:
        return _Aim(target, side, vague)
    if not math.isnan(target):
        if side == best or side not in points.values:  # the slope runs into a bound
            return _Aim(toward := points.cautiously(side), side, vague or toward != side)
        if points.values[side] == math.inf:
            return _Aim(between(best, side), side, True, tuple(past_failures(points, side, target, bracket.reach)))
    if len(points.xs) < 3:
        return _Aim(*opening.next_point(best, points.lone_slope), True)
    return _Aim(between(best, far, GOLDEN_SECTION), far, True)


def _step(points: ScaledPoints, bracket: Bracket, aim: _Aim) -> float:
    """The target, or a closing probe if the target is too near to a known point to teach anything."""
    best, near, far, reach, target, side = bracket.best, bracket.near, bracket.far, bracket.reach, aim.target, aim.side
    if target == side != best and side not in points.values:  # a bound
        return target
    if (move := abs(target - best)) < _CAPTURE * reach:
        first = side if move > reach / 2 or best in points.slopes else far
        return next(points.closing_probes(best, first, far, near), target)
    return target
