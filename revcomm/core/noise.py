"""What the points show about f: how large a difference must be to mean anything, and which points tie with the best.

That difference, the margin, is the largest of four:

- Arithmetic: eight units in the last place of the lowest values.
- Rounding: where the lowest values tie, and all come in one step, as digits, bits and counts do, that step.
- Error bars: three standard deviations of the difference between two readings.
- Scatter: six times the most by which a repeat has differed, or the size of a hump at the bottom of the valley.

A hump is a point that is higher than the next one out from the best. Its size is the greatest height above a chord
among the points that it hides. A second dip makes a hump too, so it counts only if it is under 1% of the bowl's
depth, or if two humps are sheer: each rises within the tolerance, or as short a step.

The plateau is the run of points around the best that are within the margin of it.
"""

import math
import sys
from bisect import bisect_left
from collections.abc import Iterator
from enum import Enum, auto
from itertools import islice, pairwise

from msgspec import Struct

from .digits import last_bit, quantum
from .points import Points

_LAST_PLACES = 8
_DEVIATIONS = 3
MARGIN_OF_SCATTER = 6  # the error that was seen is often well short of the greatest
_SMALL = 0.01  # of the bowl's depth
_SHEER = 1e-4  # of the span of the points: a step too short for f's shape to change in
_SHORT = 1e-3  # of the span: the same, for the run of values toward a crossing
_CANCELLED = 1e-10  # of a value: the coarsest last bit that is put down to terms that have cancelled in f
_COINCIDE = 1e-10  # of the span of the points: two that are this close are one point, reached twice
NEARBY = 30  # points on each side of the best, so that a step's work does not grow with the history


class Source(Enum):
    ARITHMETIC = auto()
    ROUNDING = auto()
    ERROR_BARS = auto()
    SCATTER = auto()


class Noise(Struct, frozen=True):
    """What limits the comparison of the lowest values.

    Attributes:
        size: The error of one value: a last place, half a step, an error bar, or a hump.
        margin: The greatest difference that means nothing.
        plateau: The points that cannot be told from the best, itself included, in increasing order.
    """

    source: Source
    size: float
    margin: float
    plateau: list[float]

    @property
    def width(self) -> float:
        return self.plateau[-1] - self.plateau[0]

    def hides_more_than(self, reach: float, points: Points) -> bool:
        """Whether it leaves x in doubt by more than `reach`. Unless f is simply level, doubt runs to a higher point."""
        if self.source is Source.ARITHMETIC or not self.width:
            return self.width > reach
        return any(abs(end - points.best) > reach for end in points.around(self.plateau))


def noise_of(points: Points) -> Noise:
    """For points of which the best is finite."""
    xs, unit = points.finite(points.near_best(NEARBY)), _last_place(points)
    step, hump = (0.0, 0.0) if points.is_exact else (_step(points, xs), _scatter(points, xs))
    if hump <= max(1.01 * step, _DEVIATIONS * points.sigmas.get(points.best, 0.0)):  # it is explained already
        hump = 0.0
    hump = max(hump, points.scatter)
    source, size, margin = Source.ARITHMETIC, unit, _LAST_PLACES * unit
    if 0.9 * step > margin:  # a whole step does tell
        source, size, margin = Source.ROUNDING, step / 2, 0.9 * step
    if MARGIN_OF_SCATTER * hump > margin:
        source, size, margin = (
            Source.SCATTER if hump > arithmetic(points) else Source.ARITHMETIC,
            hump,
            MARGIN_OF_SCATTER * hump,
        )
    plateau = within(points, margin, points.best)
    if points.sigmas:
        bar = points.sigmas.get(points.best) or max(points.sigmas.get(x, 0.0) for x in plateau)
        if (typical := _DEVIATIONS * math.hypot(bar, bar)) > margin:  # each reading was judged by its own bar
            return Noise(Source.ERROR_BARS, bar, typical, plateau)
    return Noise(source, size, margin, plateau)


def within(points: Points, margin: float, x: float) -> list[float]:
    """The points around x, up to the first on each side that is clearly higher. A failure does not end them."""
    xs, values, found = points.xs, points.values, []
    i = bisect_left(xs, x)
    for side in range(i - 1, -1, -1), range(i, len(xs)):
        for k in side:
            rise = values[xs[k]] - values[x]
            if rise <= margin or (points.sigmas and rise <= _error_bars(points, x, xs[k])):
                found.append(xs[k])
            elif rise < math.inf:
                break
    return sorted(found)


def margins_about_zero(points: Points, may_scatter: bool, rounding: float) -> tuple[dict[float, float], Source, float]:
    """For values that cross zero: how far from it each must be for its sign to mean anything, why, and the error.

    Here scatter shows as a short step against the run of the values, near enough to zero to change a sign.
    """
    xs = [x for x in points.xs if points.values[x] < math.inf]
    values, steps = [points.values[x] for x in xs], []
    for k in range(len(xs) - 3) if may_scatter else ():
        before, step, after = (b - a for a, b in pairwise(values[k : k + 4]))
        is_against = step < 0 < min(before, after) or step > 0 > max(before, after)
        is_short = xs[k + 2] - xs[k + 1] < _SHORT * (xs[-1] - xs[0])
        is_near = abs(values[k + 1]) <= MARGIN_OF_SCATTER * abs(step) < max(map(abs, values))
        if is_against and is_short and is_near and differ(points, xs[k + 1], xs[k + 2]):
            steps.append(abs(step))
    size = max(steps, default=0.0)
    margin = max(size * (2 + 4 / len(steps)) if steps else 0.0, MARGIN_OF_SCATTER * points.scatter)
    source, size = Source.SCATTER, max(size, points.scatter)
    if rounding > margin:
        source, size, margin = Source.ROUNDING, rounding, rounding
    margins = {x: max(margin, _DEVIATIONS * points.sigmas.get(x, 0.0)) for x in xs}
    bar = points.sigmas.get(min(xs, key=lambda x: abs(points.values[x]), default=math.nan), 0.0)
    return (margins, source, size) if margin > _DEVIATIONS * bar else (margins, Source.ERROR_BARS, bar)


def greatest_turn(points: Points) -> tuple[float, ...]:
    """Three points over which the values rise and then fall, or fall and then rise, the most. Or else nothing."""
    values = points.values
    steps = [pair for pair in pairwise(x for x in points.xs if values[x] < math.inf) if differ(points, *pair)]
    turns = {}
    for (a, b), (c, d) in pairwise(steps):
        if (values[b] > values[a]) != (values[d] > values[c]):
            turns[a, b, d] = min(abs(values[b] - values[a]), abs(values[d] - values[c]))
    return max(turns, key=turns.__getitem__, default=())


def differ(points: Points, a: float, b: float) -> bool:
    """Whether the values at any two points differ by more than their last places and their error bars."""
    first, second = points.values[a], points.values[b]
    last_places = 2 * _LAST_PLACES * math.ulp(min(abs(first), abs(second)))
    return not abs(first - second) <= max(last_places, _error_bars(points, a, b))


def arithmetic(points: Points) -> float:
    """A difference that double precision can explain, even if terms as large as the first values have cancelled."""
    first = sorted(map(abs, islice((value for value in points.values.values() if 0 < abs(value) < math.inf), 3)))
    return 64 * sys.float_info.epsilon * max([abs(points.lowest), *first[:2]])  # the largest may be up a wall


def humps(points: Points, xs: list[float]) -> Iterator[tuple[float, float]]:
    """Each of these points that is higher than the next one out from the best, with that difference."""
    values, best = points.values, points.best
    a, fa = math.nan, math.nan
    for b in xs:
        if (fb := values[b]) == math.inf:
            continue
        if b <= best and fb > fa:
            yield b, fb - fa
        elif a >= best and fa > fb:
            yield a, fa - fb
        a, fa = b, fb


def hump_beside(points: Points, x: float) -> tuple[float, ...]:
    """x, a neighbour that is higher, and the next point, which is lower again; in order. Or else nothing."""
    values = points.values
    for upward in False, True:
        top = points.neighbour(x, upward)
        beyond = points.neighbour(top, upward)
        if beyond in values and values[x] < values.get(top, math.inf) < math.inf and values[beyond] < values[top]:
            return tuple(sorted((x, top, beyond)))
    return ()


def _error_bars(points: Points, a: float, b: float) -> float:
    return _DEVIATIONS * math.hypot(points.sigmas.get(a, 0.0), points.sigmas.get(b, 0.0))


def _last_place(points: Points) -> float:
    """That of the lowest value, unless all those beside it end in zero bits, as a difference of larger terms does."""
    least, unit = math.ulp(points.lowest), math.inf
    for x in points.near_best(4):
        if 0 < abs(value := points.values[x]) < math.inf and (bit := last_bit(value)) < unit:
            if bit <= least:
                return least
            unit = bit
    return unit if unit <= _CANCELLED * abs(points.lowest) else least


def _step(points: Points, xs: list[float]) -> float:
    ties = points.level()
    if ties[-1] - ties[0] <= _COINCIDE * (xs[-1] - xs[0]):
        return 0.0
    step = quantum((points.values[x] for x in xs), points.lowest, points.heeds_counts)
    return step if step > 16 * arithmetic(points) else 0.0


def _scatter(points: Points, xs: list[float]) -> float:
    """The size of the largest hump that counts, or 0."""
    if not (tops := dict(humps(points, xs))):
        return 0.0
    rise = {x: points.values[x] - points.lowest for x in xs}
    triples = zip(xs, xs[1:], xs[2:], strict=False)
    above_chord = {b: rise[b] - rise[a] - (rise[c] - rise[a]) * ((b - a) / (c - a)) for a, b, c in triples}

    def is_sheer(top: float, size: float) -> bool:
        beside, short = points.sides(top)[0], max(_SHEER * (xs[-1] - xs[0]), points.tolerance(top))
        return abs(beside - top) < short and abs(rise.get(beside, 0) - rise[top]) > size / 10

    sizes = [0.0]
    for top, drop in tops.items():
        height = max(above_chord[top], drop)
        hidden = within(points, MARGIN_OF_SCATTER * height, points.best)
        if top in hidden:  # an error far up a side may not be there at the bottom
            size = max(height, *(above_chord.get(x, 0.0) for x in hidden))
            is_small = size < max(_SMALL * _depth(points.best, rise, size), arithmetic(points))
            if is_small or sum(is_sheer(x, size) for x in hidden if x in tops) > 1:
                sizes.append(size)
    return max(sizes)


def _depth(best: float, rise: dict[float, float], above: float) -> float:
    """How high the bowl is known to go. A wall that is four times steeper than its widest parabola does not count."""
    bends = {x: height / (x - best) / (x - best) for x, height in rise.items() if height > above}
    steepest = 4 * min(bends.values(), default=0.0)
    return max((rise[x] for x, bend in bends.items() if bend <= steepest), default=0.0)
