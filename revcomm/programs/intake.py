"""A run's finished attempts as they come in, from this machine or from jobs, and what the user should know of them."""

import math
import re
from collections.abc import Callable

from ..core.checks import observe
from ..core.phrases import phrase
from ..result import Observation
from ..run import Run
from .attempts import Outcome, Task
from .values import Finder, Slope


class Intake:
    """It calls `show` with the outcome of each attempt, and `remark` with what else there is to say.

    Attributes:
        kept: The outcomes that the search has been told.
        unsaved: The values that the journal could not take.
    """

    def __init__(
        self, run: Run, pattern: re.Pattern[str] | None, show: Callable[[Outcome], None], remark: Callable[[str], None]
    ) -> None:
        self._run, self._show, self.remark = run, show, remark
        slope: Slope = "needed" if run.method.uses_slope else "welcome" if run.method.accepts_slope else "unused"
        has_given_slopes = any(m.observation.g is not None and not m.imported for m in run.measurements)
        skip_nan = getattr(run.method, "skip_nan", False)
        self.finder = Finder(pattern, slope, has_given_slopes, run.method.sought.is_pass_fail, skip_nan)
        self.kept: list[Outcome] = []
        self.unsaved: list[Observation] = []
        self._unsaid_slope = slope == "welcome" and not has_given_slopes
        self._unsaid_source = True

    def show(self, outcome: Outcome) -> None:
        self._show(outcome)
        if outcome.source and self._unsaid_source:
            self._unsaid_source = False
            self.remark(f"That value is from the line {outcome.source}.")
        if outcome.g is not None and self._unsaid_slope:
            self._unsaid_slope = False
            self.remark(
                phrase("The second number is taken as the slope g. If it is not, use a `pattern` with one group.")
            )

    def record(self, task: Task, outcome: Outcome) -> None:
        method = self._run.method
        if method.lower <= task.x <= method.upper:
            try:
                self._run.answer(outcome.observation, task.request, outcome.seconds, outcome.folder)
            except (OSError, ValueError):
                if task.before and not outcome.fault:  # a job's value is safe in its folder
                    self.unsaved.append(outcome.observation)
                raise
            self.kept.append(outcome)
        else:
            place = f" It is in {outcome.folder}." if outcome.folder else ""
            self.remark(f"That value is not recorded, for its x is no longer within the interval.{place}")

    def recall(self, x: float) -> Observation | None:
        """The value at an x that has been paid for. An imported one may lack the slope that the method needs."""
        known = next((known for known in self._run.result.history if known.x == x), None)
        if known and known.g is None and self.finder.slope == "needed":
            return observe(x, known.f, math.nan, sigma=known.sigma)
        return known
