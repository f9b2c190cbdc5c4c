"""Recognizing a value that an attempt has only found lying there, as when a script goes on after its solver's crash.

The sign is an output that the attempt has not written. That alone may be in order, so the value must fit it too.
An output that was there before the run, or among the templates, is known as one only when some attempt writes it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..engine.mending import Measurement
from ..run import Run
from .attempts import Outcome, Task, values_of
from .folders import Workdir, is_program
from .values import has_number
from .watch import ALWAYS, Watch, end_of


class Staleness:
    def __init__(self, run: Run, watch: Watch, workdir: Workdir | None) -> None:
        self._run, self._watch, self._workdir = run, watch, workdir
        self._is_pass_fail = run.method.sought.is_pass_fail

    def sources_of(self, task: Task, outcome: Outcome) -> Iterator[str]:
        """The old files from which this attempt's value seems to have come."""
        earlier, watch = self._run.measurements, self._watch
        is_an_old_value = any(m.observation.f == outcome.f and m.observation.x != outcome.x for m in earlier)
        if is_an_old_value and (outcome.f or not self._is_pass_fail):  # a crash is a fail anyway
            fs = [m.observation.f for m in earlier if m.seconds is not None and not math.isnan(m.observation.f)]
            is_the_latest = outcome.f in (*fs[-self._run.workers :], *(check.f for check in self._run.now.checks))
            for name in watch.left_alone(task, outcome):
                path, may_be_derived = watch.files[name], is_the_latest and watch.outputs[name] == ALWAYS
                if not is_program(str(path)) and (may_be_derived or self._has(path, outcome.f)):
                    yield name
        last = next((m.folder for m in reversed(earlier) if m.folder and not m.observation.reason), None)
        for place in self._templates_written_in(last):
            if self._is_as_it_came(place, outcome.folder, outcome.f):
                yield str(place)

    def shown_by(self, outcome: Outcome) -> list[Measurement]:
        """The earlier values that were stale, now that this attempt has written the file in which they stood."""
        watch, old_values = self._watch, set()
        for name in watch.quoted.keys() & watch.outputs.keys() & watch.files.keys():
            if outcome.f not in (quoted := watch.quoted.pop(name)) and self._has(watch.files[name], outcome.f):
                old_values |= quoted
        places = self._templates_written_in(outcome.folder)
        return [
            m
            for m in values_of(self._run)
            if m.observation.f in old_values or any(self._is_as_it_came(p, m.folder, m.observation.f) for p in places)
        ]

    def _templates_written_in(self, folder: str | None) -> list[Path]:
        templates = self._workdir.templates if self._workdir else {}
        return [place for place in templates if self._time_since_template(place, folder) > 0]

    def _is_as_it_came(self, place: Path, folder: str | None, f: float) -> bool:
        return self._time_since_template(place, folder) == 0 and self._has(Path(folder or "", place), f)

    def _time_since_template(self, place: Path, folder: str | None) -> float:
        """A plain copy keeps its template's time until it is written. For all else this is NaN."""
        with suppress(OSError):
            if self._workdir and folder and (template := self._workdir.templates[place]).text is None:
                return Path(folder, place).stat().st_mtime_ns - template.source.stat().st_mtime_ns
        return math.nan

    def _has(self, path: Path, f: float) -> bool:
        with suppress(OSError):
            return not self._is_pass_fail and has_number(end_of(path, path.stat().st_size), f)
        return False
