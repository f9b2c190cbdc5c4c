"""Secant descent to a bracket, then safeguarded cubic interpolation, from values and slopes."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..checks import interval_around
from ..protocol import Method, Steps
from ..result import Status
from ..trail import Trail
from .bracketing import explore_level, find_foothold
from .interpolation import GOLDEN_SECTION, between, cubic_minimizer
from .slopes import contradicts, is_bowl, is_sign_mistake, within_rounding

_NUDGE = 1e-3  # how far into a gap to step when a slope is not to be taken at its word


@dataclass(frozen=True, kw_only=True)
class Cubic(Method):
    """Safeguarded cubic interpolation, for a smooth f whose derivative g is at hand. It is sent (f, g).

    It stops when the bracket is within max(1, |x|)·`rtol` + `xtol`, or at a minimum with |g| ≤ `gtol`.
    Slopes that contradict the values end the search with `BAD_GRADIENT`.

    Attributes:
        guess: The first point; by default the middle of the interval.
        rtol: The relative part of the tolerance.
        gtol: The size of slope that counts as level. A negative one counts as 0.
    """

    guess: float | None = None
    rtol: float = 1e-8
    gtol: float = 1e-8
    xtol: float = 0.0

    uses_slope: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._inside("guess")
        self._not_negative("rtol")
        self._number("gtol")

    @classmethod
    def around(cls, guess: float = 0.0, radius: float = 100.0, **settings: Any) -> Self:
        """The search on guess ± radius."""
        return cls(*interval_around(guess, radius), guess=guess, **settings)

    def steps(self, trail: Trail) -> Steps:
        if not trail.xs:
            yield between(self.lower, self.upper) if self.guess is None else self.guess
            yield self.lower
            yield self.upper
        yield from find_foothold(trail)
        if trail.lowest == math.inf:
            return Status.NO_FINITE_VALUE

        x = trail.best
        while True:
            side = self._downhill(trail, x)
            if side is None:
                x, settled = yield from self._question(trail, x)
                status = Status.CONVERGED if settled else None
            else:
                x, far = yield from self._descend(trail, x, side)
                x, status = yield from self._interpolate(trail, x, far)
            if status is not None:
                break
        if trail.values[x] > trail.lowest:  # the slopes led on where the values had ceased to tell
            return Status.ROUNDING_LIMIT if status.success else status
        trail.best = x
        return status

    def _tolerance(self, x: float) -> float:
        return max(1.0, abs(x)) * self.rtol + self.xtol

    def _downhill(self, trail: Trail, x: float) -> float | None:
        """The neighbour that the slope at x points to. None if it is level, missing, or points outside."""
        slope = trail.slopes.get(x, 0.0)
        side = trail.neighbours(x)[slope < 0]
        return side if abs(slope) > max(self.gtol, 0.0) and side != x else None

    def _question(self, trail: Trail, x: float) -> Generator[float, Any, tuple[float, bool]]:
        """Make sure that x, with no slope to follow, is a minimum. Return the lowest point, and if it is x."""
        slope = trail.slopes.get(x)
        if slope is not None and abs(slope) > max(self.gtol, 0.0):
            if not contradicts(trail):
                return x, True
        elif slope is not None and is_bowl(trail, x):
            return x, True
        if len(trail.level(ulps=0)) == len(trail.xs) > 2:
            yield from explore_level(trail, self._tolerance(x))
            return trail.best, trail.best == x

        for side in sorted(trail.neighbours(x), key=lambda side: -abs(side - x)):
            if abs(side - x) <= max(self._tolerance(x), 1.5 * trail.spacing(x)):
                continue
            probe = between(x, side, _NUDGE if slope is not None else 0.1)
            probe, better = yield from _try(trail, x, probe, side)
            if better or slope is None:
                if better and self._downhill(trail, probe) is None:
                    probe, _ = yield from self._walk(trail, probe, side)
                return (probe if better else x), False
        return x, True

    def _walk(self, trail: Trail, x: float, side: float) -> Generator[float, Any, tuple[float, bool]]:
        """Cross a stretch that falls though its slopes count as level, faster than nudges would."""
        probe, better = yield from _try(trail, x, between(x, side, GOLDEN_SECTION), side)
        return (probe if better else x), better

    def _descend(self, trail: Trail, x: float, far: float) -> Generator[float, Any, tuple[float, float]]:
        """Follow the slope by secant steps until a minimum lies between two points, and return them."""
        step = -trail.slopes[x]
        stalls = 0
        while abs(far - x) > self._tolerance(x):
            gap = far - x
            step = math.copysign(max(abs(step), _NUDGE * abs(gap) * 8.0**stalls * 1e-3), gap)
            if not abs(step) < abs(gap):
                if far in trail.values:
                    break
                step = gap
            probe, better = yield from _try(trail, x, far if step == gap else x + step, far)
            if not better:
                return x, (far if probe == x else probe)
            if self._downhill(trail, probe) != far:
                return probe, x
            before, after = trail.slopes[x], trail.slopes[probe]
            flattening = abs(after) < abs(before)
            step = (probe - x) * after / (before - after) if flattening else math.inf
            if not abs(after) < abs(before) / 2:
                stalls += 1
                if stalls > 1:
                    step = math.inf
            x = probe
        return x, far

    def _interpolate(self, trail: Trail, x: float, far: float) -> Generator[float, Any, tuple[float, Status | None]]:
        """Shrink the bracket from x, its lower end, to `far`. No status: x has no slope to follow."""
        values, slopes = trail.values, trail.slopes
        widths = [math.inf] * 3
        while (side := self._downhill(trail, x)) is not None:
            far = side
            width, tolerance = abs(far - x), self._tolerance(x)
            if far not in values:
                far, better = yield from _try(trail, x, far, far)
                x = far if better else x
                if far == x and not better:
                    return x, Status.TOL_TOO_SMALL
                continue
            if is_sign_mistake(trail, x, far):
                return x, Status.BAD_GRADIENT
            if width <= tolerance:
                return x, Status.CONVERGED
            if width < 1.5 * trail.spacing(x):
                return x, Status.TOL_TOO_SMALL

            g, g_far = slopes[x], slopes.get(far, math.nan)
            if within_rounding(values[x], values[far]) and g * g_far < 0:
                probe = between(x, far, g / (g - g_far))
            else:
                probe = cubic_minimizer(x, values[x], g, far, values[far], g_far)
            fraction = (probe - x) / (far - x)
            if not 0 <= fraction < 1 or width > widths[-3] / 2:
                fraction = 0.5
            widths.append(width)
            least = min(0.9 * tolerance / width, 0.5)
            probe, better = yield from _try(trail, x, between(x, far, min(max(fraction, least), 0.9)), far)
            x = probe if better else x
        return x, None


def _try(trail: Trail, x: float, probe: float, far: float) -> Generator[float, Any, tuple[float, bool]]:
    """Evaluate a step from x toward `far`. Return the point that was set, and whether it is better."""
    if abs(probe - x) < trail.spacing(x):
        probe = x + math.copysign(trail.spacing(x), far - x)
    f, g = yield probe
    if probe not in trail.values:  # a dial, or a bound, moved it
        probe = min((p for p in trail.neighbours(probe) if p in trail.values), key=lambda p: abs(p - probe))
    if within_rounding(f, trail.lowest) and probe != x and g == g and x in trail.slopes:
        return probe, g * (far - x) < 0 or abs(g) < abs(trail.slopes[x])
    return probe, f < trail.values[x]
