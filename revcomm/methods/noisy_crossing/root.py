"""`NoisyRoot`: where the mean of f crosses a target, from readings that scatter."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ...core.goal import Goal
from ...core.phrases import phrase
from ...result import Observation, Status
from ..shared.fit import Ending
from ..shared.readings import Array, Readings
from .asking import furthest_toward
from .belief import Belief
from .method import CrossingFit, NoisyCrossing
from .order import order_of
from .response import Response
from .squeeze import reach, restored

_FEWEST_READINGS = 3
_READINGS_TO_SHOW_BOTH = 10  # by then, the search for the crossing has had its chance to
_CLEARLY = 3.0  # standard deviations
_VAST = 1e50  # so that squares cannot overflow

MODEL = "A curve in {} that rises or falls throughout was fitted, in which the readings near the target count most."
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

    def _fit(self, readings: Readings, quick: bool) -> CrossingFit | None:
        good = np.flatnonzero(np.isfinite(readings.y))
        if len(good) < _FEWEST_READINGS:
            return None
        u, excess = readings.u[good], readings.y[good] - self.target / readings.unit
        size = reach(u, excess)
        y, bars = (each.clip(-_VAST * size, _VAST * size) / size for each in (excess, self._bars(readings)[good]))
        order = order_of(u, y, bars)
        kept = ~order.wild
        belief = Belief(response := Response(u, y, bars, order, size), self.seed)
        noise = math.hypot(response.bar, belief.typical_size)
        errors = np.maximum(noise * (bars / response.bar if response.bar else np.ones(len(y))), 1 / _VAST)

        def to_f(means: Array) -> Array:
            return self.target + readings.unit * size * restored(means)

        fit = CrossingFit(
            readings,
            belief,
            to_f,
            model=MODEL.format(readings.scale),
            noise=readings.unit * size * noise if np.ptp(y) else None,
            outliers=tuple(readings.observations[index] for index in good[order.wild]),
            scatter_over_bars=noise / response.bar if response.bar else math.nan,
        )
        if not (unshown := _sides_unshown(y[kept], errors[kept])):
            return fit
        lack = self._lack(unshown, [readings.observations[index] for index in good])
        for index in np.flatnonzero(order.wild):
            if np.sign(y[index]) in unshown and (u == u[index]).sum() == 1:  # it may be no fault, so take it again
                return replace(fit, lacking=lack, wanted=u[index])
        wanted = furthest_toward(unshown, belief, readings) if len(u) >= _READINGS_TO_SHOW_BOTH else None
        return replace(fit, lacking=lack, wanted=wanted)

    def _bars(self, readings: Readings) -> Array:
        """A reading without a bar has the given noise, or else the largest bar. The fit finds any further scatter."""
        given = readings.bars[np.isfinite(readings.bars)]
        default = given.max(initial=0) if self.noise is None else self.noise / readings.unit
        return np.where(np.isfinite(readings.bars), readings.bars, default)

    def _lack(self, unshown: list[int], good: list[Observation]) -> Ending:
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
