"""Which program gave a run's values, and whether they still stand once it has changed.

A change costs one evaluation: the best point is tried again. A pass says too little for that, since the limit may have
moved either way, so there both sides of the limit are tried. The latest such value is kept in the journal too, so that
it is never paid for twice, and it becomes the first of the new values once the old ones are dropped.
"""

import hashlib
import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ..engine.events import Check, Recipe
from ..engine.mending import Measurement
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
    try:
        folder = os.path.relpath(os.getcwd(), os.path.dirname(os.path.realpath(journal)))
    except ValueError:  # on Windows, they may be on two drives
        folder = os.getcwd()
    return Recipe(tuple(command), tuple(options), folder, fingerprints)


def edited_since(recipe: Recipe, program: Program) -> str:
    """The program's files that are no longer as the recipe has them, in words."""
    before = {name: digest for name, digest in recipe.fingerprints.items() if name in program.files}
    return _changes(before, {name: _digest(program.files[name]) for name in before if program.files[name].exists()})


class Provenance:
    """A run, and the recipe by which it is to go on. `nearest` gives the x that this program can be given for an x."""

    def __init__(self, run: Run, recipe: Recipe, nearest: Callable[[float], float]) -> None:
        self._run, self._recipe, self._nearest = run, recipe, nearest
        before = self._run.now.recipe
        self.changes = _changes(before.fingerprints, recipe.fingerprints) if before else ""
        self._values = [m for m in run.measurements if m.seconds is not None and not m.dropped]

    def witnesses(self) -> list[Measurement]:
        """The values by which to judge a change. The first is the best that the program gave, or else its latest."""
        finite = [m for m in self._values if math.isfinite(m.observation.f)]
        if not (self.changes and finite):
            return []
        best = self._run.result.x
        first = max(finite, key=lambda m: (m.observation.x == best, m.number))
        if not self._run.method.sought.is_pass_fail:
            return [first]
        x, f, _ = first.observation
        opposites = [m for m in finite if m.observation.f != f and self._place(m) != self._place(first)]
        return [first, *sorted(opposites, key=lambda m: abs(m.observation.x - x))[:1]]

    def to_check(self) -> Measurement | None:
        """The value whose x must be evaluated once more, if any. A check that has been made is judged first.

        Readings that scatter are not checked, for one more would prove nothing.
        """
        witnesses = [] if self._run.method.takes_replicates else self.witnesses()
        check = self.known_check()
        for index, old in enumerate(witnesses):
            if check and check.observation.x == self._place(old):
                self._judge(old, check.observation)
                return next(iter(witnesses[index + 1 :]), None)
        return next(iter(witnesses), None)

    def announcement(self, old: Measurement) -> str:
        return f"Since {self.changes} changed, x = {format_number(as_given(old).x)} is evaluated once more."

    def known_check(self) -> Check | None:
        """What the program, as it is now, has given in the latest check."""
        check = self._run.now.check
        return check if check and check.fingerprints == self._recipe.fingerprints else None

    def accept(self) -> None:
        """Record the recipe. A run that ended before recipes were kept is left as it is."""
        before, check = self._run.now.recipe, self.known_check()
        if before == self._recipe or (before is None and self._run.done):
            return
        if check and not self._values and self._run.method.lower <= check.observation.x <= self._run.method.upper:
            self._run.answer(check.observation, check.observation.x, check.seconds, check.folder)
        self._run.note(self._recipe)

    def _place(self, old: Measurement) -> float:
        return self._nearest(as_given(old).x)

    def _judge(self, old: Measurement, new: Observation) -> None:
        """Raise `Changed` unless the two agree. A value that was amended is judged as the program gave it."""
        first = as_given(old)
        bars = 3 * math.hypot(first.sigma or 0.0, new.sigma or 0.0)
        if not math.isclose(first.f, new.f, rel_tol=1e-12, abs_tol=bars):
            raise Changed(self.changes, old, new, [m.number for m in self._values])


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
    except OSError:  # a program may be run without being read, as is an app from the Microsoft Store
        return _digest_of((path.stat().st_size, path.stat().st_mtime_ns))


def _digest_of(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
