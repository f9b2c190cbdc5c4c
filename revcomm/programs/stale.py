"""Recognizing a value that an attempt has only found lying there, as when a script goes on after its solver's crash.

The sign is an output that the attempt has not written. That alone may be in order, so the value must fit it too.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from ..run import Run
from .attempts import Outcome, Task
from .folders import Workdir, is_program
from .watch import ALWAYS, Watch

_NUMBER = re.compile(rb"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_END_BYTES = 2**16
_TELLING_DIGITS = 3


def stale_files(task: Task, outcome: Outcome, run: Run, watch: Watch, workdir: Workdir | None) -> Iterator[str]:
    """Those from which its value seems to have come."""
    is_pass_fail = run.method.sought.is_pass_fail
    if is_pass_fail and not outcome.f:
        return
    if any(each.observation.f == outcome.f and each.observation.x != outcome.x for each in run.measurements):
        for name in watch.left_alone(task, outcome):
            path = watch.files[name]
            if not is_program(str(path)) and (
                watch.outputs[name] == ALWAYS or (not is_pass_fail and _has(path, outcome.f))
            ):
                yield name
    if workdir and outcome.folder and not is_pass_fail:
        others = [Path(each.folder) for each in run.measurements if each.folder]
        yield from _brought_along(workdir, Path(outcome.folder), others[-1:], outcome.f)


def _brought_along(workdir: Workdir, folder: Path, others: Sequence[Path], f: float) -> Iterator[str]:
    """A template's copy keeps its time until it is written."""
    for place, template in workdir.templates.items():
        with suppress(OSError):
            time = template.source.stat().st_mtime_ns
            is_output = any((other / place).stat().st_mtime_ns > time for other in others)
            if is_output and (folder / place).stat().st_mtime_ns == time and _has(folder / place, f):
                yield str(place)


def _has(path: Path, f: float) -> bool:
    """Whether this number stands near the file's end. A script may have rounded it, or turned its sign."""
    _, digits, exponent = Decimal(repr(f)).normalize().as_tuple()
    with suppress(OSError), path.open("rb") as file:
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        numbers = [float(word.lower().replace(b"d", b"e")) for word in _NUMBER.findall(file.read())]
        if len(digits) < _TELLING_DIGITS:  # any mesh has a 0 somewhere
            return numbers[-1:] == [abs(f)]
        return any(abs(number - abs(f)) <= 10.0 ** int(exponent) / 2 for number in numbers)
    return False
