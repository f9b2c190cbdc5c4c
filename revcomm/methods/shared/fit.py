"""What each engine makes of the readings, in the terms that the shared steps and the judge of estimates use."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from ...core.method import Curve
from ...result import Observation, Status
from .offsets import Offsets, Residuals, offsets_in
from .readings import Readings

Ending = tuple[Status, str]
Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Fit(ABC):
    """A curve through the readings, and its answer. A place or an interval is in positions, and the rest in x or f.

    Attributes:
        model: What was fitted, and what that assumes of f.
        scatter_over_bars: NaN if the readings have no error bars.
    """

    readings: Readings
    _: KW_ONLY
    model: str
    noise: float | None = None
    spread: float | None = None
    outliers: tuple[Observation, ...] = ()
    scatter_over_bars: float = math.nan

    @cached_property
    def offsets(self) -> Offsets:
        return offsets_in(self.residuals(), self.readings)

    @cached_property
    def interval(self) -> Interval:
        """The 95% interval, with the errors that readings share."""
        (low, high), (below, above), place = self.own_interval(), self.offsets.margins, self.place
        return place - math.hypot(place - low, below), place + math.hypot(high - place, above)

    @property
    @abstractmethod
    def place(self) -> float:
        """Where the answer most likely is."""

    @abstractmethod
    def own_interval(self) -> Interval:
        """The 95% interval, if errors are independent."""

    @abstractmethod
    def answer(self) -> tuple[float, float]:
        """x, and f there."""

    @abstractmethod
    def bracket(self) -> tuple[float, float]:
        """The interval in x, out to points that can be set."""

    @abstractmethod
    def residuals(self) -> Residuals: ...

    @abstractmethod
    def curve(self) -> Curve | None: ...

    @abstractmethod
    def next_positions(self, count: int, awaited: Sequence[float]) -> list[float]:
        """Where to read next, given the positions that were asked for and are still awaited."""

    @abstractmethod
    def lack(self) -> Ending | None:
        """What keeps the readings from placing the answer at all."""

    @abstractmethod
    def unsure(self) -> Ending | None:
        """What keeps an answer that has its interval from being a success."""

    @abstractmethod
    def is_as_fine_as_settings(self) -> bool:
        """Whether no bracket could be narrower, since x cannot be set more finely."""

    def may_stop(self) -> bool:
        """Whether there are enough readings to end before the budget does."""
        return True

    def is_hopeless(self) -> bool:
        """Whether no further readings could give an answer."""
        return False

    def is_at_a_bound(self) -> bool:
        return False

    def remarks(self) -> str:
        """Sentences on a successful answer."""
        return ""
