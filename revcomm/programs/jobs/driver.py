"""Driving a run with batch jobs: look, take what has ended, submit what is due, and rest.

All that lasts from one look to the next is in the journal and the folders, so the driver may be ended at any moment.
"""

import math
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...core.checks import observe
from ...drivers.countdown import countdown
from ...drivers.evaluation import CannotEvaluate
from ...journal.events import Job, Pending
from ...journal.telling import tell
from ...run import Run
from ...tables.numerals import format_number
from ..attempts import Attempt
from ..driver import Terms
from ..folders import nearest_folder
from ..intake import Intake
from ..program import Program
from ..provenance import Provenance, as_given
from .collector import Collector, Setback
from .folder import JobFolder
from .queue import scheduler_named
from .scheduler import NoAnswer

_MOST_LOSSES = 5  # of jobs for one request
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0  # seconds
_GLANCES = 8  # at the folders, in each pause


class Batch(NamedTuple):
    scheduler: str
    options: tuple[str, ...]
    waits: bool


class JobDriver:
    def __init__(self, program: Program, run: Run, intake: Intake, terms: Terms, batch: Batch) -> None:
        self._program, self._run, self._intake, self._terms, self._batch = program, run, intake, terms, batch
        assert program.workdir is not None
        self._workdir, self._collector = program.workdir, Collector(run, intake, program.output)
        self._queue = self._collector.queue
        self._time_left, self._pause = countdown(terms.time_limit), _FIRST_PAUSE
        self._successors: list[Job] = []  # of jobs that are to be tried again, with their counts
        self._error: Exception | None = None  # put by until the other jobs are in
        self._is_vouched_for = self._is_silent = False
        # As under sbatch, a job runs its script as that was, however long it waits and whatever is edited meanwhile.
        header = scheduler_named(batch.scheduler).header
        paths = (path for path in program.fixed_words if os.path.isabs(path) and header([path], Path()))
        self._job_scripts = {path: Path(path).read_bytes() for path in paths}

    def drive(self) -> bool:
        """Go on until no job is left or due, or for one look if it is not to wait. Return whether all is settled.

        It raises `Failed` and `Changed` as the local driver does.
        """
        with self._run.keeper.driving(takes_jobs=True):
            folders = [each.folder for each in self._run.measurements] + [job.folder for job in self._queue.jobs]
            self._workdir.pass_over(filter(None, folders))
            if any(not job.checks for job in self._queue.jobs) and (
                changes := Provenance(self._run, self._terms.recipe).changes
            ):
                self._intake.remark(f"There are jobs from before {changes} changed. They run as they were submitted.")
            news = self._news()
            while self._take_a_turn() and self._batch.waits:
                news = self._rest(news)
        is_over = self._run.done and (self._is_vouched_for or self._run.keeper.ledger().stopped)
        if self._error and not is_over:
            raise self._error
        self._intake.look_for_clashes(self._run.result.x if is_over else None)
        return is_over and not self._queue.jobs

    def _take_a_turn(self) -> bool:
        """Return whether there is anything to wait for."""
        try:
            self._queue.look()
            if self._run.keeper.ledger().stopped:
                self._collector.wind_up()
                return False
            self._is_vouched_for = self._is_vouched_for or self._vouch_for_old_values()
            if self._is_vouched_for:
                self._collect()
                self._go_on()
        except NoAnswer as silence:
            if not self._is_silent:
                self._intake.remark(f"The scheduler does not answer, and will be asked again later: {silence}")
            self._is_silent = True
            return self._time_left() > 0
        self._is_silent = False
        return bool(self._queue.jobs) if self._is_vouched_for else not self._error and self._time_left() > 0

    def _vouch_for_old_values(self) -> bool:
        """Return whether the program is accepted. Until then, the values of its predecessor's jobs are left lying."""
        fingerprints = self._terms.recipe.fingerprints
        for setback in self._collector.collect(job for job in self._queue.jobs if job.checks == fingerprints):
            self._deal_with(setback)
        if not self._terms.keep_values and self._awaits_a_value_to_check():
            return False
        provenance = Provenance(self._run, self._terms.recipe)
        old = None if self._terms.keep_values else provenance.to_check(self._intake.remark)
        checks = [job for job in self._queue.jobs if job.checks]
        self._collector.cancel([job for job in checks if not (old and job.checks == fingerprints)])
        if old is None:
            provenance.accept()
            if not self._queue.jobs:  # or they were asked for at the old precision
                self._program.declare_precision(self._run)
        elif not (self._error or any(job.checks == fingerprints for job in checks)) and self._time_left() > 0:
            self._intake.remark(provenance.announcement(old))
            self._submit(as_given(old).x, fingerprints, old.number - 1)
        return old is None

    def _awaits_a_value_to_check(self) -> bool:
        """If the program has changed and no value of the old one stands, its jobs may yet give one."""
        provenance = Provenance(self._run, self._terms.recipe)
        if not provenance.changes or provenance.in_doubt() or self._run.method.takes_replicates:
            return False
        earlier = [job for job in self._queue.jobs if not job.checks]
        if provenance.known_check():  # it differed, and the old values have been dropped
            self._collector.cancel(earlier)
        else:
            for job, _ in self._collector.collect(earlier):
                self._queue.close(job, "gave no value before the program changed")
        is_awaited = any(not job.checks for job in self._queue.jobs)
        return is_awaited and not Provenance(self._run, self._terms.recipe).in_doubt()

    def _collect(self) -> None:
        """A rolling search plans at each value, so after several it plans again, knowing them all."""
        keeper, earlier = self._run.keeper, len(self._intake.kept)
        for setback in self._collector.collect(self._queue.jobs):
            self._deal_with(setback)
        if len(self._intake.kept) > earlier + 1 and not self._error:
            with keeper.writing():
                if keeper.search().rolling and not self._run.done:
                    keeper.record(Pending(tuple(job.request for job in self._queue.jobs + self._successors)))

    def _deal_with(self, setback: Setback) -> None:
        job, outcome = setback
        if not isinstance(outcome, Attempt):
            news = f"job {job.id} for x = {format_number(job.x)} {outcome.reason}"
            if job.losses + outcome.was_queued >= _MOST_LOSSES:
                self._error = CannotEvaluate(f"{_MOST_LOSSES} jobs in a row were lost: {news} (in {job.folder})")
            else:
                self._successors.append(job._replace(losses=job.losses + outcome.was_queued))
                if outcome.was_queued:
                    self._intake.remark(f"The {news}. That says nothing about x.")
        elif job.failures < self._terms.retries:
            self._successors.append(job._replace(failures=job.failures + 1, losses=0))
        elif self._terms.on_error == "skip" and job.checks is None and not outcome.never_started:
            self._collector.record(job, observe(job.x, math.nan, reason=outcome.reason), outcome.seconds)
        else:
            self._error = outcome.failure()
        self._queue.close(job, outcome.fault if isinstance(outcome, Attempt) else outcome.reason)

    def _go_on(self) -> None:
        method = self._run.method
        self._collector.cancel([job for job in self._queue.jobs if not method.lower <= job.x <= method.upper])
        while True:
            while (request := self._next_request()) is not None:
                x = self._program.nearest(request, self._run.method)
                if not method.repeats and (known := self._intake.recall(x)):
                    tell(self._run.keeper, known, request)
                else:
                    self._submit(request)
            if not self._run.done:
                return
            self._collector.wind_up()
            if self._run.done:
                return

    def _next_request(self) -> float | None:
        """One that no job has, if a worker is free. After an error, only those that are being tried again."""
        jobs, waiting = self._queue.jobs, list(self._run.pending)
        if len(jobs) >= self._run.workers or self._time_left() <= 0:
            return None
        for job in jobs:
            if job.request in waiting:
                waiting.remove(job.request)
        if self._error:
            waiting = [job.request for job in self._successors if job.request in waiting]
        taken = set() if self._run.method.repeats else {job.x for job in jobs}  # requests may be rounded to one x
        return next(
            (request for request in waiting if self._program.nearest(request, self._run.method) not in taken), None
        )

    def _submit(self, request: float, checks: Mapping[str, str] | None = None, neighbours: int | None = None) -> None:
        program, (name, options, _) = self._program, self._batch
        x, scheduler = self._program.nearest(request, self._run.method), scheduler_named(name)
        path = self._workdir.new_folder()
        self._workdir.copy_templates(path, x)
        job = Job(f"revcomm-{os.urandom(6).hex()}", name, os.getuid(), x, request, str(path), self._queue.path_to(path))
        if before := next((each for each in self._successors if each.request == request), None):
            self._successors.remove(before)
            job = job._replace(failures=before.failures, losses=before.losses)
        folder, scripts = JobFolder(path, job.name), self._job_scripts
        command = [folder.keep_copy(word, scripts[word]) if word in scripts else word for word in program.command(x)]
        nearest = nearest_folder(x, self._run.measurements[:neighbours])
        folder.write(scheduler.header(command, path), scheduler.id_variable, command, nearest, program.timeout)
        if source := program.output_file(path, x):
            folder.keep_trace(source.trace)
        id = self._queue.submit(job._replace(checks=checks), options)
        self._intake.remark(f"Submitted job {id} for x = {format_number(x)} (in {path}).")
        self._pause = _FIRST_PAUSE

    def _rest(self, old_news: object) -> object:
        """The pause between questions doubles. News in a folder or the journal, which costs no question, ends it."""
        wake, tick = time.monotonic() + self._pause, self._pause / _GLANCES
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        time.sleep(_FIRST_PAUSE)
        while (news := self._news()) == old_news and time.monotonic() < wake:
            time.sleep(tick)
        if news != old_news:
            self._pause = _FIRST_PAUSE
        return news

    def _news(self) -> object:
        return self._run.pending, [job.name for job in self._queue.jobs if self._queue.folder(job).exit()]
