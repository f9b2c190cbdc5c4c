"""`measure`: a prompt for one reading after another."""

import math
import re
import sys
from contextlib import suppress
from datetime import datetime

import click

from ..core.checks import observe
from ..engine.mending import Measurement
from ..result import Observation
from ..run import Run
from ..tables.numerals import parse_typed
from ..views import words
from ..views.account import Account
from . import wording
from .arguments import batch_option, journal_argument, open_run, readings
from .ask_tell import record
from .mend import amend, drop
from .status import print_record

Identity = tuple[int, datetime | None]

_HELP = (
    "Type each reading as READING [+- ERROR] [at X][: NOTE], where X is the x that you set, if it is another.",
    "Also: failed [at X][: REASON], undo, amend N VALUE, drop N, status, quit.",
)
_HELP_FOR_PASS_FAIL = (
    "Type pass or fail (or y or n). Add [at X] if you set another x than the one shown, and [: NOTE] for a note.",
    "Also: skip [: REASON] if the trial could not be made, undo, amend N pass, amend N fail, drop N, status, quit.",
)
_REPLICATES = "Several readings at one x may go on one line, with spaces between."
_ANSWER = re.compile(r"(?P<f>.*?)(?:(?:^| )at (?P<x>.*?))?(?::(?!\d) *(?P<remark>.+))?", re.IGNORECASE)


@click.command("measure")
@journal_argument
@batch_option
def measure_command(file: str, batch: str | None) -> None:
    """Prompt for one reading after another.

    Type the reading, with its error bar as in "41.2 +- 0.3" if it has one. Under --pass-fail, type pass or fail.
    Add "at X" if x was set to another value than the one asked for, and a note after a colon. Under noisy,
    replicates may share a line. Each reading is on disk before the next prompt.

    You may also type failed (under --pass-fail, skip), status, "amend N VALUE", "drop N" or quit. undo takes back
    the last line that was typed here. What others tell meanwhile is shown before the next prompt.
    """
    run = open_run(file)
    at_keyboard = sys.stdin.isatty()
    if at_keyboard and not run.done:
        with suppress(ImportError):
            import readline  # noqa: F401  # gives input() its arrow keys
        _help(run)
    sitting, pointed_out = _Sitting(run, batch), set[int]()
    while (account := Account.of(run)).pending:
        sitting.show_others()
        if fresh := account.wild.keys() - pointed_out:
            number = str(*fresh) if len(fresh) == 1 else "N"
            wording.note(
                *words.doubts(account, fresh), f"If it is a slip, type: amend {number} VALUE, or drop {number}"
            )
            pointed_out |= fresh
        try:
            wording.note_why_again(run, account.pending[:1])
            _take_turn(sitting, account.digits.request(account.pending[0]))
        except EOFError:
            break
        except (ValueError, OSError, RuntimeError) as error:
            if not at_keyboard:  # the lines that follow were meant for other points
                raise
            wording.note(f"Error: {wording.explain(error)}")
    wording.conclude(run, file)


class _Sitting:
    """One person's time at the prompt, while others may be telling the same run."""

    def __init__(self, run: Run, batch: str | None) -> None:
        self.run, self.batch = run, batch
        self._seen = set(map(_identity, run.measurements))
        self._lines = [[_identity(each)] for each in run.measurements if not each.imported]

    def show_others(self) -> None:
        for each in self.run.measurements:
            if _identity(each) not in self._seen:
                self._seen.add(_identity(each))
                wording.say(f"Added elsewhere: {words.with_remarks(words.labels_of(self.run), each.observation)}")

    def record(self, line: list[Observation]) -> None:
        own: list[Identity] = []
        self._lines.append(own)
        for observation in line:
            self.show_others()
            wording.say(record(self.run, observation))
            new = [each for each in self.run.measurements if _identity(each) not in self._seen]
            own += [_identity(each) for each in new if each.observation == observation][-1:]
            self._seen.update(own)

    def undo(self) -> None:
        """Take back the last line that still stands, of those typed here or told before this sitting."""
        standing = {_identity(each): each for each in self.run.measurements if not each.dropped}
        lines = ([standing[key] for key in line if key in standing] for line in reversed(self._lines))
        if not (last := next(filter(None, lines), None)):
            raise ValueError("there is no measurement to undo here; drop N takes back any, whoever made it")
        for each in reversed(last):
            self.run.undo(each)
            wording.say(f"Took back: {words.with_remarks(words.labels_of(self.run), each.observation)}")


def _identity(measurement: Measurement) -> Identity:
    """A number alone may be used again after an undo."""
    return measurement.number, measurement.time


def _take_turn(sitting: _Sitting, x: str) -> None:
    run, labels = sitting.run, sitting.run.labels
    wanted = words.caption(labels, "f")
    if run.method.sought.is_pass_fail:
        wanted = f"{wanted} (pass or fail)" if labels.get("f") else "pass or fail"
    answer = _prompt(f"{words.quantity(labels, 'x', x)}, {wanted}")
    first, *rest = answer.split() or [""]
    match first.lower(), rest:
        case "", []:
            pass
        case "help" | "?", []:
            _help(run)
        case "status", []:
            print_record(Account.of(run))
        case "undo", []:
            sitting.undo()
        case "amend", [number, *value] if value:
            f, at, note = _parts_of(" ".join(value))
            wording.say(*amend(run, number, f or None, at, note=note))
        case "drop", [_, *_]:
            wording.say(*drop(run, rest))
        case "amend" | "drop", _:
            raise ValueError("type it as amend N VALUE, or drop N, where N is a number that status shows")
        case _:
            sitting.record(_readings_on(run, x, answer, sitting.batch))


def _readings_on(run: Run, asked: str, answer: str, batch: str | None) -> list[Observation]:
    """Every reading on the line, so that none is recorded if one of them cannot be read."""
    values, at, remark = _parts_of(answer)
    x, told = parse_typed(at or asked, run.labels.get("x_unit", "")), []
    for f, sigma in readings(run, values):
        g = parse_typed(_prompt("derivative")) if run.method.uses_slope and math.isfinite(f) else None
        reason, note = (None, remark) if math.isfinite(f) else (remark, None)
        told.append(observe(x, f, g, reason, sigma=sigma, note=note, batch=batch))
    return told


def _parts_of(answer: str) -> tuple[str, str | None, str | None]:
    """READING [at X][: REMARK]"""
    parts = _ANSWER.fullmatch(answer)
    assert parts
    return parts["f"], parts["x"], parts["remark"]


def _help(run: Run) -> None:
    wording.say(*(_HELP_FOR_PASS_FAIL if run.method.sought.is_pass_fail else _HELP))
    if run.method.takes_replicates:
        wording.say(_REPLICATES)


def _prompt(question: str) -> str:
    try:
        answer = input(f"{words.printable(question)}? ").strip()
    except (EOFError, OSError):  # Ctrl-D, or the terminal has gone
        wording.note("")
        raise EOFError from None
    if answer.lower() in ("quit", "q", "exit"):
        raise EOFError
    return answer
