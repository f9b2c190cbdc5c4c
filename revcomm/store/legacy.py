"""What the older formats mean today. It imports no method, so no change to one can change how an old file reads.

Formats 1 and 2 have no mark for a run that had ended, and such a run must not begin to ask for points when it is
opened. It had ended if its bracket is closed to the tolerance, and any level of equal values has been explored.
Format 2 also brought the ends of a level close, and could end on `ftol` or `ftarget`. The numbers here are those of the
releases that wrote the files, and must stay as they are.
"""

import math
import sys
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from ..core.axis import Axis
from ..core.digits import last_bit, last_digit
from ..core.points import Offset, Points
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..engine.state import State
from ..result import Status

FIRST_WITH_ENDINGS = 3

_EXACT_METHODS = "Auto", "Cubic", "Golden", "QuadGolden", "Quadratic"
_ON_TARGET = "Converged: f is as good as ⟦ftarget⟧."
_NO_MORE_TO_GAIN = "Converged: no more than ⟦ftol⟧ can be gained, if f is convex near x."


def event(record: dict[str, Any], version: int) -> dict[str, Any]:
    if version < 2 and record.get("event") == "settings":
        return {"rolling": False} | record
    if version < 4 and record.get("event") == "undo":
        return record | {"forgets_dial": True}
    return record


def state(record: dict[str, Any]) -> dict[str, Any]:
    if record["version"] < 2:
        return {"rolling": False, "in_flight": [], "heeded_from": record.get("settled"), "repeats": []} | record
    return record


def verdict(state: State) -> Verdict | None:
    """The verdict on a run's points, if the search that wrote them had stopped and could not say so."""
    method = state.settings.method
    if state.version >= FIRST_WITH_ENDINGS or method.custom or method.name not in _EXACT_METHODS:
        return None
    run = _OldRun(state)
    return run.verdict() if run.points.xs else None


class _OldRun:
    """Its points are by position: x, or log x. `Auto` ended an infinite side at a distant horizon."""

    def __init__(self, state: State) -> None:
        self.name, self.version = state.settings.method.name, state.version
        self.settings = settings = state.settings.method.arguments()
        bounds = settings["lower"], settings["upper"]
        self.axis = axis = Axis(bounds, settings.get("resolution"), settings.get("log", False), dial=state.limits.dial)
        self.trail = trail = Trail(*bounds, settings["maximize"], axis=axis, history=state.observations())
        self.start = min(max(settings.get("guess") or 0.0, trail.lower), trail.upper)
        far = max([min(1e40 * max(1.0, abs(self.start)), sys.float_info.max / 4), *map(abs, trail.xs)])
        self.points = Points(axis.position(max(trail.lower, -far)), axis.position(min(trail.upper, far)))
        self.horizons = [axis.position(math.copysign(far, end)) for end in bounds if math.isinf(end)]
        for x, value in trail.values.items():
            self.points.insert(axis.position(x), value)

    def verdict(self) -> Verdict | None:
        trail, points = self.trail, self.points
        if trail.lowest == math.inf:
            return Verdict(Status.NO_FINITE_VALUE) if self._was_explored(2 * trail.dial) else None
        level, reach, target = points.level(), self._reach(), self.settings.get("ftarget")
        if target is not None and trail.lowest <= (-target if self.settings["maximize"] else target):
            return Verdict(Status.CONVERGED, message=_ON_TARGET)
        if level[0] in self.horizons or level[-1] in self.horizons:
            return Verdict(Status.FLAT if len(level) == len(points.xs) else Status.UNBOUNDED)
        if (ftol := self.settings.get("ftol")) and len(level) <= 2 and _gain(points) <= ftol:
            return Verdict(Status.CONVERGED, message=_NO_MORE_TO_GAIN)
        if self.name == "Golden" and trail.sigmas and _has_a_hump(trail):
            return Verdict(Status.NOT_UNIMODAL, reach=0.0)
        if not self._had_stopped(reach):
            return None
        if level[-1] - level[0] > reach:
            status = Status.ROUNDING_LIMIT
        elif trail.dial and not _is_closed(points, points.best, 1.001 * self._tolerance()):
            status = Status.TOL_TOO_SMALL
        else:
            status = Status.CONVERGED
        ties = [x for x, value in trail.values.items() if value == trail.lowest]
        x = max(ties[:4]) if self.name == "Golden" else trail.best  # it kept the right-hand part, up to a plateau
        return Verdict(status, x, reach=0.0)

    def _tolerance(self) -> float:
        points, xtol, log = self.points, self.settings["xtol"], self.axis.log
        x = self.trail.best if self.trail.lowest < math.inf else self.trail.xs[0]
        if self.name == "Cubic":
            return float(xtol + max(1.0, abs(x)) * self.settings["rtol"])
        if self.name == "QuadGolden":
            return float(2 * (xtol + abs(x) * self.settings["rtol"]))
        if xtol is not None:
            return math.log1p(xtol) if log else float(xtol)
        if self.axis.resolution:
            return self.axis.spacing(self.axis.position(x))
        origins = [0.0, self.start, points.lower, points.upper] if self.horizons and self.version > 1 else [0.0]
        scale = 1.0 if log else max(1.0, min(abs(x - origin) for origin in origins))
        return max(1e-6 * min(points.upper - points.lower, scale), 4 * math.ulp(x) if self.horizons else 0.0)

    def _reach(self) -> float:
        """How near the best point's neighbours had to be."""
        spacing = self.axis.spacing(self.points.level()[0])
        if self.name != "Auto":
            return max(self._tolerance(), 1.5 * spacing)
        return 1.001 * max(self._tolerance(), 1.5 * spacing if self.trail.dial and self.version > 1 else spacing)

    def _had_stopped(self, reach: float) -> bool:
        trail, points = self.trail, self.points
        level, has_ends = points.level(), self.version == 1 or _has_near_ends(points, reach)
        if self.name == "Auto":
            golden_steps = math.log(max((points.xs[-1] - points.xs[0]) / reach, 1), (1 + math.sqrt(5)) / 2)
            is_out_of_time = len(points.xs) > golden_steps + 4
            is_explored = len(level) > 1 and has_ends and self._was_explored(reach)
            if is_explored and self.version > 1:  # it did not close in on one of several points that tie
                return True
            return (len(level) == 1 or is_out_of_time or is_explored) and _is_closed(points, points.best, reach)
        if len(level) == 1:  # without error bars, replay finds the ending
            near, far = trail.sides(trail.best)
            side = near if self.name == "Cubic" else far  # a slope closes the other side
            return bool(trail.sigmas) and side in trail.values and 0 < abs(side - trail.best) <= reach
        if not has_ends:
            return False
        if self.name == "Cubic" and len(level) < len(points.xs):
            return any(b - a <= reach for a, b in pairwise(level)) or any(_passed_its_nudges(trail, x) for x in level)
        most_ties = 3 if self.name == "Golden" else 2
        is_narrowed = len(level) > most_ties or any(_is_closed(points, x, reach) for x in level)
        return is_narrowed and self._was_explored(max(reach, 2 * trail.dial))

    def _was_explored(self, reach: float) -> bool:
        """Whether the lowest level's bounds had been tried, and its gaps were narrow enough."""
        points = self.points
        values, level, best = points.values, points.level(), points.best
        left, right = points.around(level)
        just_inside = 0.0
        if self.version > 1 and self.name == "Auto":  # a point just inside a bound stood for it
            just_inside = max(self._reach(), 1e-6 * (points.xs[-1] - points.xs[0]))
        if any(
            end not in values and abs(end - edge) > just_inside for end, edge in ((left, level[0]), (right, level[-1]))
        ):
            return False
        if left < level[0] and level[-1] < right and max(values.get(end, math.inf) for end in (left, right)) < math.inf:
            if self.version > 1 and len(level) > 2:
                return True
            before, after = ((values[end] - values[best]) / (end - best) for end in (left, right))
            bend = (after - before) / (right - left)
            step = max(min(last_bit(values[x]) for x in (left, best, right) if values[x]), 3 * math.ulp(points.lowest))
            step = max(step, _quantum(values.values())) if self.version > 1 else step
            radius = math.sqrt(step / bend) if 0 < bend < math.inf else 0.0
            widest = max(4 * radius, (level[-1] - level[0]) / (1 if len(level) > 2 else 2))
        else:
            widest = 1.01 * (right - left) / (16 if len(level) == len(values) else 6)
        return all(b - a <= max(widest, reach) for a, b in pairwise([left, *level, right]))


def _quantum(values: Iterable[float]) -> float:
    """The coarsest decimal or binary unit of the lowest three values."""
    if len(lowest := sorted(set(filter(math.isfinite, values)))[:3]) < 3:
        return 0.0
    return max(min(unit(value) for value in lowest if value) for unit in (last_bit, last_digit))


def _has_a_hump(points: Points) -> bool:
    """Whether the values rise from the best point and fall again at once, on either side."""
    return any(len(flank) == 2 and flank[1].rise < flank[0].rise for flank in points.flanks(2))


def _has_near_ends(points: Points, reach: float) -> bool:
    """Whether the point beyond each end of the lowest level is near, or hardly higher."""
    level, values = points.level(16), points.values
    ends = points.around(level)
    beside = (values.get(x, math.inf) for end in ends for x in (end, *points.neighbours(end)))
    hardly_higher = points.lowest + 50 * max(_quantum(beside), 8 * math.ulp(points.lowest))
    edges = zip(ends, (level[0], level[-1]), strict=True)
    return all(abs(end - edge) <= reach or values.get(end, math.inf) <= hardly_higher for end, edge in edges)


def _gain(points: Points) -> float:
    """How far the secants on each side of the best point let a convex f fall."""

    def toward(flank: list[Offset], opposite: list[Offset], bound: float) -> float:
        gap = flank[0].distance if flank else abs(bound - points.best)
        descent = next((point.slope for point in opposite if point.rise), math.inf)
        if len(flank) < 2:
            return descent * gap if gap else 0.0
        ascent = (flank[1].rise - flank[0].rise) / (flank[1].distance - gap)
        return (ascent * gap - flank[0].rise) / (1 + ascent / descent) if ascent >= flank[0].slope else math.inf

    left, right = points.flanks(2)
    return max(toward(left, right, points.lower), toward(right, left, points.upper))


def _passed_its_nudges(trail: Trail, x: float) -> bool:
    """Whether `Cubic` had looked a little to each side of x, and found no slope that led away."""
    left, right = trail.neighbours(x)
    is_near = _is_closed(trail, x, 1.001e-3 * (trail.upper - trail.lower))
    return is_near and trail.slopes.get(left, 0.0) <= 0 <= trail.slopes.get(right, 0.0)


def _is_closed(points: Points, x: float, reach: float) -> bool:
    return all(side in points.values and abs(side - x) <= reach for side in points.neighbours(x))
