"""`NoisyRoot`: where the mean of f crosses a target, from readings that scatter."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ...core.goal import Goal
from ...core.phrases import phrase
from ...result import Observation, Status
from ..shared.readings import Array, Indices, Readings
from ..shared.scattered import on_error_bars, on_outliers
from .asking import furthest_toward
from .belief import Belief
from .method import Fit, NoisyCrossing
from .response import Response
from .squeeze import reach, restored

_FEWEST_READINGS = 3
_CHANCE_OF_A_FAULT = 0.01  # for each reading
_READINGS_TO_A_FAULT = 5  # if more are far off, it is the curve that is wrong
_READINGS_TO_SHOW_BOTH = 10  # by then, the search for the crossing has had its chance to
_CLEARLY = 3.0  # standard deviations
_VAST = 1e50  # so that squares cannot overflow

NOT_REACHED = "No reading was {} the target of {:.10g}. Check the target, or widen the interval."
NOT_CLEARLY = (
    "The mean of f was not shown to get {} the target of {:.10g}, though a reading at x = {:.6g} was {:.6g}. Widen the "
    "interval, or raise `max_evals`. If f crosses the target and comes back, narrow the interval to one crossing."
)
ALL_NEAR = "No readings differ clearly from the target of {:.10g}. Widen the interval, or raise `max_evals`."


@dataclass(frozen=True)
class NoisyRoot(NoisyCrossing):
    """For measurements with random error: the x at which the mean of f crosses a target, with a 95% interval.

    It fits a rising or falling curve to all the readings, and needs no slope or noise level. The result's `x` and `fun`
    are estimates, `bracket` is a 95% interval for the crossing, and `noise` is the standard deviation of a reading near
    it. Readings that come with a `sigma` are weighed by it. A target that is out of reach ends with `NO_CROSSING`.

    Attributes:
        target: The value of f to find.
        guess: The first point.
        xtol: Stop once the interval is no wider than this. Without it the whole budget is spent.
        noise: The standard deviation of a reading that has no `sigma`, if it is known.
        resolution: Ask only for `lower` + k·`resolution`.
        log: Search in log x. `xtol` is then relative.
        seed: For the sampling within the fit.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
    """

    _: KW_ONLY
    target: float = 0.0
    guess: float | None = None
    noise: float | None = None
    resolution: float | None = None
    log: bool = False
    seed: int = 0
    choices: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._number("target")
        if self.noise is not None:
            self._not_negative("noise")

    @property
    def sought(self) -> Goal:
        return Goal("the {x} at which the mean of {f} crosses {level}", level=self.target)

    def fit(self, readings: Readings) -> Fit | None:
        good = np.flatnonzero(np.isfinite(readings.y))
        if len(good) < _FEWEST_READINGS:
            return None
        u, excess = readings.u[good], readings.y[good] - self.target / readings.unit
        size = reach(excess)
        y, bars = (each.clip(-_VAST * size, _VAST * size) / size for each in (excess, self._bars(readings)[good]))
        belief, response, kept = _without_faults(u, y, bars, self.seed)
        noise = response.noise(belief.shapes)
        errors = np.maximum(noise * (bars / response.bar if response.bar else np.ones(len(y))), 1 / _VAST)
        outliers = tuple(readings.observations[good[index]] for index in _out_of_order(u, y, errors, kept))
        remarks = on_outliers(outliers) + (on_error_bars(noise / response.bar) if response.bar else "")

        def to_f(means: Array) -> Array:
            return self.target + readings.unit * size * restored(means)

        noise_of_f = readings.unit * size * noise if np.ptp(y) else None
        fit = Fit(belief, to_f, noise_of_f, outliers, remarks=remarks)
        if not (unshown := _sides_unshown(y[kept], errors[kept])):
            return fit
        lack = self._lack(unshown, [readings.observations[index] for index in good])
        for index in np.setdiff1d(np.arange(len(u)), kept):
            if np.sign(y[index]) in unshown and (u == u[index]).sum() == 1:  # it may be no fault, so take it again
                return fit._replace(lack=lack, wanted=u[index])
        wanted = furthest_toward(unshown, belief, readings) if len(u) >= _READINGS_TO_SHOW_BOTH else None
        return fit._replace(lack=lack, wanted=wanted)

    def _bars(self, readings: Readings) -> Array:
        """A reading without a bar has the given noise, or else the largest bar. The fit finds any further scatter."""
        given = readings.bars[np.isfinite(readings.bars)]
        default = given.max(initial=0) if self.noise is None else self.noise / readings.unit
        return np.where(np.isfinite(readings.bars), readings.bars, default)

    def _lack(self, unshown: list[int], good: list[Observation]) -> tuple[Status, str]:
        if len(unshown) == 2:
            return Status.FLAT, phrase(ALL_NEAR, self.target)
        side, word = (1, "above") if unshown == [1] else (-1, "below")
        x, f, _ = max(good, key=lambda each: side * each.f)
        if side * f > side * self.target:
            return Status.NO_CROSSING, phrase(NOT_CLEARLY, word, self.target, x, f)
        return Status.NO_CROSSING, phrase(NOT_REACHED, word, self.target)


def _sides_unshown(y: Array, errors: Array) -> list[int]:
    """A side, 1 or −1, is shown by the readings from one end up to some point, if together they are clearly on it."""
    weights = errors**-2
    sums = np.array([(weights * y)[::way].cumsum() / np.sqrt(weights[::way].cumsum()) for way in (1, -1)])
    return [side for side in (1, -1) if (side * sums).max() <= _CLEARLY]


def _without_faults(u: Array, y: Array, bars: Array, seed: int) -> tuple[Belief, Response, Indices]:
    """Leave out the reading that fits worst, for as long as the readings are likelier if that one is a fault."""
    kept = np.arange(len(u))
    belief = Belief(response := Response(u, y, bars), seed)
    while (len(u) - len(kept) + 1) * _READINGS_TO_A_FAULT <= len(u):
        rest = np.delete(kept, response.surprises(belief.places, belief.shapes).argmax())
        other = Belief(fewer := Response(u[rest], y[rest], bars[rest]), seed)
        as_a_fault = math.log(_CHANCE_OF_A_FAULT / (2 * response.usual_height))  # a fault may have any value
        if other.log_evidence + as_a_fault < belief.log_evidence:
            break
        belief, response, kept = other, fewer, rest
    return belief, response, kept


def _out_of_order(u: Array, y: Array, errors: Array, kept: Indices) -> list[int]:
    """Those left out that their neighbours contradict. The others may be honest, where the curve cannot follow f."""
    rising = 1 if np.cov(u[kept], np.sign(y[kept]))[0, 1] >= 0 else -1

    def runs_backward(left: int, right: int) -> bool:
        return bool(rising * (y[left] - y[right]) > _CLEARLY * math.hypot(errors[left], errors[right]))

    return [
        index
        for index in np.setdiff1d(np.arange(len(u)), kept)
        if any(runs_backward(left, index) for left in kept[kept < index][-1:])
        or any(runs_backward(index, right) for right in kept[kept > index][:1])
    ]
