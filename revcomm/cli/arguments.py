"""What several commands take: the journal, and numbers as people type them."""

import os
import warnings

import click

from ..errors import JournalError
from ..journal.file import Journal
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
    return journal.ledger is not None
