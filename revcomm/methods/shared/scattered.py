"""The search that the three methods for readings that scatter share.

1. Each round fits a model to all the readings afresh, and asks where another would tell most. Nothing is carried from
   one round to the next, so a run resumes from its readings alone, on any machine.
2. The whole budget is spent, unless `xtol` is met or no answer is to be had.
3. It is a success if the readings place the answer, nothing casts doubt on it, and its interval meets `xtol`.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from ...core.method import Curve
from ...core.phrases import phrase
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import MESSAGES
from ...result import Observation, Result, Status
from .axis_options import AxisOptions
from .fit import Ending, Fit
from .readings import NEAR_MISS, Readings

ESTIMATED = "The answer is an estimate from all the readings. The bracket is a 95% interval for x."
COARSE_SETTINGS = "The answer is an estimate, as fine as the settings of x allow. They are further apart than `xtol`."
DRIFTED = (
    "The readings have changed in the course of the run by more than their scatter explains, so f has no one answer."
)
NAME_THE_BATCHES = " If they come from several days or plates, give each its `batch`. Otherwise look for a drift."


@dataclass(frozen=True)
class Scattered(AxisOptions):
    """A method whose answer is an estimate with a 95% interval. A subclass declares `seed` as a field."""

    lower: float = -math.inf
    upper: float = math.inf
    _: KW_ONLY
    xtol: float | None = None
    max_evals: int = 30

    parallel: ClassVar[bool] = True
    repeats: ClassVar[bool] = True
    takes_replicates: ClassVar[bool] = True
    rolls: ClassVar[bool] = True
    goal_kind: ClassVar[str] = "estimate"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._count("seed", least=0)

    def steps(self, trail: Trail) -> Steps:
        while trail.remaining > 0:
            readings = self.readings(trail)
            if readings and readings.axis.lower == readings.axis.upper:
                break
            fit = self.fit(readings, quick=True)
            if self._is_settled(fit) and self._is_settled(self.fit(readings)):
                break
            first = [] if readings or trail.in_flight else self._first_points()
            awaited, count = [readings.position(x) for x in (*trail.in_flight, *first)], trail.room - len(first)
            chosen = fit.next_positions(count, awaited) if fit else self._explore(readings, count, awaited)
            yield first + [readings.point(u) for u in chosen]
        return Status.CONVERGED  # the judge has the last word

    def readings(self, trail: Trail) -> Readings:
        """This is for the judge."""
        return Readings(trail.history, trail.axis, self, NEAR_MISS)

    def fit(self, readings: Readings, quick: bool = False) -> Fit | None:
        """None if there are too few good readings. A quick fit is only for choosing points. This is for the judge."""
        if readings.has_batches and not readings.are_verdicts:  # no offset can be taken off a verdict
            for _ in range(1 if quick else 2):
                if rough := self._fit(readings, quick=True):
                    readings = readings.less(rough.offsets.of_batches)
        return self._fit(readings, quick)

    def ending(self, fit: Fit) -> Ending:
        """How the search would end, if it ended now. This is for the judge."""
        drifted = DRIFTED + ("" if fit.readings.has_batches else phrase(NAME_THE_BATCHES))
        if ending := fit.lack():
            return ending[0], ending[1] + (f" {drifted}" if fit.offsets.surely_drifts else "")
        if fit.offsets.surely_drifts:
            return Status.IN_DOUBT, drifted
        if ending := fit.unsure():
            return ending
        low, high = fit.bracket()
        if self.xtol is None or high - low <= self.xtol * (low if self.log else 1):
            if fit.is_at_a_bound():
                return Status.AT_BOUND, MESSAGES[Status.AT_BOUND]
            return Status.CONVERGED, ESTIMATED
        if fit.is_as_fine_as_settings():
            return Status.TOL_TOO_SMALL, phrase(COARSE_SETTINGS)
        return Status.MAX_EVALS, phrase(MESSAGES[Status.MAX_EVALS])

    def is_estimate(self, result: Result) -> bool:
        return bool(result.model)

    def fitted_curve(self, history: Sequence[Observation]) -> Curve | None:
        fit = self.fit(Readings(history, self.x_axis(), self, NEAR_MISS))
        return fit.curve() if fit else None

    def tolerance_at(self, x: float, trail: Trail) -> float | None:
        return self.xtol * x if self.xtol and self.log else self.xtol

    def _is_settled(self, fit: Fit | None) -> bool:
        if fit is None or not fit.may_stop():
            return False
        return fit.is_hopeless() or (self.xtol is not None and self.ending(fit)[0].success)

    def _first_points(self) -> list[float]:
        return []

    def _fit(self, readings: Readings, quick: bool) -> Fit | None:
        raise NotImplementedError

    def _explore(self, readings: Readings, count: int, awaited: Sequence[float]) -> list[float]:
        """Where to read while there is no fit."""
        raise NotImplementedError
