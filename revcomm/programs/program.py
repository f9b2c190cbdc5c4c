"""One attempt of an external program: its folder, its arguments, and its value or its fault."""

import errno
import math
import os
import re
import shutil
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import trio

from ..core.method import Method
from ..core.phrases import phrase
from ..run import Run
from ..tables.numerals import quoted
from . import placeholders
from .attempts import Attempt, timed_out, with_reading
from .folders import Workdir, is_program
from .leftovers import STREAMS
from .output import ErrorOutput, Output
from .output_file import OutputFile
from .processes import Stream, execute
from .values import Finder
from .watchdog import Watchdog

_FIRST_LINE = "; a script needs a first line such as #!/bin/sh, with Unix line ends"


class NoProgram(ValueError):
    """The command's first word is nothing that can be run."""


class Program:
    """A command with {x} in its arguments or its templates. What could never work is refused at once.

    Attributes:
        takers: Where x is filled in, by a name for the user: each template that holds it, and the arguments.
        files, reading: What the values depend on, by a name for the user: the files, and how the value is found.
        warnings: What may not be meant, but may as well be.
    """

    def __init__(
        self,
        command: Sequence[str],
        timeout: float = math.inf,
        pattern: re.Pattern[str] | None = None,
        workdir: Workdir | None = None,
        output: str | None = None,
    ) -> None:
        if os.name != "posix":
            raise RuntimeError("run needs Linux, macOS or WSL, to end a program's children; use ask and tell in a loop")
        if output is not None and (os.path.isabs(output) or os.pardir in Path(output).parts or not Path(output).name):
            raise ValueError(phrase("`output` must name a file within an attempt's folder, not {}", quoted(output)))
        self.pattern, self.workdir = pattern, workdir
        self.timeout, self.output = timeout, output
        self._name, *arguments = command
        self._path = _locate(self._name, workdir)
        self._arguments = list(map(workdir.argument, arguments)) if workdir else arguments

        templates = workdir.templates.values() if workdir else ()
        texts = {str(template.source): template.text or "" for template in templates}
        texts["the arguments"] = " ".join(arguments)
        programs = {word: Path(word) for word in arguments if is_program(word)}  # as in python solve.py
        self.files = {self._name: Path(shutil.which(self._name) or self._name)} | programs
        self.files |= {str(template.source): template.source for template in templates}
        self.files = {os.path.normpath(name): path for name, path in self.files.items() if path.is_file()}
        self.reading: dict[str, object] = {"the pattern": pattern and pattern.pattern, "the output file": output}
        self.takers = [name for name, text in texts.items() if placeholders.holds_x(text)]
        self.precision = placeholders.Precision([*texts.values(), output or ""])
        self.warnings = [f"in {name}, {doubt}" for name, text in texts.items() for doubt in placeholders.doubts(text)]
        self.warnings += [
            phrase("{} will not be in an attempt's folder; if it is an input, give it as a `template`", word)
            for word in self._arguments
            if workdir and workdir.lacks(word) and word != output
        ]

    def declare_precision(self, run: Run) -> None:
        """Tell an unfinished run which x the program can be given."""
        if self.precision.formats and not run.done:
            run.keeper.declare(self.precision.dial)

    def nearest(self, request: float, method: Method) -> float:
        return self.precision.nearest(request, method.lower, method.upper)

    def check_settings(self, method: Method) -> None:
        lower, upper = method.lower, method.upper
        for x in method.x_axis().choices:
            if self.nearest(x, method) != x:
                raise ValueError(
                    phrase("the format of {{x}} has too few digits to write {:g}, one of the `choices`", x)
                )
        """Refuse an interval whose ends cannot be written as the formats ask."""
        for end in filter(math.isfinite, (lower, upper)) if lower <= upper else ():
            for form in self.precision.formats:
                form.text(self.precision.nearest(end, lower, upper))

    @property
    def fixed_words(self) -> list[str]:
        """Those of the command that are the same for every x."""
        return [self._path, *(word for word in self._arguments if not placeholders.holds_x(word))]

    def command(self, x: float) -> list[str]:
        return [self._path, *(placeholders.fill(word, x) for word in self._arguments)]

    def output_file(self, folder: Path, x: float) -> OutputFile | None:
        """As it is before the program runs."""
        return OutputFile.before(folder, placeholders.fill(self.output, x)) if self.output else None

    async def attempt(self, x: float, finder: Finder, watchdog: Watchdog, nearest: str | None) -> Attempt:
        """Call the program once. An exception says nothing about x: the program could not be called."""
        folder = source = None
        if self.workdir:
            folder = self.workdir.new_folder()
            await trio.to_thread.run_sync(self.workdir.copy_templates, folder, x)
            source = await trio.to_thread.run_sync(self.output_file, folder, x)
        stdout, stderr = Stream(Output(None if source else self.pattern)), Stream(errors := ErrorOutput())
        began = time.monotonic()
        status = await self._execute(x, folder, nearest, (stdout, stderr), watchdog)
        fault = timed_out(self.timeout) if status is None else ""
        attempt = Attempt(x, began, time.monotonic() - began, str(folder) if folder else None, status, fault=fault)
        with trio.CancelScope(shield=True):  # it has been paid for
            attempt = await trio.to_thread.run_sync(with_reading, attempt, finder, stdout.output, errors, source)
        if attempt.fault and (unwritten := stdout.error or stderr.error):  # then the program could not write either
            raise OSError(unwritten.errno, unwritten.strerror, str(folder))
        return attempt

    async def _execute(
        self, x: float, folder: Path | None, nearest: str | None, streams: tuple[Stream, Stream], watchdog: Watchdog
    ) -> int | None:
        command = self.command(x)
        with ExitStack() as logs:
            if folder:
                for stream, name in zip(streams, STREAMS, strict=True):
                    stream.log = logs.enter_context(open(folder / name, "xb", buffering=0))
            try:
                return await execute(command, folder, _environment(folder, nearest), self.timeout, streams, watchdog)
            except OSError as error:
                advice = _FIRST_LINE * (error.errno in (errno.ENOENT, errno.ENOEXEC))
                raise ValueError(f"{self._name} cannot be started: {error.strerror}{advice}") from None


def _environment(folder: Path | None, nearest: str | None) -> dict[str, str]:
    places = {"PWD": folder, "REVCOMM_NEAREST": nearest}
    inherited = {name: value for name, value in os.environ.items() if name != "REVCOMM_NEAREST"}
    return inherited | {name: os.path.abspath(place) for name, place in places.items() if place}


def _locate(name: str, workdir: Workdir | None) -> str:
    """The path by which a program is called."""
    path = workdir.program(name) if workdir else name
    template = workdir.templates.get(Path(path)) if workdir and os.sep in path else None
    if found := shutil.which(os.path.abspath(template.source) if template else path):
        on_relative_path = workdir and not template and not os.path.isabs(found)  # PATH may hold "."
        return os.path.abspath(found) if on_relative_path else path
    if " " in name and not os.path.exists(name):
        raise NoProgram(f"there is no program {quoted(name)}; no shell is used, so give each word on its own")
    if template or os.path.isfile(name):
        raise NoProgram(f"{name} cannot be run; make it executable and call it as {'./' * (os.sep not in name)}{name}")
    raise NoProgram(f"there is no program {quoted(name)}")
