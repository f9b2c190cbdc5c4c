"""What the commands say. Users' text passes through `printable`, so it cannot steer the terminal."""

import os
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import click

from ..engine import tickets
from ..run import Run
from ..tables.numerals import format_number
from ..views import words
from ..views.account import Account

if TYPE_CHECKING:
    from ..programs.attempts import Outcome

_NOT_FLAGS = {
    "Auto": "--method auto",
    "Root": "--target",
    "Noisy": "--method noisy",
    "NoisyRoot": "--method noisy",
    "NoisyThreshold": "--method noisy",
    "amend": "amend",
    "carry_on": "revcomm carry-on",
    "drop": "drop",
    "ftol=0": "--ftol 0",
    "undo": "revcomm undo",
    "result.hump": "revcomm status --json",
    "result.outliers": "revcomm status",
}


def say(*lines: str) -> None:
    """Answer on standard output."""
    click.echo("\n".join(map(words.printable, lines)))


def note(*lines: str) -> None:
    """Remark on standard error, if it is still there: after a hang-up it is not."""
    with suppress(OSError):
        print("".join(f"{words.printable(line)}\n" for line in lines), end="", file=sys.stderr, flush=True)


def spell(name: str) -> str:
    """What the command calls one of the library's names."""
    return _NOT_FLAGS.get(name) or "--" + name.rstrip("=").replace("_", "-")


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def command(name: str, file: str, *arguments: str) -> str:
    """A command on this journal, ready to be pasted into a shell."""
    path = os.path.join(".", file) if file.startswith("-") else file
    return " ".join(["revcomm", name, words.typed(path), *arguments])


def settings(run: Run) -> str:
    method = run.method
    changed = words.chosen_settings(method)
    changed |= {"workers": run.workers} if run.workers > 1 else {}
    changed |= {"rolling": True} if run.rolling else {}
    flags = (
        name.replace("_", "-") + ("" if value is True else f" {words.setting(value)}")
        for name, value in changed.items()
    )
    interval = f"from {format_number(method.lower)} to {format_number(method.upper)}"
    return ", ".join([f"{type(method).__name__} {interval}", *flags])


def attempt(labels: Mapping[str, str], attempt: "Outcome") -> None:
    at = words.quantity(labels, "x", format_number(attempt.x))
    place = f" (in {attempt.folder})" if attempt.folder else ""
    outcome = f"{at}: {attempt.fault}{place}" if attempt.fault else words.measurement(labels, attempt.observation)
    note(outcome, *(f"  {stream}: {line}" for stream, line in attempt.last_words))


def summary(account: Account) -> list[str]:
    answer = (f"{name}: {text}" for name, text in words.answer(account).items())
    return [f"{words.progress(account.result)}. {account.result.message}", *answer]


def doubts(account: Account, file: str, numbers: Collection[int]) -> list[str]:
    """Point out these wild measurements, with the way to mend them."""
    if not numbers:
        return []
    number = str(*numbers) if len(numbers) == 1 else "N"
    amend, drop = command("amend", file, number, "VALUE"), command("drop", file, number)
    return [*words.doubts(account, numbers), f"If it is a slip: {amend}, or {drop}"]


def next_points(run: Run, account: Account) -> str:
    """Those that no ticket holds."""
    if not (points := tuple(tickets.free(run.now, datetime.now(UTC))) if run.now.holds else account.pending):
        return "Next: nothing, until a ticket is told or released"
    return f"Next: {words.requests(account if points == account.pending else replace(account, pending=points))}"


def go_on(run: Run, file: str) -> None:
    """Say what to measure next, or else how the run has ended."""
    account = Account.of(run)
    say(*([next_points(run, account)] if account.pending else summary(account)))
    note(*doubts(account, file, account.wild))
    note_why_again(run, account.pending)
    if not account.pending and (jobs := run.now.jobs):
        note(f"The run no longer needs its {words.counted(len(jobs), 'job')}. To cancel: {command('stop', file)}")


def conclude(run: Run, file: str) -> None:
    account = Account.of(run)
    say(*summary(account))
    note(*doubts(account, file, account.wild))


def note_why_again(run: Run, requests: Sequence[float]) -> None:
    for x in dict.fromkeys(requests):
        if why := run.now.why_again(x):
            note(f"{words.quantity(run.labels, 'x', format_number(x))} is asked for again, {why}. Measure it afresh.")
