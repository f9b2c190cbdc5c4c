"""The frame around a classical method: find a finite value, narrow the bracket, and judge the outcome."""

import math
from collections.abc import Callable, Generator
from typing import Any

from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import CLEARLY_HIGHER, Verdict
from ...result import Status
from ..floor import find_floor, walls
from ..valley import Valley
from .plateau import Tolerance, plateau_probes

Phase = Generator[float, Any, None]
Narrowing = Generator[float, Any, Verdict]


def bracketing(trail: Trail, narrow: Callable[[Trail], Narrowing], tolerance: Tolerance) -> Steps:
    """Run `narrow` from the best point, and again whenever a look around its last level finds a lower one.

    If `narrow` says `CONVERGED`, that is checked here. `tolerance(x)` is the distance from x within which it
    promises a neighbour on each side.
    """
    yield from find_foothold(trail)
    while trail.lowest < math.inf:
        verdict = yield from narrow(trail)
        if verdict.status is not Status.CONVERGED:
            return allowing_for_error(trail, verdict, 0.0)
        x = trail.preferring(verdict.x)
        reach = tolerance(x)
        if len(level := trail.level()) > 1:  # however narrow: a tie may be one stair of rounded readings
            yield from explore_level(trail, tolerance)
            if x not in (level := trail.level()):
                continue
        x = trail.preferring(x)
        if level[-1] - level[0] > max(reach, 2 * trail.dial):
            status = Status.ROUNDING_LIMIT
        else:
            status = Status.CONVERGED if abs(trail.sides(x)[1] - x) <= reach else Status.TOL_TOO_SMALL
        return allowing_for_error(trail, Verdict(status, x), reach)
    return Status.NO_FINITE_VALUE


def allowing_for_error(trail: Trail, verdict: Verdict, reach: float) -> Verdict:
    """The verdict, with the bracket that f's own error leaves, if the values show one that hides more than `reach`."""
    floor = find_floor(trail, Valley(trail), trail.level())
    if not floor:
        return verdict
    left, right = walls(trail, floor.xs)
    stair = (right - left) / 2 if floor.is_rounded else 0.0  # however close its ties, it may run on to the walls
    if max(floor.width, stair) <= max(reach, 2 * trail.dial):
        return verdict
    rough = floor.verdict((left, right))._replace(x=verdict.x)
    return rough if verdict.status.success else verdict._replace(bracket=rough.bracket)


def find_foothold(trail: Trail) -> Phase:
    """While every evaluation has failed, look for one that does not."""
    if trail.lowest == math.inf:
        yield from explore_level(trail, lambda x: 0.0)


def explore_level(trail: Trail, tolerance: Tolerance) -> Phase:
    """Probe the lowest level until it is believed, or something lower turns up."""
    start = trail.level(CLEARLY_HIGHER)[0]
    while start in trail.level(CLEARLY_HIGHER) and (
        probes := plateau_probes(trail, lambda x: max(tolerance(x), 2 * trail.dial))
    ):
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
