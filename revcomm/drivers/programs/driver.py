"""Driving a run with a program, until the run is over or a signal arrives."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import trio

from ...core.checks import unseen
from ...core.phrases import phrase
from ...errors import JournalError
from ...result import Observation
from ...run import Run
from ...tables.numerals import format_number
from ..asynchronous import minimize_async
from ..evaluation import CannotEvaluate, Failed, Receipt
from ..session import OnError
from .clashes import clash_among
from .program import Attempt, Program
from .rounding import Rounding
from .signals import run_until_signalled
from .values import Finder, Slope
from .watchdog import Watchdog

_SHARED_FOLDER = (
    "If the program uses files of fixed names, these have overwritten each other's: begin a new journal with "
    "`workdir`, which gives each a folder of its own."
)
_LEFT_ITS_FOLDER = (
    "If the program leaves its folder, by cd or an absolute path, these have overwritten each other's files and the "
    "answer is wrong: make it write only where it is started, or give it as a `template`, and begin a new journal."
)


class ValueNotFound(Failed):
    """The program ended well, so the fault may lie in where its value is looked for."""


class Driver:
    """It calls `show` with each attempt as that ends, and `remark` with what else the user should know."""

    def __init__(
        self, program: Program, run: Run, show: Callable[[Attempt], None], remark: Callable[[str], None]
    ) -> None:
        self._program, self._run, self._show, self._remark = program, run, show, remark
        method = run.method
        self._repeats, self._rounding = method.repeats, Rounding(program.precision, run)
        slope: Slope = "needed" if method.uses_slope else "welcome" if method.accepts_slope else "unused"
        has_given_slopes = any(m.observation.g is not None and not m.imported for m in run.measurements)
        self._finder = Finder(program.pattern, slope, has_given_slopes)
        self._unsaid_slope = slope == "welcome" and not has_given_slopes
        self._attempts: list[Attempt] = []
        self._earlier = len(run.measurements)
        self._turns: defaultdict[float, trio.Lock] = defaultdict(trio.Lock)
        self._may_clash = run.workers > 1

    def drive(self, retries: int, on_error: OnError, signals: Sequence[int]) -> None:
        """Evaluate until the run is over. However this ends, no process of the program's is left.

        One of `signals` ends the programs, and then goes to its usual handler. `Failed` means that the
        program gave no value for some x.
        """
        if workdir := self._program.workdir:
            workdir.pass_over(measurement.folder for measurement in self._run.measurements if measurement.folder)
        with Watchdog() as self._watchdog:
            run_until_signalled(partial(self._search, retries, on_error), signals)
        self._look_for_clashes(self._run.result.x)

    def unsaved(self) -> list[Observation]:
        """The values that the program gave and the journal could not take."""
        saved: list[Observation] = []
        with suppress(OSError, JournalError):  # if it cannot be read, no value is safe
            since = self._run.measurements[self._earlier :]
            saved = [m.amendments[0].before if m.amendments else m.observation for m in since]
        return unseen((attempt.observation for attempt in self._attempts if not attempt.fault), saved, repeats=True)

    async def _search(self, retries: int, on_error: OnError) -> None:
        jac, goes_on = self._finder.slope != "unused", not self._run.done
        self._rounding.begin()
        while goes_on:
            await minimize_async(self._evaluate, self._run, jac=jac, retries=retries, on_error=on_error, progress=True)
            goes_on = self._rounding.refine()

    async def _evaluate(self, request: float) -> Receipt:
        x = self._rounding.nearest(request)
        if self._repeats:
            return await self._call(x)
        async with self._turns[x]:  # several requests may be rounded to one x, which is paid for once
            if not (known := self._recall(x)):
                return await self._call(x)
        self._rounding.led_to_a_known_point(request)
        return known

    def _recall(self, x: float) -> Receipt | None:
        for known, f, g in [*self.unsaved(), *self._run.result.history]:  # in this order, for one may be on its way
            if known == x:
                lacks_slope = g is None and self._finder.slope == "needed"  # as an imported point may
                return Receipt(_reply(f, math.nan if lacks_slope else g), x)
        return None

    async def _call(self, x: float) -> Receipt:
        try:
            attempt = await self._program.attempt(x, self._finder, self._watchdog)
        except (OSError, ValueError) as error:
            raise CannotEvaluate(_in_words(error)) from None
        self._attempts.append(attempt)
        self._show(attempt)
        if attempt.fault:
            reason = "\n".join([attempt.fault, *(line for _, line in attempt.last_words)])
            raise (ValueNotFound if attempt.status == 0 else Failed)(reason, x, attempt.seconds, attempt.folder)
        if attempt.g is not None and self._unsaid_slope:
            self._unsaid_slope = False
            self._remark(
                phrase("The second number is taken as the slope g. If it is not, use a `pattern` with one group.")
            )
        self._look_for_clashes(None)
        return Receipt(_reply(attempt.f, attempt.g), x, attempt.seconds, attempt.folder)

    def _look_for_clashes(self, best: float | None) -> None:
        if self._may_clash and (clash := clash_among(self._attempts, best)):
            self._may_clash = False
            points = ", ".join(format_number(attempt.x) for attempt in clash)
            advice = phrase(_LEFT_ITS_FOLDER if self._program.workdir else _SHARED_FOLDER)
            self._remark(f"Warning: x = {points} ran side by side, and gave the very same value. {advice}")


def _reply(f: float, g: float | None) -> float | tuple[float, float]:
    return f if g is None else (f, g)


def _in_words(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename2 or error.filename}: {error.strerror}"
    return str(error)
