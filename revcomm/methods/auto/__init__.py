"""`Auto`: rival models of f choose each point, and a guard keeps the search up with golden section."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from ...core.goal import Goal
from ...core.method import optional
from ...core.search import Steps
from ...core.trail import Trail
from ..shared.axis_options import AxisOptions
from .ending import Enough
from .planner import Planner
from .rolling import beside_those_in_flight
from .scaled import ScaledPoints

_LONGEST_SCAN = 200_000  # a journal holds no more


@dataclass(frozen=True)
class Auto(AxisOptions):
    """The default method: the fewest evaluations on whatever shape f has. It can use several workers.

    It stops when the nearest evaluated point, or the bound, on each side of x is within `xtol` of it,
    or when f's own error hides any further gain. Either side of the interval may be infinite.

    Attributes:
        guess: The first point.
        xtol: By default 1e-6·min(upper − lower, max(1, |x|)). If a bound or the guess is small, but not 0, then down
            to its size the default is also at most 1e-4·|x|. With `log` it is relative.
        resolution: Ask only for `lower` + k·`resolution`, and stop when both neighbours are no better.
        log: Search in log x, for rates and concentrations.
        scan: First evaluate this many evenly spaced points, ends included: for an f with several dips.
        ftol: Stop once no more than this can be gained, if f is convex near x. 0 says that f is exact.
        ftarget: Stop at the first value that is this good. To find where f equals a value, use `Root`.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
        step: About how far off `guess` may be. With `log` it is relative.
        repeatable: f gives the same value at the same x, so spend nothing on finding that out.
    """

    lower: float = -math.inf
    upper: float = math.inf
    _: KW_ONLY
    guess: float | None = None
    xtol: float | None = None
    resolution: float | None = None
    log: bool = False
    scan: int = 0
    ftol: float | None = None
    ftarget: float | None = None
    choices: Sequence[float] | None = optional(None)
    step: float | None = optional(None)
    repeatable: bool = optional(False)

    parallel: ClassVar[bool] = True
    rolls: ClassVar[bool] = True
    heeds_failures: ClassVar[bool] = True
    accepts_slope: ClassVar[bool] = True
    allows_infinite_bounds: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_guess_and_step()
        self._flag("repeatable")
        self._count("scan", least=0)
        if self.ftol is not None:
            self._not_negative("ftol")
        if self.ftarget is not None:
            self._number("ftarget")
        if self.scan == 1:
            raise ValueError("scan includes both ends, so it must be 0, or 2 or more")
        if min(self.scan, self.max_evals) > _LONGEST_SCAN:
            raise ValueError(f"scan may have {_LONGEST_SCAN:,} points at most, not {self.scan:,}")
        if self.scan and (math.isinf(self.lower) or math.isinf(self.upper)):
            raise ValueError("scan needs a finite interval")

    @property
    def sought(self) -> Goal:
        return super().sought._replace(good_enough=self.ftarget, near_enough=self.ftol)

    def tolerance_at(self, x: float, trail: Trail) -> float:
        return ScaledPoints(trail, self.guess, self.xtol).tolerance_in_x(x)

    def steps(self, trail: Trail) -> Steps:
        steps = Planner(trail, self.guess, self.step, self.scan, self.xtol, Enough(self.ftol, self.ftarget)).steps()
        return beside_those_in_flight(steps, trail) if trail.in_flight else steps
