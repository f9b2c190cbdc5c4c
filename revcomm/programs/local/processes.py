"""Calling a program once, so that all of its output is read and nothing of it is left afterwards.

A program and all that it starts are one `Family`, which is ended as one. Only that differs between systems.
"""

import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

from ..attempts import Outcome
from ..leftovers import STREAMS
from ..output import ErrorOutput, Output
from ..policy import timed_out
from ..program import GRACE_SECONDS, Program
from ..reading import with_reading
from ..values import Finder

if sys.platform == "win32":
    from .windows import Family, Guard, allow_open_files, readable
else:
    from .posix import Family, Guard, allow_open_files, readable

_LARGEST_PIPE = 2**20
_GLANCE = 0.05  # seconds


@dataclass
class Stream:
    """Where one of a program's streams goes. A `log` that cannot be written leaves its `error`, and costs no value."""

    output: Output
    log: IO[bytes] | None = None
    error: OSError | None = None

    def take(self, chunk: bytes) -> None:
        self.output.feed(chunk)
        try:
            while chunk and self.log and not self.error:
                chunk = chunk[self.log.write(chunk) :]
        except OSError as error:
            self.error = error


class Launcher:
    """While it is open, its programs end if revcomm is killed. Several threads may make attempts at once."""

    def __init__(self, program: Program, finder: Finder, workers: int) -> None:
        self._program, self._finder = program, finder
        self._starting = threading.Lock()  # a start needs several more open files for a moment
        allow_open_files(workers, len(STREAMS) * (2 if program.workdir else 1))

    def __enter__(self) -> Self:
        self._guard = Guard()
        return self

    def __exit__(self, *_: object) -> None:
        self._guard.close()

    def attempt(self, x: float, folder: Path | None, warm_start: str | None, ending: threading.Event) -> Outcome | None:
        """None if `ending` cut it short. An exception says nothing about x: the program could not be called."""
        source = self._program.prepare(folder, x) if folder else None
        pattern = None if source else self._program.pattern
        stdout, stderr = Stream(Output(pattern)), Stream(errors := ErrorOutput(pattern))
        began, timeout = time.monotonic(), self._program.timeout
        with ExitStack() as held:
            if folder:
                for stream, name in zip((stdout, stderr), STREAMS, strict=True):
                    stream.log = held.enter_context(open(folder / name, "wb", buffering=0))
            with self._starting:
                family = Family(self._program.command(x), folder, _environment(folder, warm_start), self._guard)
            held.callback(family.close)
            status = _Supervisor(family, stdout, stderr).exit_status(timeout, ending)
        if status is None and ending.is_set():
            return None
        fault = timed_out(timeout) if status is None else ""
        outcome = Outcome(x, began, time.monotonic() - began, str(folder) if folder else None, status, fault=fault)
        outcome = with_reading(outcome, self._finder, stdout.output.close(), errors.close(), source)
        if outcome.fault and (unwritten := stdout.error or stderr.error):  # then the program could not write either
            raise OSError(unwritten.errno, unwritten.strerror, str(folder))
        return outcome


class _Supervisor:
    def __init__(self, family: Family, stdout: Stream, stderr: Stream) -> None:
        self._family, self._process = family, family.process
        self._open = dict(zip(family.pipes, (stdout, stderr), strict=True))

    def exit_status(self, timeout: float, ending: threading.Event) -> int | None:
        """None if the program had to be ended, and negative after a signal from elsewhere."""
        self._read_until(lambda: self._process.poll() is not None or ending.is_set(), timeout)
        if (status := self._process.poll()) is None:
            self._family.ask_to_end()
        # A child, such as tee, may still be writing.
        self._read_until(lambda: not self._open and self._process.poll() is not None, GRACE_SECONDS)
        self._family.kill()
        self._read(0)
        return status

    def _read_until(self, is_enough: Callable[[], bool], seconds: float = math.inf) -> None:
        deadline = time.monotonic() + seconds
        while not is_enough() and time.monotonic() < deadline:
            if self._open:
                self._read(_GLANCE)
            else:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_GLANCE)

    def _read(self, patience: float) -> None:
        for pipe in readable(list(self._open), patience):
            if chunk := os.read(pipe, _LARGEST_PIPE):
                self._open[pipe].take(chunk)
            else:
                del self._open[pipe]


def _environment(folder: Path | None, warm_start: str | None) -> dict[str, str]:
    places = {"PWD": folder, "REVCOMM_NEAREST": warm_start}
    inherited = {name: value for name, value in os.environ.items() if name != "REVCOMM_NEAREST"}
    return inherited | {name: os.path.abspath(place) for name, place in places.items() if place}
