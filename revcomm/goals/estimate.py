"""The judge of an estimate: an answer that comes from a fit to readings that scatter, with a 95% interval."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.checks import require_verdict
from ..core.judge import Judge
from ..core.phrases import phrase
from ..core.trail import Trail
from ..core.verdict import MESSAGES, SAYS_LITTLE, Verdict, last_failure
from ..methods.noisy.floors import FEWEST_READINGS
from ..methods.shared.fit import Ending, Fit
from ..methods.shared.readings import Readings
from ..methods.shared.scattered import Scattered
from ..result import Observation, Result, Status

_SO_FAR = {
    Status.STOPPED: "Stopped on request, with the estimate so far. A run stays stopped until `carry_on`.",
    Status.RUNNING: "Still running, with the estimate so far.",
}
_TOO_FEW = "There are too few good readings to fit a curve. Raise `max_evals`."
_WIDE = " The 95% interval is wide, and more readings would narrow it."
_DRIFT = " The readings may have changed in the course of the run, and the interval allows for it."
_WILD = " The reading at x = {:.6g} is far out of line with its neighbours, and was left out."
_SEVERAL_WILD = " {} readings are far out of line with their neighbours, and were left out."
_BARS_TOO_SMALL = " The readings scatter {:.0f} times as much as their error bars say, and the interval allows for it."
_FAILURES = " The fit leaves out {} of the {} evaluations, which gave no result."
_INDEPENDENT = " Readings are taken to be independent, which their order in time is used to check."
_IN_BATCHES = (
    " Each of the {} batches may have an offset of its own, and the answer is for the mean of all such batches."
)
_BETWEEN_BATCHES = " Their offsets have a standard deviation of about {:g}."


class Estimate(Judge[Scattered]):
    def trail(self, history: Sequence[Observation] = (), dial: float = 0.0) -> Trail:
        method = self.method
        kind = _FiniteTrail if method.sought.is_crossing else Trail
        return kind(method.lower, method.upper, method.maximize, axis=method.x_axis(dial), history=history)

    def vetted(self, observation: Observation) -> Observation:
        if self.method.sought.is_pass_fail:
            return require_verdict(observation, "For a number, use `NoisyRoot`.")
        return observation

    def result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        method, readings = self.method, self.method.readings(trail)
        status, bounds, history = verdict.status, (method.lower, method.upper), tuple(trail.history)
        result = Result(math.nan, math.nan, None, nfev, nit, status, "", bounds, (None, None), history)
        good = int(np.isfinite(readings.y).sum())
        fit = method.fit(readings) if good and status is not Status.UNBOUNDED else None
        result = self._with_a_curve(result, fit) if fit else self._without_a_curve(result, readings, trail)
        failures = _FAILURES.format(len(readings) - good, len(readings)) if 0 < good < len(readings) else ""
        return replace(result, message=result.message + failures)

    def _with_a_curve(self, result: Result, fit: Fit) -> Result:
        status, message = self.method.ending(fit)
        if result.status in _SO_FAR:
            status, message = result.status, _on_an_unfinished_run(result.status, fit, (status, message))
        x, fun = fit.answer()
        return replace(
            result,
            x=x,
            fun=fun,
            status=status,
            message=message + _remarks(fit, status),
            bracket=result.bracket if fit.lack() else fit.bracket(),
            noise=fit.noise,
            outliers=fit.outliers,
            spread=None if fit.lack() else fit.spread,
            model="" if math.isnan(x) else _model(fit),
        )

    def _without_a_curve(self, result: Result, readings: Readings, trail: Trail) -> Result:
        """An optimum is then only the best reading, and a crossing has no answer."""
        good = np.isfinite(readings.y)
        places, status, message = len(set(readings.u[good])), result.status, ""
        if not (self.method.sought.is_crossing or math.isnan(x := trail.best)):
            fun = readings.mean() if places == 1 and status is not Status.UNBOUNDED else trail.observed[x].f
            result = replace(result, x=x, fun=fun, noise=getattr(self.method, "noise", None))
        if status in (*_SO_FAR, Status.UNBOUNDED):
            pass
        elif readings and not good.any():
            status, message = Status.NO_FINITE_VALUE, phrase(MESSAGES[Status.NO_FINITE_VALUE]) + last_failure(trail)
        elif readings.axis.lower == readings.axis.upper and not math.isnan(result.x):
            status = Status.AT_BOUND
        elif good.sum() < FEWEST_READINGS or places == 1:
            status, message = Status.MAX_EVALS, phrase(_TOO_FEW)
        else:
            status = Status.FLAT
        return replace(result, status=status, message=message or phrase(MESSAGES[status]))


class _FiniteTrail(Trail):
    """No curve passes through an infinite value, so it counts as a failure, whatever its sign."""

    def value_of(self, observation: Observation) -> float:
        return observation.f if math.isfinite(observation.f) else math.inf


def _on_an_unfinished_run(status: Status, fit: Fit, ending: Ending) -> str:
    """It also says what is amiss, unless further readings are on their way and may well mend that."""
    is_lasting = fit.is_hopeless() or fit.offsets.surely_drifts or math.isnan(fit.answer()[0])
    is_amiss = is_lasting or (status is Status.STOPPED and (fit.lack() or ending[0] is Status.IN_DOUBT))
    return phrase((MESSAGES if fit.lack() else _SO_FAR)[status]) + (f" {ending[1]}" if is_amiss else "")


def _remarks(fit: Fit, status: Status) -> str:
    remarks = ""
    if status.success:
        low, high = fit.interval
        remarks += fit.remarks() + (_WIDE if high - low > SAYS_LITTLE and not fit.is_as_fine_as_settings() else "")
    if fit.offsets.drifts and not (fit.offsets.surely_drifts or fit.lack()):
        remarks += _DRIFT
    if fit.outliers:
        remarks += _SEVERAL_WILD.format(len(fit.outliers)) if fit.outliers[1:] else _WILD.format(fit.outliers[0].x)
    return remarks + (_BARS_TOO_SMALL.format(fit.scatter_over_bars) if fit.scatter_over_bars > 2 else "")


def _model(fit: Fit) -> str:
    offsets = list(fit.offsets.of_batches.values())
    if not offsets:
        return fit.model + _INDEPENDENT
    model = fit.model + _IN_BATCHES.format(len(offsets))
    if fit.readings.are_verdicts:
        return model
    return model + _BETWEEN_BATCHES.format(float(f"{abs(fit.readings.unit) * statistics.stdev(offsets):.2g}"))
