"""Whether the program is still the one that gave a run's values: the rule of provenance, for files that may be edited.

Each new set of fingerprints gets a `Provenance` of its own. An attempt that began under older ones counts only if a
witness has shown that the two programs agree.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from ..drivers.provenance import Changed, Provenance
from ..engine.events import Recipe
from ..run import Run
from .attempts import Task, task_of, values_of
from .policy import Policy, Terms
from .program import Program
from .watch import Watch

_MOST_EDITS = 5  # with no value in between


class Identity:
    """
    Attributes:
        is_vouched_for: Whether the values so far are known to be those of the program as it is now.
        is_in_doubt: Whether that is not known because it has changed.
    """

    def __init__(self, program: Program, run: Run, terms: Terms, policy: Policy) -> None:
        self._program, self._run, self._terms, self._policy = program, run, terms, policy
        self.is_vouched_for = self.is_in_doubt = False
        self._trusts = terms.keep_values  # which holds for no later edit
        self._edited_after: list[int] = []  # so many measurements
        self._sound: list[Mapping[str, str]] = []  # the fingerprints of the programs that are known to agree
        self.watch = Watch(program, run)
        self.watch.look(list(map(task_of, run.now.jobs.values())))
        self.provenance = self._new_provenance()

    def look(self, in_flight: Sequence[Task]) -> None:
        """Look at the program's files, which these attempts may have written since the last look."""
        self.watch.look(in_flight)
        self.heed_the_watch()

    def heed_the_watch(self) -> None:
        if self.provenance.fingerprints != self.watch.fingerprints:
            self.provenance, self.is_vouched_for = self._new_provenance(), False

    def holds(self) -> bool:
        """Accept the program, unless an old value has yet to be checked. It raises `Changed` if one no longer holds."""
        if isinstance(self._policy.error, Changed):  # even if the change is undone now, it may have been at work
            return False
        provenance, run = self.provenance, self._run
        is_witnessed = bool(provenance.changes and provenance.has_values)
        was_vouched_for, self.is_vouched_for = self.is_vouched_for, False
        try:
            if provenance.due() is not None or (run.now.stopped and provenance.changes):
                return False
        except Changed as change:
            self._policy.error = change
            raise
        terms, outputs = self._terms, dict(self.watch.outputs)
        recipe = Recipe(self._program.words, terms.options, terms.folder, provenance.fingerprints, outputs)
        if run.now.recipe != recipe or run.now.checks:
            run.note(recipe)
        if not was_vouched_for:
            self._accept(is_witnessed)
        self.is_vouched_for = True
        return True

    def covers(self, task: Task) -> bool:
        """Whether the attempt began with this program, or one as good. The driver of jobs sees to that for them."""
        return task.before is None or task.before.fingerprints in self._sound

    def is_checked_by(self, task: Task) -> bool:
        """Whether the check was of the program as it is now. It may itself have shown that a file is an output."""
        new_outputs = self.watch.outputs.keys() - self._run.now.fingerprints.keys()
        inputs = {name: digest for name, digest in (task.checks or {}).items() if name not in new_outputs}
        return inputs == self.provenance.fingerprints

    def _new_provenance(self) -> Provenance:
        run, watch = self._run, self.watch
        nearest = partial(self._program.nearest, method=run.method)
        new = Provenance(run, watch.fingerprints, keep_values=self._trusts, nearest=nearest, overlooks=watch.overlooked)
        if new.changes:
            self.is_in_doubt = True
            self._edited_after.append(count := len(run.measurements))
            if self._edited_after.count(count) == _MOST_EDITS:
                self._policy.stop(ValueError(f"{new.changes} changed again and again, so no value can be trusted"))
        return new

    def _accept(self, is_witnessed: bool) -> None:
        run, precision = self._run, self._program.precision
        if self.is_in_doubt and not is_witnessed:
            self._sound.clear()
        self._sound.append(self.provenance.fingerprints)
        if is_witnessed and run.method.sought.is_pass_fail and not self._trusts:
            # A trial that crashed is no witness. If it marks the limit, the search must ask the new program for it.
            ends = run.result.bracket
            run.drop(*(m for m in values_of(run) if math.isnan(m.observation.f) and m.observation.x in ends))
        # The jobs of an earlier call were asked for at the old precision.
        if precision.formats and not run.done and all(job.checks for job in run.now.jobs.values()):
            run.declare(precision.dial)
        self.watch.accept()
        self._trusts = self.is_in_doubt = False
