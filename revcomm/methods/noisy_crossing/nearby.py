"""The check of a curve against the readings near its crossing, and the interval that needs no curve."""

import numpy as np

from ..shared.offsets import Residuals
from ..shared.readings import Array

_OFF = 2.8  # standard deviations, for the worst of several neighbourhoods
_TAME = 3.0  # the same: a wild reading counts for no more
_CLEARLY = 2.2
_ENOUGH_VERDICTS = 4  # the variance of a count, from which on it is nearly normal


def stands_off(distances: Array, residuals: Residuals, are_verdicts: bool) -> bool:
    """Whether the nearest readings, up to half of all, lie to one side of the curve together."""
    order = np.abs(distances).argsort(kind="stable")
    misses, gains = residuals.misses[order], residuals.gains[order]
    if not are_verdicts:
        misses, gains = misses.clip(-_TAME, _TAME), gains / gains.max()
    variances = (gains**2).cumsum()
    ends = np.flatnonzero(np.diff(np.abs(distances[order]), append=np.inf))  # replicates are taken together
    ends = ends[(ends < len(order) / 2) & (variances[ends] > (_ENOUGH_VERDICTS if are_verdicts else 1))]
    return bool((np.abs((gains * misses).cumsum()[ends]) > _OFF * np.sqrt(variances[ends])).any())


def allowed_by_order(u: Array, excesses: Array, errors: Array) -> tuple[float, float]:
    """Where any rising f could cross 0: out to where the readings from there inward are clearly on their side."""
    weights = errors**-2
    middle = int(np.append(0, (weights * excesses).cumsum()).argmin())

    def end(side: int, outward: slice) -> float:
        clearness = (side * weights * excesses)[outward].cumsum() / np.sqrt(weights[outward].cumsum())
        is_clear = np.logical_or.accumulate(clearness > _CLEARLY)
        return float(u[outward][is_clear][0]) if is_clear.any() else 0.5 + side

    return end(-1, slice(middle - 1, None, -1) if middle else slice(0)), end(1, slice(middle, None))
