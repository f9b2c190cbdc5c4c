"""The user's command: what it depends on, and how it is given an x."""

import math
import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from ..core.method import Method
from ..core.phrases import phrase
from ..tables.numerals import quoted
from . import batch_files, placeholders
from .folders import Workdir, is_program
from .locating import in_full, locate
from .output_file import OutputFile

GRACE_SECONDS = 2.0  # that a program gets from SIGTERM to SIGKILL


class Program:
    """A command with {x} in its arguments or its templates. What could never work is refused at once.

    Attributes:
        takers: Where x is filled in, by a name for the user: each template that holds it, and the arguments.
        words: The command as it was typed.
        files: The programs among those words, and the templates, by a name for the user.
        filled: The templates that hold x.
        reading: What else the values depend on, by a name for the user.
    """

    def __init__(
        self,
        command: Sequence[str],
        timeout: float = math.inf,
        pattern: re.Pattern[str] | None = None,
        workdir: Workdir | None = None,
        output: str | None = None,
    ) -> None:
        if output is not None and (Path(output).anchor or os.pardir in Path(output).parts or not Path(output).name):
            raise ValueError(phrase("`output` must name a file within an attempt's folder, not {}", quoted(output)))
        self.pattern, self.workdir = pattern, workdir
        self.timeout, self.output = timeout, output
        self.words, self._first = tuple(command), in_full(command[0])
        self._path = locate(self._first, workdir)
        self._arguments = list(map(workdir.argument, command[1:])) if workdir else list(command[1:])
        self.reading = {
            "the command": self.words,
            "the pattern": pattern and pattern.pattern,
            "the output file": output,
        }
        self._programs = {command[0]: Path(shutil.which(self._first) or self._first)}
        self._programs |= {word: Path(word) for word in command[1:] if is_program(word)}  # as in python solve.py
        self._read()
        for word in self._arguments:
            if workdir and workdir.lacks(word) and word != output:
                advice = "give an input as a `template` or by its absolute path, and move an old output away"
                raise ValueError(phrase("{} will not be in an attempt's folder; " + advice, word))
        if sys.platform == "win32":  # refuse now what a batch file cannot be given
            batch_files.command_line([os.path.abspath(self._path), *self.command(0)[1:]])
            batch_files.require_drive(self._path, os.path.abspath(workdir.path if workdir else os.curdir))

    def reread(self) -> None:
        """One of its files has been edited."""
        if self.workdir:
            self.workdir.read_templates()
        self._read()

    def _read(self) -> None:
        templates = self.workdir.templates.values() if self.workdir else ()
        texts = {str(template.source): template.text or "" for template in templates}
        texts["the arguments"] = " ".join(self.words[1:])
        files = self._programs | {str(template.source): template.source for template in templates}
        self.files = {os.path.normpath(name): path for name, path in files.items() if path.is_file()}
        self.filled = {template.source for template in templates if placeholders.holds_x(template.text or "")}
        self.takers = [name for name, text in texts.items() if placeholders.holds_x(text)]
        self.precision = placeholders.Precision([*texts.values(), self.output or ""])
        for name, text in texts.items():
            placeholders.require_plain(text, name)

    def nearest(self, request: float, method: Method) -> float:
        return self.precision.nearest(request, method.lower, method.upper)

    def check_settings(self, method: Method) -> None:
        """Refuse choices, or ends of the interval, that cannot be written as the formats ask."""
        lower, upper = method.lower, method.upper
        for x in method.x_axis().choices:
            if self.nearest(x, method) != x:
                raise ValueError(
                    phrase("the format of {{x}} has too few digits to write {:g}, one of the `choices`", x)
                )
        for end in filter(math.isfinite, (lower, upper)) if lower <= upper else ():
            for form in self.precision.formats:
                form.text(self.precision.nearest(end, lower, upper))

    @property
    def fixed_words(self) -> list[str]:
        """Those of the command that are the same for every x."""
        return [self._path, *(word for word in self._arguments if not placeholders.holds_x(word))]

    @property
    def named_files(self) -> list[Path]:
        """Where those words point, before any template is copied. The first is the program."""
        templates = self.workdir.templates if self.workdir else {}
        first, *others = map(Path, self.fixed_words)
        if not os.path.dirname(self._path):
            first = Path(shutil.which(self._path) or first)
        return [templates[path].source if path in templates else path for path in (first, *others)]

    def command(self, x: float) -> list[str]:
        return [self._path, *(placeholders.fill(word, x) for word in self._arguments)]

    def prepare(self, folder: Path, x: float) -> OutputFile | None:
        """Copy the templates into an attempt's folder. Return the output file as it is before the program runs."""
        assert self.workdir is not None
        self.workdir.copy_templates(folder, x)
        return OutputFile.before(folder, placeholders.fill(self.output, x)) if self.output else None
