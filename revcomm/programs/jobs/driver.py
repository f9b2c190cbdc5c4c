"""Driving a run with batch jobs: look, take what has ended, submit what is due, and rest.

All that lasts from one look to the next is in the journal and the folders, so the driver may be ended at any moment.
"""

import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...engine.events import Job
from ...run import Run
from ...tables.numerals import format_number
from ...views import words
from ..agenda import Agenda
from ..attempts import Loss, Task, task_of
from ..intake import Intake
from ..policy import Terms
from ..program import Program
from .collector import Collector
from .folder import JobFolder
from .queue import scheduler_named
from .scheduler import NoAnswer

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
        self._agenda = Agenda(program, run, intake, terms)
        self._identity = self._agenda.identity
        self._policy, self._scheduler = self._agenda.policy, scheduler_named(batch.scheduler)
        self._pause, self._is_silent = _FIRST_PAUSE, False
        self._said_reasons: set[str] = set()
        self._agenda.clashes.is_possible &= batch.waits  # to look into one takes several jobs in turn

    def drive(self) -> bool:
        """Go on until no job is left or due, or for one look if it is not to wait. Return whether all is settled.

        It raises `Failed` and `Changed` as the local driver does.
        """
        with self._run.driving(takes_jobs=True):
            if self._earlier_jobs() and (changes := self._identity.provenance.changes):
                self._intake.remark(
                    f"There are jobs from before {changes} changed. They keep their copies of the templates, and of a "
                    "script with directives for the scheduler."
                )
            for job in self._queue.jobs:
                self._identity.watch.recall(self._queue.folder(job).shared())
            self._cancel_after_an_undone_edit()
            news = self._news()
            while self._take_a_turn() and self._batch.waits:
                news = self._rest(news)
        return self._agenda.conclude() and not self._queue.jobs

    def _take_a_turn(self) -> bool:
        """Return whether there is anything to wait for."""
        try:
            self._queue.look()
            self._identity.look(self._in_flight())
            if self._run.now.stopped:
                self._collector.wind_up()
                return False
            if not self._identity.is_vouched_for:
                self._vouch_for_old_values()
            if self._identity.is_vouched_for:
                self._collect()
                self._go_on()
            if self._agenda.refusal:
                self._collector.cancel(self._queue.jobs)
                return False
        except NoAnswer as silence:
            if not self._is_silent:
                self._intake.remark(f"The scheduler does not answer, and will be asked again later: {silence}")
            self._is_silent = True
            return self._policy.time_left() > 0
        self._is_silent = False
        self._point_out_stuck_jobs()
        if self._identity.is_vouched_for:
            return bool(self._queue.jobs)
        return not self._policy.error and self._policy.time_left() > 0

    def _vouch_for_old_values(self) -> None:
        """Until the program is accepted, the values of its predecessor's jobs are left lying."""
        fingerprints = self._identity.provenance.fingerprints
        self._settle(job for job in self._queue.jobs if job.checks == fingerprints)
        if not self._terms.keep_values and self._awaits_a_value_to_check():
            return
        self._agenda.vouch()
        checks = [job for job in self._queue.jobs if job.checks]
        fingerprints = self._identity.provenance.fingerprints
        self._collector.cancel([job for job in checks if self._identity.is_vouched_for or job.checks != fingerprints])
        if not self._identity.is_vouched_for:
            self._submit_what_is_due()

    def _awaits_a_value_to_check(self) -> bool:
        """If the program has changed and no value of the old one stands, its jobs may yet give one."""
        provenance = self._identity.provenance
        if not provenance.changes or provenance.has_values:
            return False
        if any(check.fingerprints == provenance.fingerprints for check in self._run.now.checks):
            self._collector.cancel(self._earlier_jobs())  # it differed, and the old values have been dropped
        else:
            # One that has started since the edit may be the new program's, and would then vouch for nothing.
            jobs, edited_at = self._earlier_jobs(), self._identity.watch.edited_at
            early = [job for job in jobs if self._queue.folder(job).began() < edited_at]
            for job in self._collector.take_values(early or jobs):
                self._queue.close(job, "gave no value before the program changed")
        return bool(self._earlier_jobs()) and not provenance.has_values

    def _cancel_after_an_undone_edit(self) -> None:
        """Jobs have their own copies of the templates, but may have run while another file was changed."""
        now, check = self._identity.provenance, self._run.now.check
        if check and not now.changes:
            copied = {template.source for template in self._workdir.templates.values()}
            files = self._identity.watch.files
            edited = (
                path for name, path in files.items() if check.fingerprints.get(name) != now.fingerprints.get(name)
            )
            if any(path not in copied and not self._scheduler.is_job_script(path) for path in edited):
                self._queue.look()
                self._collector.cancel(self._earlier_jobs())

    def _in_flight(self) -> list[Task]:
        return list(map(task_of, self._queue.jobs))

    def _earlier_jobs(self) -> list[Job]:
        return [job for job in self._queue.jobs if not job.checks]

    def _collect(self) -> None:
        """A rolling search plans at each value, so after several it plans again, knowing them all."""
        earlier = len(self._intake.kept)
        self._settle(self._queue.jobs)
        if len(self._intake.kept) > earlier + 1 and not self._policy.error:
            tasks = [*self._in_flight(), *self._policy.again]
            self._run.plan_again(tuple(task.request for task in tasks))

    def _settle(self, jobs: Iterable[Job]) -> None:
        for job, outcome in self._collector.ended(jobs):
            if isinstance(outcome, Loss):
                name = f"job {job.id}" if job.id else "job"
                news = f"{name} for x = {format_number(job.x)} {outcome.reason}"
                if outcome.counts:
                    self._intake.remark(f"The {news}. That says nothing about x. Whatever it left is in {job.folder}.")
                self._agenda.settle(task_of(job), outcome._replace(reason=f"the {news} (in {job.folder})"))
                self._queue.close(job, outcome.reason)
            elif self._agenda.settle(task_of(job), outcome):
                self._queue.close(job, outcome.fault or "was not needed")  # unless its record has closed it
            else:
                return

    def _go_on(self) -> None:
        method = self._run.method
        self._collector.cancel([job for job in self._queue.jobs if not method.lower <= job.x <= method.upper])
        while True:
            self._submit_what_is_due()
            if self._agenda.refusal or not self._agenda.is_over:
                return
            self._collector.wind_up()
            if self._run.done:
                return

    def _submit_what_is_due(self) -> None:
        while task := self._agenda.next_task(self._in_flight()):
            self._submit(task)

    def _submit(self, task: Task) -> None:
        program, scheduler, (name, options, _) = self._program, self._scheduler, self._batch
        path = self._workdir.new_folder()
        source = program.prepare(path, task.x)
        job = Job(
            f"revcomm-{os.urandom(6).hex()}", name, os.getuid(), folder=str(path), path=self._queue.path_to(path),
            x=task.x, request=task.request, checks=dict(task.checks) if task.checks else None,
            failures=task.failures, losses=task.losses,
        )  # fmt: skip
        folder = JobFolder(path, job.name)
        # As under sbatch, a job runs its script as that was, however long it waits and whatever is edited meanwhile.
        scripts = {word for word in program.fixed_words if os.path.isabs(word) and scheduler.is_job_script(Path(word))}
        command = [folder.keep_copy(word) if word in scripts else word for word in program.command(task.x)]
        header = scheduler.header(command, path, options)
        folder.write(header, scheduler, command, self._agenda.warm_start(task), program.timeout)
        folder.keep_cluster(scheduler.cluster)
        folder.keep_shared(self._identity.watch.ends)
        if source:
            folder.keep_trace(source.trace)
        id = self._queue.submit(job, options)
        self._intake.remark(f"Submitted job {id} for x = {format_number(task.x)} (in {path}).")
        self._pause = _FIRST_PAUSE

    def _point_out_stuck_jobs(self) -> None:
        for standing in map(self._queue.standing, self._queue.jobs):
            if standing.advice and standing.reason not in self._said_reasons:
                self._said_reasons.add(standing.reason)
                self._intake.remark(f"Warning: {standing.line(words.labels_of(self._run))}. {standing.advice}")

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
