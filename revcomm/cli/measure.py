"""`measure`: a prompt for one reading after another."""

import math
import re
import sys
from contextlib import suppress

import click

from ..run import Run
from ..tables.columns import caption
from ..tables.numerals import format_number, parse_number
from . import wording
from .arguments import journal_argument, open_run
from .ask_tell import record, take_back

_HELP = 'Type each reading, or "READING at X" if x was set otherwise. Also: failed [at X][: REASON], undo, quit.'
_ANSWER = re.compile(r"(?P<f>.*?)(?: at (?P<x>.*?))?(?:: (?P<reason>.+))?", re.IGNORECASE)


@click.command("measure")
@journal_argument
def measure_command(file: str) -> None:
    """Prompt for one reading after another.

    Type the reading, or "READING at X" if x was set to another value than the one asked for. You may also
    type failed, "failed: REASON", undo or quit. Each reading is on disk before the next prompt.
    """
    run = open_run(file)
    at_keyboard = sys.stdin.isatty()
    if at_keyboard and not run.done:
        with suppress(ImportError):
            import readline  # noqa: F401  # gives input() its arrow keys
        wording.say(_HELP)
    while pending := run.pending:
        try:
            _take_turn(run, format_number(pending[0]))
        except EOFError:
            break
        except (ValueError, OSError, RuntimeError) as error:
            if not at_keyboard:  # the lines that follow were meant for other points
                raise
            wording.note(f"Error: {wording.explain(error)}")
    wording.say(*wording.summary(run.result, run.labels))


def _take_turn(run: Run, x: str) -> None:
    labels = run.labels
    unit = labels.get("f_unit", "")
    answer = _prompt(f"{wording.quantity(labels, 'x', x)}, {caption(labels, 'f')}")
    if answer.lower() == "undo":
        wording.say(take_back(run))
    elif answer.lower() in ("help", "?"):
        wording.say(_HELP)
    elif answer and (parts := _ANSWER.fullmatch(answer)):
        needs_slope = run.method.uses_slope and math.isfinite(parse_number(parts["f"], unit))
        g = _prompt("derivative") if needs_slope else None
        wording.say(record(run, x if parts["x"] is None else parts["x"], parts["f"], g, parts["reason"]))


def _prompt(question: str) -> str:
    try:
        answer = input(f"{wording.printable(question)}? ").strip()
    except (EOFError, OSError):  # Ctrl-D, or the terminal has gone
        wording.note("")
        raise EOFError from None
    if answer.lower() in ("quit", "q", "exit"):
        raise EOFError
    return answer
