"""Keeping a search to the steps in which a format such as {x:.4f} or {x:.3e} can write x.

A run has one dial for all of its interval. That suits a fixed point. With a floating one the step grows with x, so the
dial starts at the finest, and is set to the step where the search finds itself.
"""

import math

from ...run import Run
from .placeholders import Precision


class Rounding:
    def __init__(self, precision: Precision, run: Run) -> None:
        self._precision, self._run = precision, run
        self._bounds = run.method.lower, run.method.upper
        self._in_vain: set[float] = set()
        self._refined: set[float] = set()

    def begin(self) -> None:
        if not self._run.done and (step := self._precision.finest_step(*self._bounds)):
            self._run.set_dial(step)

    def nearest(self, request: float) -> float:
        return self._precision.nearest(request, *self._bounds)

    def led_to_a_known_point(self, request: float) -> None:
        """A request that does so twice is finer than the format."""
        if request in self._in_vain and (step := float(self._precision.step(request))):
            self._run.set_dial(step if step > self._dial() else 2 * self._dial())
        self._in_vain.add(request)

    def refine(self) -> bool:
        """Take up a run that has ended on a coarser dial than the step at its answer. Return whether it goes on."""
        result = self._run.result
        inner_side = math.nextafter(result.x or self._dial(), 0)  # 9.99e-01 is finer than 1.00e+00
        step = float(self._precision.step(inner_side)) if result.success else 0.0
        if not 0 < step < self._dial() or step in self._refined:
            return False
        self._refined.add(step)
        self._run.set_dial(step)
        return not self._run.done

    def _dial(self) -> float:
        return self._run.keeper.ledger().dial
