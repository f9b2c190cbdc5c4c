"""The judge of a run whose method is a user's own class that is not at hand. It claims as little as it can."""

import math
from dataclasses import replace

from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Result
from .optimum import Optimum


class Unknown(Optimum):
    def exact_result(self, trail: Trail, verdict: Verdict, nfev: int, nit: int) -> Result:
        result = super().exact_result(trail, verdict, nfev, nit)
        if not self.method.sought.is_crossing:
            return result
        result = replace(result, x=math.nan, fun=math.nan, bracket=trail.bounds, bracket_values=(None, None))
        return replace(result, message=verdict.message or "", outliers=())

    def most_gain(self, trail: Trail) -> float:
        return math.inf
