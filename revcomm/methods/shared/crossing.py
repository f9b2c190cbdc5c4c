"""What `Root` and `Threshold` share. Each sees f as an excess over its target, and seeks where that changes sign.

Both choose their points from the trail alone, so they can begin anywhere, and roll.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...core.search import Steps
from ...core.trail import Trail
from ...core.verdict import Verdict
from .axis_options import AxisOptions
from .scale import Scale
from .workers import unserved


@dataclass(frozen=True)
class Crossing(AxisOptions):
    """A method that seeks a crossing. A subclass says what the excess is, where to look next, and what was found."""

    lower: float = -math.inf
    upper: float = math.inf

    if TYPE_CHECKING:  # a subclass declares these as fields, in its own order
        guess: float | None = None
        step: float | None = None

    maximize: ClassVar[bool] = False  # type: ignore[misc]  # no setting here
    parallel: ClassVar[bool] = True
    rolls: ClassVar[bool] = True
    heeds_failures: ClassVar[bool] = True
    goal_kind: ClassVar[str] = "crossing"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_guess_and_step()
        self._flag("repeatable")

    def excess(self, f: float) -> float:
        """How far f is beyond the target. Its sign is the side. This is for the search."""
        raise NotImplementedError

    def requests(self, trail: Trail) -> list[float]:
        """The x values of the next round. None: the search is over. This is for the search."""
        raise NotImplementedError

    def finding(self, trail: Trail) -> Verdict:
        """What the points show, with its x and its bracket. This is for the search."""
        raise NotImplementedError

    def steps(self, trail: Trail) -> Steps:
        while requests := self.requests(trail):
            yield list(unserved(requests, trail)) if trail.in_flight else requests
        return None

    def tolerance_at(self, x: float, trail: Trail) -> float:
        return Scale(trail, self.guess, self.xtol).tolerance_in_x(x)
