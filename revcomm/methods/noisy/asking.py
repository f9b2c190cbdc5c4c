"""Where to take the next readings, given those that were asked for and are still awaited."""

from collections.abc import Sequence

import numpy as np

from ..shared.readings import Readings, crowding, nearness
from .fitting import Fit

FIRST_SCAN = 7
_TOO_GOOD = 3.5  # deviations below the curve
_PROMISING = 2.0  # the same, while there is no dip to spend readings on


def next_positions(readings: Readings, fit: Fit | None, count: int, awaited: Sequence[float]) -> list[float]:
    """First what is too good to believe at once, then where a dip may hide, then what tells most about the dip."""
    if fit is None:
        return least_known(readings, count, awaited)
    chosen = unconfirmed(fit, _PROMISING if fit.belief.flat else _TOO_GOOD, awaited)[:count]
    left = count - len(chosen)
    if fit.belief.log_odds < 0:
        chosen += least_known(readings, left, [*awaited, *chosen])
    elif fit.belief.flat:  # until a dip stands out from the noise, every other reading goes to look for one
        chosen += least_known(readings, (left + (len(readings) + len(awaited)) % 2) // 2, [*awaited, *chosen])
    return chosen + fit.belief.most_telling(count - len(chosen), [*awaited, *chosen])


def unconfirmed(fit: Fit, deviations: float = _TOO_GOOD, awaited: Sequence[float] = ()) -> list[float]:
    """Where a reading is too good for the curve and was taken only once: a narrow dip, or a fault. The best first."""
    u, belief, surprises = fit.readings.u, fit.belief, fit.surprises
    if belief.flat:  # its curves are those that hold if there is a dip, so they may follow the very reading in doubt
        surprises = (fit.readings.y - belief.level) / (belief.scale * belief.noise * fit.errors.sizes)
    too_good = u[surprises.argsort()[: np.sum(surprises < -deviations)]]
    alone = nearness(too_good, np.append(u, awaited)).sum(axis=1) < 1.9  # itself, and less than one repeat
    return list(too_good[alone & (too_good >= 0) & (too_good <= 1)])


def least_known(readings: Readings, count: int, awaited: Sequence[float]) -> list[float]:
    """Positions to explore: an even scan at first, then the least crowded, away from failures."""
    taken, chosen = [*readings.u, *awaited], []
    if not taken and count >= FIRST_SCAN:
        return list(np.linspace(0, 1, count))
    for _ in range(count):
        choices = readings.settable(np.linspace(0, 1, FIRST_SCAN if len(taken) < FIRST_SCAN else 97))
        cost = crowding(choices, taken)
        if readings:
            cost *= 1 + 7 * np.interp(choices, readings.u, np.isinf(readings.y))
        chosen.append(float(choices[cost.argmin()]))
        taken.append(chosen[-1])
    return chosen
