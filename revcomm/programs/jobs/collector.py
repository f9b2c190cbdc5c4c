"""Taking the values of jobs that have ended, and cancelling those that are of no more use."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

from ...engine.events import Job
from ...run import Run
from ...views import words
from ..attempts import Loss, Outcome, task_of
from ..intake import Intake
from ..leftovers import STREAMS
from ..output import ErrorOutput, Output
from ..placeholders import fill
from ..reading import with_reading
from .queue import Exit, Queue


class Collector:
    """It needs no program: only the name of the `output` file, if there is one, and how to find a value."""

    def __init__(self, run: Run, intake: Intake, output: str | None) -> None:
        self.queue = Queue(run)
        self._run, self._intake, self._output = run, intake, output

    def ended(self, jobs: Iterable[Job], hasty: bool = False) -> Iterator[tuple[Job, Outcome | Loss]]:
        """Those of these jobs that are over, with what came of them. They are still open."""
        for job in jobs:
            ending = self.queue.outcome(job, hasty)
            if isinstance(ending, Exit):
                self._intake.show(outcome := self._read(job, ending))
                yield job, outcome
            elif ending:
                yield job, ending

    def take_values(self, jobs: Iterable[Job], hasty: bool = False) -> list[Job]:
        """For jobs that will not be tried again. Return those that ended without a value, which are still open."""
        fruitless = []
        for job, outcome in self.ended(jobs, hasty):
            if isinstance(outcome, Loss) or outcome.fault or job.checks:
                fruitless.append(job)
            else:
                self._intake.record(task_of(job), outcome)
                self.queue.close(job, "was not needed")  # if the run had no place for its value
        return fruitless

    def wind_up(self) -> None:
        """Leave no job of a run that is over, unless a value that has come in sets it going again."""
        for job in self.queue.jobs:
            try:
                self.take_values([job], hasty=True)
            except ValueError as error:  # a value that the run cannot take must not keep the other jobs alive
                self._intake.remark(f"Nothing is taken from {job.folder}: {error}")
        if self._run.done:
            self.cancel(self.queue.jobs)

    def cancel(self, jobs: Collection[Job]) -> None:
        if jobs:
            self.queue.cancel(jobs)
            names = ", ".join(f"{job.id or 'one with no id'} (in {job.folder})" for job in jobs)
            self._intake.remark(f"Cancelled {words.counted(len(jobs), 'job')}: {names}.")

    def _read(self, job: Job, ending: Exit) -> Outcome:
        folder, finder = self.queue.folder(job), self._intake.finder
        source = folder.output_file(fill(self._output, job.x)) if self._output else None
        pattern = None if source else finder.pattern
        stdout, stderr = Output(pattern), ErrorOutput(pattern)
        for output, name in zip((stdout, stderr), STREAMS, strict=True):
            with suppress(FileNotFoundError), (folder.path / name).open("rb") as file:
                output.read(file)
        outcome = Outcome(job.x, *folder.times(), job.folder, ending.status, fault=ending.fault)
        return with_reading(outcome, finder, stdout, stderr, source)
