"""`Root`: where f crosses a target.

1. Begin at the guess and a step from it, or else at golden sections, as opening.py says.
2. While all the values are on one side, look for the other, as outward.py says.
3. Once a gap has values on both sides, narrow it by Larkin's method.
4. Work around failures, and values whose side is in doubt, as sides.py says.
5. If the gap closes on a pole or on failures, turn to any other that has been seen, or else go back to step 2.

Two kinds of value show no side, and are worked around as failures are:

- One that equals the target, for f may only have faded there below its last digit. It is the answer if it lies between
  values on different sides, or if the points just beside it differ.
- An overload, such as infinity, once a gap has closed on one: f leaps there, and does not cross.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import islice, pairwise
from typing import ClassVar

from ..core.digits import apart
from ..core.goal import Goal
from ..core.method import optional
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .shared.crossing import Crossing
from .shared.interpolation import between
from .shared.larkin import closing, estimate, narrow
from .shared.opening import Opening
from .shared.outward import outward
from .shared.ruler import Ruler
from .shared.scale import Scale
from .shared.sides import Gap, Sides

_ASKEW = 0.01768  # so that the first points are neither round nor symmetric, as the place of a pole often is
_OVERLOAD = 1e30  # times the value beside it: instruments give 9.9e37
_FAR_ENOUGH = 3  # along an infinite side, times the way to the hidden values: f keeps near the target

CROSSES = "f crosses {:.10g} between x = {} and {}, where it is {:.10g} and {:.10g}."
EQUALS, WITHIN_FTOL = "f equals the target at x.", "f is within `ftol` of the target."
FADES = (
    "f equals the target from x = {} to {}, but was not seen to cross it. For an edge of that stretch, use `Threshold`."
)
OVERLOADED = " The value at x = {:.10g} is an overload, which is no crossing."
BEYOND_FTOL = " No value came within `ftol` of the target."
NOT_REACHED = (
    "No value was clearly {} the target of {:.10g}. The nearest was {:.10g}, at x = {:.10g}. Check the target, or "
    "widen the interval. If f crosses and comes back, give a `guess` in between."
)
ONLY_NEAR = " Allowing for the error in f, it was not clearly seen on both sides of the target, and may only come near."
GROWS = "f changes side between x = {} and {}, but the values grow as the bracket closes, as at a pole."
FAILS = "f is on different sides at x = {} and {}, but the evaluations between them failed."


@dataclass(frozen=True)
class Root(Crossing):
    """Where f crosses a target. It needs no bracket in advance, and either side of the interval may be infinite.

    It stops when two evaluated points on either side of the target are within `xtol` of each other, or at a value
    that equals the target. A target that is not reached, or a pole, ends the search with `NO_CROSSING`.

    The result's x is the evaluated point in the bracket whose value is nearest to the target. That is an end of the
    bracket, unless scatter or error bars have left points of unknown side inside it.

    Attributes:
        target: The value of f to find.
        guess: The first point.
        xtol: By default as in `Auto`: about six digits of x. With `log` it is relative.
        ftol: Stop at a value that is within this of the target. 0 says that f is exact, however rough it looks.
        resolution: Ask only for `lower` + k·`resolution`, and stop at two settings side by side.
        log: Search in log x.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
        step: About how far off `guess` may be. With `log` it is relative.
        repeatable: f gives the same value at the same x, so spend nothing on finding that out.
    """

    _: KW_ONLY
    target: float = 0.0
    guess: float | None = None
    xtol: float | None = None
    ftol: float | None = None
    resolution: float | None = None
    log: bool = False
    choices: Sequence[float] | None = optional(None)
    step: float | None = optional(None)
    repeatable: bool = optional(False)

    allows_infinite_bounds: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._number("target")
        if self.ftol is not None:
            self._not_negative("ftol")

    @property
    def sought(self) -> Goal:
        return Goal("the {x} at which {f} crosses {level}", level=self.target, near_enough=self.ftol)

    def excess(self, f: float) -> float:
        return f - self.target

    def requests(self, trail: Trail) -> list[float]:
        sides, workers = self._sides(trail), trail.workers
        points = sides.points
        if self._hit(sides) is not None:
            return []
        if gaps := _gaps(sides):
            gap, requests = _first_to_hold_a_crossing(sides, gaps, workers)
            if requests or not _fault(sides, *gap):
                return requests
        beside = points.requests(_beside_a_lone_zero(points), workers)
        return beside or self._opening(points, workers) or points.first_requests(outward(sides, workers), workers)

    def finding(self, trail: Trail) -> Verdict:
        sides = self._sides(trail)
        points, gaps, hit = sides.points, _gaps(sides), self._hit(sides)
        if points.lowest == math.inf:
            return Verdict(Status.NO_FINITE_VALUE)
        if hit is not None:
            x = points.x_at(hit)
            if not points.values[hit] and not sides.margins.get(hit):
                return Verdict(Status.CONVERGED, x, EQUALS, (x, x))
            bracket = next((sides.bracket(low, high) for low, high in gaps if low <= hit <= high), None)
            return Verdict(Status.CONVERGED, x, phrase(WITHIN_FTOL), bracket)
        if not gaps:
            return self._not_reached(trail, sides)
        low, high = _first_to_hold_a_crossing(sides, gaps, 1)[0]
        x = points.x_at(min((u for u in sides.margins if low <= u <= high), key=lambda u: abs(points.values[u])))
        left, right = bracket = sides.bracket(low, high)
        if fault := _fault(sides, low, high):
            return Verdict(Status.NO_CROSSING, x, fault.format(*apart(left, right)), bracket)
        remark = phrase(BEYOND_FTOL) if self.ftol else ""
        if not _is_proved(sides, low, high):
            return sides.verdict(x, low, high, "")._replace(status=Status.IN_DOUBT, remark=remark + ONLY_NEAR)
        words = CROSSES.format(self.target, *apart(left, right), trail.observed[left].f, trail.observed[right].f)
        return sides.verdict(x, low, high, words)._replace(remark=remark)

    def _not_reached(self, trail: Trail, sides: Sides) -> Verdict:
        points, values = sides.points, sides.points.values
        x = points.x_at(min(values, key=lambda u: abs(values[u])))
        if zeros := [u for u in _zeros(points) if u not in sides.margins]:
            return Verdict(Status.NO_CROSSING, x, phrase(FADES, *apart(points.x_at(zeros[0]), points.x_at(zeros[-1]))))
        side = "below" if max(values[u] for u in sides.margins) > 0 else "above"
        words = phrase(NOT_REACHED, side, self.target, trail.observed[x].f, x)
        remark = OVERLOADED.format(points.x_at(overloads[0])) if (overloads := _overloads(points)) else ""
        return Verdict(Status.NO_CROSSING, x, words, remark=remark)

    def _sides(self, trail: Trail) -> Sides:
        """The values beside a pole run against each other too, and that is no scatter."""
        points = Scale.of(trail, self.guess, self.xtol)
        sides = Sides(points, mute=(mute := {*_overloads(points), *(() if self.ftol else _zeros(points))}))
        is_pole = any(_grows(points, *gap) for gap in _gaps(sides)[:1] if _is_proved(sides, *gap))
        if is_pole or self.ftol == 0:
            return sides
        return Sides(points, may_scatter=True, rounding=_rounding(trail), mute=mute)

    def _hit(self, sides: Sides) -> float | None:
        """The point nearest to the target, if it is as near as was asked, error bar and all."""
        for u in _zeros(sides.points):
            if u not in sides.margins and (_is_astride(sides, u) or _is_isolated(sides.points, u)):
                return u
        values, sigmas = sides.points.values, sides.points.sigmas
        misses = {u: abs(values[u]) + (margin if u in sigmas else 0.0) for u, margin in sides.margins.items()}
        return min((u for u in misses if misses[u] <= (self.ftol or 0.0)), key=misses.__getitem__, default=None)

    def _opening(self, points: Scale, workers: int) -> list[float]:
        """The first requests, and those that follow a lone point. A crossing may lie anywhere, so the ruler is even."""
        opening = Opening(points, Ruler(points.lower, points.upper, may_be_wide=False), self.guess, self.step)
        if not points.xs:
            return opening.first_requests(workers, _ASKEW)
        if len(points.xs) > 1 or (points.horizons and not opening.step):
            return []
        second, _ = opening.next_point(first := points.xs[0])
        return points.requests([second, *opening.pairs_around(first, workers)], workers)


def _rounding(trail: Trail) -> float:
    """Half the step of the readings, if two points read the same and are nearer than that to the target.

    Steps of 1 or more are taken for counts or prices, which are exact. A target halfway is crossed at the step itself.
    """
    values = trail.values
    nearest = sorted(trail.finite(trail.xs), key=lambda x: abs(values[x]))
    if trail.axis.is_discrete or len(nearest) < 2 or (level := values[nearest[0]]) != values[nearest[1]]:
        return 0.0
    half = trail.quantum_at(nearest[0]) / 2
    is_within = 0 < abs(level) < half and not math.isclose(abs(level), half, rel_tol=1e-6)
    return half if is_within and 2 * half < 1 else 0.0


def _zeros(points: Scale) -> list[float]:
    return [u for u in points.xs if not points.values[u]]


def _is_lone(points: Scale, zero: float) -> bool:
    return all(u == zero or points.values.get(u) != 0 for u in points.neighbours(zero))


def _is_isolated(points: Scale, zero: float) -> bool:
    return _is_lone(points, zero) and not points.requests(_beside(points, zero), 1)


def _is_astride(sides: Sides, zero: float) -> bool:
    """Whether the clear points around it are on different sides."""
    return any(low < zero < high and _is_proved(sides, low, high) for low, high in pairwise(sides.clear))


def _beside(points: Scale, zero: float) -> list[float]:
    """Steps of the tolerance, first to the side where nothing has been tried."""
    return list(points.closing_probes(zero, *sorted(points.neighbours(zero), key=points.values.__contains__)))


def _beside_a_lone_zero(points: Scale) -> list[float]:
    return [u for zero in _zeros(points) if _is_lone(points, zero) for u in _beside(points, zero)]


def _overloads(points: Scale) -> list[float]:
    """The points that have an overload's value, if a gap has closed between one and a value on the other side."""
    values = points.values
    for pair in pairwise(points.xs):
        usual, huge = sorted((values[u] for u in pair), key=abs)
        is_a_leap = _OVERLOAD * max(abs(usual), 1) < abs(huge) < math.inf and (usual > 0) != (huge > 0)
        if is_a_leap and not closing(points, *pair):
            return [u for u in points.xs if abs(values[u]) == abs(huge)]
    return []


def _gaps(sides: Sides) -> list[Gap]:
    """Those between clear points or bounds that have values on both sides, the most likely to hold a root first."""
    points, values = sides.points, sides.points.values
    ranks = {}
    for low, high in pairwise([points.lower, *sides.clear, points.upper]):
        seen = [values[u] for u in (low, *sides.doubtful_in(low, high), high) if u in sides.margins]
        if seen and min(seen) <= 0 < max(seen):
            ranks[low, high] = not _is_proved(sides, low, high), min(map(abs, seen))
    return sorted(ranks, key=ranks.__getitem__)


def _is_proved(sides: Sides, low: float, high: float) -> bool:
    """Whether the ends of a gap are clearly on different sides."""
    values = sides.points.values
    return low in sides.clear and high in sides.clear and (values[low] > 0) != (values[high] > 0)


def _first_to_hold_a_crossing(sides: Sides, gaps: list[Gap], workers: int) -> tuple[Gap, list[float]]:
    """The first gap that has not ended at a pole or in failures, and the requests that would narrow it."""
    for gap in gaps:
        requests = sides.points.requests(_within(sides, *gap, workers), workers)
        if requests or not _fault(sides, *gap):
            return gap, requests
    return gaps[0], []


def _within(sides: Sides, low: float, high: float, workers: int) -> list[float]:
    """Positions that would narrow a gap. Along an infinite side, they keep near its doubtful points."""
    points, doubtful = sides.points, sides.doubtful_in(low, high)
    if low in points.horizons and doubtful:
        low = max(low, min(doubtful[0], between(doubtful[-1], points.xs[-1], -_FAR_ENOUGH)))
    if high in points.horizons and doubtful:
        high = min(high, max(doubtful[-1], between(doubtful[0], points.xs[0], -_FAR_ENOUGH)))
    if not closing(points, low, high):
        return []
    return sides.around_doubts(low, high, narrow(points, low, high, estimate(points, low, high), workers), workers)


def _fault(sides: Sides, low: float, high: float) -> str:
    """Why a change of side may be no crossing, as a template for its two ends. Empty if it is one."""
    status = sides.verdict(math.nan, low, high, "").status
    if status is not Status.ROUNDING_LIMIT and _grows(sides.points, low, high):
        return GROWS
    return FAILS if status is Status.TOL_TOO_SMALL and sides.doubtful_in(low, high) else ""


def _grows(points: Scale, low: float, high: float) -> bool:
    """Whether the values leave the target on the way to the gap: from both sides, or from one by a great deal."""
    size = {u: abs(value) for u, value in points.values.items() if 0 != value < math.inf}
    xs = sorted(size)
    flanks = [size[u] for u in reversed(xs) if u <= low][:3], [size[u] for u in xs if u >= high][:3]
    growing = [flank for flank in flanks if flank and all(inner > outer for inner, outer in pairwise(flank))]
    at_first = sorted(islice(size.values(), 2))
    if len(growing) == 2 and len(xs) > 2 and min(flank[0] for flank in growing) > 2 * at_first[0]:
        return True
    return any(len(flank) > 1 and flank[0] > 100 * at_first[1] for flank in growing)
