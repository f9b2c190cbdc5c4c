"""What `Noisy` claims from its belief.

The answer is where the expected curve is lowest, or the middle of a level floor. It is a success only if a dip
stands out from the noise, and no reading that is too good for the curve is left unexplained.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.method import Curve
from ...core.phrases import phrase
from ...result import Status
from ..shared.fit import Ending, Fit, Interval
from ..shared.offsets import Residuals
from ..shared.readings import between
from .asking import next_positions, unconfirmed
from .fitting import Fitted

MODEL = "One {} was fitted to the readings, smooth or with a corner, and f may stray smoothly from its shape."
_FLAT = "No optimum stands out from the scatter. Check the interval, or take more readings."
_UNCONFIRMED = "The unusually good reading at x = {:.6g} was taken only once: raise `max_evals` to repeat it."
_BESIDE_FAILURE = " x lies beside points at which f fails or jumps."
_LEVEL = " f is level at its best, as if it saturates. x is the middle of that stretch, and the bracket spans it."


@dataclass(frozen=True, eq=False)
class DipFit(Fit):
    fitted: Fitted

    @property
    def place(self) -> float:
        belief, floor = self.fitted.belief, self.fitted.floor
        return floor[0] if floor else float(belief.grid[belief.best])

    def own_interval(self) -> Interval:
        """Beside a cliff or a failure, it reaches to the next reading."""
        if self.fitted.floor:
            return self.fitted.floor[1:]
        (low, high), u = self.fitted.belief.interval, self.readings.u
        before, after = u[u < low].max(initial=0), u[u > high].min(initial=1)
        fails = np.interp([before, after], self.fitted.belief.grid, self.fitted.belief.safety) < 1
        return before if fails[0] else low, after if fails[1] else high

    def answer(self) -> tuple[float, float]:
        belief = self.fitted.belief
        value = max(float(np.interp(self.place, belief.grid, belief.values)), self.fitted.limit)
        return self.readings.point(self.place), self.readings.unit * value

    def bracket(self) -> tuple[float, float]:
        axis, belief = self.readings.axis, self.fitted.belief
        low, high = map(self.readings.point, np.clip(self.interval, 0, 1))
        if axis.is_discrete and not self.fitted.floor:  # the minimizer may lie anywhere between a setting's neighbours
            first, last = (self.readings.point(belief.grid[index]) for index in belief.contenders(*self.interval))
            return min(low, axis.after(first, upward=False)), max(high, axis.after(last, upward=True))
        return low, high

    def residuals(self) -> Residuals:
        readings, belief = self.readings, self.fitted.belief
        u, y = readings.u, readings.y
        is_seen = (u >= 0) & (u <= 1) & (self.fitted.limit < y) & (y < np.inf)
        rows = np.flatnonzero(is_seen & (np.interp(u, belief.grid, belief.safety) == 1))
        errors = belief.noise * self.fitted.errors._replace(bars=readings.bars[rows]).sizes
        curves, middle = between(u[rows], belief.grid, belief.curves), np.interp(u[rows], belief.grid, belief.mean)
        with np.errstate(over="ignore"):  # a wild reading may be of any size
            misses = (((y[rows] - belief.level) / belief.scale - middle) / errors).clip(-1e9, 1e9)
        answers = belief.grid[belief.outcomes.argmin(axis=1)]
        return Residuals(rows, misses, (curves - middle) / errors, 1 / errors, belief.scale, answers, has_a_level=False)

    def curve(self) -> Curve:
        belief, unit = self.fitted.belief, self.readings.unit
        x, values = (
            np.array([self.readings.point(u) for u in belief.grid]),
            np.maximum(belief.values, self.fitted.limit),
        )
        return x, unit * values, abs(unit) * belief.scale * belief.deviation * (values > self.fitted.limit)

    def next_positions(self, count: int, awaited: Sequence[float]) -> list[float]:
        return next_positions(self.readings, self.fitted, count, awaited)

    def lack(self) -> Ending | None:
        if self.fitted.floor or not self.fitted.belief.flat:
            return None
        doubt = self.unsure()
        return Status.FLAT, _FLAT + (f" {doubt[1]}" if doubt else "")

    def unsure(self) -> Ending | None:
        places = [] if self.fitted.floor else unconfirmed(self.fitted)
        return (Status.IN_DOUBT, phrase(_UNCONFIRMED, self.readings.point(places[0]))) if places else None

    def is_as_fine_as_settings(self) -> bool:
        return all(self.readings.axis.is_closed(self.answer()[0], end) for end in self.bracket())

    def is_at_a_bound(self) -> bool:
        return self.answer()[0] in self.readings.axis.bounds

    def remarks(self) -> str:
        return _LEVEL if self.fitted.floor else _BESIDE_FAILURE * self.fitted.belief.is_beside_failure
