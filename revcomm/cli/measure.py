"""`measure`: a prompt for one reading after another."""

import math
import re
import sys
from contextlib import suppress

import click

from ..core.checks import observe
from ..methods.threshold import is_pass_fail
from ..run import Run
from ..tables.numerals import parse_typed
from ..views import words
from ..views.account import Account
from . import wording
from .arguments import journal_argument, open_run, readings
from .ask_tell import record, take_back
from .mend import amend, drop

_HELP = (
    "Type each reading as READING [+- ERROR] [at X][: NOTE], where X is the x that you set, if it is another.",
    "Also: failed [at X][: REASON], undo, amend N VALUE, drop N, quit.",
)
_REPLICATES = "Several readings at one x may go on one line, with spaces between."
_ANSWER = re.compile(r"(?P<f>.*?)(?:(?:^| )at (?P<x>.*?))?(?::(?!\d) *(?P<remark>.+))?", re.IGNORECASE)


@click.command("measure")
@journal_argument
def measure_command(file: str) -> None:
    """Prompt for one reading after another.

    Type the reading, with its error bar as in "41.2 +- 0.3" if it has one. Add "at X" if x was set to another
    value than the one asked for, and a note after a colon. Under noisy, replicates may share a line. You may also
    type failed, undo, "amend N VALUE", "drop N" or quit. Each reading is on disk before the next prompt.
    """
    run = open_run(file)
    at_keyboard = sys.stdin.isatty()
    if at_keyboard and not run.done:
        with suppress(ImportError):
            import readline  # noqa: F401  # gives input() its arrow keys
        _help(run)
    pointed_out: set[int] = set()
    while (account := Account.of(run)).pending:
        if fresh := account.wild.keys() - pointed_out:
            number = str(*fresh) if len(fresh) == 1 else "N"
            wording.note(
                *words.doubts(account, fresh), f"If it is a slip, type: amend {number} VALUE, or drop {number}"
            )
            pointed_out |= fresh
        try:
            _take_turn(run, file, account.digits.request(account.pending[0]))
        except EOFError:
            break
        except (ValueError, OSError, RuntimeError) as error:
            if not at_keyboard:  # the lines that follow were meant for other points
                raise
            wording.note(f"Error: {wording.explain(error)}")
    wording.conclude(run, file)


def _take_turn(run: Run, file: str, x: str) -> None:
    labels = run.labels
    choice = " (pass or fail)" * is_pass_fail(run.method)
    answer = _prompt(f"{words.quantity(labels, 'x', x)}, {words.caption(labels, 'f')}{choice}")
    first, *rest = answer.split() or [""]
    match first.lower(), rest:
        case "", []:
            pass
        case "help" | "?", []:
            _help(run)
        case "undo", []:
            wording.say(take_back(run, file))
        case "amend", [number, *value] if value:
            f, at, note = _parts_of(" ".join(value))
            wording.say(*amend(run, number, f or None, at, note=note))
        case "drop", [_, *_]:
            wording.say(*drop(run, rest))
        case "amend" | "drop", _:
            raise ValueError("type it as amend N VALUE, or drop N, where N is a number in revcomm status")
        case _:
            _take_readings(run, x, answer)


def _take_readings(run: Run, asked: str, answer: str) -> None:
    """Record every reading on the line, or none if one of them cannot be read."""
    values, at, remark = _parts_of(answer)
    x, told = parse_typed(at or asked, run.labels.get("x_unit", "")), []
    for f, sigma in readings(run, values):
        g = parse_typed(_prompt("derivative")) if run.method.uses_slope and math.isfinite(f) else None
        reason, note = (None, remark) if math.isfinite(f) else (remark, None)
        told.append(observe(x, f, g, reason, sigma=sigma, note=note))
    for observation in told:
        wording.say(record(run, observation))


def _parts_of(answer: str) -> tuple[str, str | None, str | None]:
    """READING [at X][: REMARK]"""
    parts = _ANSWER.fullmatch(answer)
    assert parts
    return parts["f"], parts["x"], parts["remark"]


def _help(run: Run) -> None:
    wording.say(*_HELP, *[_REPLICATES] * type(run.method).repeats)


def _prompt(question: str) -> str:
    try:
        answer = input(f"{words.printable(question)}? ").strip()
    except (EOFError, OSError):  # Ctrl-D, or the terminal has gone
        wording.note("")
        raise EOFError from None
    if answer.lower() in ("quit", "q", "exit"):
        raise EOFError
    return answer
