"""Golden-section search: a fixed rate of progress on any unimodal function.

J. Kiefer, "Sequential minimax search for a maximum", Proc. Amer. Math. Soc. 4 (1953), 502–506.
"""

import math
import sys
from dataclasses import dataclass
from typing import ClassVar

from ..core.method import Method
from ..core.noise import differ, hump_beside, noise_of, within
from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .shared.bracketing import Narrowing, bracketing, try_open_ends
from .shared.interpolation import GOLDEN_SECTION, between

_TIES_ON_A_PLATEAU = 4


@dataclass(frozen=True, kw_only=True)
class Golden(Method):
    """Golden-section search, for a unimodal f that need not be smooth.

    On `CONVERGED` and `AT_BOUND` the bracket is no longer than `xtol`, and f(x) is no more than f at
    its ends. A hump that is too large to be f's own error ends the search with `NOT_UNIMODAL`.
    """

    xtol: float = math.sqrt(sys.float_info.epsilon)

    rolls: ClassVar[bool] = True

    def steps(self, trail: Trail) -> Steps:
        if not trail.xs:
            yield between(self.lower, self.upper, GOLDEN_SECTION)
            yield between(self.upper, self.lower, GOLDEN_SECTION)
        return (yield from bracketing(trail, self._narrow, lambda x: self.xtol))

    def _narrow(self, trail: Trail) -> Narrowing:
        while True:
            ties = trail.level(ulps=0)
            x = ties[-1]  # a tie keeps the right-hand part
            if len(ties) >= _TIES_ON_A_PLATEAU:
                return Verdict(Status.CONVERGED, x)
            if hump := hump_beside(trail, x):
                if hump[1] in noise_of(trail).plateau:
                    return Verdict(Status.ROUNDING_LIMIT, x)
                if differ(trail, hump[0], hump[1]) and differ(trail, hump[1], hump[2]):
                    below = within(trail, trail.values[hump[1]] - trail.lowest, x)  # the minimum may be on either side
                    return Verdict(Status.NOT_UNIMODAL, x, bracket=trail.around(below))
            a, b = trail.neighbours(x)
            # Measured from the survivor, not from the ends, so that rounding cannot put the probes out of order.
            far = b if b - x > x - a else a
            probe = between(x, far, GOLDEN_SECTION)
            if b - a <= self.xtol or trail.settable(probe) in (x, far):
                yield from try_open_ends(trail, x)
                return Verdict(Status.CONVERGED if b - a <= self.xtol else Status.TOL_TOO_SMALL, x)
            yield probe
