"""A stand-in for a method of the user's own, so that its run can be read without its code.

It knows only what the journal says of that method. It asks for no point, and leaves the verdict to a recorded ending.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

from ..core.goal import Goal
from ..core.method import Method
from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Result, Status

_NO_ENDING = "No ending is recorded. Only Python can go on with this run, because its method is a class of your own."


@dataclass(frozen=True)
class StandIn(Method):
    """`description` is the journal's record of the method. Each gets a subclass, which bears the method's name."""

    _: KW_ONLY
    xtol: float | None = None

    description: ClassVar[dict[str, Any]]
    allows_infinite_bounds: ClassVar[bool] = True

    @property
    def seeks_an_optimum(self) -> bool:
        """A subclass of a method for a crossing has no such setting."""
        return "maximize" in self.description["settings"]

    @property
    def sought(self) -> Goal:
        return super().sought if self.seeks_an_optimum else Goal("the {x} that was sought")

    def steps(self, trail: Trail) -> Steps:
        yield from ()
        return Verdict(Status.RUNNING, message=_NO_ENDING)

    def result_of(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        result = super().result_of(trail, verdict, nfev, nit)
        if self.seeks_an_optimum:
            return result
        unknown: dict[str, Any] = {"x": math.nan, "fun": math.nan, "bracket_values": (None, None), "outliers": ()}
        return replace(result, bracket=trail.bounds, message=verdict.message or "", **unknown)

    def is_estimate(self, result: Result) -> bool:
        return result.noise is not None and all(observation.f != result.fun for observation in result.history)

    def tolerance_at(self, x: float, trail: Trail) -> float | None:
        """What the method promises of `xtol` is not known, so only the bracket says how well x is placed."""
        return None

    def most_gain(self, trail: Trail) -> float:
        return math.inf
