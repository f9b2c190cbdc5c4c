"""Golden-section search: a fixed rate of progress on any unimodal function."""

import math
import sys
from dataclasses import dataclass

from ..core.humps import humps_beside_best, is_rounding
from ..core.method import Method, Steps
from ..core.trail import Trail
from ..result import Status
from .bracketing import bracketing, try_open_ends
from .interpolation import GOLDEN_SECTION, between

_TIES_ON_A_PLATEAU = 4


@dataclass(frozen=True, kw_only=True)
class Golden(Method):
    """Golden-section search, for a unimodal f that need not be smooth.

    On `CONVERGED` and `AT_BOUND` the bracket is no longer than `xtol`, and f(x) is no more than f at
    its ends. A hump among the values ends the search with `NOT_UNIMODAL`.
    """

    xtol: float = math.sqrt(sys.float_info.epsilon)

    def steps(self, trail: Trail) -> Steps:
        if not trail.xs:
            first = between(self.lower, self.upper, GOLDEN_SECTION)
            second = between(self.upper, self.lower, GOLDEN_SECTION)
            if (yield first) == (yield second) < math.inf and second in trail.values:
                trail.best = second
        return (yield from bracketing(trail, self._narrow, lambda x: self.xtol))

    def _narrow(self, trail: Trail) -> Steps:
        while len(trail.level(ulps=0)) < _TIES_ON_A_PLATEAU:
            if humps := humps_beside_best(trail):
                rounding = all(is_rounding(trail, hump) for hump in humps)
                return Status.ROUNDING_LIMIT if rounding else Status.NOT_UNIMODAL
            x = trail.best
            a, b = trail.neighbours(x)
            if b - a <= self.xtol:
                yield from try_open_ends(trail)
                break
            # Measured from the survivor, not from the ends, so that rounding cannot put the probes out of order.
            far = b if b - x > x - a else a
            probe = between(x, far, GOLDEN_SECTION)
            if probe in (x, far) or abs(far - x) < 1.5 * trail.dial:
                yield from try_open_ends(trail)
                return Status.TOL_TOO_SMALL
            if (yield probe) == trail.lowest and probe > x and probe in trail.values:
                trail.best = probe  # a tie keeps the right-hand part
        return None
