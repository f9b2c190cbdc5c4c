"""Where to read when no curve can say: as far from the other readings as can be, and away from failures."""

from collections.abc import Sequence

import numpy as np

from .failing import chance_of_working
from .readings import Array, Readings

_LEAST_CHANCE = 1 / 8  # so that no region is given up for good


def least_known(readings: Readings, options: Array, count: int, awaited: Sequence[float]) -> list[float]:
    """Those of the options that are least crowded by the readings, by the awaited positions, and by each other."""
    options, chosen = readings.settable(options), []
    chances = np.maximum(chance_of_working(readings.u, np.isfinite(readings.y), options), _LEAST_CHANCE)
    crowding = _crowding(options, np.append(readings.u, awaited))
    for _ in range(count):
        chosen.append(float(options[(crowding / chances).argmin()]))
        crowding += _crowding(options, np.array(chosen[-1:]))
    return chosen


def _crowding(u: Array, taken: Array) -> Array:
    sums: Array = (1 / (1e-6 + (u[:, None] - taken) ** 2)).sum(axis=1)
    return sums
