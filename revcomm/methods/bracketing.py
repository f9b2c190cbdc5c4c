"""The frame around a classical method: find a finite value, narrow the bracket, and judge the outcome."""

import math
from collections.abc import Callable, Generator
from typing import Any

from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .plateau import plateau_probes

Phase = Generator[float, Any, None]
Narrowing = Generator[float, Any, Verdict]


def bracketing(trail: Trail, narrow: Callable[[Trail], Narrowing], tolerance: Callable[[float], float]) -> Steps:
    """Run `narrow` from the best point, and again whenever a look around its last level finds a lower one.

    If `narrow` says `CONVERGED`, that is checked here. `tolerance(x)` is the distance from x within which it
    promises a neighbour on each side.
    """
    yield from find_foothold(trail)
    while trail.lowest < math.inf:
        verdict = yield from narrow(trail)
        if verdict.status is not Status.CONVERGED:
            return verdict
        x = trail.preferring(verdict.x)
        reach = tolerance(x)
        if len(level := trail.level()) > 1:  # however narrow: a tie may be one stair of rounded readings
            yield from explore_level(trail, reach, x)
            if x not in (level := trail.level()):
                continue
        x = trail.preferring(x)
        if level[-1] - level[0] > max(reach, 2 * trail.dial):
            return Verdict(Status.ROUNDING_LIMIT, x)
        return Verdict(Status.CONVERGED if abs(trail.sides(x)[1] - x) <= reach else Status.TOL_TOO_SMALL, x)
    return Status.NO_FINITE_VALUE


def find_foothold(trail: Trail) -> Phase:
    """While every evaluation has failed, look for one that does not."""
    if trail.lowest == math.inf:
        yield from explore_level(trail, 0.0, math.nan)


def explore_level(trail: Trail, tolerance: float, x: float) -> Phase:
    """Probe the lowest level, which x is on, until it is believed, or something lower turns up."""
    start = trail.level()[0]
    tolerance = max(tolerance, 2 * trail.dial)
    while start in trail.level() and (probes := plateau_probes(trail, trail.preferring(x), tolerance)):
        seen = len(trail.xs)
        for probe in probes:  # on a dial, a probe may fall on a point already seen
            yield probe
            if len(trail.xs) > seen:
                break
        else:
            return


def try_open_ends(trail: Trail, x: float) -> Phase:
    """Evaluate a bound that still closes the bracket, so that a minimum there is returned exactly."""
    for end in trail.neighbours(x):
        if end not in trail.values:
            yield end
