"""The claims that `NoisyRoot` and `NoisyThreshold` share.

1. The answer is the median of the belief, and its interval is the middle 95%.
2. If the readings nearest to the answer stand off the curve together, the interval takes in all that they allow, and
   the next reading explores it.
3. It is a success only if that interval lies within the bounds, and the readings themselves show both sides of the
   level. While they do not, readings are taken where they would.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...core.digits import rounded
from ...core.method import Curve
from ...core.phrases import phrase
from ...result import Status
from ..shared.exploring import least_known
from ..shared.failing import chance_of_working
from ..shared.fit import Ending, Fit, Interval
from ..shared.offsets import Residuals
from ..shared.readings import Array, Readings
from ..shared.scattered import Scattered
from .asking import fanned_out, most_telling
from .belief import Belief
from .nearby import allowed_by_order, stands_off

_INTERVAL = np.array([0.025, 0.975])
_HOPELESS = 0.001
_FEWEST_TO_STOP = 10  # readings
_SELDOM = 0.5  # the chance that an evaluation works, which two failures side by side fall below

PAST_A_BOUND = (
    "It is not clear that the crossing lies within the interval: it may be {} x = {:.6g}. "
    "Widen the interval, or raise `max_evals`."
)
NO_TREND = "The readings do not show where the crossing is. Check the interval, or raise `max_evals`."
BETWEEN_SETTINGS = " Between the settings, the curve crosses at {}, within {} to {}."
BESIDE_FAILURE = " Evaluations near x give no result, so the bracket reaches out to the nearest good readings."
OFF_THE_CURVE = " The curve does not follow the readings near x, so the interval rests on them alone."


@dataclass(frozen=True)
class NoisyCrossing(Scattered):
    """A subclass supplies the fit."""

    if TYPE_CHECKING:  # a subclass declares this as a field, in its own order
        guess: float | None = None

    maximize: ClassVar[bool] = False  # type: ignore[misc]  # no setting here

    def __post_init__(self) -> None:
        super().__post_init__()
        self._inside("guess")

    def _first_points(self) -> list[float]:
        return [] if self.guess is None else [self.guess]

    def _explore(self, readings: Readings, count: int, awaited: Sequence[float]) -> list[float]:
        """The very ends often fail, so they wait."""
        return least_known(readings, np.linspace(0.1, 0.9, 129), count, awaited)


@dataclass(frozen=True, eq=False)
class CrossingFit(Fit):
    """A belief, and what else a model has to say of the readings.

    Attributes:
        to_f: From the model's means to the user's values of f.
        upward: Whether the answer is the first setting above the crossing, or the first below. By default, the nearest.
        lacking: What keeps the readings from showing any crossing.
        wanted: A position where a reading may make good that lack.
        is_backward: Whether the readings run against the model, so that its answer means nothing.
        advice: Further sentences, if the crossing was not placed within the bounds.
    """

    belief: Belief
    to_f: Callable[[Array], Array] = np.asarray
    upward: bool | None = None
    lacking: Ending | None = None
    wanted: float | None = None
    is_backward: bool = False
    advice: str = ""

    @property
    def place(self) -> float:
        return self.belief.median

    def own_interval(self) -> Interval:
        low, high = self.belief.quantile(_INTERVAL)
        if self._is_off_the_readings:
            first, last = allowed_by_order(self.belief.model.u, *self.belief.model.excesses(self.belief.typical_size))
            return min(low, first), max(high, last)
        return low, high

    def answer(self) -> tuple[float, float]:
        if self.is_backward:
            return math.nan, math.nan
        axis, x = self.readings.axis, self.readings.x_at(self.place)
        x = axis.nearest(x) if self.upward is None else axis.at_or_beyond(x, upward=self.upward)
        return x, float(self._curve_at(np.array([self.readings.position(x)]))[0][0])

    def bracket(self) -> tuple[float, float]:
        """No reading shows what f does between two settings, or where it fails, so it reaches across those."""
        (low, high), good, readings = self.interval, self.belief.model.u, self.readings
        if self._is_among_failures:
            low = min(low, good[good < self.place].max(initial=0))
            high = max(high, good[good > self.place].min(initial=1))
        first, last = readings.x_at(max(low, 0)), readings.x_at(min(high, 1))
        return readings.axis.at_or_beyond(first, upward=False), readings.axis.at_or_beyond(last, upward=True)

    def residuals(self) -> Residuals:
        return self._residuals

    def curve(self) -> Curve | None:
        if self.lacking:
            return None
        low, high = self.belief.quantile(_INTERVAL)
        close = np.linspace(3 * low - 2 * high, 3 * high - 2 * low, 101)
        u = np.union1d(np.linspace(0, 1, 151), close.clip(0, 1))
        return np.array([self.readings.x_at(each) for each in u]), *self._curve_at(u)

    def next_positions(self, count: int, awaited: Sequence[float]) -> list[float]:
        first = [] if self.wanted is None else [self.wanted]
        if not first and self._is_off_the_readings:
            low, high = self.own_interval()
            first = least_known(self.readings, np.linspace(max(low, 0), min(high, 1), 33), 1, awaited)
        first = first[:count]
        rest = most_telling(self.belief, self.readings, count - len(first), [*awaited, *first])
        return first + (rest if len(rest) < 2 or self.readings.are_verdicts else fanned_out(rest, self.belief))

    def lack(self) -> Ending | None:
        return self.lacking

    def unsure(self) -> Ending | None:
        """The readings have shown both sides of the level, and a drift that is only suspected does not undo that."""
        low, high = self.own_interval() if self.offsets.drifts else self.interval
        lower, upper = self.readings.axis.bounds
        if low < 0 and high > 1:
            return Status.MAX_EVALS, phrase(NO_TREND + self.advice)
        if low < 0:
            return Status.MAX_EVALS, phrase(PAST_A_BOUND + self.advice, "below", lower)
        if high > 1:
            return Status.MAX_EVALS, phrase(PAST_A_BOUND + self.advice, "above", upper)
        return None

    def is_as_fine_as_settings(self) -> bool:
        return self.readings.axis.is_closed(*self.bracket())

    def may_stop(self) -> bool:
        return len(self.belief.model.u) >= _FEWEST_TO_STOP

    def is_hopeless(self) -> bool:
        return self.belief.chance_within_bounds < _HOPELESS

    def remarks(self) -> str:
        remarks = ""
        if self.readings.axis.has_own_settings:
            x, low, high = map(self.readings.x_at, (self.place, *self.interval))
            remarks += BETWEEN_SETTINGS.format(*(f"{rounded(each, high - low):.15g}" for each in (x, low, high)))
        return remarks + BESIDE_FAILURE * self._is_among_failures + OFF_THE_CURVE * self._is_off_the_readings

    @cached_property
    def _residuals(self) -> Residuals:
        curves, rows = self.belief.curves, np.flatnonzero(np.isfinite(self.readings.y))
        values, means, errors, gains = self.belief.model.against(curves, self.belief.rng())
        middle, places = means.mean(axis=0), curves.place[:, 0].clip(*self.belief.quantile(np.array([0.005, 0.995])))
        misses, sways = (values - middle) / errors, (means - middle) / errors
        return Residuals(rows, misses, sways, gains / errors, self.belief.model.unit, places, has_a_level=True)

    @cached_property
    def _is_off_the_readings(self) -> bool:
        readings, residuals = self.readings, self._residuals
        return stands_off(readings.u[residuals.rows] - self.place, residuals, readings.are_verdicts)

    @property
    def _is_among_failures(self) -> bool:
        readings = self.readings
        return bool(chance_of_working(readings.u, np.isfinite(readings.y), np.array([self.place]))[0] < _SELDOM)

    def _curve_at(self, u: Array) -> tuple[Array, Array]:
        """The mean of f and its standard deviation, in the user's units."""
        means, _ = self.belief.readings_at(u)
        middle, spread = means.mean(axis=0), means.std(axis=0)
        return self.to_f(middle), self.to_f(middle + spread) / 2 - self.to_f(middle - spread) / 2
