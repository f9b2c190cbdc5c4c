"""Driving a run with a program, until the run is over or a signal arrives."""

import math
import os
import signal
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import trio

from ...core.checks import unseen
from ...core.phrases import phrase
from ...errors import JournalError
from ...journal.events import Recipe
from ...journal.mending import Measurement
from ...result import Observation, Reading
from ...run import Run
from ...tables.numerals import format_number
from ..asynchronous import minimize_async
from ..evaluation import CannotEvaluate, Failed, Receipt
from ..session import OnError
from .clashes import clash_among
from .program import Attempt, Program
from .provenance import Provenance, as_given
from .rounding import Rounding
from .signals import run_until_signalled
from .values import Finder, Slope
from .watchdog import GRACE_SECONDS, Watchdog

_MOMENT = 0.5  # seconds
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


class Terms(NamedTuple):
    """How one call of `revcomm run` is to go."""

    recipe: Recipe
    retries: int
    on_error: OnError
    time_limit: float
    keep_values: bool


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
        self._unsaid_source = True
        self._endings: list[Exception | int] = []
        self._attempts: list[Attempt] = []
        self._earlier = len(run.measurements)
        self._turns: defaultdict[float, trio.Lock] = defaultdict(trio.Lock)
        self._may_clash = run.workers > 1

    def drive(self, terms: Terms, signals: Sequence[int]) -> None:
        """Evaluate until the run is over, or its time is up. However this ends, no process of the program's is left.

        One of `signals` ends the programs, and then goes to its usual handler. `Failed` means that the
        program gave no value for some x, and `Changed` that it no longer gives the old ones.
        """
        if workdir := self._program.workdir:
            workdir.pass_over(measurement.folder for measurement in self._run.measurements if measurement.folder)
        with Watchdog() as self._watchdog:
            run_until_signalled(partial(self._search, terms), signals)
        self._look_for_clashes(self._run.result.x)

    def unsaved(self) -> list[Observation]:
        """The values that the program gave and the journal could not take."""
        saved: list[Observation] = []
        with suppress(OSError, JournalError):  # if it cannot be read, no value is safe
            since = self._run.measurements[self._earlier :]
            saved = list(map(as_given, since))
        return unseen((attempt.observation for attempt in self._attempts if not attempt.fault), saved, repeats=True)

    async def _search(self, terms: Terms, endings: list[Exception | int]) -> None:
        self._endings, deadline = endings, time.monotonic() + terms.time_limit
        with self._run.keeper.driving():
            await self._vouch_for_old_values(terms)
        jac, goes_on = self._finder.slope != "unused", not self._run.done
        self._rounding.begin()
        while goes_on:
            await minimize_async(
                self._evaluate, self._run, jac=jac, retries=terms.retries, on_error=terms.on_error, progress=True,
                time_limit=max(deadline - time.monotonic(), 0),
            )  # fmt: skip
            goes_on = self._rounding.refine()

    async def _vouch_for_old_values(self, terms: Terms) -> None:
        provenance = Provenance(self._run, terms.recipe)
        if not terms.keep_values and (old := provenance.in_doubt()):
            x, check = as_given(old).x, provenance.known_check()
            if self._repeats:
                self._remark(f"Warning: {provenance.changes} changed, and the earlier readings still stand.")
            elif check and check.observation.x == x:
                provenance.judge(old, check.observation)
            else:
                self._remark(f"Since {provenance.changes} changed, x = {format_number(x)} is evaluated once more.")
                attempt = await self._attempt(self._rounding.nearest(x), self._run.measurements[: old.number - 1])
                provenance.keep_check(attempt.observation, attempt.seconds, attempt.folder)
                provenance.judge(old, attempt.observation)
        provenance.accept()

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
        for known in [*self.unsaved(), *self._run.result.history]:  # in this order, for one may be on its way
            if known.x == x:
                lacks_slope = known.g is None and self._finder.slope == "needed"  # as an imported point may
                return Receipt(_reply(known.f, math.nan if lacks_slope else known.g, known.sigma), x)
        return None

    async def _call(self, x: float) -> Receipt:
        attempt = await self._attempt(x, self._run.measurements)
        self._attempts.append(attempt)
        self._look_for_clashes(None)
        return Receipt(_reply(attempt.f, attempt.g, attempt.sigma), x, attempt.seconds, attempt.folder)

    async def _attempt(self, x: float, neighbours: Sequence[Measurement]) -> Attempt:
        """One that has given a value."""
        try:
            attempt = await self._program.attempt(x, self._finder, self._watchdog, _nearest_folder(x, neighbours))
        except (OSError, ValueError) as error:
            raise CannotEvaluate(_in_words(error)) from None
        await self._await_own_sigterm(attempt)
        self._show(attempt)
        if attempt.fault:
            reason = "\n".join([attempt.fault, *(line for _, line in attempt.last_words)])
            raise (ValueNotFound if attempt.status == 0 else Failed)(reason, x, attempt.seconds, attempt.folder)
        if attempt.source and self._unsaid_source:
            self._unsaid_source = False
            self._remark(f"That value is from the line {attempt.source}.")
        if attempt.g is not None and self._unsaid_slope:
            self._unsaid_slope = False
            self._remark(
                phrase("The second number is taken as the slope g. If it is not, use a `pattern` with one group.")
            )
        return attempt

    async def _await_own_sigterm(self, attempt: Attempt) -> None:
        """When a batch job ends, all its processes get SIGTERM, and the program may get it before we do.

        What it then leaves says nothing about x, even with exit status 0. So its end is believed only a moment later.
        """
        was_terminated = attempt.status in (-signal.SIGTERM, 128 + signal.SIGTERM)
        try:
            await trio.sleep(GRACE_SECONDS if was_terminated else min(attempt.seconds, _MOMENT))
        except trio.Cancelled:
            if attempt.fault or signal.SIGTERM in self._endings:
                raise

    def _look_for_clashes(self, best: float | None) -> None:
        if self._may_clash and (clash := clash_among(self._attempts, best)):
            self._may_clash = False
            points = ", ".join(format_number(attempt.x) for attempt in clash)
            advice = phrase(_LEFT_ITS_FOLDER if self._program.workdir else _SHARED_FOLDER)
            self._remark(f"Warning: x = {points} ran side by side, and gave the very same value. {advice}")


def _reply(f: float, g: float | None, sigma: float | None) -> object:
    value = f if sigma is None else Reading(f, sigma)
    return value if g is None else (value, g)


def _nearest_folder(x: float, measurements: Sequence[Measurement]) -> str | None:
    """Of the evaluations that gave a value, and whose folder is still there."""
    finished = [m for m in measurements if not m.dropped and math.isfinite(m.observation.f)]
    by_distance = sorted(finished, key=lambda m: abs(m.observation.x - x))
    return next((m.folder for m in by_distance if m.folder and os.path.isdir(m.folder)), None)


def _in_words(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename2 or error.filename}: {error.strerror}"
    return str(error)
