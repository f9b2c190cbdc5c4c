"""`amend` and `drop`: mend any measurement, by its number in `status`."""

import re
from collections.abc import Sequence

import click

from ..engine.mending import Measurement
from ..run import Run
from ..tables.numerals import parse_number, quoted
from ..views import words
from . import wording
from .arguments import (
    NUMBERS_MAY_BE_NEGATIVE,
    batch_option,
    error_bar,
    extra_option,
    extras_of,
    journal_argument,
    open_run,
    reading_options,
    readings,
    slope_for,
    values_of,
)

_RANGE = re.compile(r"#?(\d{1,9})(?:[-–](\d{1,9}))?")
_MOST_LISTED = 20


@click.command("amend", context_settings=NUMBERS_MAY_BE_NEGATIVE)
@journal_argument
@click.argument("n")
@click.argument("values", nargs=-1, metavar="[F]")
@click.option("--x", metavar="X", help="The x at which it was really taken.")
@reading_options
@batch_option
@extra_option
def amend_command(file: str, n: str, values: tuple[str, ...], extra: tuple[str, ...], **changes: str | None) -> None:
    """Correct the value of measurement N to F.

    N is its number in status. What is not given stays as it is. The journal keeps the old value too, and the
    search goes on from the new one.
    """
    [f], extras = values_of(values, 1), extras_of(extra)
    if f is None and not extras and all(change is None for change in changes.values()):
        raise click.UsageError("Give the right value F, or one of --x, --sigma, --slope, --note, --batch and --extra.")
    run = open_run(file)
    wording.say(*amend(run, n, f, extras=extras or None, **changes))
    wording.go_on(run, file)


@click.command("drop")
@journal_argument
@click.argument("numbers", nargs=-1, required=True, metavar="N...")
def drop_command(file: str, numbers: tuple[str, ...]) -> None:
    """Leave measurements out of the search.

    Each N is a number in status, or a range such as 5-12. The journal and the report still show them.
    """
    run = open_run(file)
    wording.say(*drop(run, numbers))
    wording.go_on(run, file)


def amend(
    run: Run,
    number: str,
    f: str | None,
    x: str | None = None,
    sigma: str | None = None,
    slope: str | None = None,
    note: str | None = None,
    batch: str | None = None,
    extras: dict[str, str] | None = None,
) -> list[str]:
    """Make the changes that were typed, and return the confirmation."""
    labels = words.labels_of(run)
    old, *others = _named(run, [number])
    (value, bar), *more = [(None, error_bar(run, sigma))] if f is None else readings(run, f, sigma)
    if others or more:
        raise ValueError("amend takes one measurement and one value at a time")
    at = None if x is None else parse_number(x, labels.get("x_unit", ""))
    new = run.amend(old, x=at, f=value, g=slope_for(run, slope), sigma=bar, note=note, batch=batch, extras=extras)
    return [
        f"Amended {old.number}: {words.with_remarks(labels, new)}",
        f"It was: {words.with_remarks(labels, old.observation)}",
    ]


def drop(run: Run, numbers: Sequence[str]) -> list[str]:
    labels, dropped = words.labels_of(run), _named(run, numbers)
    run.drop(*dropped)
    if len(dropped) > _MOST_LISTED:
        return [f"Dropped {len(dropped):,} measurements: {', '.join(words.ranges(each.number for each in dropped))}"]
    return [f"Dropped {each.number}: {words.with_remarks(labels, each.observation)}" for each in dropped]


def _named(run: Run, texts: Sequence[str]) -> list[Measurement]:
    """The measurements with these numbers. A range passes over those that are gone already."""
    by_number = {measurement.number: measurement for measurement in run.measurements}
    chosen: dict[int, Measurement] = {}
    for text in " ".join(texts).replace(",", " ").split() or [""]:
        if not (parts := _RANGE.fullmatch(text)):
            raise ValueError(f"{quoted(text)} is neither a measurement's number nor a range such as 5-12")
        first, last = sorted([int(parts[1]), int(parts[2] or parts[1])])
        if missing := [end for end in (first, last) if end not in by_number]:
            raise ValueError(f"there is no measurement {missing[0]}; revcomm status shows their numbers")
        found = {n: by_number[n] for n in range(first, last + 1) if n in by_number and not by_number[n].dropped}
        if not found:
            raise ValueError(f"measurement {text} has been dropped already; to have it back, tell it again")
        chosen |= found
    return list(chosen.values())
