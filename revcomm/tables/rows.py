"""A table's rows of text, whatever file they came from, and the limits on how much is read."""

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from .numerals import is_numeric

MAX_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 20 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 1000
MAX_CELLS = 1_000_000
MAX_LINE_LENGTH = 100_000
SAMPLE_ROWS = 1000  # a table's layout is judged by its beginning
SAMPLE_LENGTH = 200_000

NO_VALUE = {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "none", "null"}
SUMMARY = re.compile(
    r"(?i)\b((sub|grand )?total|sum|mean|average|avg|median|min(imum)?|max(imum)?|count"
    r"|sd|std|st(d|andard)?\W*dev\w*)\b\W*"
)

_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A|\d+\s*$)")  # but not a spreadsheet's #REF!, or sample #12


class Row(NamedTuple):
    """`number` is the one that an editor or a spreadsheet shows. `uncalculated` has the columns of idle formulas."""

    number: int
    cells: list[str]
    uncalculated: frozenset[int] = frozenset()

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]

    @property
    def numeric(self) -> tuple[int, ...]:
        """The columns in which this row has a number or a failure."""
        return tuple(column for column, cell in enumerate(self.cells) if is_numeric(cell))

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cell(0)))

    @property
    def could_be_data(self) -> bool:
        return len(self.numeric) >= 2

    def uncommented(self, spaced: bool) -> "Row":
        if not self.is_comment:
            return self
        name = self.cells[0].lstrip("# ")
        return Row(self.number, [name, *self.cells[1:]] if name or not spaced else self.cells[1:])


def with_header_uncommented(rows: list[Row], spaced: bool) -> list[Row]:
    """NumPy and gnuplot write the header as a comment."""
    above = list(takewhile(lambda row: not row.could_be_data, rows[:SAMPLE_ROWS]))
    return [row if row.numeric else row.uncommented(spaced) for row in above] + rows[len(above) :]


def no_data_in(rows: list[Row]) -> str:
    """Why no table was found in these rows."""
    if rows and rows[-1].number > SAMPLE_ROWS:
        return f"no row holds two numbers within the limit of {SAMPLE_ROWS:,} rows by which the data must begin"
    return "no row holds two numbers, an x and its reading" if rows else "it is empty"


def within_limits(rows: Iterable[Row]) -> list[Row]:
    """The rows that hold anything but rules. Reading stops as soon as a limit is passed."""
    kept, cells = [], 0
    for row in rows:
        require_few_rows(row.number)
        if (cells := cells + len(row.cells)) > MAX_CELLS:
            raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
        if any(row.cells[MAX_COLUMNS:]):
            raise ValueError(f"row {row.number} has more than the limit of {MAX_COLUMNS:,} columns")
        if "".join(row.cells).strip(" \t\u00a0-=:+|`"):
            kept.append(row)
    return kept


def require_few_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
