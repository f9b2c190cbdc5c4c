"""`ask`, `tell` and `undo`: one step of a run at a time."""

import math

import click

from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number, parse_number
from . import wording
from .arguments import journal_argument, open_run
from .exits import RUN_IS_OVER


@click.command("ask")
@journal_argument
def ask_command(file: str) -> None:
    """Print the x values to measure next, one a line.

    When the run is over it prints none, and the exit status is 3.
    """
    run = open_run(file)
    if not (pending := run.pending):
        wording.note(*wording.summary(run.result, run.labels))
        raise click.exceptions.Exit(RUN_IS_OVER)
    wording.say(*map(format_number, pending))


@click.command("tell", context_settings={"ignore_unknown_options": True})  # so that -1e-3 is a number
@journal_argument
@click.argument("x")
@click.argument("f")
@click.argument("g", required=False)
@click.option("--reason", help="Why the measurement failed.")
def tell_command(file: str, x: str, f: str, g: str | None, reason: str | None) -> None:
    """Record the measurement F, taken at X.

    F may be "failed". X need not be the value that was asked for. G is the derivative, for the method cubic.
    """
    run = open_run(file)
    wording.say(record(run, x, f, g, reason))
    wording.say(*wording.what_next(run))


@click.command("undo")
@journal_argument
def undo_command(file: str) -> None:
    """Take back the last measurement."""
    run = open_run(file)
    wording.say(take_back(run))
    wording.say(*wording.what_next(run))


def record(run: Run, x: str, f: str, g: str | None, reason: str | None) -> str:
    """Tell `run` what was typed, and return the confirmation."""
    labels = run.labels
    observation = Observation(
        parse_number(x, labels.get("x_unit", "")),
        parse_number(f, labels.get("f_unit", "")),
        None if g is None else parse_number(g),
    )
    if g is not None and not run.method.uses_slope:
        raise ValueError(f"this run takes no derivative, so {g!r} is one number too many")
    if g is None and run.method.uses_slope and math.isfinite(observation.f):
        raise ValueError("this run needs the derivative G as well as F")
    before, asked = _count(run), run.pending
    run.tell(*observation, reason=reason)
    told = wording.measurement(labels, observation) + (f": {reason}" if reason else "")
    if _count(run) > before:
        return f"Recorded: {told}"
    if asked and run.pending == asked and hasattr(run.method, "resolution"):
        wording.note("If x cannot be set as asked, give the size of its steps to revcomm carry-on, as --resolution.")
    return f"Already recorded: {told}"


def take_back(run: Run) -> str:
    if (observations := run.state()["observations"]) and not observations[-1]["round"]:
        wording.note("Warning: imported measurements stay. To be rid of them, export the others to a new run.")
    return f"Took back: {wording.measurement(run.labels, run.undo())}"


def _count(run: Run) -> int:
    return len(run.state()["observations"])  # run.result would fit a model just for this
