"""`status`: where a run stands, for people or as JSON."""

import json
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import click

from ..journal.events import Job
from ..journal.mending import Measurement
from ..journal.records import plain
from ..result import Observation, Result
from ..run import Run
from ..tables.numerals import format_number
from ..views import words
from ..views.account import Account
from . import wording
from .arguments import journal_argument, open_run

_ROWS_SHOWN = 100
_LONGEST_REMARK = 200


@click.command("status")
@journal_argument
@click.option("--all", "everything", is_flag=True, help=f"List every measurement, not only the last {_ROWS_SHOWN}.")
@click.option("--json", "as_json", is_flag=True, help="Print strict JSON, with the field names of revcomm.Result.")
def status_command(file: str, everything: bool, as_json: bool) -> None:
    """Show the best point, the bracket and the measurements."""
    run = open_run(file)
    account, jobs = Account.of(run), _jobs(run)
    if as_json:
        click.echo(json.dumps(plain(_as_data(account, jobs)), allow_nan=False, indent=2))
        return
    wording.say(f"{file}: {wording.settings(run)}", *(f"{k}: {text}" for k, text in words.program(account).items()))
    shown = account.measurements if everything else account.measurements[-_ROWS_SHOWN:]
    if len(shown) < len(account.measurements):
        wording.say(f"These are the last {_ROWS_SHOWN} measurements; --all lists every one.")
    if shown:
        _print_table(account, shown)
    wording.say(*wording.summary(account), *wording.doubts(account, file, account.wild))
    if account.pending:
        wording.say(f"Next: {words.requests(account)}")
    for job, state in jobs:
        at = words.quantity(account.labels, "x", format_number(job.x))
        wording.say(f"Job {job.id or 'with no id yet'}: {state}, {at} (in {job.folder})")


def _jobs(run: Run) -> list[tuple[Job, str]]:
    if not run.keeper.ledger().jobs:
        return []
    from ..programs.jobs.queue import Queue  # slow to import

    return Queue(run).states()


def _as_data(account: Account, jobs: list[tuple[Job, str]]) -> dict[str, Any]:
    def listed(observations: Iterable[Observation]) -> list[dict[str, Any]]:
        return list(map(_observation_as_data, observations))

    result = account.result
    return {field.name: getattr(result, field.name) for field in fields(Result) if field.name != "method"} | {
        "status": result.status.name,
        "history": listed(result.history),
        "hump": result.hump and listed(result.hump),
        "outliers": listed(result.outliers),
        "success": result.success,
        "pending": account.pending,
        "gain": account.gain,
        "program": account.recipe and account.recipe._asdict(),
        "changed": account.rival_value and _observation_as_data(account.rival_value),
        "jobs": [{"id": job.id or None, "state": state, "x": job.x, "folder": job.folder} for job, state in jobs],
    }


def _observation_as_data(observation: Observation) -> dict[str, Any]:
    given = {"sigma": observation.sigma, "note": observation.note}
    return observation._asdict() | {"reason": observation.reason} | {k: v for k, v in given.items() if v is not None}


def _print_table(account: Account, measurements: Iterable[Measurement]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    rows = {each.number: (each, words.figures(account, each)) for each in measurements}
    titles = {key: title for key, title in words.titles(account).items() if any(row[key] for _, row in rows.values())}
    columns = (Column(words.printable(title), justify="right", overflow="fold") for title in titles.values())
    table = Table(*columns, Column(overflow="fold"), box=box.SIMPLE_HEAD)
    for each, row in rows.values():
        style = "bold" if each is account.best else "dim strike" if each.dropped else None
        table.add_row(*(row[key] for key in titles), _remarks(account, each), style=style)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:  # a file has no edge at which to fold a row
        console.width = 10_000
    with console.capture() as drawn:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def _remarks(account: Account, measurement: Measurement) -> str:
    observation = measurement.observation
    texts = (text.partition("\n")[0][:_LONGEST_REMARK] for text in (observation.reason, observation.note) if text)
    remarks = [", ".join(words.marks(account, measurement)), *texts, measurement.folder and f"in {measurement.folder}"]
    return words.printable("; ".join(filter(None, remarks)))
