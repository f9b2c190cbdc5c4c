"""The judge of an estimate: an answer that comes from a fit to readings that scatter, with a 95% interval."""

import math
from collections.abc import Sequence

from ..core.checks import require_verdict
from ..core.judge import Judge
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..methods.noisy_crossing.method import NoisyCrossing
from ..result import Observation, Result


class Estimate(Judge[NoisyCrossing]):
    def trail(self, history: Sequence[Observation] = (), dial: float = 0.0) -> Trail:
        method = self.method
        return _FiniteTrail(method.lower, method.upper, False, axis=method.x_axis(dial), history=history)

    def vetted(self, observation: Observation) -> Observation:
        if self.method.sought.is_pass_fail:
            return require_verdict(observation, "For a number, use `NoisyRoot`.")
        return observation

    def result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        return self.method.result_of(trail, verdict, nfev, nit)


class _FiniteTrail(Trail):
    """No curve passes through an infinite value, so it counts as a failure, whatever its sign."""

    def value_of(self, observation: Observation) -> float:
        return observation.f if math.isfinite(observation.f) else math.inf
