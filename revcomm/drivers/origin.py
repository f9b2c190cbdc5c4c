"""A Python function as the origin of a run's values: its fingerprint, put to the rule in provenance.py."""

from ..errors import JournalError
from ..result import Observation
from ..run import Run
from .fingerprint import fingerprint
from .provenance import Provenance, unknown

_NAME = "f, its args or something that it uses"  # one digest for them all, from which no argument can be guessed

# f may keep a count or a cache. So for each journal, or run without one, this process remembers the digest with which
# f was left, and the one under which its values were recorded.
_left: dict[object, tuple[str, str]] = {}


class Origin:
    def __init__(self, things: tuple[object, ...], keep_values: bool) -> None:
        self._things, self._keep_values = things, keep_values
        self._digest, self._may_scatter = fingerprint(*things)
        self._has_evaluated = False

    def meet(self, run: Run) -> Provenance:
        self._key = id(run) if run.journal is None else run.journal.path
        recorded = run.now.fingerprints.get(_NAME)
        digest = recorded if _left.get(self._key) == (self._digest, recorded) else self._digest
        self.provenance = Provenance(
            run, {_NAME: digest or unknown()}, keep_values=self._keep_values, may_scatter=self._may_scatter
        )
        return self.provenance

    def record(self, observation: Observation, run: Run, is_check: bool) -> None:
        """f is admitted only with its first value, so that a journal that is busy holds up no evaluation."""
        self._has_evaluated = True
        if is_check:
            return self.provenance.record(observation)
        if self.provenance.is_superseded(run):
            raise JournalError("another f has taken the run over")
        self.provenance.admit(run)
        run.answer(observation, observation.x)

    def leave(self) -> None:
        if self._has_evaluated and self._digest and (digest := fingerprint(*self._things).digest):
            _left[self._key] = digest, self.provenance.fingerprints[_NAME]
