"""What several commands take: the journal, and numbers as people type them."""

import os

import click

from ..run import Run
from ..tables.numerals import parse_number

journal_argument = click.argument("file", type=click.Path())


def number(text: str) -> float:
    """An option's type. click shows its name in the help."""
    try:
        return parse_number(text)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


def open_run(file: str) -> Run:
    if not os.path.exists(file):
        raise ValueError(f"there is no journal {file}; begin one with revcomm new")
    return Run.open(file)
