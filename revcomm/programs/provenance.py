"""Which program gave a run's values, and whether they still stand once it has changed.

A change costs one evaluation: the best point is tried again. That value is kept in the journal too, so that it is never
paid for twice, and it becomes the first of the new values once the old ones are dropped.
"""

import hashlib
import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ..journal.events import Check, Recipe
from ..journal.mending import Measurement
from ..journal.telling import tell
from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number
from ..views.words import first_few
from .program import Program

_MOST_FILES = 200  # named one by one, for a line of the journal has its limit
_MOST_NAMED = 5


class Changed(ValueError):
    """The program has changed, and no longer gives the value that it gave."""

    def __init__(self, changes: str, old: Measurement, new: Observation, stale: list[int]) -> None:
        super().__init__(f"{changes} changed")
        self.changes, self.old, self.new, self.stale = changes, old, new, stale


def recipe_of(program: Program, command: Sequence[str], options: Sequence[str], journal: str) -> Recipe:
    """The folder is noted as seen from the journal, so that the two can be moved together."""
    fingerprints = {name: _digest(path) for name, path in program.files.items()}
    if len(fingerprints) > _MOST_FILES:
        fingerprints = {"the templates": _digest_of(sorted(fingerprints.items()))}
    fingerprints |= {
        name: _digest_of(value) for name, value in ({"the command": tuple(command)} | program.reading).items()
    }
    folder = os.path.relpath(os.getcwd(), os.path.dirname(os.path.realpath(journal)))
    return Recipe(tuple(command), tuple(options), folder, fingerprints)


class Provenance:
    """A run, and the recipe by which it is to go on."""

    def __init__(self, run: Run, recipe: Recipe) -> None:
        self._run, self._recipe = run, recipe
        before = run.keeper.ledger().recipe
        self.changes = _changes(before.fingerprints, recipe.fingerprints) if before else ""
        self._values = [m for m in run.measurements if m.seconds is not None and not m.dropped]

    def in_doubt(self) -> Measurement | None:
        """The value by which to judge a change: the best that the program gave, or else its latest."""
        finite = [m for m in self._values if math.isfinite(m.observation.f)] if self.changes else []
        best = self._run.result.x if finite else math.nan
        return max(finite, key=lambda m: (m.observation.x == best, m.number), default=None)

    def to_check(self, remark: Callable[[str], None]) -> Measurement | None:
        """The value whose x must be evaluated once more, if any. If that has been done, it is judged."""
        old, check = self.in_doubt(), self.known_check()
        if old and self._run.method.takes_replicates:
            remark(f"Warning: {self.changes} changed, and the earlier readings still stand.")
        elif old and check and check.observation.x == as_given(old).x:
            self.judge(old, check.observation)
        else:
            return old
        return None

    def announcement(self, old: Measurement) -> str:
        return f"Since {self.changes} changed, x = {format_number(as_given(old).x)} is evaluated once more."

    def known_check(self) -> Check | None:
        """What the program, as it is now, has given in an earlier check."""
        check = self._run.keeper.ledger().check
        return check if check and check.fingerprints == self._recipe.fingerprints else None

    def keep_check(self, observation: Observation, seconds: float, folder: str | None) -> None:
        self._run.keeper.note(Check(self._recipe.fingerprints, observation, seconds, folder))

    def judge(self, old: Measurement, new: Observation) -> None:
        """Raise `Changed` unless the two agree. A value that was amended is judged as the program gave it."""
        first = as_given(old)
        bars = 3 * math.hypot(first.sigma or 0.0, new.sigma or 0.0)
        if not math.isclose(first.f, new.f, rel_tol=1e-12, abs_tol=bars):
            raise Changed(self.changes, old, new, [m.number for m in self._values])

    def accept(self) -> None:
        """Record the recipe. A run that ended before recipes were kept is left as it is."""
        keeper, check = self._run.keeper, self.known_check()
        before = keeper.ledger().recipe
        if before == self._recipe or (before is None and self._run.done):
            return
        if check and not self._values and self._run.method.lower <= check.observation.x <= self._run.method.upper:
            tell(keeper, check.observation, check.observation.x, check.seconds, check.folder)
        keeper.note(self._recipe)


def as_given(measurement: Measurement) -> Observation:
    return measurement.amendments[0].before if measurement.amendments else measurement.observation


def _changes(before: Mapping[str, str], now: Mapping[str, str]) -> str:
    names = [name for name in {**before, **now} if before.get(name) != now.get(name)]
    if 1 < len(names) <= _MOST_NAMED:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return first_few(names, _MOST_NAMED)


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except PermissionError:  # a program may be run without being read
        return _digest_of((path.stat().st_size, path.stat().st_mtime_ns))


def _digest_of(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
