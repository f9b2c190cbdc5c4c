"""What several commands take: the journal, and numbers as people type them."""

import os
from typing import Any

import click

from ..run import Run
from ..storage.numerals import parse_number

journal_argument = click.argument("file", type=click.Path())


class _Number(click.ParamType[float]):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return parse_number(value)
        except ValueError as error:
            self.fail(f"{error}.", param, ctx)


NUMBER = _Number()


def open_run(file: str) -> Run:
    if not os.path.exists(file):
        raise ValueError(f"there is no journal {file}; begin one with revcomm new")
    return Run.open(file)
