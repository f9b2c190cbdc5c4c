"""The frame around a classical method: find a finite value, narrow the bracket, and judge the outcome."""

import math
from collections.abc import Callable, Generator
from typing import Any

from ...core.noise import Source, noise_of
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import Verdict
from ...result import Status
from .plateau import Tolerance, foothold_probes, plateau_probes
from .scale import JUST_INSIDE

Phase = Generator[float, Any, None]
Narrowing = Generator[float, Any, Verdict]


def bracketing(trail: Trail, narrow: Callable[[Trail], Narrowing], tolerance: Tolerance) -> Steps:
    """Run `narrow` from the best point, and again whenever a look around its last plateau finds a lower one.

    If `narrow` says `CONVERGED`, that is checked here. `tolerance(x)` is the distance from x within which it
    promises a neighbour on each side.
    """
    yield from find_foothold(trail)
    while trail.lowest < math.inf:
        verdict = yield from minding_error_bars(trail, narrow, tolerance)
        if verdict.status.success and (yield from _first_new(trail, _next_settings(trail, tolerance))):
            continue
        if verdict.status is not Status.CONVERGED:
            return verdict._replace(reach=0.0)
        x = trail.preferring(verdict.x)
        reach = tolerance(x)
        if len(trail.level()) > 1:  # however narrow: a tie may be one stair of rounded readings
            yield from explore_plateau(trail, tolerance)
            if x not in noise_of(trail).plateau:
                continue
        x = trail.preferring(x)
        status = Status.CONVERGED if abs(trail.sides(x)[1] - x) <= reach else Status.TOL_TOO_SMALL
        return Verdict(status, x, reach=reach)
    return Status.NO_FINITE_VALUE


def _next_settings(trail: Trail, tolerance: Tolerance) -> list[float]:
    """A method stops once its own steps lead to known points. Where x is limited, a side may still be open then."""
    x = trail.best
    if not trail.axis.is_limited or len(noise_of(trail).plateau) > 1:
        return []
    open_sides = [side for side in trail.neighbours(x) if abs(side - x) > tolerance(x) and not trail.is_closed(x, side)]
    probes = [
        (x + math.copysign(JUST_INSIDE * tolerance(x), side - x), trail.next_setting(x, side)) for side in open_sides
    ]
    return [probe for pair in probes for probe in pair]


def minding_error_bars(trail: Trail, narrow: Callable[[Trail], Narrowing], tolerance: Tolerance) -> Narrowing:
    """Narrow only while comparisons mean something. Then look around, and go on only from a clearly lower point."""
    narrowing, reply = narrow(trail), None
    while True:
        if _is_lost_in_bars(trail):
            best = trail.best
            yield from explore_plateau(trail, tolerance)
            if best in noise_of(trail).plateau:
                return Verdict(Status.CONVERGED)
            narrowing, reply = narrow(trail), None
            continue
        try:
            request = narrowing.send(reply)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        reply = yield request


def _is_lost_in_bars(trail: Trail) -> bool:
    """Whether error bars hide two other points from the best. One alone may lie astride the minimum."""
    return bool(trail.sigmas) and (noise := noise_of(trail)).source is Source.ERROR_BARS and len(noise.plateau) > 2


def find_foothold(trail: Trail) -> Phase:
    """While every evaluation has failed, look for one that does not."""
    while trail.lowest == math.inf and (yield from _first_new(trail, foothold_probes(trail))):
        pass


def explore_plateau(trail: Trail, tolerance: Tolerance) -> Phase:
    """Probe the lowest plateau until it is believed, or something clearly lower turns up."""
    start = trail.best
    while start in (noise := noise_of(trail)).plateau:
        probes = plateau_probes(trail, noise, lambda x: max(tolerance(x), 2 * trail.axis.step(x)))
        if not (yield from _first_new(trail, probes)):
            return


def _first_new(trail: Trail, probes: list[float]) -> Generator[float, Any, bool]:
    """Evaluate one of the probes, and say whether any was new. Where x has steps, one may fall on a known point."""
    seen = len(trail.xs)
    for probe in probes:
        yield probe
        if len(trail.xs) > seen:
            return True
    return False


def try_open_ends(trail: Trail, x: float) -> Phase:
    """Evaluate a bound that still closes the bracket, so that a minimum there is returned exactly."""
    for end in trail.neighbours(x):
        if end not in trail.values:
            yield end
