"""A run's jobs, as the journal, the scheduler and their folders know them.

1. A job is in the journal before it is submitted, under a name by which the scheduler can be asked for it.
2. Its folder is read once the scheduler says that it has ended, or has forgotten it. One answer may omit a job, so it
   counts as forgotten only after two, and never while it holds the lock in its folder.
3. It is given up as never started only after its folder has been barred to it. So no attempt runs twice.
4. The line of the journal that records its value also closes it. So no value is taken twice.
"""

import math
import os
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from ...engine.events import Closed, Job, Queued
from ...run import Run
from ..attempts import Loss
from ..policy import timed_out
from .folder import JobFolder
from .scheduler import Fate, NoAnswer, Report, Scheduler
from .slurm import Slurm
from .standing import Standing

SCHEDULERS: dict[str, Callable[[str | None], Scheduler]] = {"slurm": Slurm}

_PATIENCE = 60.0  # seconds, for an answer
_GLANCE = 5.0  # the same, for someone who only looks
_SECOND_THOUGHT = 1.0  # between two questions about a job that is missing
_LAG = 90.0  # for a file to show on another host; NFS takes up to 60

_STUCK = (
    "It is waited for, but cannot start until it is released, or the job or the cluster is changed. To replace it, "
    "interrupt this command, mend the script, scancel the job, and run the command again."
)
_UNLISTED = "The scheduler does not list it, but it seems to run, so it is waited for. If it is dead, delete that file."


class Exit(NamedTuple):
    """The program ran. With a `fault`, it was ended for what it did at this x."""

    status: int | None
    fault: str = ""


class Queue:
    def __init__(self, run: Run) -> None:
        assert run.journal is not None
        self._run, self._home = run, Path(run.journal.path).parent
        self._reports: dict[str, Report] = {}
        self._missed_since: dict[str, float] = {}
        self._unanswered: dict[str, str] = {}  # what was said in place of an id

    @property
    def jobs(self) -> list[Job]:
        """Those that are not yet closed."""
        return list(self._run.now.jobs.values())

    def folder(self, job: Job) -> JobFolder:
        """It has moved with the journal, unless it was given by an absolute path and has stayed there."""
        moved = JobFolder(Path(os.path.normpath(self._home / job.path)), job.name)
        stayed = JobFolder(Path(job.folder), job.name)
        return stayed if stayed.path.is_absolute() and not moved.has_script() and stayed.path.is_dir() else moved

    def path_to(self, folder: Path) -> str:
        return os.path.relpath(os.path.realpath(folder), self._home)

    def submit(self, job: Job, options: tuple[str, ...]) -> str:
        """Return its id. After `NoAnswer` the job stays open, for it may have been queued all the same."""
        folder = self.folder(job)
        self._run.note(job)
        try:
            with folder.submitting() as lock:
                id = self._scheduler_of(job).submit(folder.script, folder.log, options, lock)
        except NoAnswer as silence:
            self._unanswered[job.name] = str(silence)
            raise
        except (ValueError, RuntimeError):
            if folder.bar():
                self.close(job, "was refused")
            raise
        self._run.note(Queued(job.name, id))
        self._reports[job.name] = Report(id, "PENDING", Fate.ACTIVE)
        return id

    def look(self) -> None:
        """Ask about all jobs, once any submission that a dead driver left under way has arrived."""
        deadline = time.monotonic() + _PATIENCE
        unsure = [self.folder(job) for job in self.jobs if not job.id]
        while any(folder.is_being_submitted() for folder in unsure) and time.monotonic() < deadline:
            time.sleep(0.1)
        self._reports = self._ask(self.jobs, _PATIENCE)
        if missing := [job for job in self.jobs if job.name not in self._reports]:
            time.sleep(_SECOND_THOUGHT)
            self._reports |= self._ask(missing, _PATIENCE)
        for job in self.jobs:
            if not job.id and (report := self._reports.get(job.name)):
                self._run.note(Queued(job.name, report.id))

    def glance(self) -> list[Standing]:
        """How each job stands now. This writes nothing, and soon gives up on the scheduler."""
        try:
            self._reports = self._ask(self.jobs, _GLANCE)
        except (RuntimeError, OSError):
            return [Standing(job, "ENDED" if self.folder(job).exit() else "UNKNOWN") for job in self.jobs]
        return list(map(self.standing, self.jobs))

    def standing(self, job: Job) -> Standing:
        """As of the last `look`."""
        if report := self._reports.get(job.name):
            return Standing(replace(job, id=report.id), report.state, report.reason, _STUCK if report.is_stuck else "")
        folder = self.folder(job)
        if folder.exit():
            return Standing(job, "ENDED")
        if folder.is_alive():
            return Standing(job, "UNLISTED", f"it holds the lock on {job.name}.alive", _UNLISTED)
        return Standing(job, "GONE", "" if folder.path.is_dir() else "its folder is missing")

    def outcome(self, job: Job, hasty: bool = False) -> Exit | Loss | None:
        """What came of a job by the last `look`, if it is over. If `hasty`, it is over once its program is."""
        folder, report = self.folder(job), self._reports.get(job.name)
        is_active = report.fate is Fate.ACTIVE if report else folder.is_alive()
        if is_active and not (hasty and folder.exit()):
            return None
        if not folder.path.is_dir():
            raise ValueError(
                f"{folder.path}, the folder of job {job.id or job.name}, is missing, and may hold a value. "
                "Put it back; or if it is lost, make an empty folder there, and its x is evaluated again"
            )
        if not folder.has_script():
            return Loss(f"has lost the files {job.name}.*, which must not be deleted")
        if folder.bar():
            return self._never_started(job, report)
        word, _, limit = folder.exit().partition(" ")
        status = int(word) if word.isdecimal() else None
        if not (report and report.fate in (Fate.FAILED, Fate.LOST)):
            report = self._scheduler_of(job).notice(folder.last_words(), status) or report
        if report and report.fate is Fate.FAILED:
            return Exit(None, f"job {job.id or folder.starter()} ended as {report.state}")
        if report and report.fate is Fate.LOST:
            return Loss(f"ended as {report.state}")
        if word == "late":
            return Exit(None, timed_out(float(limit)))
        if word:
            reason = "found no such program on its node" if word == "missing" else "was interrupted"
            return Loss(reason) if status is None else Exit(status)
        if folder.ran_out_of_room():
            return Loss("could not write its exit status, so the disk or your quota was full")
        if self._may_yet_show(job, report):
            return None
        return Loss("is gone, and left no exit status, as when its node fails or the disk is full")

    def cancel(self, jobs: Collection[Job]) -> None:
        """Cancel and close them, as of the last `look`."""
        for job in jobs:
            self.folder(job).bar()
        for scheduler, its_jobs in self._by_scheduler(jobs):
            reports = filter(None, (self._reports.get(job.name) for job in its_jobs))
            if ids := [report.id for report in reports if report.fate is Fate.ACTIVE]:
                scheduler.cancel(ids)
        for job in jobs:
            self.close(job, "was not needed")

    def close(self, job: Job, reason: str) -> None:
        if any(job.name == each.name for each in self.jobs):
            self._run.note(Closed(job.name, reason))

    def _ask(self, jobs: Collection[Job], patience: float) -> dict[str, Report]:
        reports: dict[str, Report] = {}
        for scheduler, its_jobs in self._by_scheduler(jobs):
            by_script = scheduler.reports({job.user for job in its_jobs}, patience)
            scripts = {job.name: self.folder(job).script.name for job in its_jobs}
            reports |= {name: by_script[script] for name, script in scripts.items() if script in by_script}
        return reports

    def _scheduler_of(self, job: Job) -> Scheduler:
        return scheduler_named(job.scheduler, self.folder(job).cluster())

    def _by_scheduler(self, jobs: Collection[Job]) -> list[tuple[Scheduler, list[Job]]]:
        """Each job is asked for on the cluster that was given it, whatever the environment chooses now."""
        groups: dict[tuple[str, str | None], list[Job]] = {}
        for job in jobs:
            groups.setdefault((job.scheduler, self.folder(job).cluster()), []).append(job)
        return [(scheduler_named(*place), its_jobs) for place, its_jobs in groups.items()]

    def _never_started(self, job: Job, report: Report | None) -> Loss:
        if report is None and job.name in self._unanswered:
            return Loss(f"was not taken: {self._unanswered[job.name]}")
        if report is None:
            return Loss("is gone", counts=bool(job.id))
        if complaint := self.folder(job).complaint():
            return Loss(f"ended as {report.state} before its program began: {complaint}")
        if report.fate is Fate.EXITED:
            return Loss(f"ended as {report.state} without a trace in its folder, which may be full or not shared")
        return Loss(f"ended as {report.state}")

    def _may_yet_show(self, job: Job, report: Report | None) -> bool:
        """Whether to wait for the exit status of a job that has started, and that was not seen to be running."""
        if not job.id and (id := self.folder(job).starter()):  # it may have arrived since the question
            self._run.note(Queued(job.name, id))
            return True
        since = self._missed_since.setdefault(job.name, time.monotonic()) if report else -math.inf
        return time.monotonic() < since + _LAG


def scheduler_named(name: str, cluster: str | None = None) -> Scheduler:
    if name not in SCHEDULERS:
        raise RuntimeError(f"the scheduler {name!r} is unknown to this version of revcomm")
    return SCHEDULERS[name](cluster)
