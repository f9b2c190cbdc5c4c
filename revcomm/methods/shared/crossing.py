"""What `Root` and `Threshold` share. Each sees f as an excess over its target, and seeks where that changes sign.

Both choose their points from the trail alone, so they can begin anywhere, and roll.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...core.noise import greatest_turn
from ...core.phrases import phrase
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import MESSAGES, Verdict, last_failure
from ...result import Observation, Result, Status
from .axis_options import AxisOptions
from .scale import Scale
from .workers import unserved

BACKWARD = (
    " The values run backward: f is {:.10g}, {:.10g} and {:.10g} at x = {:.10g}, {:.10g} and {:.10g}."
    " If f is exact, it may cross where it was not tried. If readings scatter, this result may be wrong: use"
    " `NoisyRoot`."
)
_FINEST = 1e-11  # relative: floats are no farther apart than this, even in log x
_FINER_THAN_FLOATS = " The tolerance is finer than floating-point numbers are there."
_UNFINISHED = Status.RUNNING, Status.STOPPED, Status.MAX_EVALS


@dataclass(frozen=True)
class Crossing(AxisOptions):
    """A method that seeks a crossing. A subclass says what the excess is, where to look next, and what was found."""

    lower: float = -math.inf
    upper: float = math.inf

    if TYPE_CHECKING:  # a subclass declares these as fields, in its own order
        guess: float | None = None
        step: float | None = None

    maximize: ClassVar[bool] = False  # type: ignore[misc]  # no setting here
    parallel: ClassVar[bool] = True
    rolls: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_guess_and_step()

    def excess(self, f: float) -> float:
        """How far f is beyond the target. Its sign is the side. This is for the search."""
        raise NotImplementedError

    def requests(self, trail: Trail) -> list[float]:
        """The x values of the next round. None: the search is over. This is for the search."""
        raise NotImplementedError

    def finding(self, trail: Trail) -> Verdict:
        """What the points show, with its x and its bracket. This is for the search."""
        raise NotImplementedError

    def on_running_backward(self, trail: Trail) -> str:
        if not (turn := [trail.observed[x] for x in greatest_turn(trail)]):
            return ""
        return phrase(BACKWARD, *(each.f for each in turn), *(each.x for each in turn))

    def steps(self, trail: Trail) -> Steps:
        while requests := self.requests(trail):
            yield list(unserved(requests, trail)) if trail.in_flight else requests
        return None

    def new_trail(self, history: Sequence[Observation] = (), dial: float = 0.0) -> Trail:
        trail = _Excesses(self.lower, self.upper, False, axis=self.x_axis(dial))
        trail.excess = self.excess
        for observation in history:
            trail.add(observation)
        return trail

    def result_of(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        found = self.finding(trail)
        if verdict.status in _UNFINISHED:
            found = Verdict(verdict.status, found.x, bracket=found.bracket)
        message = (found.message or phrase(MESSAGES[found.status])) + found.remark
        low, high = found.bracket or trail.bounds
        if found.status is Status.TOL_TOO_SMALL:
            is_finest = math.isclose(low, high, rel_tol=_FINEST, abs_tol=sys.float_info.min)
            message += trail.axis.obstacle(low, high) or (_FINER_THAN_FLOATS if is_finest else "")
        elif found.status is Status.NO_CROSSING:
            message += trail.axis.obstacle(trail.bounds[0], trail.lower) + trail.axis.obstacle(
                trail.upper, trail.bounds[1]
            )
        if trail.lowest == math.inf:
            message += last_failure(trail)
        if found.status is not Status.ROUNDING_LIMIT:  # that message speaks of scatter already
            message += self.on_running_backward(trail)
        values = {x: observation.f for x, observation in trail.observed.items()}
        return Result(
            found.x, values.get(found.x, math.nan), None, nfev, nit, found.status, message, (low, high),
            (values.get(low), values.get(high)), tuple(trail.history), noise=found.noise,
        )  # fmt: skip

    def tolerance_at(self, x: float, trail: Trail) -> float:
        return Scale(trail, self.guess, self.xtol).tolerance_in_x(x)

    def most_gain(self, trail: Trail) -> float:
        return math.inf


class _Excesses(Trail):
    """Only a failure is infinite here, for an infinite f is on a side like any other."""

    excess: Callable[[float], float]

    def value_of(self, observation: Observation) -> float:
        excess = self.excess(observation.f)
        return math.inf if math.isnan(excess) else min(max(excess, -sys.float_info.max), sys.float_info.max)
