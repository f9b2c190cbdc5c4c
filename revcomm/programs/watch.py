"""The fingerprints of a program, kept up while it runs, and what its attempts do to the files that it names.

A script names its outputs as well as its inputs, and only watching tells them apart. The command's own programs and
the templates are inputs. So is any other file, until it is seen to be an output:

- It is one if an attempt has made it.
- It may be one if it changes under the first attempts, or again during the check of its last change. The next attempt
  decides: if that leaves it alone, it was edited after all.
"""

import hashlib
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..run import Run
from .attempts import Look, Outcome, Task
from .named import Named
from .program import Program
from .values import has_number

# How a file is an output. The journal keeps these words.
PERHAPS, MADE, ALWAYS, SOMETIMES = "perhaps", "made", "always", "sometimes"

_MOST_TEMPLATES = 200  # named one by one, for a line of the journal has its limit
_LARGEST_READ = 2**30  # bytes
_END_BYTES = 2**14


class Sight(NamedTuple):
    """A file as it was last seen. An output has no `digest`."""

    stamp: tuple[int, ...]
    digest: str
    modified: float
    size: int
    end: bytes


class Watch:
    """
    Attributes:
        fingerprints: A digest of each input, and of how the value is found, by a name for the user.
        outputs: How each of the other files is an output.
        files: Both kinds, as far as they exist.
        quoted: For an input that may be an old output instead, the values so far, which all stood in it.
        edited_at: When an input was last changed, by the file system's clock.
    """

    def __init__(self, program: Program, run: Run) -> None:
        self._program, self._run, self._named = program, run, Named(program)
        self.fingerprints = dict(run.now.fingerprints)
        self.outputs = dict(run.now.recipe.outputs) if run.now.recipe else {}
        self.edited_at = 0.0
        self.quoted: dict[str, set[float]] = {}
        self.files: dict[str, Path] = {}
        self._sights: dict[str, Sight] = {}  # which outlast their files
        self._overwritings: Counter[str] = Counter()
        self._doubted: set[str] = set()  # whose coming or going is a change
        self._proven = set(self.fingerprints) if run.measurements else set()  # which attempts have left alone
        self._last_value = max((each.time.timestamp() for each in run.measurements if each.time), default=0.0)

    @property
    def overlooked(self) -> set[str]:
        """The names that have come or gone only because more is known of them, or because a script was edited."""
        now, before = self.fingerprints, self._run.now.fingerprints
        new = (now.keys() & self.files.keys()) - before.keys()
        is_edited = any(now[name] != before[name] for name in now.keys() & before.keys())
        gone = before.keys() - now.keys() if is_edited else set()
        return {*new, *gone, *self.outputs} - self._program.files.keys() - self._doubted

    @property
    def latest(self) -> Look:
        stamps = {name: self._sights[name].stamp for name in self.files}
        return Look(self.fingerprints, stamps, dict(self.outputs), +self._overwritings)

    def look(self, in_flight: Sequence[Task]) -> None:
        """These are the attempts that may have run since the last look."""
        is_first, known = not self._sights, {*self._sights, *self.fingerprints}
        own = [self._sights.get(name) for name in self._program.files]
        files = self._see(self._named.files())
        if not is_first and own != [self._sights[name] for name in self._program.files if name in files]:
            self._program.reread()
            files = self._see(self._named.files())
        self._overwritings.update(self.files.keys() - files.keys())  # it has been deleted
        self.files = files
        others = files.keys() - self._program.files.keys() - self.outputs.keys()
        inputs = files.keys() & self.fingerprints.keys()
        changed = {name for name in inputs if self._sights[name].digest != self.fingerprints[name]}
        for name in others & changed if in_flight else ():
            recorded = self._run.now.fingerprints.get(name)
            if recorded and any(task.checks and task.checks.get(name) != recorded for task in in_flight):
                self.outputs[name] = PERHAPS
                self._doubted.add(name)
            elif name not in self._proven:
                self.outputs[name] = PERHAPS
        edited = changed - self.outputs.keys()
        for name in others - known:
            is_new = not is_first or self._sights[name].modified > self._last_value
            if is_new and in_flight and not edited:  # an edit may name a further input
                self.outputs[name] = MADE
            elif is_new and is_first and self._run.done:  # or else an attempt that was cut short may have made it
                self._doubted.add(name)
        self.edited_at = max((self._sights[name].stamp[-1] / 1e9 for name in edited), default=self.edited_at)
        self._take_fingerprints()

    @property
    def ends(self) -> dict[str, tuple[int, str]]:
        """The size of each output and a digest of its end, by which a later call can `recall` it."""
        sights = ((name, self._sights[name]) for name in self.outputs.keys() & self.files.keys())
        return {name: (sight.size, _digest_of(sight.end)) for name, sight in sights}

    def recall(self, ends: Mapping[str, tuple[int, str]]) -> None:
        for name in ends.keys() & self.files.keys():
            size, digest = ends[name]
            self._overwritings[name] += _digest_of(end_of(self.files[name], size)) != digest

    def accept(self) -> None:
        """The run has taken these fingerprints for its own."""
        self._doubted.clear()

    def left_alone(self, task: Task, outcome: Outcome) -> list[str]:
        """The outputs that were there before this attempt, and that it has not written."""
        names = self.outputs.keys() & self.files.keys()
        if task.before is None:  # a job
            return sorted(name for name in names if self._sights[name].modified < outcome.began)
        return sorted(name for name in names if self._sights[name].stamp == task.before.stamps.get(name))

    def overwritten(self, task: Task) -> list[str]:
        """The outputs that have lost some of their text since this attempt began. A log never does."""
        since = self._overwritings - Counter(task.before.overwritings if task.before else {})
        return sorted(since.keys() & self.outputs.keys())

    def learn_from(self, task: Task, outcome: Outcome) -> None:
        """The attempt has given a value of its own."""
        for name in (self.fingerprints.keys() & self.files.keys()) - self._proven:
            if has_number(self._sights[name].end, outcome.f):
                self.quoted.setdefault(name, set()).add(outcome.f)
            else:
                self._proven.add(name)
                self.quoted.pop(name, None)
        left_alone = self.left_alone(task, outcome)
        is_later = any(each.time and each.time.timestamp() < outcome.began for each in self._run.measurements[:1])
        earlier = task.before.outputs if task.before else self.outputs if is_later else {}
        for name in self.outputs.keys() & earlier.keys() & self.files.keys():
            if name not in left_alone:
                self.outputs[name] = SOMETIMES if self.outputs[name] == SOMETIMES else ALWAYS
            elif self.outputs[name] == PERHAPS:
                del self.outputs[name]
                self._doubted.add(name)
                self._proven.add(name)
                self._see({name: self.files[name]})
            else:
                self.outputs[name] = SOMETIMES
        self._take_fingerprints()

    def _see(self, files: Mapping[str, Path]) -> dict[str, Path]:
        """Return those that are still there."""
        seen = {}
        for name, path in files.items():
            with suppress(OSError):
                self._sights[name], seen[name] = self._sight_of(name, path), path
        return seen

    def _sight_of(self, name: str, path: Path) -> Sight:
        about, old = path.stat(), self._sights.get(name)
        stamp = about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns
        is_input = name not in self.outputs or name in self._program.files
        if old and old.stamp == stamp and (old.digest or not is_input):
            return old
        digest = _digest(path, about) if is_input else ""
        if old and not about.st_size:  # it may be about to be written
            return old._replace(stamp=stamp, digest=digest, modified=about.st_mtime)
        if old and end_of(path, old.size) != old.end:
            self._overwritings[name] += 1
        return Sight(stamp, digest, about.st_mtime, about.st_size, end_of(path, about.st_size))

    def _take_fingerprints(self) -> None:
        own = self._program.files
        self.outputs = {name: how for name, how in self.outputs.items() if name not in own}
        digests = {name: self._sights[name].digest for name in self.files if name not in self.outputs}
        if len(own) > _MOST_TEMPLATES:
            others = {name: digest for name, digest in digests.items() if name not in own}
            digests = {"the templates": _digest_of(sorted(digests.items() - others.items()))} | others
        self.fingerprints = digests | {name: _digest_of(value) for name, value in self._program.reading.items()}


def end_of(path: Path, size: int) -> bytes:
    """The last of a file's first so many bytes."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(size - file.seek(max(size - _END_BYTES, 0)))
    return b""


def _digest(path: Path, about: os.stat_result) -> str:
    # A program may be run without being read, as is an app from the Microsoft Store.
    with suppress(OSError), path.open("rb") as file:
        if about.st_size <= _LARGEST_READ:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return _digest_of((about.st_size, about.st_mtime_ns))


def _digest_of(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
