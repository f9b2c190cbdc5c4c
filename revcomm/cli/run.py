"""`run`: drive a run by calling an external program."""

import os
import re
import shutil
from collections.abc import Mapping
from functools import partial
from typing import Any

import click

from ..drivers.programs.driver import ProgramFailed, drive
from ..drivers.programs.program import Attempt, Program
from ..result import Observation
from ..tables.numerals import format_number, quoted
from . import wording
from .arguments import number
from .exits import MISTAKE, NO_SUCCESS, interrupting_signals
from .settings import begin, options_of_new, resume


@click.command("run")
@options_of_new
@click.option("--timeout", type=number, metavar="SECONDS", help="End the program if it takes longer.")
@click.option("--retries", type=click.IntRange(min=0), default=0, help="How often to try a failed point again.")
@click.option(
    "--on-error",
    type=click.Choice(["stop", "skip"]),
    default="stop",
    help="After the last try: stop (the default), or record the point as failed and go on.",
)
@click.option("--pattern", metavar="REGEX", help="Finds the value in the output: group 1 of the last match.")
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED, metavar="-- PROGRAM [ARGUMENT]...")
def run_command(
    file: str,
    command: tuple[str, ...],
    timeout: float | None,
    retries: int,
    on_error: str,
    pattern: str | None,
    **options: Any,
) -> None:
    """Call a program for each x, until the run is over.

    The journal FILE is begun, or resumed if it exists. Each {x} in the arguments is replaced by the value,
    and no shell is used. The program prints f as its last line (for cubic, f and its derivative).

    \b
    Example:
      revcomm run wing.jsonl --lower 0 --upper 5 -- ./simulate --speed {x}
    """
    _check(command, timeout)
    finder = None if pattern is None else _compiled(pattern)

    run = resume(file, options) if os.path.exists(file) and os.path.getsize(file) else begin(file, options)
    if run.done:
        wording.note(f"The run in {file} was over already, so the program is not called.")
    program = Program(command, timeout, finder, run.method.uses_slope)
    show = partial(_show, run.labels)
    try:
        result = drive(program, run, retries, "skip" if on_error == "skip" else "raise", show, interrupting_signals())
    except ProgramFailed:
        wording.note("Error: the program failed. The same command resumes; --on-error skip goes on past a failure.")
        raise click.exceptions.Exit(MISTAKE) from None
    wording.conclude(run, file)
    if not result.success:
        raise click.exceptions.Exit(NO_SUCCESS)


def _show(labels: Mapping[str, str], attempt: Attempt) -> None:
    if attempt.fault:
        at = wording.quantity(labels, "x", format_number(attempt.x))
        wording.note(f"{at}: {attempt.fault}", *(f"  stderr: {line}" for line in attempt.last_words))
    else:
        wording.note(wording.measurement(labels, Observation(attempt.x, *attempt.values)))


def _check(command: tuple[str, ...], timeout: float | None) -> None:
    """Refuse what could never work, before a journal is begun."""
    if os.name != "posix":
        raise RuntimeError("run needs Linux, macOS or WSL, to end a program's children; use ask and tell in a loop")
    if timeout is not None and not timeout > 0:
        raise click.UsageError("--timeout must be above 0.")
    if shutil.which(name := command[0]) is None:
        if " " in name and not os.path.exists(name):
            raise ValueError(f"there is no program {quoted(name)}; no shell is used, so give each word on its own")
        if os.path.isfile(name):
            path = name if os.sep in name else f"./{name}"
            raise ValueError(f"{name} cannot be run; make it executable and call it as {path}")
        raise ValueError(f"there is no program {quoted(name)}")
    if not any("{x}" in argument for argument in command[1:]):
        raise click.UsageError("No argument holds {x}, so the program would never be given x.")
    if any("${x}" in argument for argument in command[1:]):
        wording.note("Warning: the {x} in ${x} is replaced too. For a shell's variable, write $x.")


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise click.UsageError(f"--pattern is not a regular expression: {error}.") from None
