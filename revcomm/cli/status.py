"""`status`: where a run stands, for people or as JSON."""

import json
import math
from dataclasses import fields
from typing import Any

import click

from ..journal.records import plain
from ..result import Observation, Result
from ..run import Run
from ..tables.columns import caption
from ..tables.numerals import format_number
from . import wording
from .arguments import journal_argument, open_run

_ROWS_SHOWN = 100


@click.command("status")
@journal_argument
@click.option("--json", "as_json", is_flag=True, help="Print strict JSON, with the field names of revcomm.Result.")
def status_command(file: str, as_json: bool) -> None:
    """Show the best point, the bracket and the history."""
    run = open_run(file)
    if as_json:
        click.echo(json.dumps(plain(_as_data(run)), allow_nan=False, indent=2))
        return
    wording.say(f"{file}: {wording.settings(run)}")
    if (result := run.result).history:
        _print_history(result, run.labels)
    wording.say(*wording.summary(result, run.labels), *(wording.what_next(run) if run.pending else ()))


def _as_data(run: Run) -> dict[str, Any]:
    def listed(observations: tuple[Observation, ...]) -> list[dict[str, Any]]:
        return [observation._asdict() | {"reason": observation.reason} for observation in observations]

    result = run.result
    return {field.name: getattr(result, field.name) for field in fields(result)} | {
        "status": result.status.name,
        "history": listed(result.history),
        "hump": result.hump and listed(result.hump),
        "success": result.success,
        "pending": run.pending,
    }


def _print_history(result: Result, labels: dict[str, str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    has_slopes = any(observation.g is not None for observation in result.history)
    titles = ["#", *(wording.printable(caption(labels, role)) for role in "xf"), *["g"] * has_slopes]
    columns = (Column(title, justify="right", overflow="fold") for title in titles)
    table = Table(*columns, Column(overflow="fold"), box=box.SIMPLE_HEAD)
    for number, observation in list(enumerate(result.history, 1))[-_ROWS_SHOWN:]:
        x, f, g = observation
        is_best = result.noise is None and (x, f) == (result.x, result.fun)
        cells = [str(number), format_number(x), "failed" if math.isnan(f) else format_number(f)]
        cells += ["" if g is None else format_number(g)] * has_slopes
        remark = "best" if is_best else (observation.reason or "").partition("\n")[0][:200]
        table.add_row(*cells, wording.printable(remark), style="bold" if is_best else None)
    if len(result.history) > _ROWS_SHOWN:
        wording.say(f"These are the last {_ROWS_SHOWN} measurements; revcomm export prints them all.")
    Console(markup=False, emoji=False, highlight=False).print(table)
