"""What a run wants of its program next. Both drivers take their tasks from here, and hand back each outcome.

The old values are vouched for first, if the program has changed. Only then does the search go on.
"""

from collections.abc import Sequence
from functools import partial

from ..drivers.countdown import countdown
from ..run import Run
from .attempts import Loss, Outcome, Task
from .folders import nearest_folder
from .intake import Intake
from .policy import Policy, Terms
from .program import Program
from .provenance import Provenance, as_given


class Agenda:
    def __init__(self, program: Program, run: Run, intake: Intake, terms: Terms) -> None:
        self._program, self._run, self._intake, self._terms = program, run, intake, terms
        self.policy = Policy(terms, countdown(terms.time_limit))
        self.is_vouched_for = False
        if program.workdir:
            folders = [each.folder for each in run.measurements] + [job.folder for job in self._run.now.jobs.values()]
            program.workdir.pass_over(filter(None, folders))

    def provenance(self) -> Provenance:
        return Provenance(self._run, self._terms.recipe, partial(self._program.nearest, method=self._run.method))

    def vouch(self) -> None:
        """Accept the program, unless an old value has yet to be checked. It raises `Changed` if one no longer holds."""
        provenance = self.provenance()
        if not self._terms.keep_values:
            if provenance.to_check():
                return
            if provenance.witnesses() and self._run.method.takes_replicates:
                self._intake.remark(f"Warning: {provenance.changes} changed, and the earlier readings still stand.")
        provenance.accept()
        self.is_vouched_for = True
        # The jobs of an earlier call were asked for at the old precision.
        if (
            self._program.precision.formats
            and not self._run.done
            and all(job.checks for job in self._run.now.jobs.values())
        ):
            self._run.declare(self._program.precision.dial)

    def next_task(self, in_flight: Sequence[Task]) -> Task | None:
        """One that is to be begun now, if any."""
        if not self.is_vouched_for:
            return self._next_check(in_flight)
        while len(in_flight) < self._run.workers and (task := self.policy.choose(self._wanted(in_flight))):
            if self._run.method.repeats or not (known := self._intake.recall(task.x)):
                return task
            self._run.answer(known, task.request)
        return None

    def settle(self, task: Task, outcome: Outcome | Loss) -> None:
        if self.policy.settle(task, outcome):
            assert isinstance(outcome, Outcome)
            self._intake.record(task, outcome)

    def warm_start(self, task: Task) -> str | None:
        """The folder of the nearest evaluation. A check gets the choice that the old program had."""
        old = self.provenance().to_check() if task.checks else None
        return nearest_folder(task.x, self._run.measurements[: old.number - 1 if old else None])

    def conclude(self) -> bool:
        """Return whether the run is over. If it is not, raise what has stopped it."""
        is_over = self._run.done and (self.is_vouched_for or self._run.now.stopped)
        if self.policy.error and not is_over:
            raise self.policy.error
        self._intake.look_for_clashes(self._run.result.x if is_over else None)
        return is_over

    def _next_check(self, in_flight: Sequence[Task]) -> Task | None:
        provenance, fingerprints = self.provenance(), self._terms.recipe.fingerprints
        if any(task.checks == fingerprints for task in in_flight) or not (old := provenance.to_check()):
            return None
        task = self.policy.choose([self._task_for(as_given(old).x)._replace(checks=fingerprints)])
        if task and not (task.failures or task.losses):
            self._intake.remark(provenance.announcement(old))
        return task

    def _wanted(self, in_flight: Sequence[Task]) -> list[Task]:
        """The requests that no attempt has. Several may be rounded to one x, which is paid for once."""
        waiting = self._run.now.pending
        for task in in_flight:
            if task.request in waiting:
                waiting.remove(task.request)
        taken = set() if self._run.method.repeats else {task.x for task in in_flight}
        return [task for task in map(self._task_for, waiting) if task.x not in taken]

    def _task_for(self, request: float) -> Task:
        return Task(self._program.nearest(request, self._run.method), request)
