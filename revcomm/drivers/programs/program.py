"""An external program as the function to minimize: its arguments, its output and its failures."""

import errno
import math
import re
import signal
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.phrases import phrase
from ...tables.numerals import format_number, is_numeric, parse_number, quoted
from .processes import Ending, execute
from .watchdog import Watchdog

_COLOUR = re.compile(r"\033\[[;?0-9]*[a-zA-Z]")
_STDERR_LINES, _STDERR_WIDTH = 5, 300
_FIRST_LINE = "; a script needs a first line such as #!/bin/sh, with Unix line ends"
_DROPPED_E = re.compile(r"(?<=\.)(\d++)(?=[+-]\d{3}\b)")  # Fortran prints 1.5E-100 as 1.5-100


class Attempt(NamedTuple):
    """What came of one call: its values, or its fault and the last lines that it printed."""

    x: float
    values: tuple[float, ...] = ()
    fault: str = ""
    last_words: Sequence[str] = ()


@dataclass(frozen=True)
class Program:
    command: Sequence[str]
    timeout: float | None
    pattern: re.Pattern[str] | None
    gives_slope: bool

    async def attempt(self, x: float, watchdog: Watchdog) -> Attempt:
        arguments = [self.command[0], *(word.replace("{x}", format_number(x)) for word in self.command[1:])]
        try:
            ending = await execute(arguments, self.timeout or math.inf, watchdog)
        except OSError as error:
            advice = _FIRST_LINE * (error.errno in (errno.ENOENT, errno.ENOEXEC))
            raise ValueError(f"{self.command[0]} cannot be started: {error.strerror}{advice}") from None
        try:
            return Attempt(x, self._values(ending))
        except ValueError as error:
            return Attempt(x, (), str(error), [line[:_STDERR_WIDTH] for line in _lines(ending.stderr)[-_STDERR_LINES:]])

    def _values(self, ending: Ending) -> tuple[float, ...]:
        if ending.status is None:
            raise ValueError(f"timed out after {self.timeout:g} s")
        if ending.status < 0:
            raise ValueError(f"killed by signal {-ending.status} ({signal.strsignal(-ending.status)})")
        if ending.status:
            raise ValueError(f"exit status {ending.status}")
        try:
            words = self._words(_lines(ending.stdout))
            values = tuple(map(parse_number, words))
            if len(values) != 1 + self.gives_slope and not (len(values) == 1 and math.isnan(values[0])):
                wanted = "f and its derivative" if self.gives_slope else "f alone"
                raise ValueError(f"{quoted(' '.join(words))} is not {wanted}")
        except ValueError as error:
            advice = phrase("; `pattern` can find the value in other text") if self.pattern is None else ""
            raise ValueError(f"exit status 0, but {error}{advice}") from None
        return values

    def _words(self, lines: list[str]) -> Sequence[str]:
        """The text of each number that the output offers."""
        if not lines:
            raise ValueError("it printed nothing")
        if self.pattern is None:
            words = re.split(r",?\s+", _DROPPED_E.sub(r"\1E", lines[-1].strip()), maxsplit=2)
            if not all(map(is_numeric, words)) or re.search(r"\d,\d+\.", lines[-1]):  # 2,100.5 may be x and f
                raise ValueError(f"its last line, {quoted(lines[-1])}, is not a number")
            return words
        if not (matches := deque(self.pattern.finditer("\n".join(lines)), maxlen=1)):
            raise ValueError(phrase("nothing matches `pattern`; its last line is {}", quoted(lines[-1])))
        groups = [group for group in matches[0].groups() if group is not None] or [matches[0][0]]
        return [_DROPPED_E.sub(r"\1E", group) for group in groups[: 1 + self.gives_slope]]


def _lines(output: bytes) -> list[str]:
    """The lines that are not empty, without colours."""
    return [line for line in _COLOUR.sub("", output.decode(errors="replace")).splitlines() if line.strip()]
