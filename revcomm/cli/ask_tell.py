"""`ask`, `claim`, `release`, `tell` and `undo`: one step of a run at a time."""

import math
from typing import NoReturn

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
    batch_option,
    extra_option,
    extras_of,
    journal_argument,
    open_run,
    reading_options,
    readings,
    seconds,
    slope_for,
    values_of,
)
from .exits import RUN_IS_OVER, TO_GO_ON

_SCATTER_FOUND = (
    "That differs from the earlier reading at this x, so readings scatter, and the answer will come from a fit. "
    "If either was a slip, amend it: revcomm status gives their numbers."
)


@click.command("ask")
@journal_argument
def ask_command(file: str) -> None:
    """Print the x values to measure next, one a line.

    When the run is over it prints none, and the exit status is 3.
    """
    run = open_run(file)
    if not (pending := run.pending):
        _it_is_over(run, file)
    wording.note_why_again(run, pending)
    wording.say(*map(format_number, pending))


@click.command("claim")
@journal_argument
@click.option("--lease", type=seconds, metavar="TIME", help="After this time, such as 2h, another may claim the point.")
def claim_command(file: str, lease: float | None) -> None:
    """Take an x that no one else holds, and print its ticket and the x.

    Give the ticket to tell --ticket, or to release. The exit status is 3 if the run is over, and 5 if every pending x
    is held for now.
    """
    run = open_run(file)
    if ticket := run.claim(lease):
        wording.note_why_again(run, [ticket.x])
        return wording.say(f"{ticket.id} {format_number(ticket.x)}")
    if run.done:
        _it_is_over(run, file)
    more = "" if run.workers > 1 or not run.method.parallel else " For several at once, give carry-on --workers."
    wording.note(f"No point is free now. {wording.command('status', file)} shows the tickets.{more}")
    raise click.exceptions.Exit(TO_GO_ON)


@click.command("release")
@journal_argument
@click.argument("ticket", metavar="ID")
def release_command(file: str, ticket: str) -> None:
    """Give back the x of a ticket, for another to claim."""
    run = open_run(file)
    held = {each.id: each.x for each in run.tickets}
    run.release(ticket)
    if ticket in held:
        wording.say(f"Released: {words.quantity(run.labels, 'x', format_number(held[ticket]))}")
    else:
        wording.say(f"Ticket {ticket} no longer holds a point.")


@click.command("tell", context_settings=NUMBERS_MAY_BE_NEGATIVE)
@journal_argument
@click.argument("x")
@click.argument("values", nargs=-1, required=True, metavar="F [G]")
@reading_options
@click.option("--reason", help="Why the measurement failed.")
@batch_option
@extra_option
@click.option("--ticket", metavar="ID", help="The ticket from claim. It counts once, however often it is told.")
def tell_command(
    file: str,
    x: str,
    values: tuple[str, ...],
    sigma: str | None,
    slope: str | None,
    note: str | None,
    reason: str | None,
    batch: str | None,
    extra: tuple[str, ...],
    ticket: str | None,
) -> None:
    """Record the measurement F, taken at X.

    F may be "failed". Under --pass-fail it is "pass" or "fail", or "skip" for a trial that could not be made.
    X need not be the value that was asked for. G is the derivative, for the method cubic.
    """
    (f, g), extras = values_of(values, 2), extras_of(extra)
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
    if ticket is not None and len(typed) > 1:
        raise ValueError("a ticket is for one reading; tell the others with no ticket")
    told = [observe(at, f, derivative, reason, sigma=bar, note=note, batch=batch, extras=extras) for f, bar in typed]
    for observation in told:
        wording.say(record(run, observation, ticket))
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


def record(run: Run, observation: Observation, ticket: str | None = None) -> str:
    """Tell `run`, and return the confirmation."""
    if observation.g is None and run.method.uses_slope and math.isfinite(observation.f):
        raise ValueError("this run needs the derivative G as well as F")
    asked, told = run.pending, words.with_remarks(words.labels_of(run), observation)
    scattered = run.now.scatters
    if new := run.answer(observation, ticket=ticket):
        if run.now.scatters and not scattered:
            wording.note(_SCATTER_FOUND)
        return f"Recorded as dropped, since this x has a value already: {told}" if new.dropped else f"Recorded: {told}"
    if ticket is not None:
        return f"Already recorded: {told}"
    if observation.details.keys() - {"reason"}:
        wording.note("Warning: the earlier measurement is unchanged. revcomm amend adds to it.")
    if asked and run.pending == asked and hasattr(run.method, "resolution"):
        wording.note(
            "If x cannot be set any nearer, tell this again. Or give revcomm carry-on --resolution or --choices."
        )
    return f"Already recorded: {told}"


def _it_is_over(run: Run, file: str) -> NoReturn:
    account = Account.of(run)
    wording.note(*wording.summary(account), *wording.doubts(account, file, account.wild))
    raise click.exceptions.Exit(RUN_IS_OVER)


def take_back(run: Run, file: str) -> str:
    kept = [measurement for measurement in run.measurements if not measurement.dropped]
    if kept and kept[-1].imported:
        drop = wording.command("drop", file, "N")
        wording.note(f"Warning: undo passes over imported measurements. To take one back: {drop}")
    return f"Took back: {words.with_remarks(words.labels_of(run), run.undo())}"
