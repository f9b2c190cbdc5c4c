"""What a run wants of its program next. Both drivers take their tasks from here, and hand back each outcome.

A value is recorded only if its own attempt has made it, with the program that gave the others:

1. The program's files are looked at before and after each attempt. Once they have changed, nothing is begun but the
   check of an old value, and what comes in is held back until that has agreed.
2. A value that an attempt has only found lying there is a failure.
3. If workers overwrite each other's files, the run stops, and the values that may be another's are taken back.
"""

import math
from collections.abc import Sequence

from ..core.phrases import phrase
from ..drivers.countdown import countdown
from ..drivers.provenance import Changed
from ..run import Run
from ..tables.numerals import format_number
from ..views import words
from . import slopes
from .attempts import Loss, Outcome, Task, values_of
from .clashes import Clashes, take_back
from .folders import nearest_folder
from .identity import Identity
from .intake import Intake
from .policy import Policy, Terms
from .program import Program
from .stale import Staleness

_ALONE = {"the other workers": ""}  # what a task `checks`, if it looks into a clash


class Agenda:
    """
    Attributes:
        refusal: Why no further value can be trusted, if so.
    """

    def __init__(self, program: Program, run: Run, intake: Intake, terms: Terms) -> None:
        self._program, self._run, self._intake, self._terms = program, run, intake, terms
        self.policy = Policy(terms, countdown(terms.time_limit))
        self.identity = Identity(program, run, terms, self.policy)
        self.clashes = Clashes(run.workers > 1 and not run.method.sought.is_pass_fail)
        self.refusal: Exception | None = None
        self._watch = self.identity.watch
        self._staleness = Staleness(run, self._watch, program.workdir)
        self._held: list[tuple[Task, Outcome]] = []
        if program.workdir:
            folders = [each.folder for each in run.measurements] + [job.folder for job in run.now.jobs.values()]
            program.workdir.pass_over(filter(None, folders))

    @property
    def is_over(self) -> bool:
        """Whether nothing more is wanted of the program."""
        return bool(self.refusal) or (self._run.done and self.identity.is_vouched_for and not self.clashes.suspects)

    def vouch(self) -> None:
        """Record what is held back, if the program's identity holds. It raises `Changed` if that is disproved."""
        while self.identity.holds() and self._held:
            self._take(*self._held.pop(0))

    def next_task(self, in_flight: Sequence[Task]) -> Task | None:
        """One that is to be begun now, if any."""
        task = self._next_for_the_search(in_flight) if self.identity.is_vouched_for else self._next_check(in_flight)
        return task and task._replace(before=self._watch.latest)

    def settle(self, task: Task, outcome: Outcome | Loss) -> bool:
        """Take an outcome, after a look at the files. Return False if it has to wait in its job's folder."""
        if isinstance(outcome, Loss):
            self.policy.settle(task, outcome)
            return True
        if not outcome.fault:
            outcome = self._unless_stale(task, outcome)
        if task.checks == _ALONE:
            self._look_into_the_clash(outcome)
        elif task.checks is not None:
            if self.identity.is_checked_by(task) and self.policy.settle(task, outcome):
                self.identity.provenance.record(outcome.observation, outcome.seconds, outcome.folder)
        elif task.before or self.identity.holds():
            self._held.append((task, outcome))
            self.vouch()
        else:
            return False
        return True

    def warm_start(self, task: Task) -> str | None:
        """The folder of the nearest evaluation. A check gets the choice that the old program had."""
        old = self.identity.provenance.witness if task.checks and not self.identity.is_vouched_for else None
        return nearest_folder(task.x, self._run.measurements[: old.number - 1 if old else None])

    def let_go(self) -> None:
        """Show what is still held back, as the call ends."""
        for _, outcome in self._held:
            if self.identity.is_in_doubt:
                self._pass_over(outcome)
            elif not outcome.fault:
                self._intake.unsaved.append(outcome.observation)

    def conclude(self) -> bool:
        """Return whether the run is over. If it is not, raise what has stopped it."""
        if self.refusal:
            raise self.refusal
        is_over = self.is_over or self._run.now.stopped
        if self.policy.error and not is_over:
            raise self.policy.error
        return is_over

    # The tasks

    def _next_check(self, in_flight: Sequence[Task]) -> Task | None:
        fingerprints = self.identity.provenance.fingerprints
        if self.refusal or isinstance(self.policy.error, Changed) or any(t.checks == fingerprints for t in in_flight):
            return None
        if (x := self.identity.provenance.wanted()) is None:
            return None
        task = self.policy.choose([Task(x, x, fingerprints)])
        if task and not (task.failures or task.losses):
            self._intake.remark(self.identity.provenance.announcement())
        return task

    def _next_for_the_search(self, in_flight: Sequence[Task]) -> Task | None:
        run = self._run
        if self.refusal:
            return None
        if self.clashes.suspects:
            x = self.clashes.suspects[0].x
            if task := None if in_flight else self.policy.choose([Task(x, x, _ALONE)]):
                self._intake.remark(f"Workers gave the very same value, so x = {format_number(x)} is tried alone.")
            return task
        while len(in_flight) < run.workers and (task := self.policy.choose(self._wanted(in_flight))):
            if not self._is_only_rounded(task) or not (known := self._intake.recall(task.x)):
                return task
            run.answer(known, task.request)
        return None

    def _wanted(self, in_flight: Sequence[Task]) -> list[Task]:
        """The requests that no attempt has."""
        waiting = self._run.now.pending
        for task in in_flight:
            if task.request in waiting:
                waiting.remove(task.request)
        tasks = (Task(self._program.nearest(request, self._run.method), request) for request in waiting)
        taken = {task.x for task in in_flight}
        return [task for task in tasks if not (task.x in taken and self._is_only_rounded(task))]

    def _is_only_rounded(self, task: Task) -> bool:
        """Then its x need not be paid for twice. But if the search itself asks for an x again, it means to."""
        run = self._run
        if task.x == task.request or run.method.repeats or run.now.scatters:
            return False
        return all(known.x != task.request for known in run.now.observations())

    # The outcomes

    def _unless_stale(self, task: Task, outcome: Outcome) -> Outcome:
        if name := next(self._staleness.sources_of(task, outcome), None):
            fault = (
                f"exit status 0, but it did not write {name}, and gave the value that was there from before; if its "
                "solver has not crashed, let it touch that file"
            )
            self._intake.show(outcome := outcome._replace(f=math.nan, g=None, source="", fault=fault))
        elif not math.isnan(outcome.f):
            self._watch.learn_from(task, outcome)
            self.identity.heed_the_watch()
        return outcome

    def _take(self, task: Task, outcome: Outcome) -> None:
        run = self._run
        if not self.refusal and run.workers > 1 and (names := self._watch.overwritten(task)):
            self._refuse_sharing(f"{names[0]} was overwritten while several workers ran", was_watched=True)
        if self.refusal or not self.identity.covers(task):
            self._pass_over(outcome)
        elif self.policy.settle(task, outcome):
            self._intake.record(task, outcome)
            if stale := self._staleness.shown_by(outcome):
                run.drop(*stale)
                self._intake.remark(
                    f"Took back {words.counted(len(stale), 'value')} that only an old output had given."
                )
            is_over = run.done
            self.clashes.look_among(self._intake.kept, run.result.x if is_over else None)
            self._look_at_the_slopes(is_over)

    def _pass_over(self, outcome: Outcome) -> None:
        cause = "" if self.refusal else ", since the program may have changed while it ran"
        place = f" It is in {outcome.folder}." if outcome.folder else ""
        self._intake.remark(f"What x = {format_number(outcome.x)} gave is not recorded{cause}.{place}")

    def _look_at_the_slopes(self, is_over: bool) -> None:
        finder = self._intake.finder
        is_guessed = finder.slope == "welcome" and finder.has_given_slopes and not finder.pattern
        if is_guessed and slopes.are_belied((each.observation for each in values_of(self._run)), is_over):
            self._run.drop(*values_of(self._run)[-1:] if is_over else ())  # or the journal would show a success
            self.refusal = ValueError(phrase(slopes.BELIED))

    def _look_into_the_clash(self, outcome: Outcome) -> None:
        if self.clashes.suspects and self.clashes.is_proven_by(outcome.f):
            sign = f"x = {format_number(outcome.x)} gives another value alone than beside others"
            self._refuse_sharing(sign, was_watched=False)

    def _refuse_sharing(self, sign: str, was_watched: bool) -> None:
        self.refusal = take_back(self._run, sign, bool(self._program.workdir), was_watched)
