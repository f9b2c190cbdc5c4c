"""What `Root` and `Threshold` share. Each sees f as an excess over its target, and seeks where that changes sign.

Both choose their points from the trail alone, so they can begin anywhere, and roll.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...core.noise import Source, margins_about_zero
from ...core.phrases import phrase
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import MESSAGES, Verdict, last_failure
from ...result import Observation, Result, Status
from .axis_options import AxisOptions
from .interpolation import between
from .scale import Scale
from .workers import unserved

_AIM, _NEAR_ENOUGH = 1.5, 2.5  # margins from the target, for a point that is to be clearly on its side
_HIDDEN = {
    Source.ERROR_BARS: "Some readings are within their error bars of the target.",
    Source.SCATTER: "Near the target the values rise and fall by about {:.2g}.",
}
_ANYWHERE = " The crossing could lie anywhere from x = {:.8g} to {:.8g}. To narrow that, get f more precisely there."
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
        self._inside("guess")
        if self.step is not None:
            if self._number("step") <= 0:
                raise ValueError(f"step must be above 0, not {self.step!r}")
            if self.guess is None:
                raise ValueError(phrase("`step` says how far off the guess may be, so give `guess` too"))

    def excess(self, f: float) -> float:
        """How far f is beyond the target. Its sign is the side. This is for the search."""
        raise NotImplementedError

    def requests(self, trail: Trail) -> list[float]:
        """The x values of the next round. None: the search is over. This is for the search."""
        raise NotImplementedError

    def finding(self, trail: Trail) -> Verdict:
        """What the points show, with its x and its bracket. This is for the search."""
        raise NotImplementedError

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
            message += trail.axis.obstacle(low, high) or _FINER_THAN_FLOATS
        elif found.status is Status.NO_CROSSING:
            message += trail.axis.obstacle(trail.bounds[0], trail.lower) + trail.axis.obstacle(
                trail.upper, trail.bounds[1]
            )
        if trail.lowest == math.inf:
            message += last_failure(trail)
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


class Sides:
    """Which side of the target each point is on.

    Attributes:
        clear: The points whose side is known, in increasing order. The others have failed, or are hidden.
        hidden: Those that scatter or error bars leave in doubt.
    """

    def __init__(self, points: Scale, may_scatter: bool) -> None:
        self.points = points
        self.margins, self._source, self._error = margins_about_zero(points, may_scatter)
        self.hidden = [u for u, margin in self.margins.items() if margin and abs(points.values[u]) <= margin]
        self.clear = sorted(self.margins.keys() - self.hidden)

    def approach(self, low: float, high: float, doubtful: list[float]) -> Iterator[float]:
        """Positions that bring the ends of a gap nearer to the failed or hidden points within it."""
        points, width = self.points, doubtful[-1] - doubtful[0]
        for edge, end in sorted([(doubtful[0], low), (doubtful[-1], high)], key=lambda side: -abs(side[1] - side[0])):
            gap, least = abs(end - edge), max(width, 0.45 * points.reach(edge), points.spacing(edge))
            if edge in self.hidden:
                margins = abs(points.values.get(end, math.inf)) / self.margins[edge]
                if end not in points.values:
                    yield end
                if end not in points.values or margins <= _NEAR_ENOUGH or gap <= max(width / 2, points.reach(edge)):
                    continue
                step = max(gap * _AIM / margins, least) if margins < math.inf else gap / 2
            elif gap > 0.5 * points.reach(edge):
                step = math.sqrt(least) * math.sqrt(gap)  # the failures may end anywhere, on any scale
            else:
                continue
            yield between(edge, end, min(step / gap, 0.5))

    def verdict(self, x: float, low: float, high: float, words: str) -> Verdict:
        """On a gap that will be narrowed no further. `words` say what crosses in it."""
        points = self.points
        left, right = bracket = points.x_at(low), points.x_at(high)
        if any(low <= u <= high for u in self.hidden):
            message = _HIDDEN[self._source].format(self._error) + _ANYWHERE.format(left, right)
            return Verdict(Status.ROUNDING_LIMIT, x, message, bracket, self._error)
        is_met = points.is_met(low, high) or points.is_met(high, low)
        return Verdict(Status.CONVERGED if is_met else Status.TOL_TOO_SMALL, x, words, bracket)
