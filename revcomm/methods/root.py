"""`Root`: where f crosses a target.

1. Begin at the guess, or near 35% and 65% of the interval.
2. While all the values are on one side, extrapolate where they approach the target. Failing that, try both ends,
   and then any dip toward the target.
3. Once two neighbours are on different sides, narrow the gap between them by Larkin's method.
4. Around failures, and values whose side is in doubt, bring the nearest clear points closer, and stop.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import islice, pairwise
from typing import ClassVar

from ..core.gain import most_gain
from ..core.goal import Goal
from ..core.method import optional
from ..core.phrases import phrase
from ..core.points import Points
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .shared.crossing import Crossing, Sides
from .shared.interpolation import GOLDEN_SECTION, between, parabola_vertex
from .shared.larkin import closing, estimate, narrow
from .shared.plateau import foothold_probes
from .shared.scale import Scale
from .shared.workers import cover

# Of the interval: neither round nor symmetric, as the place of a pole often is.
_LOW_OPENING, _HIGH_OPENING = 0.35355, 0.64142
_LEAST_DIP = 1e-3  # of the span of the points
_NEAR_A_GUESS = 0.1  # of the longer side
_LONGEST_LEAP = 100  # spans of the points so far, on an infinite side

CROSSES = "f crosses {:.10g} between x = {:.10g} and {:.10g}, where it is {:.10g} and {:.10g}."
EQUALS, WITHIN_FTOL = "f equals the target at x.", "f is within `ftol` of the target."
BEYOND_FTOL = " No value came within `ftol` of the target."
NOT_REACHED = (
    "No value was clearly {} the target of {:.10g}. The nearest was {:.10g}, at x = {:.10g}. Check the target, or "
    "widen the interval. If f crosses and comes back, give a `guess` in between."
)
GROWS = "f changes side between x = {:.10g} and {:.10g}, but the values grow as the bracket closes, as at a pole."
FAILS = "f is on different sides at x = {:.10g} and {:.10g}, but the evaluations between them failed."


@dataclass(frozen=True)
class Root(Crossing):
    """Where f crosses a target. It needs no bracket in advance, and either side of the interval may be infinite.

    It stops when two evaluated points on either side of the target are within `xtol` of each other, or at a value
    that equals the target. A target that is not reached, or a pole, ends the search with `NO_CROSSING`.

    Attributes:
        target: The value of f to find.
        guess: The first point.
        xtol: By default 1e-6·min(upper − lower, max(1, |x|)). With `log` it is relative.
        ftol: Stop at a value that is within this of the target.
        resolution: Ask only for `lower` + k·`resolution`, and stop at two settings side by side.
        log: Search in log x.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
        step: About how far off `guess` may be. With `log` it is relative.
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

    allows_infinite_bounds: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._number("target")
        if self.ftol is not None:
            self._not_negative("ftol")

    @property
    def sought(self) -> Goal:
        return Goal("the {x} at which {f} crosses {level}", level=self.target)

    def excess(self, f: float) -> float:
        return f - self.target

    def requests(self, trail: Trail) -> list[float]:
        sides, workers = self._sides(trail), trail.workers
        points = sides.points
        if self._hit(sides) is not None:
            return []
        if not points.xs and self.guess is not None:
            others = points.requests(self._opening(points, workers), workers)
            return list(dict.fromkeys([points.x_at(points.start), *others]))[:workers]
        if gap := _change_of_side(sides):
            return points.requests(_within(sides, *gap, workers), workers)
        phases = [self._opening(points, workers)] if len(points.xs) < 2 else []
        rounds = (points.requests(phase, workers) for phase in (*phases, *_outward(sides, workers)))
        return next(filter(None, rounds), [])

    def finding(self, trail: Trail) -> Verdict:
        sides = self._sides(trail)
        points, gap, hit = sides.points, _change_of_side(sides), self._hit(sides)
        if not sides.margins:
            return Verdict(Status.NO_FINITE_VALUE)
        if hit is not None:
            x, bracket = points.x_at(hit), None
            if not points.values[hit] and not sides.margins[hit]:
                return Verdict(Status.CONVERGED, x, EQUALS, (x, x))
            if gap and gap[0] <= hit <= gap[1]:
                bracket = points.x_at(gap[0]), points.x_at(gap[1])
            return Verdict(Status.CONVERGED, x, phrase(WITHIN_FTOL), bracket)
        low, high = gap or (points.lower, points.upper)
        x = points.x_at(min((u for u in sides.margins if low <= u <= high), key=lambda u: abs(points.values[u])))
        if not gap:
            side = "below" if sides.clear and points.values[sides.clear[0]] > 0 else "above"
            return Verdict(Status.NO_CROSSING, x, phrase(NOT_REACHED, side, self.target, trail.observed[x].f, x))
        left, right = bracket = points.x_at(low), points.x_at(high)
        words = CROSSES.format(self.target, left, right, trail.observed[left].f, trail.observed[right].f)
        verdict = sides.verdict(x, low, high, words)
        if self.ftol:
            verdict = verdict._replace(remark=phrase(BEYOND_FTOL))
        if verdict.status is not Status.ROUNDING_LIMIT and _grows(points, low, high):
            return Verdict(Status.NO_CROSSING, x, GROWS.format(left, right), bracket)
        if verdict.status is Status.TOL_TOO_SMALL and points.neighbours(low)[1] != high:
            return Verdict(Status.NO_CROSSING, x, FAILS.format(left, right), bracket)
        return verdict

    def _sides(self, trail: Trail) -> Sides:
        """The values beside a pole run against each other too, and that is no scatter."""
        sides = Sides(points := Scale.of(trail, self.guess, self.xtol), may_scatter=False)
        is_pole = (gap := _change_of_side(sides)) and _grows(points, *gap)
        return sides if is_pole or self.ftol == 0 else Sides(points, may_scatter=True)

    def _hit(self, sides: Sides) -> float | None:
        """The point nearest to the target, if it is as near as was asked, error bar and all."""
        values, sigmas = sides.points.values, sides.points.sigmas
        misses = {u: abs(values[u]) + (margin if u in sigmas else 0.0) for u, margin in sides.margins.items()}
        return min((u for u in misses if misses[u] <= (self.ftol or 0.0)), key=misses.__getitem__, default=None)

    def _opening(self, points: Scale, workers: int) -> list[float]:
        lower, upper, start = points.lower, points.upper, points.xs[0] if points.xs else points.start
        if points.horizons:
            return [start, *(u for end in points.horizons for u in _strides(points, start, end, workers))]
        guessed = [] if self.guess is None else [start]
        if workers > 1:
            even = cover([lower, *guessed, upper], workers - len(guessed))
            return [between(u, lower, _LOW_OPENING / workers / 20) for u in even]
        is_low = start < between(lower, upper)
        if guessed:
            return [between(start, upper if is_low else lower, _NEAR_A_GUESS)]
        return [between(lower, upper, _HIGH_OPENING if points.xs and is_low else _LOW_OPENING)]


def _change_of_side(sides: Sides) -> tuple[float, float] | None:
    """Of the neighbouring clear points that are on different sides, the two that come nearest to the target."""
    values = sides.points.values
    gaps = [(a, b) for a, b in pairwise(sides.clear) if (values[a] > 0) != (values[b] > 0)]
    return min(gaps, key=lambda gap: min(abs(values[end]) for end in gap), default=None)


def _within(sides: Sides, low: float, high: float, workers: int) -> list[float]:
    points = sides.points
    if not closing(points, low, high):
        return []
    if doubtful := [u for u in points.xs if low < u < high]:
        return list(sides.approach(low, high, doubtful))
    return narrow(points, low, high, estimate(points, low, high), workers)


def _outward(sides: Sides, workers: int) -> Iterator[list[float]]:
    """Rounds that may find the other side, the most promising first."""
    points, clear = sides.points, sides.clear
    if not points.xs:
        return
    size = {u: abs(points.values[u]) for u in clear}
    outermost = [(clear[:2], False), (clear[:-3:-1], True)] if clear else []
    toward_failures = []
    for (edge, *inner), upward in sorted(outermost, key=lambda side: size[side[0][0]]):
        limit = points.neighbour(edge, upward)  # a failure, a hidden value, or the end
        low, high = sorted((edge, limit))
        if limit not in sides.hidden and all(size[edge] < size[u] for u in inner) and closing(points, low, high):
            target, _ = crossing = estimate(points, low, high)
            if limit in points.horizons:
                yield _strides(points, edge, limit, workers, target)
            elif not math.isnan(target):
                yield narrow(points, low, high, crossing, workers)
            elif limit in points.values:
                toward_failures.append(narrow(points, low, high, crossing, workers))
    yield list(_toward_the_ends(points, size))
    yield from toward_failures
    yield _into_a_dip(points, size, workers)
    if not (sides.margins or points.horizons):
        yield foothold_probes(points)


def _toward_the_ends(points: Scale, size: dict[float, float]) -> Iterator[float]:
    """A bound itself comes last. Two infinite sides take turns, and otherwise the side nearer the target is first."""

    def rank(edge: float, end: float) -> tuple[bool, float]:
        is_beside = abs(end - edge) <= points.reach(end)
        return is_beside, abs(edge - points.start) if points.horizons else size.get(edge, 0.0)

    for edge, end in sorted([(points.xs[0], points.lower), (points.xs[-1], points.upper)], key=lambda s: rank(*s)):
        yield from _strides(points, edge, end, 1) if end in points.horizons else [end]


def _into_a_dip(points: Scale, size: dict[float, float], workers: int) -> list[float]:
    """f may cross and come back. So go toward its nearest approach, for as long as a convex f could get there."""
    distances = Points(points.lower, points.upper)
    for u, distance in size.items():
        distances.insert(u, distance)
    if len(size) < 3 or len(lowest := distances.level()) > 2 or most_gain(distances) < distances.lowest:
        return []
    best, (near, far) = distances.best, distances.sides(distances.best)
    if not size.keys() >= {near, far} or min(abs(near - best), abs(far - best)) <= points.reach(best):
        return []  # it approaches toward an end
    if abs(far - near) < _LEAST_DIP * (points.xs[-1] - points.xs[0]):
        return []
    section = between(best, far, GOLDEN_SECTION)
    vertex = parabola_vertex(best, size[best], near, size[near], far, size[far])
    is_a_step = len(lowest) > 1 or abs(vertex - best) > abs(section - best) / 4
    step = vertex if is_a_step and abs(vertex - best) < abs(far - best) else section
    return [step, *cover(sorted((near, best, far)), workers)]


def _strides(points: Scale, edge: float, horizon: float, count: int, target: float = math.nan) -> list[float]:
    """Ever longer steps along an infinite side, and at least as far as an estimate that is not absurd."""
    span = points.xs[-1] - points.xs[0] if len(points.xs) > 1 else points.first_stride(edge)
    step = span * 2 ** min(max(len(points.xs) / count - 3, 0) / 2, 200)
    if abs(target - edge) > step:
        step = min(abs(target - edge), _LONGEST_LEAP * step)
    steps = (step * k * k for k in range(1, count + 1))
    return [edge + math.copysign(step, horizon - edge) if step < abs(horizon - edge) else horizon for step in steps]


def _grows(points: Scale, low: float, high: float) -> bool:
    """Whether the values leave the target on the way to the gap: from both sides, or from one by a great deal."""
    size = {u: abs(value) for u, value in points.values.items() if value < math.inf}
    xs = sorted(size)
    outward = [u for u in reversed(xs) if u <= low][:3], [u for u in xs if u >= high][:3]
    growing = [side for side in outward if all(size[inner] > size[outer] for inner, outer in pairwise(side))]
    growth = max((size[side[0]] for side in growing if len(side) > 1), default=0.0)
    first = sorted(islice(size.values(), 2))
    return growth > (2 * first[0] if len(growing) == 2 else 100 * first[1])
