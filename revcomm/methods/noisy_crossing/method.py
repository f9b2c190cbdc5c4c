"""The search and the claims that `NoisyRoot` and `NoisyThreshold` share.

1. The answer is the median of the belief, and the bracket is its middle 95%, widened to settings of x.
2. It is a success only if that interval lies within the bounds, and the readings themselves show both sides of the
   level. While they do not, readings are taken where they would.
3. The whole budget is spent, unless `xtol` is met or the crossing is surely beyond a bound.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from ...core.digits import rounded
from ...core.method import Curve
from ...core.phrases import phrase
from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import MESSAGES, SAYS_LITTLE, Verdict, last_failure
from ...result import Observation, Result, Status
from ..shared.failing import chance_of_working
from ..shared.readings import NEAR_MISS, Array, Readings
from ..shared.scattered import WITH_AN_ESTIMATE, Scattered
from .asking import most_telling, spread_out
from .belief import Belief

_INTERVAL = np.array([0.025, 0.975])
_HOPELESS = 0.001
_FEWEST_TO_STOP = 10  # readings
_SELDOM = 0.5  # the chance that an evaluation works, which two failures side by side fall below

TOO_FEW = "There are too few good readings to fit a curve. Raise `max_evals`."
PAST_A_BOUND = (
    "It is not clear that the crossing lies within the interval: it may be {} x = {:.6g}. "
    "Widen the interval, or raise `max_evals`."
)
NO_TREND = "The readings do not show where the crossing is. Check the interval, or raise `max_evals`."
ONE_GAP = "The crossing lies between two settings side by side, which are further apart than `xtol`."
VAGUE = " The 95% interval is wide, so x says little: take more readings."
BETWEEN_SETTINGS = " Between the settings, the curve crosses at {}, within {} to {}."
FAILURES = " The fit leaves out {} of the {} evaluations, which gave no result."
BESIDE_FAILURE = " Evaluations near x give no result, so the bracket reaches out to the nearest good readings."


class Fit(NamedTuple):
    """A belief, and what else a model has to say of the readings.

    Attributes:
        to_f: From the model's means to the user's values of f.
        lack: What keeps the readings from showing any crossing, as the status and the message to end with.
        wanted: A position where a reading may make good that lack.
        remarks: Sentences for any message.
    """

    belief: Belief
    to_f: Callable[[Array], Array] = np.asarray
    noise: float | None = None
    outliers: tuple[Observation, ...] = ()
    lack: tuple[Status, str] | None = None
    wanted: float | None = None
    remarks: str = ""

    def curve(self, u: Array) -> tuple[Array, Array]:
        """The mean of f and its standard deviation, in the user's units."""
        means, _ = self.belief.readings_at(u)
        middle, spread = means.mean(axis=0), means.std(axis=0)
        return self.to_f(middle), self.to_f(middle + spread) / 2 - self.to_f(middle - spread) / 2


@dataclass(frozen=True)
class NoisyCrossing(Scattered):
    """A subclass supplies the fit."""

    if TYPE_CHECKING:  # a subclass declares this as a field, in its own order
        guess: float | None = None

    maximize: ClassVar[bool] = False  # type: ignore[misc]  # no setting here
    goal_kind: ClassVar[str] = "estimate"
    when_unclear: ClassVar[str] = ""  # further advice, if the crossing was not placed within the bounds

    def __post_init__(self) -> None:
        super().__post_init__()
        self._inside("guess")

    def fit(self, readings: Readings) -> Fit | None:
        """None if there are too few good readings. This is for the search."""
        raise NotImplementedError

    def setting_for(self, crossing: float, readings: Readings) -> float:
        """The x to answer with, for a crossing at this position. This is for the search."""
        return readings.point(crossing)

    def steps(self, trail: Trail) -> Steps:
        while trail.remaining > 0:
            readings = self._readings(trail)
            fit = self.fit(readings)
            if fit and self._is_settled(fit, readings):
                break
            yield self._requests(fit, readings, trail)
        return Status.CONVERGED  # `result_of` has the last word

    def result_of(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        readings = self._readings(trail)
        good = int(np.isfinite(readings.y).sum())
        fit = self.fit(readings) if good else None
        status: Status
        if verdict.status in (Status.RUNNING, Status.STOPPED):
            status, message = verdict.status, _on_an_unfinished_run(verdict.status, fit)
        elif fit:
            status, message = self._ending(fit, readings)
            message += _on_a_success(fit, readings) if status.success else ""
        elif readings and not good:
            status, message = Status.NO_FINITE_VALUE, phrase(MESSAGES[Status.NO_FINITE_VALUE]) + last_failure(trail)
        else:
            status, message = Status.MAX_EVALS, phrase(TOO_FEW)

        x, fun, bracket = math.nan, math.nan, (self.lower, self.upper)
        if fit:
            x = self.setting_for(fit.belief.median, readings)
            fun = float(fit.curve(np.array([readings.position(x)]))[0][0])
            bracket = bracket if fit.lack else _bracket(fit, readings)
            message += fit.remarks
        if 0 < good < len(readings):
            message += FAILURES.format(len(readings) - good, len(readings))
        noise, outliers = (fit.noise, fit.outliers) if fit else (None, ())
        history = tuple(trail.history)
        return Result(x, fun, None, nfev, nit, status, message, bracket, (None, None), history, None, noise, outliers)

    def is_estimate(self, result: Result) -> bool:
        return not math.isnan(result.x)

    def fitted_curve(self, history: Sequence[Observation]) -> Curve | None:
        readings = Readings(history, self.x_axis(), self, NEAR_MISS)
        if not np.isfinite(readings.y).any() or (fit := self.fit(readings)) is None or fit.lack:
            return None
        low, high = fit.belief.quantile(_INTERVAL)
        close = np.linspace(3 * low - 2 * high, 3 * high - 2 * low, 101)
        u = np.union1d(np.linspace(0, 1, 151), close.clip(0, 1))
        return np.array([readings.x_at(each) for each in u]), *fit.curve(u)

    def _readings(self, trail: Trail) -> Readings:
        return Readings(trail.history, trail.axis, self, NEAR_MISS)

    def _requests(self, fit: Fit | None, readings: Readings, trail: Trail) -> list[float]:
        first = []
        if self.guess is not None and not (readings or trail.in_flight):
            first = [self.guess]
        elif fit and fit.wanted is not None:
            first = [readings.point(fit.wanted)]
        awaited, count = [readings.position(x) for x in (*trail.in_flight, *first)], trail.room - len(first)
        chosen = most_telling(fit.belief, readings, count, awaited) if fit else spread_out(readings, count, awaited)
        return first + [readings.point(u) for u in chosen]

    def _is_settled(self, fit: Fit, readings: Readings) -> bool:
        if len(fit.belief.model.u) < _FEWEST_TO_STOP:
            return False
        if fit.belief.chance_within_bounds < _HOPELESS:
            return True
        return self.xtol is not None and self._ending(fit, readings)[0].success

    def _ending(self, fit: Fit, readings: Readings) -> tuple[Status, str]:
        """How the search would end, if it ended now."""
        if fit.lack:
            return fit.lack
        (low, high), bracket = fit.belief.quantile(_INTERVAL), _bracket(fit, readings)
        if low < 0 and high > 1:
            return Status.MAX_EVALS, phrase(NO_TREND + self.when_unclear)
        if low < 0:
            return Status.MAX_EVALS, phrase(PAST_A_BOUND + self.when_unclear, "below", self.lower)
        if high > 1:
            return Status.MAX_EVALS, phrase(PAST_A_BOUND + self.when_unclear, "above", self.upper)
        if self._is_tight(*bracket):
            return Status.CONVERGED, phrase(WITH_AN_ESTIMATE[Status.CONVERGED])
        if readings.axis.is_closed(*bracket):
            return Status.TOL_TOO_SMALL, phrase(ONE_GAP)
        return Status.MAX_EVALS, phrase(MESSAGES[Status.MAX_EVALS])


def _bracket(fit: Fit, readings: Readings) -> tuple[float, float]:
    """No reading shows what f does between two settings, or where it fails, so the interval reaches across those."""
    low, high = fit.belief.quantile(_INTERVAL)
    if _is_among_failures(fit, readings):
        good, middle = fit.belief.model.u, fit.belief.median
        low, high = min(low, good[good < middle].max(initial=0)), max(high, good[good > middle].min(initial=1))
    axis = readings.axis
    return axis.at_or_beyond(readings.x_at(low), upward=False), axis.at_or_beyond(readings.x_at(high), upward=True)


def _is_among_failures(fit: Fit, readings: Readings) -> bool:
    return bool(chance_of_working(readings.u, np.isfinite(readings.y), np.array([fit.belief.median]))[0] < _SELDOM)


def _on_an_unfinished_run(status: Status, fit: Fit | None) -> str:
    """One that was stopped also says what kept it from having an estimate."""
    if fit and not fit.lack:
        return phrase(WITH_AN_ESTIMATE[status])
    cause = f" {fit.lack[1]}" if fit and fit.lack and status is Status.STOPPED else ""
    return phrase(MESSAGES[status]) + cause


def _on_a_success(fit: Fit, readings: Readings) -> str:
    (low, high), middle, remarks = fit.belief.quantile(_INTERVAL), fit.belief.median, ""
    if readings.axis.has_own_settings:
        places = [readings.x_at(u) for u in (middle, low, high)]
        remarks += BETWEEN_SETTINGS.format(*(f"{rounded(x, places[2] - places[1]):.15g}" for x in places))
    if high - low > SAYS_LITTLE and not readings.axis.is_closed(*_bracket(fit, readings)):
        remarks += VAGUE
    if _is_among_failures(fit, readings):
        remarks += BESIDE_FAILURE
    return remarks
