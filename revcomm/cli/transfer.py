"""`import` and `export`: measurements from and to tables."""

import math
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import click

from ..core.checks import observe, unseen
from ..engine.mending import Measurement
from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number
from ..tables.table import csv_text, read_table
from ..views import words
from . import matching, wording
from .arguments import journal_argument, open_run, read_run

_ROWS_LISTED = 20


@click.command("import")
@journal_argument
@click.argument("table", type=click.Path())
@click.option("--x-column", metavar="C", help="The column of x: its name, or its number counted from 1.")
@click.option("--f-column", metavar="C", help="The column of the readings.")
@click.option("--g-column", metavar="C", help="The column of the derivative.")
@click.option("--sigma-column", metavar="C", help="The column of the readings' error bars.")
@click.option("--block", metavar="B", help="One of several blocks of rows: its title, or its number counted from 1.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook, if several hold numbers.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if 1,234 or 1.234 is in doubt.")
@click.option("--encoding", metavar="NAME", help="That of a text file, such as cp1251, if its words come out garbled.")
@click.option("--pass-value", metavar="V", help='What the table has for a pass, as 0 under "Broke" (--pass-fail).')
@click.option("--batch", metavar="NAME", help="The plate, the day or the operator of all its readings.")
@click.option("--batch-column", metavar="C", help="The column that gives each reading's batch.")
@click.option(
    "--replicates", is_flag=True, help="Every row is a further reading, though this table was imported before."
)
@click.option("--dry-run", is_flag=True, help="Say what would be added, and add nothing.")
def import_command(file: str, table: str, batch: str | None, replicates: bool, dry_run: bool, **options: Any) -> None:
    """Add measurements from a table, all or none.

    TABLE is a text table or an .xlsx workbook. Rows whose x are the requests, or roundings of them, answer those. The
    others cost nothing of the budget. If the same table is imported again, only its new rows are added. The drop
    command that it prints takes the import back.
    """
    run = open_run(file)
    method = run.method
    if batch is not None and options["batch_column"] is not None:
        raise click.UsageError("Give --batch or --batch-column, but not both.")
    if replicates and not (method.repeats or method.finds_out):
        raise ValueError(
            f"this method takes no replicates; first {wording.command('carry-on', file, '--method noisy')}"
        )
    read = read_table(table, labels=run.labels, pass_fail=method.sought.is_pass_fail, **options)
    in_batch = read if batch is None else (_in_batch(each, batch) for each in read)
    rows, left_out = dict(zip(read.rows, in_batch, strict=True)), dict(read.left_out)
    interval, asked = f"{format_number(method.lower)} to {format_number(method.upper)}", _answered(rows, run)
    for row in [row for row in rows if not (method.lower <= rows[row].x <= method.upper or row in asked)]:
        left_out[row] = f"its x is outside the interval {interval}"
        del rows[row]
    if read and not rows:
        raise ValueError(f"{table}: no x in {read.columns['x']} lies in the interval {interval}; is --x-column needed?")

    name = matching.name_of(table, file, options["sheet"], options["block"], read.columns["f"])
    source, had, replaced = matching.match(rows, name, run, replicates, is_export="reason" in read.columns)
    if replaced:
        _refuse_a_changed_table(table, replaced, words.labels_of(run), file)
    bars = [(each, sigma) for row, each in had.items() if (sigma := rows[row].sigma) and not each.dropped]
    for row, each in had.items():
        if each.dropped or rows[row][:2] != each.observation[:2]:
            left_out[row] = f"it has been {'dropped' if each.dropped else 'amended'}, as measurement {each.number}"
            del rows[row]
    before = [each for each in run.measurements if not each.dropped]
    new: matching.Rows = {row: each for row, each in rows.items() if row not in had}
    if not (counts := replicates or matching.counts_replicates(rows, run)):
        new = _new_among(new, before, run, table)
    # Requests that are close may be rounded onto a known x. A table of just these tells the run that x goes no finer.
    is_plate = not counts and len(_answered(rows, run)) == len(rows) == len(run.pending)
    answers, count = _answered(rows if is_plate else new, run), len(run.measurements)
    if not dry_run:
        known = [observation for row, observation in new.items() if row not in answers]
        run.take_rows([(rows[row], answers[row]) for row in sorted(answers)], known, source)

    failures = sum(math.isnan(observation.f) for observation in new.values())
    took = [f"{role} from {column}" for role, column in read.columns.items() if role != "batch" or batch is None]
    wording.say(
        f"Took {', '.join(took)}.",
        *([f"Kept as extras: {words.first_few(read.extras, _ROWS_LISTED)}."] if read.extras else []),
        *read.remarks,
        *_account_of(left_out),
        f"{'Would add' if dry_run else 'Added'} {words.counted(len(new), 'measurement')}"
        + (f", {failures:,} of them failed" if failures else "")
        + (f", in answer to {words.counted(len(answers), 'request')}" if answers else "")
        + (f"; the run had {len(rows) - len(new):,} already." if len(new) < len(rows) else "."),
    )
    if numbers := words.ranges(n for n, entry in enumerate(run.now.entries, 1) if n > count and entry.told.source):
        they, them = ("It is number", "it") if len(new) == 1 else ("They are numbers", "them")
        wording.say(f"{they} {', '.join(numbers)}. To take {them} back: {wording.command('drop', file, *numbers)}")
    if not replicates and (equal := len(matching.twins(new, before))):
        wording.say(f"Of them, {equal:,} equal earlier readings, and are taken for further ones.")
    _attach(bars, run, dry_run)
    if not dry_run:
        wording.go_on(run, file)


@click.command("export")
@journal_argument
@click.option("--full", is_flag=True, help="Add each measurement's error bar, note and time.")
def export_command(file: str, full: bool) -> None:
    """Print every measurement as CSV, in UTF-8, with any batches and extras."""
    run = read_run(file)
    if full:
        kept = [measurement for measurement in run.measurements if not measurement.dropped]
        text = csv_text([each.observation for each in kept], [each.time for each in kept])
    else:
        text = csv_text(run.result.history)
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def _answered(rows: matching.Rows, run: Run) -> dict[int, float]:
    """A row that lacks the slope which the method needs answers nothing."""
    usable = {row: each for row, each in rows.items() if each.g is not None or not run.method.uses_slope}
    answered = matching.requests_answered(usable, run)
    is_by_chance = len(answered) == 1 and len({each.x for each in rows.values()}) > 2  # as in an earlier sweep
    return {} if is_by_chance else answered


def _in_batch(observation: Observation, batch: str) -> Observation:
    details = observation.details
    details["batch"] = batch
    return observe(*observation, **details)


def _new_among(by_row: matching.Rows, before: list[Measurement], run: Run, table: str) -> matching.Rows:
    """Where an x has one value: the rows that say something new, or an error that names the first to contradict."""
    observations, history = list(by_row.values()), [measurement.observation for measurement in before]

    def clashes(index: int) -> bool:
        try:
            unseen(observations[: index + 1], history, run.method)
        except ValueError:
            return True
        return False

    try:
        new = {observation[:2] for observation in unseen(observations, history, run.method)}
    except ValueError as error:
        row = list(by_row)[bisect_left(range(len(observations)), True, key=clashes)]
        earlier = next((each.number for each in before if each.observation.x == by_row[row].x), None)
        advice = f" If the table is right, amend or drop measurement {earlier} first." if earlier else ""
        raise ValueError(f"{table}: row {row}: {error}{advice}") from None
    first = {observation[:2]: row for row, observation in reversed([*by_row.items()])}
    return {row: each for row, each in by_row.items() if each[:2] in new and first[each[:2]] == row}


def _attach(bars: list[tuple[Measurement, float]], run: Run, dry_run: bool) -> None:
    """Give the table's error bars to the measurements that the run had without one."""
    if lacking := [(each, sigma) for each, sigma in bars if each.observation.sigma is None]:
        for each, sigma in [] if dry_run else lacking:
            run.amend(each, sigma=sigma)
        wording.say(f"{'Would give' if dry_run else 'Gave'} error bars to {_listed([each for each, _ in lacking])}.")
    if others := [each for each, sigma in bars if each.observation.sigma not in (None, sigma)]:
        wording.note(f"The run keeps other error bars for {_listed(others)}; revcomm amend changes them.")


def _listed(measurements: list[Measurement]) -> str:
    numbers = ", ".join(words.ranges(each.number for each in measurements))
    return f"{words.plural('measurement', len(measurements))} {numbers}"


def _refuse_a_changed_table(table: str, replaced: list[Measurement], labels: Mapping[str, str], file: str) -> None:
    drop = wording.command("drop", file, *words.ranges(each.number for each in replaced))
    rows = [f"  {each.number}: {words.measurement(labels, each.observation)}" for each in replaced[:_ROWS_LISTED]]
    if len(replaced) > _ROWS_LISTED:
        rows.append(f"  and {len(replaced) - _ROWS_LISTED:,} more")
    wording.note(f"{table} now has other rows in the place of these:", *rows)
    raise ValueError(f"its rows may be new or old. If all are new, give --replicates. If it is corrected, first {drop}")


def _account_of(left_out: dict[int, str]) -> list[str]:
    rows_by_cause = defaultdict(list)
    for row, cause in sorted(left_out.items()):
        rows_by_cause[cause].append(str(row))
    return [
        f"Left out {words.plural('row', len(rows))} {words.first_few(rows, _ROWS_LISTED)}: {cause}."
        for cause, rows in rows_by_cause.items()
    ]
