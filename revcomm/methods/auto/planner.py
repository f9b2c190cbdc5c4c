"""What `Auto` evaluates next: the phases of a search, and how it ends."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice

from ...core.noise import Noise, Source, noise_of
from ...core.search import Steps
from ...core.trail import Trail
from ..shared.interpolation import GOLDEN_SECTION, between
from ..shared.opening import Opening
from ..shared.plateau import across_decades, beyond_ripples, edge_probes, foothold_probes, plateau_probes
from ..shared.ruler import Ruler
from .close_steps import close_steps
from .contest import Contest
from .ending import Enough, ending
from .exploration import beside_ties, is_guess_untried, scan, toward_horizons
from .guard import Guard
from .scaled import Bracket, ScaledPoints
from .wishes import wishes

_RECALLED = 6


class Planner:
    """Each phase gives the x values of a round, or None if it is not its turn. An empty round ends the search."""

    def __init__(
        self, trail: Trail, guess: float | None, step: float | None, scan: int, xtol: float | None, enough: Enough
    ) -> None:
        self.trail, self.guess, self.scan, self.enough = trail, guess, scan, enough
        self.points = ScaledPoints(trail, guess, xtol)
        ruler = Ruler(trail.lower, trail.upper, may_be_wide=not self.points.is_rescaled)
        self.opening = Opening(self.points, ruler, guess, step)
        self.contest = Contest(self.points.slopes)
        self.guard: Guard | None = None

    def steps(self) -> Steps:
        self._recall()
        yield from self._open()
        while not self.enough.is_hit(self.trail) and (requests := self._plan()):
            if is_guess_untried(self.points, self.opening.step):
                requests = self.points.start_before(requests, self.trail.workers)
            yield requests
            self._learn()
        return ending(self.points, self.trail, self.enough)

    def _recall(self) -> None:
        """Take in the known points, and let the models compete over the last few as if they were new."""
        points = self.points
        for index, x in enumerate(self.trail.values):
            if index >= len(self.trail.xs) - _RECALLED and points.lowest < math.inf:
                self.contest.predict(points)
            self.contest.take(points, [points.take(x)])

    def _learn(self) -> None:
        """Take in a round, in the trail's order, so that the same point wins a tie."""
        latest = [self.points.take(x) for x in islice(self.trail.values, self.points.taken, None)]
        self.contest.take(self.points, latest)
        if self.guard:
            self.guard.spent += 1

    def _open(self) -> Steps:
        """The guess and the scan, which alone may ask for a bound outright. Or else the usual opening."""
        points, workers = self.points, self.trail.workers
        if points.xs or self.scan:
            requests = points.requests(self._asked_for(), workers + self.scan, bounds_too=True)
        else:
            requests = self.opening.first_requests(workers)
        for start in range(0, len(requests), workers):
            if not self.enough.is_hit(self.trail):
                yield requests[start : start + workers]
        if len(self.trail.xs) > points.taken:
            self._learn()
        return None

    def _asked_for(self) -> Iterator[float]:
        points = self.points
        if not points.xs and self.guess is not None:
            yield points.start
        yield from islice(scan(points, self.scan), self.trail.remaining + 1) if self.scan else ()

    def _plan(self) -> list[float]:
        points = self.points
        if points.horizons and (requests := self._stride_out()) is not None:
            return requests
        if points.lowest == math.inf:  # every evaluation has failed, so look for one that does not
            return self._round(foothold_probes(points) + across_decades(points, points.xs))
        if self.scan and (requests := self._round(beside_ties(points, self.scan))):
            return requests
        if self.enough.is_near(points):
            return []
        bracket = points.bracket()
        guard = self.guard = self.guard or Guard(bracket.near, bracket.far)
        if len((noise := noise_of(points)).plateau) > 1:
            return self._survey(noise, bracket, guard)
        if (requests := self._look_closely(bracket, guard)) is not None:
            return requests
        if points.mirror is not None:
            return []
        if bracket.is_closed:
            return self._round((bracket.far, bracket.near))  # a bound this near may itself be the minimum
        return self._narrow(bracket, guard)

    def _stride_out(self) -> list[float] | None:
        """On an infinite side, go on until the values turn up or the horizon is reached."""
        points, level, workers = self.points, self.points.level(), self.trail.workers
        if outward := toward_horizons(points, level, self.contest, workers):
            self.guard = None
            if self.opening.is_stepping and points.lowest < math.inf:
                step, _ = self.opening.next_point(points.best, points.lone_slope)
                outward = [step, *self.opening.pairs_around(points.best, workers), *outward]
            return self._round(outward) or self._round(points.horizons)
        if not (points.lowest < math.inf and points.reaches_horizon(level)):
            return None
        # A level that runs out to the horizon may be a shelf, reached by a stride over the dip.
        return self._round(edge_probes(points, noise_of(points), points.reach)) if len(level) > 1 else []

    def _survey(self, noise: Noise, bracket: Bracket, guard: Guard) -> list[float]:
        """Where some points cannot be told from the best, look around them, and stop."""
        points = self.points
        probes = beyond_ripples(points, noise) + plateau_probes(points, noise, points.reach)
        probes = across_decades(points, noise.plateau) + [points.cautiously(u) for u in probes]
        closing = points.closing(bracket)
        if self.trail.axis.has_own_settings and noise.source is not Source.ERROR_BARS:
            return self._round(probes + closing)  # the next setting may differ by any amount
        if noise.source is not Source.ARITHMETIC:
            return self._round(probes)
        if guard.has_time(min(map(points.reach, points.around(noise.plateau))), len(closing)):
            return self._round(probes + closing)
        return self._round(closing)

    def _look_closely(self, bracket: Bracket, guard: Guard) -> list[float] | None:
        """Where the values look odd, a point that tells error from shape. Other workers go on narrowing."""
        if self.points.is_exact or not (probes := list(close_steps(self.points, bracket))):
            return None
        tests = self._round(probes)
        if not (tests and guard.can_spare(bracket.best, bracket.near, bracket.far)):
            return None
        others = [] if bracket.is_closed or self.trail.workers == 1 else self._narrow(bracket, guard)
        return list(dict.fromkeys(tests + others))[: self.trail.workers]

    def _narrow(self, bracket: Bracket, guard: Guard) -> list[float]:
        """Follow the leading model. If all its points have been seen, a golden section."""
        if requests := self._round(wishes(self.points, bracket, self.contest, guard, self.trail.workers, self.opening)):
            return requests
        return self._round([between(bracket.best, bracket.far, GOLDEN_SECTION), *self.points.closing(bracket)])

    def _round(self, positions: Iterable[float]) -> list[float]:
        return self.points.requests(positions, self.trail.workers)
