"""What several commands take: the journal, and numbers as people type them."""

import os
import re
import warnings
from collections.abc import Callable

import click

from ..engine.stand_in import stand_in_for
from ..engine.state import MethodNeeded
from ..errors import JournalError
from ..programs.times import parse_seconds
from ..run import Run
from ..store.file import Journal
from ..tables.numerals import parse_number, parse_reading, parse_readings, quoted, with_bars_joined
from ..tables.pass_fail import parse_verdict, word_value

Command = Callable[..., None]

NUMBERS_MAY_BE_NEGATIVE = {"ignore_unknown_options": True}  # or -1e-3 would be an option


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


journal_argument = click.argument("file", type=click.Path())
batch_option = click.option("--batch", metavar="NAME", help="The plate, the day or the operator of the reading.")
extra_option = click.option("--extra", multiple=True, metavar="NAME=VALUE", help="Text to keep with it. Give several.")
reading_options = with_options(
    click.option("--sigma", metavar="S", help="The error bar of the reading: its standard deviation."),
    click.option("--slope", metavar="G", help="The derivative at x (auto, cubic)."),
    click.option("--note", metavar="TEXT", help="Anything worth remembering about it."),
)


def number(text: str) -> float:
    """An option's type. click shows its name in the help."""
    try:
        return parse_number(text)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


def numbers(text: str) -> tuple[float, ...]:
    """An option's type. Spaces or semicolons part the numbers. If there are none, commas do."""
    words = re.split(r",?[\s;]+", text.strip())
    return tuple(map(number, filter(None, words if len(words) > 1 else text.split(","))))


def seconds(text: str) -> float:
    """An option's type."""
    try:
        time = parse_seconds(text)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None
    if not time > 0:
        raise click.BadParameter("it must be above 0.")
    return time


def extras_of(pairs: tuple[str, ...]) -> dict[str, str]:
    """Each NAME=VALUE. A value stays text, so that lot 007 does not become 7."""
    extras: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not (equals and (name := name.strip())):
            raise click.UsageError(f"Give --extra as NAME=VALUE, not {quoted(pair)}.")
        if extras.setdefault(name, value) != value:
            raise click.UsageError(f"--extra has two values for {quoted(name)}.")
    return extras


def values_of(arguments: tuple[str, ...], most: int) -> list[str | None]:
    """`most` values, with None for those not given. The shell has made three arguments of 200 +- 2."""
    values = with_bars_joined("\n".join(map(str.strip, arguments))).split("\n") if arguments else []
    if extra := values[most:]:
        raise click.UsageError(f"Got unexpected extra arguments ({' '.join(extra)})")
    return [*values, *[None] * (most - len(values))]


def readings(run: Run, text: str, sigma: str | None = None) -> list[tuple[float, float | None]]:
    """Each reading that was typed, with its error bar. There are several only where repeats are data."""
    unit = run.labels.get("f_unit", "")
    if run.method.sought.is_pass_fail:
        return [(verdict, error_bar(run, sigma)) for verdict in _verdicts(run, text)]
    if word_value(text) == 1:
        raise ValueError("this run needs a number; a run that was begun with --pass-fail takes pass and fail")
    typed = parse_readings(text, unit) if run.method.takes_replicates else [parse_reading(text, unit)]
    if sigma is None:
        return typed
    if any(bar is not None for _, bar in typed):
        raise ValueError("give the error bar once: after +-, or with --sigma")
    return [(f, error_bar(run, sigma)) for f, _ in typed]


def _verdicts(run: Run, text: str) -> list[float]:
    words = re.findall(r"[^\s,;]+", text) if run.method.takes_replicates else []
    try:
        return list(map(parse_verdict, words or [text]))
    except ValueError as error:
        raise ValueError(f"{error}; type pass or fail, or skip for a trial that could not be made") from None


def error_bar(run: Run, text: str | None) -> float | None:
    return None if text is None else parse_number(text, run.labels.get("f_unit", ""))


def slope_for(run: Run, text: str | None) -> float | None:
    if text is not None and not (run.method.uses_slope or run.method.accepts_slope):
        raise ValueError(f"{type(run.method).__name__} takes no derivative; auto and cubic do")
    return None if text is None else parse_number(text)


def open_run(file: str) -> Run:
    try:
        return _open(file)
    except MethodNeeded as needed:
        raise ValueError(
            f"{file} uses {needed.description.name}, a method of your own, so only Python can change it or go on "
            "with it, by Run.open(file, method). revcomm status, export, plot and report can read it."
        ) from None


def read_run(file: str) -> Run:
    """For a command that changes nothing, and so can do without the code of a user's own method."""
    try:
        return _open(file)
    except MethodNeeded as needed:
        return Run.open(file, stand_in_for(needed.description))


def _open(file: str) -> Run:
    if not os.path.exists(file):
        raise ValueError(f"there is no journal {file}; begin one with revcomm new")
    try:
        return Run.open(file)
    except JournalError:
        if holds_a_run(file):
            raise
    raise ValueError(f"{file} is empty or cut inside its first line, so it holds no run; begin one with revcomm new")


def holds_a_run(file: str) -> bool:
    """False if a run may be begun there: the file is missing, empty, or the stump of a journal's first line."""
    if not os.path.exists(file):
        return False
    journal = Journal(file)
    try:
        with warnings.catch_warnings(action="ignore"):  # whoever opens it next warns of a stump
            journal.catch_up()
    except JournalError:
        return True  # or something else of the user's
    return journal.state is not None
