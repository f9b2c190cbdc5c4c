"""`import` and `export`: measurements from and to tables."""

import math
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import click

from ..core.checks import unseen
from ..core.method import Method
from ..engine.mending import Measurement
from ..result import Observation
from ..run import Run
from ..tables.numerals import format_number
from ..tables.table import csv_text, read_table
from ..views import words
from . import wording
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
@click.option("--replicates", is_flag=True, help="Every row is a further reading, even if the run has its like.")
@click.option("--dry-run", is_flag=True, help="Say what would be added, and add nothing.")
def import_command(file: str, table: str, replicates: bool, dry_run: bool, **options: Any) -> None:
    """Add earlier measurements from a table, all or none.

    TABLE is a text table or an .xlsx workbook. Its measurements cost nothing of the budget, and those that
    the run has already are not added again. The drop command that it prints takes the import back.
    """
    run = open_run(file)
    method = run.method
    if replicates and not method.takes_replicates:
        raise ValueError(
            f"this method takes no replicates; first {wording.command('carry-on', file, '--method noisy')}"
        )
    read = read_table(table, labels=run.labels, pass_fail=method.sought.is_pass_fail, **options)
    interval = f"{format_number(method.lower)} to {format_number(method.upper)}"
    inside, left_out = {}, dict(read.left_out)
    for row, observation in zip(read.rows, read, strict=True):
        if method.lower <= observation.x <= method.upper:
            inside[row] = observation
        else:
            left_out[row] = f"its x is outside the interval {interval}"
    if read and not inside:
        raise ValueError(f"{table}: no x in {read.columns['x']} lies in the interval {interval}; is --x-column needed?")

    kept = [measurement for measurement in run.measurements if not measurement.dropped]
    before = [] if replicates else kept
    had = _twins(inside, before)
    bars = [(each, sigma) for row, each in had.items() if (sigma := inside[row].sigma)]
    for row, each in had.items():
        if inside[row][:2] != each.observation[:2]:
            left_out[row] = f"it has been amended, as measurement {each.number}"
            del inside[row]
    new, count = _new_among(inside, before, method, table), len(run.measurements)
    # `add_known` skips one row for each reading that the run has, so replicates follow copies of those.
    twins = [measurement.observation for measurement in kept] if replicates else []
    added = len(new) if dry_run else run.add_known([*twins, *inside.values()])
    failures = sum(math.isnan(observation.f) for observation in new)
    wording.say(
        f"Took {', '.join(f'{role} from {column}' for role, column in read.columns.items())}.",
        *read.remarks,
        *_account_of(left_out),
        f"{'Would add' if dry_run else 'Added'} {words.counted(added, 'measurement')}"
        + (f", {failures:,} of them failed" if failures else "")
        + (f"; the run had {len(inside) - added:,} already." if added < len(inside) else "."),
    )
    if numbers := words.ranges(each.number for each in run.measurements[count:] if each.imported):
        they, them = ("It is number", "it") if added == 1 else ("They are numbers", "them")
        wording.say(f"{they} {', '.join(numbers)}. To take {them} back: {wording.command('drop', file, *numbers)}")
    if method.takes_replicates and added < len(inside):
        first = "drop this import and " if added and not dry_run else ""
        wording.note(f"If the rows that the run had are further readings, {first}give --replicates.")
    _attach(bars, run, dry_run)
    changed, matched = {observation.x for observation in new}, {each.number for each in had.values()}
    superseded = [each for each in before if each.observation.x in changed and each.number not in matched]
    if not replicates:
        wording.note(*_warning_of(superseded, words.labels_of(run), file))
        wording.note(*_warning_of_returns(new, count, run, file, dry_run))
    if not dry_run:
        wording.go_on(run, file)


@click.command("export")
@journal_argument
@click.option("--full", is_flag=True, help="Add each measurement's error bar, note and time.")
def export_command(file: str, full: bool) -> None:
    """Print every measurement as CSV, in UTF-8."""
    run = read_run(file)
    if full:
        kept = [measurement for measurement in run.measurements if not measurement.dropped]
        text = csv_text([each.observation for each in kept], [each.time for each in kept])
    else:
        text = csv_text(run.result.history)
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def _new_among(
    by_row: dict[int, Observation], before: list[Measurement], method: Method, table: str
) -> list[Observation]:
    """The observations that the run lacks, or an error that names the first row to contradict another."""
    observations, history = list(by_row.values()), [measurement.observation for measurement in before]

    def clashes(index: int) -> bool:
        try:
            unseen(observations[: index + 1], history, method)
        except ValueError:
            return True
        return False

    try:
        return unseen(observations, history, method)
    except ValueError as error:
        row = list(by_row)[bisect_left(range(len(observations)), True, key=clashes)]
        earlier = next((each.number for each in before if each.observation.x == by_row[row].x), None)
        advice = f" If the table is right, amend or drop measurement {earlier} first." if earlier else ""
        raise ValueError(f"{table}: row {row}: {error}{advice}") from None


def _twins(observations: dict[int, Observation], measurements: list[Measurement]) -> dict[int, Measurement]:
    """Pair observations with measurements that have their values, or else had them before an amendment."""
    now, once = defaultdict(list), defaultdict(list)
    for each in reversed(measurements):
        now[each.observation[:2]].append(each)
        for amendment in each.amendments:
            once[amendment.before[:2]].append(each)
    twins: dict[int, Measurement] = {}
    free = {each.number for each in measurements}
    for by_value in now, once:
        for key, observation in observations.items():
            candidates = by_value[observation[:2]]
            while candidates and key not in twins:
                if (each := candidates.pop()).number in free:
                    twins[key] = each
                    free.remove(each.number)
    return twins


def _attach(bars: list[tuple[Measurement, float]], run: Run, dry_run: bool) -> None:
    """Give the table's error bars to the measurements that the run had without one."""
    if lacking := [(each, sigma) for each, sigma in bars if each.observation.sigma is None]:
        for each, sigma in [] if dry_run else lacking:
            run.amend(each, sigma=sigma)
        wording.say(f"{'Would give' if dry_run else 'Gave'} error bars to {_listed([each for each, _ in lacking])}.")
    if others := [each for each, sigma in bars if each.observation.sigma not in (None, sigma)]:
        wording.note(f"Warning: the run keeps other error bars for {_listed(others)}; revcomm amend changes them.")


def _warning_of_returns(new: list[Observation], count: int, run: Run, file: str, dry_run: bool) -> list[str]:
    """A dropped row is added again, because that is how an import is redone. The run had `count` measurements."""
    added = {each.number: each.observation for each in run.measurements[count:] if each.imported}
    back = _twins(dict(enumerate(new)) if dry_run else added, [each for each in run.measurements if each.dropped])
    if not back:
        return []
    warning = f"Warning: the table brings back what was dropped as {_listed(list(back.values()))}."
    return (
        [warning] if dry_run else [warning, f"To drop it again: {wording.command('drop', file, *words.ranges(back))}"]
    )


def _listed(measurements: list[Measurement]) -> str:
    numbers = ", ".join(words.ranges(each.number for each in measurements))
    return f"{words.plural('measurement', len(measurements))} {numbers}"


def _warning_of(superseded: list[Measurement], labels: Mapping[str, str], file: str) -> list[str]:
    if not superseded:
        return []
    drop = wording.command("drop", file, *words.ranges(each.number for each in superseded))
    rows = [f"  {each.number}: {words.measurement(labels, each.observation)}" for each in superseded[:_ROWS_LISTED]]
    if len(superseded) > _ROWS_LISTED:
        rows.append(f"  and {len(superseded) - _ROWS_LISTED:,} more")
    warning = "Warning: the run has other values at the same x, and keeps them as replicates:"
    return [warning, *rows, f"If the table corrects them: {drop}"]


def _account_of(left_out: dict[int, str]) -> list[str]:
    rows_by_cause = defaultdict(list)
    for row, cause in sorted(left_out.items()):
        rows_by_cause[cause].append(str(row))
    return [
        f"Left out {words.plural('row', len(rows))} {words.first_few(rows, _ROWS_LISTED)}: {cause}."
        for cause, rows in rows_by_cause.items()
    ]
