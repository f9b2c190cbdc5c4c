"""`ask`, `tell` and `undo`: one step of a run at a time."""

import math

import click

from ..core.checks import observe
from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number, has_numeral, parse_number
from ..views import words
from ..views.account import Account
from . import wording
from .arguments import (
    NUMBERS_MAY_BE_NEGATIVE,
    journal_argument,
    open_run,
    reading_options,
    readings,
    slope_for,
    values_of,
)
from .exits import RUN_IS_OVER


@click.command("ask")
@journal_argument
def ask_command(file: str) -> None:
    """Print the x values to measure next, one a line.

    When the run is over it prints none, and the exit status is 3.
    """
    run = open_run(file)
    if not (pending := run.pending):
        account = Account.of(run)
        wording.note(*wording.summary(account), *wording.doubts(account, file, account.wild))
        raise click.exceptions.Exit(RUN_IS_OVER)
    wording.say(*map(format_number, pending))


@click.command("tell", context_settings=NUMBERS_MAY_BE_NEGATIVE)
@journal_argument
@click.argument("x")
@click.argument("values", nargs=-1, required=True, metavar="F [G]")
@reading_options
@click.option("--reason", help="Why the measurement failed.")
def tell_command(
    file: str,
    x: str,
    values: tuple[str, ...],
    sigma: str | None,
    slope: str | None,
    note: str | None,
    reason: str | None,
) -> None:
    """Record the measurement F, taken at X.

    F may be "failed". Under --pass-fail it is "pass" or "fail", or "skip" for a trial that could not be made.
    X need not be the value that was asked for. G is the derivative, for the method cubic.
    """
    f, g = values_of(values, 2)
    run = open_run(file)
    if g is not None and run.method.takes_replicates and not run.method.uses_slope:
        advice = "" if run.method.sought.is_pass_fail else ", and give an error bar with --sigma"
        raise ValueError(f"{g!r} is one reading too many; tell each replicate by itself{advice}")
    if g is not None and (slope is not None or not run.method.uses_slope):
        raise ValueError(f"{g!r} is one number too many; give a derivative with --slope, or an error bar with --sigma")
    at, derivative = parse_number(x, run.labels.get("x_unit", "")), slope_for(run, slope if g is None else g)
    is_pass_fail = run.method.sought.is_pass_fail
    typed = readings(run, (f or "") if is_pass_fail else as_one_number(f or ""), sigma)
    if is_pass_fail and reason and not math.isnan(typed[0][0]):  # a fail is a reading, so why it failed is a note
        reason, note = None, "; ".join(filter(None, [reason, note]))
    told = [observe(at, value, derivative, reason, sigma=bar, note=note) for value, bar in typed]
    for observation in told:
        wording.say(record(run, observation))
    wording.go_on(run, file)


@click.command("undo")
@journal_argument
def undo_command(file: str) -> None:
    """Take back the last measurement."""
    run = open_run(file)
    wording.say(take_back(run, file))
    wording.go_on(run, file)


def as_one_number(argument: str) -> str:
    """Whoever quotes "1 234,5" as one argument means one number, though at a prompt it might be two."""
    return argument.replace(" ", "") if has_numeral(argument) and argument.strip()[-1].isdigit() else argument


def record(run: Run, observation: Observation) -> str:
    """Tell `run`, and return the confirmation."""
    if observation.g is None and run.method.uses_slope and math.isfinite(observation.f):
        raise ValueError("this run needs the derivative G as well as F")
    before, asked = len(run.measurements), run.pending
    run.tell(*observation, reason=observation.reason, sigma=observation.sigma, note=observation.note)
    told = words.with_remarks(words.labels_of(run), observation)
    if len(run.measurements) > before:
        return f"Recorded: {told}"
    if observation.sigma is not None or observation.note:
        wording.note("Warning: the earlier measurement is unchanged. revcomm amend gives it an error bar or a note.")
    if asked and run.pending == asked and hasattr(run.method, "resolution"):
        wording.note(
            "If x cannot be set any nearer, tell this again. Or give revcomm carry-on --resolution or --choices."
        )
    return f"Already recorded: {told}"


def take_back(run: Run, file: str) -> str:
    kept = [measurement for measurement in run.measurements if not measurement.dropped]
    if kept and kept[-1].imported:
        drop = wording.command("drop", file, "N")
        wording.note(f"Warning: undo passes over imported measurements. To take one back: {drop}")
    return f"Took back: {words.with_remarks(words.labels_of(run), run.undo())}"
