"""A table's rows of text, whatever file they came from, and the limits on how much is read."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .numerals import is_numeric

MAX_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 20 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 1000
MAX_CELLS = 1_000_000
MAX_LINE_LENGTH = 100_000
SAMPLE_ROWS = 1000  # a table's layout is judged by its beginning

_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A|\d+\s*$)")  # but not a spreadsheet's #REF!, or sample #12


class Row(NamedTuple):
    """`number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: list[str]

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
