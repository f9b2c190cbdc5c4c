"""What a run wants of its program next. Both drivers take their tasks from here, and hand back each outcome.

A value is recorded only if its own attempt has made it, with the program that gave the others:

1. The program's files are looked at before and after each attempt. Once they have changed, nothing is begun but the
   check of an old value, and what comes in is held back until that has agreed.
2. A value that an attempt has only found lying there is a failure.
3. If workers overwrite each other's files, the run stops, and the values that may be another's are taken back.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

from ..core.phrases import phrase
from ..drivers.countdown import countdown
from ..drivers.provenance import Changed, Provenance
from ..engine.events import Recipe
from ..engine.mending import Measurement
from ..run import Run
from ..tables.numerals import format_number
from ..views import words
from . import slopes
from .attempts import Loss, Outcome, Task, task_of
from .clashes import Clashes
from .folders import nearest_folder
from .intake import Intake
from .policy import Policy, Terms
from .program import Program
from .stale import Staleness
from .watch import Watch

_ALONE = {"the other workers": ""}  # what a task `checks`, if it looks into a clash
_MOST_EDITS = 5  # with no value in between

_SHARED_FOLDER = "give each attempt a folder of its own with `workdir`"
_LEFT_ITS_FOLDER = "make it write only in the folder where it is started, or give it as a `template`"
_NO_SLOPE = (
    "the program's second number is not the slope of its first, so the first may not be f; "
    r"`pattern` '(\S+)$' takes the last number as f, '(\S+) +\S+$' the first, and '(\S+) +(\S+)$' f and its slope"
)


class Agenda:
    """
    Attributes:
        is_vouched_for: Whether the values so far are known to be those of the program as it is now.
        refusal: Why no further value can be trusted, if so.
    """

    def __init__(self, program: Program, run: Run, intake: Intake, terms: Terms) -> None:
        self._program, self._run, self._intake, self._terms = program, run, intake, terms
        self.policy = Policy(terms, countdown(terms.time_limit))
        self.watch = Watch(program, run)
        self._staleness = Staleness(run, self.watch, program.workdir)
        self.clashes = Clashes(run.workers > 1 and not run.method.sought.is_pass_fail)
        self.is_vouched_for = False
        self.refusal: Exception | None = None
        self._trusts, self._edits, self._is_in_doubt = terms.keep_values, 0, False
        self._sound: list[Mapping[str, str]] = []  # the fingerprints of the programs that are known to agree
        self._held: list[tuple[Task, Outcome]] = []
        if program.workdir:
            folders = [each.folder for each in run.measurements] + [job.folder for job in run.now.jobs.values()]
            program.workdir.pass_over(filter(None, folders))
        self.watch.look(list(map(task_of, run.now.jobs.values())))
        self._take_up_the_fingerprints()

    @property
    def is_over(self) -> bool:
        """Whether nothing more is wanted of the program."""
        return bool(self.refusal) or (self._run.done and self.is_vouched_for and not self.clashes.suspects)

    def look(self, in_flight: Sequence[Task]) -> None:
        """Look at the program's files, which these attempts may have written since the last look."""
        self.watch.look(in_flight)
        self._heed_the_watch()

    def vouch(self) -> None:
        """Accept the program, unless an old value has yet to be checked. It raises `Changed` if one no longer holds."""
        while self._is_borne_out() and self._held:
            self._take(*self._held.pop(0))

    def next_task(self, in_flight: Sequence[Task]) -> Task | None:
        """One that is to be begun now, if any."""
        task = self._next_for_the_search(in_flight) if self.is_vouched_for else self._next_check(in_flight)
        return task and task._replace(before=self.watch.latest)

    def settle(self, task: Task, outcome: Outcome | Loss) -> bool:
        """Take an outcome, after a `look`. Return False for a job's that has to wait in its folder for a check."""
        if isinstance(outcome, Loss):
            self.policy.settle(task, outcome)
            return True
        if not outcome.fault:
            outcome = self._unless_stale(task, outcome)
        if task.checks == _ALONE:
            self._look_into_the_clash(outcome)
        elif task.checks is not None:
            if task.checks == self.provenance.fingerprints and self.policy.settle(task, outcome):
                self.provenance.record(outcome.observation, outcome.seconds, outcome.folder)
        elif task.before or self._is_borne_out():
            self._held.append((task, outcome))
            self.vouch()
        else:
            return False
        return True

    def warm_start(self, task: Task) -> str | None:
        """The folder of the nearest evaluation. A check gets the choice that the old program had."""
        old = self.provenance.witness if task.checks and not self.is_vouched_for else None
        return nearest_folder(task.x, self._run.measurements[: old.number - 1 if old else None])

    def let_go(self) -> None:
        """Show what is still held back, as the call ends."""
        for _, outcome in self._held:
            if self._is_in_doubt:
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

    # The program

    def _heed_the_watch(self) -> None:
        if self.provenance.fingerprints != self.watch.fingerprints:
            self._take_up_the_fingerprints()

    def _take_up_the_fingerprints(self) -> None:
        fingerprints = self.watch.fingerprints
        nearest = partial(self._program.nearest, method=self._run.method)
        self.provenance: Provenance = Provenance(
            self._run, fingerprints, keep_values=self._trusts, nearest=nearest, overlooks=self.watch.overlooked
        )
        self.is_vouched_for = False
        if changes := self.provenance.changes:
            self._is_in_doubt, self._edits = True, self._edits + 1
            if self._edits == _MOST_EDITS:
                self.policy.stop(ValueError(f"{changes} changed again and again, so no value can be trusted"))

    def _is_borne_out(self) -> bool:
        if isinstance(self.policy.error, Changed):  # even if the change is undone now, it may have been at work
            return False
        provenance, run = self.provenance, self._run
        is_witnessed = bool(provenance.changes and provenance.has_values)
        was_vouched_for, self.is_vouched_for = self.is_vouched_for, False
        try:
            if provenance.due() is not None or (run.now.stopped and provenance.changes):
                return False
        except Changed as change:
            self.policy.error = change
            raise
        if self._is_in_doubt and not is_witnessed:
            self._sound.clear()
        if is_witnessed and run.method.sought.is_pass_fail and not self._trusts:
            # A trial that crashed is no witness. If it marks the limit, the search must ask the new program for it.
            ends = run.result.bracket
            run.drop(*(m for m in self._values() if math.isnan(m.observation.f) and m.observation.x in ends))
        self.is_vouched_for, self._trusts, self._is_in_doubt = True, False, False
        self.watch.accept()
        terms, outputs = self._terms, dict(self.watch.outputs)
        recipe = Recipe(self._program.words, terms.options, terms.folder, provenance.fingerprints, outputs)
        if run.now.recipe != recipe or run.now.checks:
            run.note(recipe)
        if not was_vouched_for:
            self._sound.append(provenance.fingerprints)
            # The jobs of an earlier call were asked for at the old precision.
            if self._program.precision.formats and not run.done and all(job.checks for job in run.now.jobs.values()):
                run.declare(self._program.precision.dial)
        return True

    # The tasks

    def _next_check(self, in_flight: Sequence[Task]) -> Task | None:
        fingerprints = self.provenance.fingerprints
        if self.refusal or isinstance(self.policy.error, Changed) or any(t.checks == fingerprints for t in in_flight):
            return None
        if (x := self.provenance.wanted()) is None:
            return None
        task = self.policy.choose([Task(x, x, fingerprints)])
        if task and not (task.failures or task.losses):
            self._intake.remark(self.provenance.announcement())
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
            self.watch.learn_from(task, outcome)
            self._heed_the_watch()
        return outcome

    def _take(self, task: Task, outcome: Outcome) -> None:
        run = self._run
        if not self.refusal and run.workers > 1 and (names := self.watch.overwritten(task)):
            self._refuse_sharing(f"{names[0]} was overwritten while several workers ran", self._first_round())
        if self.refusal or (task.before and task.before.fingerprints not in self._sound):
            self._pass_over(outcome)
        elif self.policy.settle(task, outcome):
            self._edits = 0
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
        if is_guessed and slopes.are_belied((each.observation for each in self._values()), is_over):
            self._run.drop(*self._values()[-1:] if is_over else ())  # or the journal would show a success
            self.refusal = ValueError(phrase(_NO_SLOPE))

    def _look_into_the_clash(self, outcome: Outcome) -> None:
        if self.clashes.suspects and self.clashes.is_proven_by(outcome.f):
            self._refuse_sharing(f"x = {format_number(outcome.x)} gives another value alone than beside others", [])

    def _refuse_sharing(self, sign: str, doubtful: list[Measurement]) -> None:
        values = [] if self._run.method.sought.is_pass_fail else self._values()
        counts = Counter(f for _, f, _ in {each.observation for each in values} if math.isfinite(f))
        doubtful += [each for each in values if counts[each.observation.f] > 1 and each not in doubtful]
        self._run.drop(*doubtful)
        remedy = phrase(_LEFT_ITS_FOLDER if self._program.workdir else _SHARED_FOLDER)
        dropped = f", and took back {words.counted(len(doubtful), 'value')} that may be another's" if doubtful else ""
        self.refusal = ValueError(
            f"{sign}, so revcomm stopped{dropped}. If the program writes files of fixed names, {remedy}; "
            + phrase("or use `carry_on` `workers` 1")
        )

    def _first_round(self) -> list[Measurement]:
        """A file that is new cannot be told from a log. So the values of the first workers may have slipped through."""
        values = [each for each in self._values() if each.number > self._run.now.heeded_from]
        return values if len(values) <= self._run.workers else []

    def _values(self) -> list[Measurement]:
        return [each for each in self._run.measurements if each.seconds is not None and not each.dropped]
