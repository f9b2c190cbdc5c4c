"""Driving a run with a program, until the run is over or a signal arrives."""

import signal
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import trio

from ..core.checks import unseen
from ..drivers.asynchronous import minimize_async
from ..drivers.evaluation import CannotEvaluate, Receipt
from ..drivers.session import OnError
from ..errors import JournalError
from ..journal.events import Recipe
from ..journal.mending import Measurement
from ..result import Observation, Reading
from ..run import Run
from .attempts import Attempt
from .folders import nearest_folder
from .intake import Intake
from .program import Program
from .provenance import Provenance, as_given
from .signals import run_until_signalled
from .watchdog import GRACE_SECONDS, Watchdog

_MOMENT = 0.5  # seconds


class Terms(NamedTuple):
    """How one call of `revcomm run` is to go."""

    recipe: Recipe
    retries: int
    on_error: OnError
    time_limit: float
    keep_values: bool


class Driver:
    def __init__(self, program: Program, run: Run, intake: Intake) -> None:
        self._program, self._run, self._intake = program, run, intake
        self._method = run.method
        self._endings: list[Exception | int] = []
        self._earlier = len(run.measurements)
        self._turns: defaultdict[float, trio.Lock] = defaultdict(trio.Lock)

    def drive(self, terms: Terms, signals: Sequence[int]) -> None:
        """Evaluate until the run is over, or its time is up. However this ends, no process of the program's is left.

        One of `signals` ends the programs, and then goes to its usual handler. `Failed` means that the
        program gave no value for some x, and `Changed` that it no longer gives the old ones.
        """
        if workdir := self._program.workdir:
            workdir.pass_over(measurement.folder for measurement in self._run.measurements if measurement.folder)
        with Watchdog() as self._watchdog:
            run_until_signalled(partial(self._search, terms), signals)
        self._intake.look_for_clashes(self._run.result.x)

    def unsaved(self) -> list[Observation]:
        """The values that the program gave and the journal could not take."""
        saved: list[Observation] = []
        with suppress(OSError, JournalError):  # if it cannot be read, no value is safe
            since = self._run.measurements[self._earlier :]
            saved = list(map(as_given, since))
        return unseen((attempt.observation for attempt in self._intake.kept), saved, repeats=True)

    async def _search(self, terms: Terms, endings: list[Exception | int]) -> None:
        self._endings, deadline = endings, time.monotonic() + terms.time_limit
        with self._run.keeper.driving():
            await self._vouch_for_old_values(terms)
        self._program.declare_precision(self._run)
        if not self._run.done:
            await minimize_async(
                self._evaluate, self._run, jac=self._intake.finder.slope != "unused", retries=terms.retries,
                on_error=terms.on_error, progress=True, time_limit=max(deadline - time.monotonic(), 0),
            )  # fmt: skip

    async def _vouch_for_old_values(self, terms: Terms) -> None:
        provenance = Provenance(self._run, terms.recipe)
        if not terms.keep_values and (old := provenance.to_check(self._intake.remark)):
            self._intake.remark(provenance.announcement(old))
            x = self._program.nearest(as_given(old).x, self._method)
            attempt = await self._attempt(x, self._run.measurements[: old.number - 1])
            provenance.keep_check(attempt.observation, attempt.seconds, attempt.folder)
            provenance.judge(old, attempt.observation)
        provenance.accept()

    async def _evaluate(self, request: float) -> Receipt:
        x = self._program.nearest(request, self._method)
        if self._method.repeats:
            return await self._call(x)
        async with self._turns[x]:  # several requests may be rounded to one x, which is paid for once
            if not (known := self._intake.recall(x, self.unsaved())):  # first, for one may be on its way
                return await self._call(x)
        return Receipt(_reply(known.f, known.g, known.sigma), x)

    async def _call(self, x: float) -> Receipt:
        attempt = await self._attempt(x, self._run.measurements)
        self._intake.keep(attempt)
        return Receipt(_reply(attempt.f, attempt.g, attempt.sigma), x, attempt.seconds, attempt.folder)

    async def _attempt(self, x: float, neighbours: Sequence[Measurement]) -> Attempt:
        """One that has given a value."""
        try:
            attempt = await self._program.attempt(x, self._intake.finder, self._watchdog, nearest_folder(x, neighbours))
        except (OSError, ValueError) as error:
            raise CannotEvaluate(_in_words(error)) from None
        await self._await_own_sigterm(attempt)
        self._intake.show(attempt)
        if attempt.fault:
            raise attempt.failure()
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


def _reply(f: float, g: float | None, sigma: float | None) -> object:
    value = f if sigma is None else Reading(f, sigma)
    return value if g is None else (value, g)


def _in_words(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename2 or error.filename}: {error.strerror}"
    return str(error)
