"""Gill and Murray's safeguarded step length: parabolas where they help, golden sections where they do not.

P. E. Gill and W. Murray, "Safeguarded steplength algorithms for optimization using descent methods", NPL Report NAC 37
(1974), which builds on R. P. Brent, "Algorithms for Minimization without Derivatives" (1973), chapter 5.
"""

import math
import sys
from dataclasses import dataclass

from ..core.method import Method
from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Status
from .shared.bracketing import Narrowing, bracketing, try_open_ends
from .shared.interpolation import GOLDEN_SECTION, between, parabola_vertex


@dataclass(frozen=True, kw_only=True)
class QuadGolden(Method):
    """Gill and Murray's safeguarded step length, for a smooth f, with a golden-section fall-back.

    With tol = `rtol`·|x| + `xtol`, it stops when both ends of the bracket are nearer than 2·tol to x.

    Attributes:
        guess: The first point; by default the first golden section of the interval.
        rtol: The relative part of the tolerance.
    """

    guess: float | None = None
    rtol: float = math.sqrt(sys.float_info.epsilon)
    xtol: float = 1e-10

    def __post_init__(self) -> None:
        super().__post_init__()
        self._inside("guess")
        self._not_negative("rtol")

    def steps(self, trail: Trail) -> Steps:
        if not trail.xs:
            yield between(self.lower, self.upper, GOLDEN_SECTION) if self.guess is None else self.guess
        return (yield from bracketing(trail, self._narrow, lambda x: 2 * (self.rtol * abs(x) + self.xtol)))

    def _narrow(self, trail: Trail) -> Narrowing:
        values = trail.values
        x, fx = trail.best, trail.lowest
        a, b = trail.neighbours(x)
        others = sorted(values.keys() - {x}, key=lambda point: (values[point], point))
        v, w = [*others, x, x][:2]  # the second and third lowest
        fv, fw = values[v] if v != x else math.inf, values[w] if w != x else math.inf
        last_step = step_before = math.inf

        while True:
            tol = self.rtol * abs(x) + self.xtol
            near, far = (a, b) if b - x > x - a else (b, a)
            longer, spacing = abs(far - x), trail.spacing(x)
            if longer < 2 * tol or longer < 1.5 * spacing:
                break
            tol = max(tol, spacing)
            u = parabola_vertex(x, fx, v, fv, w, fw)
            if a < u < b and abs(u - x) < step_before / 2:
                if u - a < tol or b - u < tol:
                    u = x
                step_before, last_step = last_step, abs(u - x)
            else:
                one_sided = v != x != w and (v < x) == (w < x) == (near < x) and near != x
                u = between(x, far, _extrapolation(x, near, far) if one_sided else GOLDEN_SECTION)
                step_before, last_step = longer, abs(u - x)
            if abs(u - x) < tol:
                u = x + math.copysign(tol, far - x)

            fu = yield u
            if fu < fx:
                a, b = (a, x) if u < x else (x, b)
                x, fx, v, fv, w, fw = u, fu, x, fx, v, fv
                continue
            a, b = (u, b) if u < x else (a, u)
            if fu <= fv:
                v, fv, w, fw = u, fu, v, fv
            elif fu <= fw:
                w, fw = u, fu
            if fx == fv == fw:
                return Verdict(Status.CONVERGED)
        yield from try_open_ends(trail, trail.best)
        return Verdict(Status.CONVERGED)


def _extrapolation(x: float, near: float, far: float) -> float:
    """How far to go toward the far end, as a fraction: the geometric mean of the two sides, at most half."""
    ratio = abs((x / 2 - near / 2) / (far / 2 - x / 2)) if far / 2 != x / 2 else 1.0
    return min(math.sqrt(ratio), 0.5)
