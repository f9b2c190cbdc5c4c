"""Where to take the next readings, given those that were asked for and are still awaited."""

from collections.abc import Sequence

import numpy as np

from ..shared.exploring import least_known
from ..shared.readings import Readings, nearness
from .fitting import Fitted

FIRST_SCAN = 7
_TOO_GOOD = 3.5  # deviations below the curve
_PROMISING = 2.0  # the same, while there is no dip to spend readings on


def next_positions(readings: Readings, fitted: Fitted, count: int, awaited: Sequence[float]) -> list[float]:
    """First what is too good to believe at once, then where a dip may hide, then what tells most about the dip."""
    belief = fitted.belief
    if fitted.floor:
        return least_known(readings, np.linspace(*fitted.floor[1:], 97), count, awaited)
    chosen = unconfirmed(fitted, _PROMISING if belief.flat else _TOO_GOOD, awaited)[:count]
    left = count - len(chosen)
    if belief.log_odds < 0:
        chosen += explore(readings, left, [*awaited, *chosen])
    elif belief.flat:  # until a dip stands out from the noise, every other reading goes to look for one
        chosen += explore(readings, (left + (len(readings) + len(awaited)) % 2) // 2, [*awaited, *chosen])
    return chosen + belief.most_telling(count - len(chosen), [*awaited, *chosen])


def unconfirmed(fitted: Fitted, deviations: float = _TOO_GOOD, awaited: Sequence[float] = ()) -> list[float]:
    """Where a reading is too good for the curve and was taken only once: a narrow dip, or a fault. The best first."""
    u, belief, surprises = fitted.readings.u, fitted.belief, fitted.surprises
    if belief.flat:  # its curves are those that hold if there is a dip, so they may follow the very reading in doubt
        with np.errstate(over="ignore"):
            surprises = (fitted.readings.y - belief.level) / (belief.scale * belief.noise * fitted.errors.sizes)
    too_good = u[surprises.argsort()[: np.sum(surprises < -deviations)]]
    alone = nearness(too_good, np.append(u, awaited)).sum(axis=1) < 1.9  # itself, and less than one repeat
    return list(too_good[alone & (too_good >= 0) & (too_good <= 1)])


def explore(readings: Readings, count: int, awaited: Sequence[float]) -> list[float]:
    """An even scan at first, and then the gaps that it leaves."""
    taken = len(readings) + len(awaited)
    if not taken and count >= FIRST_SCAN:
        return list(np.linspace(0, 1, count))
    scan = least_known(readings, np.linspace(0, 1, FIRST_SCAN), min(count, FIRST_SCAN - taken), awaited)
    return scan + least_known(readings, np.linspace(0, 1, 97), count - len(scan), [*awaited, *scan])
