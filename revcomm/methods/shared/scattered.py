"""What the three methods for readings that scatter share.

Each round fits a model to all the readings afresh. Nothing is carried from one round to the next, so a run resumes
from its readings alone, on any machine.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from ...core.trail import Trail
from ...core.verdict import MESSAGES
from ...result import Observation, Status
from .axis_options import AxisOptions

WITH_AN_ESTIMATE = MESSAGES | {
    Status.CONVERGED: "The answer is an estimate from all the readings. The bracket is a 95% interval for x.",
    Status.STOPPED: "Stopped on request, with the estimate so far. A run stays stopped until `carry_on`.",
    Status.RUNNING: "Still running, with the estimate so far.",
}
_WILD = " The reading at x = {:.6g} is far out of line with its neighbours, and was left out."
_SEVERAL_WILD = " {} readings are far out of line with their neighbours, and were left out."
_BARS_TOO_SMALL = " The readings scatter {:.0f} times as much as their error bars say, and the interval allows for it."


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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._count("seed", least=0)

    def tolerance_at(self, x: float, trail: Trail) -> float | None:
        return self.xtol * x if self.xtol and self.log else self.xtol

    def _is_tight(self, low: float, high: float) -> bool:
        """Whether an interval meets `xtol`. Without one, any does."""
        return self.xtol is None or high - low <= self.xtol * (low if self.log else 1)


def on_outliers(outliers: Sequence[Observation]) -> str:
    if len(outliers) > 1:
        return _SEVERAL_WILD.format(len(outliers))
    return _WILD.format(outliers[0].x) if outliers else ""


def on_error_bars(scatter_over_bars: float) -> str:
    return _BARS_TOO_SMALL.format(scatter_over_bars) if scatter_over_bars > 2 else ""
