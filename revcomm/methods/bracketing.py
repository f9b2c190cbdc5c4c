"""The frame around a classical method: find a finite value, narrow the bracket, and judge the outcome."""

import math
from collections.abc import Callable, Generator
from typing import Any

from ..core.method import Steps
from ..core.trail import Trail
from ..result import Status
from .plateau import plateau_probes

Phase = Generator[float, Any, None]


def bracketing(trail: Trail, narrow: Callable[[Trail], Steps], tolerance: Callable[[float], float]) -> Steps:
    """Run `narrow` from the best point, and again whenever a look around its last level finds a lower one.

    `narrow` returns a status only to end the search on its own account. `tolerance(x)` is the
    distance from x within which it promises a neighbour on each side.
    """
    yield from find_foothold(trail)
    while trail.lowest < math.inf:
        if (status := (yield from narrow(trail))) is not None:
            return status
        x = trail.best
        reach = tolerance(x)
        if len(level := trail.level()) > 1:  # however narrow: a tie may be one stair of rounded readings
            yield from explore_level(trail, reach)
            if x not in (level := trail.level()):
                continue
        if level[-1] - level[0] > reach:
            return Status.ROUNDING_LIMIT
        left, right = trail.neighbours(trail.best)
        return Status.CONVERGED if max(trail.best - left, right - trail.best) <= reach else Status.TOL_TOO_SMALL
    return Status.NO_FINITE_VALUE


def find_foothold(trail: Trail) -> Phase:
    """While every evaluation has failed, look for one that does not."""
    if trail.lowest == math.inf:
        yield from explore_level(trail, 0.0)


def explore_level(trail: Trail, tolerance: float) -> Phase:
    """Probe the lowest level until it is believed, or something lower turns up."""
    start = trail.level()[0]
    while start in trail.level() and (probes := plateau_probes(trail, max(tolerance, 2 * trail.dial))):
        seen = len(trail.xs)
        for probe in probes:  # on a dial, a probe may fall on a point already seen
            yield probe
            if len(trail.xs) > seen:
                break
        else:
            return


def try_open_ends(trail: Trail) -> Phase:
    """Evaluate a bound that still closes the bracket, so that a minimum there is returned exactly."""
    for end in trail.neighbours(trail.best):
        if end not in trail.values:
            yield end
