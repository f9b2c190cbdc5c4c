"""`import` and `export`: measurements from and to tables."""

import math
import sys
from bisect import bisect_left
from collections import defaultdict
from typing import Any

import click

from ..core.checks import unseen
from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number
from ..tables.table import csv_text, read_table
from . import wording
from .arguments import journal_argument, open_run

_ROWS_LISTED = 20


@click.command("import")
@journal_argument
@click.argument("table", type=click.Path())
@click.option("--x-column", metavar="C", help="The column of x: its name, or its number counted from 1.")
@click.option("--f-column", metavar="C", help="The column of the readings.")
@click.option("--g-column", metavar="C", help="The column of the derivative.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook, if several hold numbers.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if 1,234 or 1.234 is in doubt.")
@click.option("--dry-run", is_flag=True, help="Say what would be added, and add nothing.")
def import_command(file: str, table: str, dry_run: bool, **options: Any) -> None:
    """Add earlier measurements from a table, all or none.

    TABLE is a text table or an .xlsx workbook. Its measurements cost nothing of the budget, and those that
    the run has already are not added again. undo does not take an import back.
    """
    run = open_run(file)
    method, read = run.method, read_table(table, labels=run.labels, **options)
    interval = f"{format_number(method.lower)} to {format_number(method.upper)}"
    inside, left_out = {}, dict(read.left_out)
    for row, observation in zip(read.rows, read, strict=True):
        if method.lower <= observation.x <= method.upper:
            inside[row] = observation
        else:
            left_out[row] = f"its x is outside the interval {interval}"
    if read and not inside:
        raise ValueError(f"{table}: no x in {read.columns['x']} lies in the interval {interval}; is --x-column needed?")

    new = _new_among(inside, run, table)
    added = len(new) if dry_run else run.add_known(inside.values())
    failures = sum(math.isnan(observation.f) for observation in new)
    wording.say(
        f"Took {', '.join(f'{role} from {column}' for role, column in read.columns.items())}.",
        *_account_of(left_out),
        f"{'Would add' if dry_run else 'Added'} {wording.counted(added, 'measurement')}"
        + (f", {failures:,} of them failed" if failures else "")
        + (f"; the run had {len(inside) - added:,} already." if added < len(inside) else "."),
    )
    if not dry_run:
        wording.say(*wording.what_next(run))


@click.command("export")
@journal_argument
def export_command(file: str) -> None:
    """Print every measurement as CSV, in UTF-8."""
    text = csv_text(open_run(file).result.history)
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def _new_among(by_row: dict[int, Observation], run: Run, table: str) -> list[Observation]:
    """The observations that the run lacks, or an error that names the first row to contradict another."""
    observations, history, repeats = list(by_row.values()), run.result.history, run.method.repeats

    def clashes(index: int) -> bool:
        try:
            unseen(observations[: index + 1], history, repeats)
        except ValueError:
            return True
        return False

    try:
        return unseen(observations, history, repeats)
    except ValueError as error:
        row = list(by_row)[bisect_left(range(len(observations)), True, key=clashes)]
        raise ValueError(f"{table}: row {row}: {error}") from None


def _account_of(left_out: dict[int, str]) -> list[str]:
    rows_by_cause = defaultdict(list)
    for row, cause in sorted(left_out.items()):
        rows_by_cause[cause].append(str(row))
    lines = []
    for cause, rows in rows_by_cause.items():
        more = f" and {len(rows) - _ROWS_LISTED:,} more" if len(rows) > _ROWS_LISTED else ""
        lines.append(f"Left out row{'s' * (len(rows) > 1)} {', '.join(rows[:_ROWS_LISTED])}{more}: {cause}.")
    return lines
