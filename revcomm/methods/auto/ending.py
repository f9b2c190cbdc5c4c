"""What the user asks of f, and the verdict on a search that has nothing more to evaluate."""

import math
from typing import NamedTuple

from msgspec.structs import replace as revised

from ...core.gain import most_gain
from ...core.noise import NEARBY, Noise, noise_of
from ...core.phrases import phrase
from ...core.trail import Trail
from ...core.verdict import Verdict, limited_by
from ...result import Observation, Status
from .scaled import ScaledPoints
from .slopes import DISAGREE, refuted

ON_TARGET = "Converged: f is as good as `ftarget`. To find where f equals a value, use `Root`."
NO_MORE_TO_GAIN = "Converged: no more than `ftol` can be gained, if f is convex near x."
SHORT_OF_TARGET = " The best value falls short of `ftarget` by {:.3g}. To find where f equals a value, use `Root`."


class Enough(NamedTuple):
    """When the value of f is good enough to stop, by `Auto`'s settings of these names."""

    ftol: float | None = None
    ftarget: float | None = None

    def shortfall(self, trail: Trail) -> float:
        """NaN if there is no target."""
        return math.nan if self.ftarget is None else trail.lowest - trail.value_of(Observation(0.0, self.ftarget))

    def is_hit(self, trail: Trail) -> bool:
        return self.ftarget is not None and self.shortfall(trail) <= 0

    def is_near(self, points: ScaledPoints) -> bool:
        if not self.ftol or most_gain(points) > self.ftol:
            return False
        # Values that all but agree over a long way may be the tail of a dip, which is not convex.
        ends, long = (flank[-1] for flank in points.flanks(NEARBY) if flank), (points.xs[-1] - points.xs[0]) / 10
        return not any(end.rise <= self.ftol and end.distance > long for end in ends)


def ending(points: ScaledPoints, trail: Trail, enough: Enough) -> Verdict:
    if enough.is_hit(trail):
        return Verdict(Status.CONVERGED, message=phrase(ON_TARGET))
    if points.lowest == math.inf:
        return Verdict(Status.NO_FINITE_VALUE)
    verdict = _verdict(points, trail, enough, noise := noise_of(points))
    if points.slopes and refuted(points, points.slopes, noise.size):
        verdict = verdict._replace(remark=verdict.remark + DISAGREE)
    if verdict.status.success and enough.ftarget is not None:
        return verdict._replace(remark=verdict.remark + phrase(SHORT_OF_TARGET, enough.shortfall(trail)))
    return verdict


def _verdict(points: ScaledPoints, trail: Trail, enough: Enough, noise: Noise) -> Verdict:
    best, level = points.best, points.level()
    if points.reaches_horizon(level):
        return Verdict(Status.FLAT if len(level) == len(points.xs) else Status.UNBOUNDED)
    if enough.is_near(points) and best not in (points.lower, points.upper):
        return Verdict(Status.CONVERGED, message=phrase(NO_MORE_TO_GAIN))
    # The point just inside a bound comes before it, and must not take the answer from it by a mere tie.
    x = next((points.x_at(end) for end in points.neighbours(best) if end in (points.lower, points.upper)), math.nan)
    if noise.hides_more_than(1.01 * points.reach(best), points):
        return limited_by(revised(noise, plateau=list(map(points.x_at, noise.plateau))), trail, x)
    if points.mirror is not None:
        near, other = points.x_at(points.sides(best)[0]), points.x_at(points.mirror)
        return Verdict(Status.CONVERGED, bracket=(min(near, other), max(near, other)))
    met = all(points.is_met(best, side) for side in points.neighbours(best)) or enough.is_near(points)
    if met and len(noise.plateau) > 1 and x in points.bounds:  # a tie beside the bound does not close the bracket
        left, right = map(points.x_at, points.around(noise.plateau))
        return Verdict(Status.AT_BOUND, x, bracket=(left, right))
    return Verdict(Status.CONVERGED if met else Status.TOL_TOO_SMALL, x)
