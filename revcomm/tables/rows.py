"""A table's rows of text, whatever file they came from, and the limits on how much is read."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from .numerals import is_numeric

MAX_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 20 * 2**20
MAX_ROWS = 100_000
MAX_LINES = 2**20  # with the empty ones: as many as a sheet has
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

_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A|\d+\s*$)|!\s*\S)")  # but not #REF!, sample #12, or a ! as a flag
_COMMENT_MARK = re.compile(r"^#L (?![(\[])|^[#! ]+")  # "#L (mm)" is a name and no tag


class Row(NamedTuple):
    """
    Attributes:
        number: The one that an editor or a spreadsheet shows.
        uncalculated: The columns of idle formulas.
        merged: For each column in which a merged cell begins here, the row at which it ends.
    """

    number: int
    cells: list[str]
    uncalculated: frozenset[int] = frozenset()
    merged: Mapping[int, int] = {}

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
    def tag(self) -> str:
        """In a SPEC file, #S opens a scan, and #L is its header."""
        return self.cell(0).partition(" ")[0]

    @property
    def could_be_data(self) -> bool:
        return not self.is_comment and len(self.numeric) >= 2

    def is_data(self, usual: tuple[int, ...]) -> bool:
        """Whether it has numbers, from the same column on as most rows have."""
        return not self.is_comment and len(numeric := self.numeric) >= 2 and numeric[:1] == usual[:1]

    def uncommented(self) -> "Row":
        return Row(self.number, [_COMMENT_MARK.sub("", self.cells[0]), *self.cells[1:]]) if self.is_comment else self


AsNumbers = Callable[[Row], Row]  # puts numbers in place of any words that are readings


def within_limits(rows: Iterable[Row]) -> list[Row]:
    """The rows that hold anything but rules. Reading stops as soon as a limit is passed."""
    kept, titles, cells = list[Row](), 0, 0
    for row in rows:
        if "".join(row.cells).strip(" \t\u00a0-=:+|`"):
            kept.append(row)
            titles += len(kept) <= SAMPLE_ROWS and not row.could_be_data
        require_within(MAX_ROWS, len(kept) - titles, "rows of data")
        require_within(MAX_CELLS, cells := cells + len(row.cells), "cells")
        if any(row.cells[MAX_COLUMNS:]):
            raise ValueError(f"row {row.number} has more than the limit of {MAX_COLUMNS:,} columns")
    return kept


def require_within(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise ValueError(f"it has more than the limit of {limit:,} {things}")
