"""A run's jobs, as the journal, the scheduler and their folders know them.

1. A job is in the journal before it is submitted, under a name by which the scheduler can be asked for it.
2. Its folder is read once the scheduler says that it has ended, or has forgotten it.
3. It is given up as never started only after its folder has been barred to it. So no attempt runs twice.
4. The line of the journal that records its value also closes it. So no value is taken twice.
"""

import math
import os
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from ...journal.events import Closed, Job, Queued
from ...run import Run
from ..attempts import timed_out
from .folder import JobFolder
from .scheduler import Fate, NoAnswer, Report, Scheduler
from .slurm import Slurm

SCHEDULERS: dict[str, Callable[[], Scheduler]] = {"slurm": Slurm}

_PATIENCE = 60.0  # seconds, for an answer
_GLANCE = 5.0  # the same, for someone who only looks
_LAG = 90.0  # for a file to show on another host; NFS takes up to 60


class Exit(NamedTuple):
    """The program ran. With a `fault`, it was ended for what it did at this x."""

    status: int | None
    fault: str = ""


class Loss(NamedTuple):
    """The job says nothing about x."""

    reason: str
    was_queued: bool = True


class Queue:
    def __init__(self, run: Run) -> None:
        assert run.keeper.journal is not None
        self._keeper, self._home = run.keeper, Path(run.keeper.journal.path).parent
        self._reports: dict[str, Report] = {}
        self._missed_since: dict[str, float] = {}

    @property
    def jobs(self) -> list[Job]:
        """Those that are not yet closed."""
        return list(self._keeper.ledger().jobs.values())

    def folder(self, job: Job) -> JobFolder:
        return JobFolder(Path(os.path.normpath(self._home / job.path)), job.name)

    def path_to(self, folder: Path) -> str:
        return os.path.relpath(os.path.realpath(folder), self._home)

    def submit(self, job: Job, options: tuple[str, ...]) -> str:
        """Return its id. After `NoAnswer` the job stays open, for it may have been queued all the same."""
        folder = self.folder(job)
        self._keeper.note(job)
        try:
            with folder.submitting() as lock:
                id = scheduler_named(job.scheduler).submit(folder.script, folder.log, options, lock)
        except NoAnswer:
            raise
        except (ValueError, RuntimeError):
            if folder.bar():
                self.close(job, "was refused")
            raise
        self._keeper.note(Queued(job.name, id))
        self._reports[job.name] = Report(id, "PENDING", Fate.ACTIVE)
        return id

    def look(self) -> None:
        """Ask about all jobs, once any submission that a dead driver left under way has arrived."""
        deadline = time.monotonic() + _PATIENCE
        unsure = [self.folder(job) for job in self.jobs if not job.id]
        while any(folder.is_being_submitted() for folder in unsure) and time.monotonic() < deadline:
            time.sleep(0.1)
        self._ask(_PATIENCE)
        for job in self.jobs:
            if not job.id and (report := self._reports.get(job.name)):
                self._keeper.note(Queued(job.name, report.id))

    def states(self) -> list[tuple[Job, str]]:
        """Each job, with a word for its state. This writes nothing, and soon gives up on the scheduler."""
        absent = "GONE"
        try:
            self._ask(_GLANCE)
        except (RuntimeError, OSError):
            absent = "UNKNOWN"
        return [
            (job._replace(id=report.id), report.state)
            if (report := self._reports.get(job.name))
            else (job, "ENDED" if self.folder(job).exit() else absent)
            for job in self.jobs
        ]

    def outcome(self, job: Job, hasty: bool = False) -> Exit | Loss | None:
        """What came of a job by the last `look`, if it is over. If `hasty`, it is over once its program is."""
        folder, report = self.folder(job), self._reports.get(job.name)
        if report and report.fate is Fate.ACTIVE and not (hasty and folder.exit()):
            return None
        if folder.bar():
            if report and report.fate is Fate.EXITED:
                return Loss(f"ended as {report.state} without a trace in its folder, which the nodes may not share")
            return Loss(f"ended as {report.state}" if report else "is gone", bool(job.id))
        word, _, limit = folder.exit().partition(" ")
        status = int(word) if word.isdecimal() else None
        if not (report and report.fate in (Fate.FAILED, Fate.LOST)):
            report = scheduler_named(job.scheduler).notice(folder.last_words(), status) or report
        if report and report.fate is Fate.FAILED:
            return Exit(None, f"job {job.id or folder.starter()} ended as {report.state}")
        if report and report.fate is Fate.LOST:
            return Loss(f"ended as {report.state}")
        if word == "late":
            return Exit(None, timed_out(float(limit)))
        if word:
            reason = "found no such program on its node" if word == "missing" else "was interrupted"
            return Loss(reason) if status is None else Exit(status)
        return None if self._may_yet_show(job, report) else Loss("is gone, and left no exit status")

    def cancel(self, jobs: Collection[Job]) -> None:
        """Cancel and close them, as of the last `look`."""
        ids: dict[str, list[str]] = {}
        for job in jobs:
            self.folder(job).bar()
            if (report := self._reports.get(job.name)) and report.fate is Fate.ACTIVE:
                ids.setdefault(job.scheduler, []).append(report.id)
        for name, its_ids in ids.items():
            scheduler_named(name).cancel(its_ids)
        for job in jobs:
            self.close(job, "was not needed")

    def close(self, job: Job, reason: str) -> None:
        if job.name in self._keeper.ledger().jobs:
            self._keeper.note(Closed(job.name, reason))

    def _ask(self, patience: float) -> None:
        jobs, self._reports = self.jobs, {}
        for name in {job.scheduler for job in jobs}:
            by_script = scheduler_named(name).reports({job.user for job in jobs}, patience)
            scripts = {job.name: self.folder(job).script.name for job in jobs}
            self._reports |= {job: by_script[script] for job, script in scripts.items() if script in by_script}

    def _may_yet_show(self, job: Job, report: Report | None) -> bool:
        """Whether to wait for the exit status of a job that has started, and that was not seen to be running."""
        if not job.id and (id := self.folder(job).starter()):  # it may have arrived since the question
            self._keeper.note(Queued(job.name, id))
            return True
        since = self._missed_since.setdefault(job.name, time.monotonic()) if report else -math.inf
        return time.monotonic() < since + _LAG


def scheduler_named(name: str) -> Scheduler:
    if name not in SCHEDULERS:
        raise RuntimeError(f"the scheduler {name!r} is unknown to this version of revcomm")
    return SCHEDULERS[name]()
