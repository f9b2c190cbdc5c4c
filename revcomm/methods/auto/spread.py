"""How a round of several points is spent around a model's prediction."""

from collections.abc import Iterator

from ..shared.interpolation import between
from ..shared.scale import JUST_INSIDE
from ..shared.workers import cover
from .contest import Contest

_WORTH_A_BET = 300  # tolerances: predictions are often far better than the last miss suggests


def spread(
    target: float, contest: Contest, bracket: tuple[float, float, float], reach: float, workers: int
) -> Iterator[float]:
    """The target; closing probes, if it may be good enough; a pair at its likely error; a rival; even cover."""
    low, best, high = bracket
    rival, error = contest.second_opinion(), contest.error
    tight = JUST_INSIDE * reach
    doubt = max(min(error, 0.5) * (high / 10 - low / 10), 2 * tight)
    may_close = doubt < _WORTH_A_BET * reach or target in (low, high)
    distances = [tight, doubt] if may_close else [doubt]

    inward = 1 if target < between(low, high) else -1
    plan = [target + sign * distance for distance in distances for sign in (inward, -inward)]
    if abs(rival - target) > 2 * doubt:
        plan.append(rival)
    plan = [u for u in plan if low < u < high]
    if target != best:
        plan.insert(0, target)
    yield from plan
    yield from cover(sorted({low, best, high, *plan}), workers - len(plan))
