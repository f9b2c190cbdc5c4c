"""Secant descent to a bracket, then safeguarded cubic interpolation, from values and slopes.

The cubic step is that of W. C. Davidon, "Variable metric method for minimization", SIAM J. Optim. 1 (1991), 1–17.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..core.checks import interval_around
from ..core.method import Method
from ..core.noise import Source, differ, noise_of
from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .shared.bracketing import Narrowing, Phase, explore_plateau, find_foothold, minding_error_bars
from .shared.interpolation import GOLDEN_SECTION, between, cubic_minimizer
from .shared.plateau import Tolerance
from .shared.slopes import contradicts, is_bowl, is_sign_mistake

_NUDGE = 1e-3  # how far into a gap to step when a slope is not to be taken at its word
_LEAST_STEP = 1e-6  # of the gap, however small the slope


@dataclass(frozen=True, kw_only=True)
class Cubic(Method):
    """Safeguarded cubic interpolation, for a smooth f whose derivative g is at hand. It is sent (f, g).

    It stops when the bracket is within max(1, |x|)·`rtol` + `xtol`, or at a minimum with |g| ≤ `gtol`.
    Slopes that contradict the values end the search with `BAD_GRADIENT`. Where they are only a little off, as a
    forward difference is, the bracket rests on the values alone, and is wider.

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
        is_resumed = bool(trail.xs)
        if not is_resumed:
            yield between(self.lower, self.upper) if self.guess is None else self.guess
            yield self.lower
            yield self.upper
        yield from find_foothold(trail)
        if trail.lowest == math.inf:
            return Status.NO_FINITE_VALUE

        def descend(trail: Trail) -> Narrowing:
            return _Descent(trail, self._tolerance, self.gtol).run(is_resumed)

        verdict = yield from minding_error_bars(trail, descend, self._tolerance)
        if noise_of(trail).source is not Source.SCATTER:  # slopes can lead the way among values that merely tie
            return verdict
        return verdict._replace(reach=self._tolerance(trail.best))

    def _tolerance(self, x: float) -> float:
        return max(1.0, abs(x)) * self.rtol + self.xtol


class _Descent:
    """The search from the lowest point on. A minimum always lies between x and the neighbour it slopes to."""

    def __init__(self, trail: Trail, tolerance: Tolerance, gtol: float) -> None:
        self.tolerance = tolerance
        self.trail = trail
        self.x = trail.best
        self.gtol = max(gtol, 0.0)
        self.trusts_level = True

    def run(self, is_resumed: bool) -> Narrowing:
        status = None
        while status is None:
            if self._downhill() is None:
                status = yield from self._question()
            else:
                if not is_resumed:  # or each restart would take the first small step again
                    yield from self._follow_secants()
                status = yield from self._interpolate()
        if status.success and self.trail.values[self.x] > self.trail.lowest:  # the slopes led on beyond the values
            status = Status.ROUNDING_LIMIT
        return Verdict(status, self.x)

    def _downhill(self) -> float | None:
        """The neighbour that the slope at x points to. None if it is level, missing, or points outside."""
        slope = self.trail.slopes.get(self.x, 0.0)
        side = self.trail.neighbour(self.x, upward=slope < 0)
        return side if abs(slope) > self.gtol and side != self.x else None

    def _question(self) -> Generator[float, Any, Status | None]:
        """With no slope to follow, make sure that x is a minimum: not a maximum, an inflection or a mistake."""
        trail, x = self.trail, self.x
        if x in trail.slopes and (not contradicts(trail) if abs(trail.slopes[x]) > self.gtol else is_bowl(trail, x)):
            return Status.CONVERGED
        level = noise_of(trail).plateau
        if x in level and level[-1] - level[0] > self.tolerance(x):
            seen = len(trail.xs)
            yield from explore_plateau(trail, self.tolerance)
            if len(trail.xs) == seen:
                return Status.ROUNDING_LIMIT
            self.x = trail.best
            return None
        trusted = self.trusts_level and x in trail.slopes  # if not, only the values can close the bracket
        for side in reversed(trail.sides(x)):
            if abs(side - x) > self.tolerance(self.x) and not trail.is_closed(x, side):
                yield from self._try(between(x, side, _NUDGE if trusted else GOLDEN_SECTION), side)
                if trusted and x in (wider := noise_of(trail).plateau) and len(wider) > len(level):
                    self.x = x  # slopes lead nowhere on a shelf
                    return None
                if self.x != x and trusted:
                    if self.gtol > Cubic.gtol and self._downhill() is None and is_bowl(trail, self.x):
                        return Status.CONVERGED  # as level as the user has asked for
                    self.gtol, self.trusts_level = 0.0, False  # what passed for level was not, for this f
                if self.x != x or not trusted:
                    return None
        return Status.CONVERGED

    def _follow_secants(self) -> Phase:
        """Step downhill until a step overshoots, the secants stall, or they point beyond a higher point."""
        slopes, far = self.trail.slopes, self._downhill()
        step, stalls = abs(slopes[self.x]), 0
        while far is not None and self._downhill() == far and stalls < 2:
            x, gap = self.x, abs(far - self.x)
            if not step < gap or gap <= self.tolerance(self.x):
                return
            yield from self._try(x + math.copysign(max(step, _LEAST_STEP * gap), far - x), far)
            before, after = abs(slopes[x]), abs(slopes.get(self.x, 0.0))
            step = abs(self.x - x) * after / (before - after) if after < before else math.inf
            if after > before / 2:
                stalls += 1

    def _interpolate(self) -> Generator[float, Any, Status | None]:
        """Shrink the bracket by cubics. Return no status if x is left with no slope to follow."""
        trail, values, slopes = self.trail, self.trail.values, self.trail.slopes
        widths = [math.inf] * 3
        while (far := self._downhill()) is not None:
            x, width, tolerance = self.x, abs(far - self.x), self.tolerance(self.x)
            if is_sign_mistake(trail, x, far):
                return Status.BAD_GRADIENT
            if width <= tolerance and far in values:
                return Status.CONVERGED
            if far not in values:
                yield from self._try(far, far)
                continue
            if trail.is_closed(x, far):
                return Status.TOL_TOO_SMALL

            g, f_far, g_far = slopes[x], values.get(far, math.nan), slopes.get(far, math.nan)
            if not differ(trail, x, far) and (g < 0) != (g_far < 0) and g != g_far:
                fraction = g / (g - g_far)
            else:
                fraction = (cubic_minimizer(x, values[x], g, far, f_far, g_far) - x) / (far - x)
            if not 0 <= fraction < 1 or width > widths[-3] / 2:  # three steps must halve the bracket
                fraction = 0.5
            widths.append(width)
            least = min(0.9 * tolerance / width, 0.5)
            yield from self._try(between(x, far, min(max(fraction, least), 0.9)), far)
        return None

    def _try(self, probe: float, far: float) -> Phase:
        """Evaluate a step from x toward `far`, and move there if it is better."""
        trail, x = self.trail, self.x
        if abs(probe - x) < trail.spacing(x):
            probe = x + math.copysign(trail.spacing(x), far - x)
        if trail.settable(probe) in (x, far) and not trail.is_closed(x, far) and probe != far:
            probe = trail.next_setting(x, far)
        f, g = yield (probe := trail.settable(probe))
        if not differ(trail, probe, x) and x in trail.slopes and g == g:
            still_falls = g < 0 if far > x else g > 0
            better = still_falls or abs(g) < abs(trail.slopes[x])
        else:
            better = f < trail.values[x]
        if better:
            self.x = probe
