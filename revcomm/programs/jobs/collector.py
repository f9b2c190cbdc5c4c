"""Taking the values of jobs that have ended, and cancelling those that are of no more use."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from ...journal.events import Check, Job
from ...journal.telling import tell
from ...result import Observation
from ...run import Run
from ...views import words
from ..attempts import Attempt, with_reading
from ..intake import Intake
from ..leftovers import STREAMS
from ..output import ErrorOutput, Output
from ..placeholders import fill
from .queue import Exit, Loss, Queue

Setback = tuple[Job, Attempt | Loss]


class Collector:
    """It needs no program: only the name of the `output` file, if there is one, and how to find a value."""

    def __init__(self, run: Run, intake: Intake, output: str | None) -> None:
        self.queue = Queue(run)
        self._run, self._intake, self._output = run, intake, output

    def collect(self, jobs: Iterable[Job], hasty: bool = False) -> list[Setback]:
        """Record the values that these jobs have given. Return those that ended without one, which are still open."""
        setbacks: list[Setback] = []
        for job in jobs:
            outcome = self.queue.outcome(job, hasty)
            if isinstance(outcome, Exit):
                self._intake.show(attempt := self._read(job, outcome))
                if attempt.fault:
                    setbacks.append((job, attempt))
                else:
                    self.record(job, attempt.observation, attempt.seconds)
                    self._intake.keep(attempt)
            elif outcome:
                setbacks.append((job, outcome))
        return setbacks

    def record(self, job: Job, observation: Observation, seconds: float) -> None:
        keeper, method = self._run.keeper, self._run.method
        if job.checks is not None:
            keeper.note(Check(job.checks, observation, seconds, job.folder))
        elif method.lower <= job.x <= method.upper:
            tell(keeper, observation, job.request, seconds, job.folder)
        self.queue.close(job, "was not needed")  # if the run had no place for its value

    def wind_up(self) -> None:
        """Leave no job of a run that is over, unless a value that has come in sets it going again."""
        for job in self.queue.jobs:
            try:
                self.collect([job], hasty=True)
            except ValueError as error:  # a value that the run cannot take must not keep the other jobs alive
                self._intake.remark(f"Warning: the value in {job.folder} is left there: {error}")
        if self._run.done:
            self.cancel(self.queue.jobs)

    def cancel(self, jobs: Collection[Job]) -> None:
        if jobs:
            self.queue.cancel(jobs)
            ids = ", ".join(job.id for job in jobs if job.id)
            self._intake.remark(f"Cancelled {words.counted(len(jobs), 'job')}{': ' * bool(ids)}{ids}.")

    def _read(self, job: Job, ending: Exit) -> Attempt:
        folder, finder = self.queue.folder(job), self._intake.finder
        source = folder.output_file(fill(self._output, job.x)) if self._output else None
        stdout, stderr = Output(None if source else finder.pattern), ErrorOutput()
        for output, name in zip((stdout, stderr), STREAMS, strict=True):
            with suppress(FileNotFoundError), (folder.path / name).open("rb") as file:
                output.read(file)
        attempt = Attempt(job.x, *folder.times(), job.folder, ending.status, fault=ending.fault)
        return with_reading(attempt, finder, stdout, stderr, source)
