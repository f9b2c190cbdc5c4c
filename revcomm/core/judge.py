"""What every judge does: it shows a method the observations, and says what they amount to.

The judges themselves are in goals/.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Generic, TypeVar

from ..result import Observation, Result
from .checks import require_slope
from .trail import Trail
from .verdict import Verdict

if TYPE_CHECKING:
    from .method import Curve, Method
    from .search import Steps

M = TypeVar("M", bound="Method")


class Judge(Generic[M]):
    def __init__(self, method: M) -> None:
        self.method = method

    def trail(self, history: Sequence[Observation] = (), dial: float = 0.0) -> Trail:
        """These observations as the method is to see them."""
        method = self.method
        trail = Trail(method.lower, method.upper, method.maximize, axis=method.x_axis(dial), history=history)
        trail.is_exact = method.sought.near_enough == 0
        return trail

    def vetted(self, observation: Observation) -> Observation:
        """An answer to a request, if the method can use it."""
        return require_slope(observation) if self.method.uses_slope else observation

    def steps(self, trail: Trail) -> "Steps":
        return self.method.steps(trail)

    def scatters(self, trail: Trail) -> bool:
        """Whether readings are known to scatter, so that each one at the same x is data to be averaged."""
        return self.method.takes_replicates

    def is_in_outage(self, trail: Trail) -> bool:
        """Whether evaluations have stopped working, wherever x is."""
        return False

    def is_estimate(self, result: Result) -> bool:
        return self.method.is_estimate(result)

    def fitted_curve(self, result: Result) -> "Curve | None":
        return self.method.fitted_curve(result.history)

    def result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        """What the points amount to, given why the method has stopped."""
        raise NotImplementedError

    def most_gain(self, trail: Trail) -> float:
        """The most that further points could improve on the best value, if f is convex near it."""
        return math.inf
