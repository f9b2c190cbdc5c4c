"""An external program as the function to minimize: its arguments, its output and its failures."""

import errno
import math
import re
import signal
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import click
import trio

from ..drivers.asynchronous import minimize_async
from ..drivers.programs.processes import Ending, execute
from ..drivers.programs.watchdog import Watchdog
from ..drivers.session import OnError
from ..result import Observation, Result
from ..run import Run
from ..tables.numerals import format_number, is_numeric, parse_number, quoted
from . import wording
from .exits import Interrupted, interrupting_signals

_STDERR_LINES, _STDERR_WIDTH = 5, 300
_FIRST_LINE = "; a script needs a first line such as #!/bin/sh, with Unix line ends"
_DROPPED_E = re.compile(r"(?<=\.)(\d++)(?=[+-]\d{3}\b)")  # Fortran prints 1.5E-100 as 1.5-100


class ProgramFailed(Exception):
    """The program gave no value for an x."""


@dataclass(frozen=True)
class Program:
    command: Sequence[str]
    timeout: float | None
    pattern: re.Pattern[str] | None
    gives_slope: bool

    def drive(self, run: Run, retries: int, on_error: OnError) -> Result:
        """Evaluate until the run is over. However this ends, no process of the program's is left."""
        with Watchdog() as watchdog:
            outcome = trio.run(self._drive, run, retries, on_error, watchdog)
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome

    async def _drive(self, run: Run, retries: int, on_error: OnError, watchdog: Watchdog) -> Result | BaseException:
        outcomes: list[Result | BaseException] = []

        def end_with(outcome: Result | BaseException) -> None:
            outcomes.append(outcome)
            nursery.cancel_scope.cancel()

        async def evaluate(x: float) -> float | tuple[float, ...]:
            arguments = [self.command[0], *(word.replace("{x}", format_number(x)) for word in self.command[1:])]
            try:
                ending = await execute(arguments, self.timeout or math.inf, watchdog)
            except OSError as error:  # says nothing about x, so it must not be recorded as a failure there
                advice = _FIRST_LINE * (error.errno in (errno.ENOENT, errno.ENOEXEC))
                end_with(ValueError(f"{self.command[0]} cannot be started: {error.strerror}{advice}"))
                await trio.sleep_forever()
            return self._report(x, ending, run)

        async def search() -> None:
            jac = self.gives_slope
            try:
                end_with(
                    await minimize_async(evaluate, run, jac=jac, retries=retries, on_error=on_error, progress=True)
                )
            except Exception as error:
                end_with(error)

        with trio.open_signal_receiver(*interrupting_signals()) as signals:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(search)
                end_with(Interrupted(await anext(signals)))
        return outcomes[0]

    def _report(self, x: float, ending: Ending, run: Run) -> float | tuple[float, ...]:
        """The reply in a program's output. It is shown as it arrives, and so is a failure."""
        try:
            values = self._values(ending)
        except ValueError as error:
            last_words = [line[:_STDERR_WIDTH] for line in _lines(ending.stderr)[-_STDERR_LINES:]]
            at = wording.quantity(run.labels, "x", format_number(x))
            wording.note(f"{at}: {error}", *(f"  stderr: {line}" for line in last_words))
            raise ProgramFailed("\n".join([str(error), *last_words])) from None
        wording.note(wording.measurement(run.labels, Observation(x, *values)))
        return values if self.gives_slope else values[0]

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
            advice = "; --pattern can find the value in other text" if self.pattern is None else ""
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
            raise ValueError(f"nothing matches --pattern; its last line is {quoted(lines[-1])}")
        groups = [group for group in matches[0].groups() if group is not None] or [matches[0][0]]
        return [_DROPPED_E.sub(r"\1E", group) for group in groups[: 1 + self.gives_slope]]


def _lines(output: bytes) -> list[str]:
    """The lines that are not empty, without colours."""
    return [line for line in click.unstyle(output.decode(errors="replace")).splitlines() if line.strip()]
