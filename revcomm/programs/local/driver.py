"""Driving a run with a program on this machine, until the run is over or a signal arrives.

Each attempt has a thread, which only waits for its program and reads what that leaves. The run is the main thread's.
"""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from pathlib import Path

from ...drivers.evaluation import wait_after
from ...result import Result
from ...run import Run
from ...tables.numerals import format_number
from ...views.progress import progress_display
from ..agenda import Agenda
from ..attempts import Outcome, Task
from ..intake import Intake
from ..policy import Terms
from ..program import GRACE_SECONDS, Program
from .processes import Launcher
from .signals import held_back

_GLANCE = 0.1  # seconds between looks for a signal
_FIRST_LOOK = 0.02  # seconds
_MOMENT = 0.5  # seconds
_TERMINATED = -signal.SIGTERM, 128 + signal.SIGTERM


class LocalDriver:
    def __init__(self, program: Program, run: Run, intake: Intake, terms: Terms) -> None:
        self._program, self._run, self._intake = program, run, intake
        self._agenda = Agenda(program, run, intake, terms)
        self._running: dict[Future[Outcome | None], Task] = {}
        self._ending = threading.Event()  # while it is set, programs are ended
        self._watchers: list[Callable[[Result], object]] = []

    def drive(self, signals: Sequence[int]) -> bool:
        """Return whether the run is over. However this ends, no process of the program's is left.

        One of `signals` ends the programs, and then goes to its usual handler. `Failed` means that the
        program gave no value for some x, and `Changed` that it no longer gives the old ones.
        """
        with ExitStack() as held:
            self._signals = held.enter_context(held_back(signals))
            held.enter_context(self._run.driving())
            self._launcher = held.enter_context(Launcher(self._program, self._intake.finder, self._run.workers))
            self._threads = held.enter_context(ThreadPoolExecutor(sys.maxsize))  # the agenda sets the limit
            if not self._run.done:
                self._watchers = held.enter_context(progress_display(self._run))
            held.callback(self._agenda.let_go)
            held.callback(self._end_programs)
            while self._take_a_turn():
                pass
        return self._agenda.conclude()

    def _take_a_turn(self) -> bool:
        """Return whether there may be more to do."""
        with self._putting_errors_by():
            if self._running and self._agenda.is_over and (self._run.rolling or self._agenda.refusal):
                self._end_programs()  # a value that comes in just now may set the search going again
            self._begin_what_is_due()
        began, next_look = time.monotonic(), _FIRST_LOOK
        while self._running and not self._signals:
            if wait(self._running, min(next_look, _GLANCE), FIRST_COMPLETED).done:
                self._collect()
                return True
            if len(self._running) > 1 and time.monotonic() - began >= next_look:  # a shared file may be gone by the end
                self._look(list(self._running.values()))
                next_look *= 2
        return False

    def _begin_what_is_due(self) -> None:
        if self._run.now.stopped:
            return
        self._agenda.vouch()
        while not self._signals and (task := self._agenda.next_task(list(self._running.values()))):
            folder = self._program.workdir.new_folder() if self._program.workdir else None
            attempt = partial(self._attempt, task, folder, self._agenda.warm_start(task))
            self._running[self._threads.submit(copy_context().run, attempt)] = task  # it holds the options' spelling

    def _attempt(self, task: Task, folder: Path | None, warm_start: str | None) -> Outcome | None:
        """None if it was cut short."""
        if self._ending.wait(wait_after(task.failures)):
            return None
        outcome = self._launcher.attempt(task.x, folder, warm_start, self._ending)
        return outcome if outcome and self._is_believed(outcome) else None

    def _is_believed(self, outcome: Outcome) -> bool:
        """When a batch job ends, all its processes get SIGTERM, and the program may get it before we do.

        What it then leaves says nothing about x, even with exit status 0. So its end is believed only a moment later.
        """
        was_terminated = outcome.status in _TERMINATED
        self._ending.wait(GRACE_SECONDS if was_terminated else min(outcome.seconds, _MOMENT))
        if signal.SIGTERM not in self._signals and not (self._signals and (outcome.fault or was_terminated)):
            return True
        place = f" It is in {outcome.folder}." if outcome.folder else ""
        gave = outcome.fault or f"f = {format_number(outcome.f)}"
        self._intake.remark(
            f"The program for x = {format_number(outcome.x)} ended just as the signal came, so what it gave ({gave}) "
            f"may be unfinished, and is not recorded.{place}"
        )
        return False

    def _collect(self) -> None:
        for future in [future for future in self._running if future.done()]:
            in_flight, task = list(self._running.values()), self._running.pop(future)
            self._look(in_flight)
            with self._putting_errors_by():
                if outcome := future.result():
                    self._settle(task, outcome)

    def _look(self, in_flight: list[Task]) -> None:
        try:
            self._agenda.identity.look(in_flight)
        except (OSError, ValueError) as error:  # as when an edit has spoilt a template
            self._agenda.refusal = error

    def _settle(self, task: Task, outcome: Outcome) -> None:
        self._intake.show(outcome)
        self._agenda.settle(task, outcome)
        for watch in self._watchers:
            watch(self._run.result)

    def _end_programs(self) -> None:
        """The values of those that have finished are kept."""
        self._ending.set()
        wait(self._running)
        self._ending.clear()
        self._collect()

    @contextmanager
    def _putting_errors_by(self) -> Iterator[None]:
        """A full disk, say, must not end the programs that are running: their values can still be shown."""
        try:
            yield
        except (OSError, ValueError) as error:
            self._agenda.policy.stop(error)
