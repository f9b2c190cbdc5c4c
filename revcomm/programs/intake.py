"""A run's finished attempts as they come in, from this machine or from jobs, and what the user should know of them."""

import math
import re
from collections.abc import Callable

from ..core.checks import observe
from ..core.phrases import phrase
from ..engine.events import Check
from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number
from .attempts import Outcome, Task
from .clashes import clash_among
from .policy import UNTESTABLE
from .values import Finder, Slope

_SHARED_FOLDER = (
    "If the program uses files of fixed names, these have overwritten each other's: begin a new journal with "
    "`workdir`, which gives each a folder of its own."
)
_LEFT_ITS_FOLDER = (
    "If the program leaves its folder, by cd or an absolute path, these have overwritten each other's files and the "
    "answer is wrong: make it write only where it is started, or give it as a `template`, and begin a new journal."
)
_MAY_BE_UNTESTABLE = (
    "Warning: exit status 125 is recorded as a fail. If it means that x cannot be tested, as for git bisect, "
    "begin a new journal with `skip_nan`."
)


class Intake:
    """It calls `show` with the outcome of each attempt, and `remark` with what else there is to say.

    Attributes:
        kept: The outcomes that the search has been told.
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
        self._unsaid_slope = slope == "welcome" and not has_given_slopes
        self._unsaid_source = True
        self._unsaid_skipping = run.method.sought.is_pass_fail and not skip_nan
        self._may_clash = run.workers > 1 and not run.method.sought.is_crossing  # which may well meet equal values

    def show(self, outcome: Outcome) -> None:
        self._show(outcome)
        if outcome.source and self._unsaid_source:
            self._unsaid_source = False
            self.remark(f"That value is from the line {outcome.source}.")
        if outcome.status == UNTESTABLE and self._unsaid_skipping:
            self._unsaid_skipping = False
            self.remark(phrase(_MAY_BE_UNTESTABLE))
        if outcome.g is not None and self._unsaid_slope:
            self._unsaid_slope = False
            self.remark(
                phrase("The second number is taken as the slope g. If it is not, use a `pattern` with one group.")
            )

    def record(self, task: Task, outcome: Outcome) -> None:
        method = self._run.method
        if task.checks is not None:
            self._run.note(
                Check.of(outcome.observation, fingerprints=task.checks, seconds=outcome.seconds, folder=outcome.folder)
            )
        elif method.lower <= task.x <= method.upper:
            self._run.answer(outcome.observation, task.request, outcome.seconds, outcome.folder)
            self.kept.append(outcome)
            self.look_for_clashes(None)
        else:
            place = f" It is in {outcome.folder}." if outcome.folder else ""
            self.remark(f"That value is not recorded, for its x is no longer within the interval.{place}")

    def recall(self, x: float) -> Observation | None:
        """The value at an x that has been paid for. An imported one may lack the slope that the method needs."""
        known = next((known for known in self._run.result.history if known.x == x), None)
        if known and known.g is None and self.finder.slope == "needed":
            return observe(x, known.f, math.nan, sigma=known.sigma)
        return known

    def look_for_clashes(self, best: float | None) -> None:
        if self._may_clash and (clash := clash_among(self.kept, best)):
            self._may_clash = False
            points = ", ".join(format_number(attempt.x) for attempt in clash)
            advice = phrase(_LEFT_ITS_FOLDER if clash[0].folder else _SHARED_FOLDER)
            self.remark(f"Warning: x = {points} ran side by side, and gave the very same value. {advice}")
