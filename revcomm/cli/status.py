"""`status`: where a run stands, or several, for people or as JSON."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click
from msgspec import to_builtins
from msgspec.structs import asdict

from ..engine.descriptions import plain
from ..engine.mending import Measurement
from ..engine.tickets import Ticket
from ..result import Observation, Result
from ..run import Run
from ..views import words
from ..views.account import Account
from ..views.outcome import outcome_of
from . import wording
from .arguments import read_run
from .exits import MISTAKE

if TYPE_CHECKING:
    from ..programs.jobs.standing import Standing

_ROWS_SHOWN = 100
_LONGEST_REMARK = 200


@click.command("status")
@click.argument("files", nargs=-1, required=True, type=click.Path(), metavar="FILE...")
@click.option("--all", "everything", is_flag=True, help=f"List every measurement, not only the last {_ROWS_SHOWN}.")
@click.option("--json", "as_json", is_flag=True, help="Print strict JSON, with the field names of revcomm.Result.")
def status_command(files: tuple[str, ...], everything: bool, as_json: bool) -> None:
    """Show the answer, its bracket and the measurements.

    Given several journals, it prints a row for each run, or with --json a list.
    """
    if len(files) == 1:
        run = read_run(files[0])
        return _print_json(_as_data(run)) if as_json else _print_run(run, files[0], everything)
    runs = [(file, _run_or_fault(file)) for file in files]
    if as_json:
        _print_json(
            [{"file": file} | ({"error": run} if isinstance(run, str) else _as_data(run)) for file, run in runs]
        )
    else:
        _print_runs(runs)
    if faults := [f"Error: {run}" for _, run in runs if isinstance(run, str)]:
        wording.note(*faults)
        raise click.exceptions.Exit(MISTAKE)


def _run_or_fault(file: str) -> Run | str:
    """One journal that cannot be read must not hide the rest."""
    try:
        return read_run(file)
    except (ValueError, OSError, RuntimeError) as error:
        cause = wording.explain(error)
        return cause if file in cause else f"{file}: {cause}"


def _print_json(data: object) -> None:
    click.echo(json.dumps(plain(data), allow_nan=False, indent=2))


def _print_runs(runs: list[tuple[str, Run | str]]) -> None:
    accounts = {file: Account.of(run) for file, run in runs if isinstance(run, Run)}
    captions = {tuple(words.caption(account.labels, role) for role in "xf") for account in accounts.values()}
    is_alike = len(captions) == 1
    interval = " or ".join(sorted({words.interval_name(each) for each in accounts.values() if each.has_a_bracket}))
    titles = ["journal", *(captions.pop() if is_alike else "xf"), interval or "bracket", "evaluations", "outcome"]
    unread = ["", "", "", "", "Cannot be read"]
    rows = [[file, *(_row(accounts[file], is_alike) if file in accounts else unread)] for file, _ in runs]
    _print_table(titles, rows, [None] * len(rows), texts=(0, 5))


def _row(account: Account, units_are_above: bool) -> list[str]:
    """A run that has found nothing shows no x, for in a column of answers that would pass for one."""
    x = f = bracket = ""
    if account.has_a_bracket:
        labels, f = {} if units_are_above else account.labels, words.value(account)
        x, bracket = (words.with_unit(labels, "x", text) for text in (account.shown.x, words.ends(account)))
        f = words.with_unit(labels, "f", f) if f and not account.goal.is_pass_fail else f
    return [x, f, bracket, str(account.result.nfev), f"{outcome_of(account).name} ({account.result.status})"]


def _print_run(run: Run, file: str, everything: bool) -> None:
    account = Account.of(run)
    wording.say(f"{file}: {wording.settings(run)}", *(f"{k}: {text}" for k, text in words.program(account).items()))
    print_record(account, everything)
    if extras := account.result.extras:
        wording.say(f"Its extras: {', '.join(_pairs(extras))}")
    if account.wild:
        wording.say(*wording.doubts(account, file, account.wild))
    if account.pending:
        wording.say(wording.next_points(run, account), *(_held(account, ticket) for ticket in run.tickets))
    for job in _jobs(run):
        wording.say(job.line(account.labels))


def _held(account: Account, ticket: Ticket) -> str:
    x = words.quantity(account.labels, "x", account.digits.request(ticket.x))
    until = f", until {words.moment(ticket.until)}" if ticket.until else ""
    return f"Held: {x}, by ticket {ticket.id} since {words.moment(ticket.since)}{until}"


def print_record(account: Account, everything: bool = False) -> None:
    """The measurements, and what they amount to."""
    shown = account.measurements if everything else account.measurements[-_ROWS_SHOWN:]
    if len(shown) < len(account.measurements):
        wording.say(f"These are the last {_ROWS_SHOWN} measurements; revcomm status --all lists every one.")
    if shown:
        _print_measurements(account, shown)
    wording.say(*wording.summary(account))


def _jobs(run: Run) -> list["Standing"]:
    if not run.now.jobs:
        return []
    from ..programs.jobs.queue import Queue  # slow to import

    return Queue(run).glance()


def _as_data(run: Run) -> dict[str, Any]:
    def listed(observations: Iterable[Observation]) -> list[dict[str, Any]]:
        return list(map(_observation_as_data, observations))

    account = Account.of(run)
    result = account.result
    return {field.name: getattr(result, field.name) for field in fields(Result) if field.name != "method"} | {
        "status": result.status.name,
        "history": listed(result.history),
        "hump": result.hump and listed(result.hump),
        "outliers": listed(result.outliers),
        "success": result.success,
        "extras": result.extras,
        "pending": account.pending,
        "tickets": [to_builtins(ticket._asdict()) for ticket in run.tickets],
        "gain": account.gain,
        "program": account.recipe and asdict(account.recipe),
        "changed": account.rival_value and _observation_as_data(account.rival_value),
        "jobs": [job.as_data() for job in _jobs(run)],
    }


def _observation_as_data(observation: Observation) -> dict[str, Any]:
    return observation._asdict() | {"reason": None} | observation.details


def _print_measurements(account: Account, measurements: Sequence[Measurement]) -> None:
    figures = [words.figures(account, each) for each in measurements]
    titles = {key: title for key, title in words.titles(account).items() if any(row[key] for row in figures)}
    rows = [
        [*(row[key] for key in titles), _remarks(account, each)]
        for row, each in zip(figures, measurements, strict=True)
    ]
    styles = ["bold" if each is account.best else "dim strike" if each.dropped else None for each in measurements]
    _print_table([*titles.values(), ""], rows, styles, texts=(len(titles),))


def _print_table(titles: list[str], rows: list[list[str]], styles: list[str | None], texts: tuple[int, ...]) -> None:
    """The columns of `texts` are set to the left, and the figures to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD)
    for column, title in enumerate(titles):
        table.add_column(words.printable(title), justify="left" if column in texts else "right", overflow="fold")
    for row, style in zip(rows, styles, strict=True):
        table.add_row(*map(words.printable, row), style=style)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:  # a file has no edge at which to fold a row
        console.width = 10_000
    with console.capture() as drawn:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def _remarks(account: Account, measurement: Measurement) -> str:
    observation = measurement.observation
    texts = (text.partition("\n")[0][:_LONGEST_REMARK] for text in (observation.reason, observation.note) if text)
    batch = observation.batch and f"batch {observation.batch}"
    folder = measurement.folder and f"in {measurement.folder}"
    extras = ", ".join(_pairs(observation.extras))
    extras = extras if len(extras) <= _LONGEST_REMARK else f"{extras[:_LONGEST_REMARK]}..."
    return "; ".join(filter(None, [", ".join(words.marks(account, measurement)), *texts, batch, extras, folder]))


def _pairs(extras: Mapping[str, Any]) -> list[str]:
    texts = (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in extras.values())
    return [f"{name} = {text}" for name, text in zip(extras, texts, strict=True)]
