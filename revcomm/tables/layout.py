"""Where a table's header is, and where its data begin."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from .headings import Heading
from .numerals import quoted
from .rows import SAMPLE_ROWS, Row, no_data_in

Choice = str | int | None

_HEADER_REACH = 200  # rows above the first usual one


class Layout(NamedTuple):
    """
    Attributes:
        width: The number of cells in the header, or without one in a usual row.
        loose_header: A header whose names have spaces in them, so that they do not line up with the columns.
    """

    above: list[Row]
    headings: list[Heading]
    body: list[Row]
    width: int
    loose_header: Heading = Heading()

    def heading(self, column: int) -> Heading:
        return self.headings[column] if column < len(self.headings) else Heading()

    def title(self, column: int) -> str:
        text = self.heading(column).text
        return f"column {quoted(text)}" if text else f"column {column + 1}"

    def called(self, name: str) -> list[int]:
        """The columns of that name. The very text wins over the same letters, so T and t can be told apart."""
        exact = [column for column, heading in enumerate(self.headings) if name and heading.text == name.strip()]
        return exact or [column for column, heading in enumerate(self.headings) if heading.is_called(name)]


def find_layout(rows: list[Row], chosen: Mapping[str, Choice], labels: Mapping[str, str], spaced: bool) -> Layout:
    sample = rows[:SAMPLE_ROWS]
    usual = usual_shape(rows)
    first = next((index for index, row in enumerate(sample) if row.numeric == usual), len(sample))
    names = [{str(chosen[role] or ""), labels.get(role, ""), role} for role in "xf"]
    header = _header_by_name(sample[:first], names)
    if header is None and usual is None:
        raise ValueError(no_data_in(rows))
    if header is None:
        header = _header_by_shape(sample[:first])
    if header is None:
        assert usual is not None
        start = next(index for index, row in enumerate(sample) if starts_data(row, set(usual)))
        width = Counter(len(row.cells) for row in sample[start:]).most_common(1)[0][0]
        return Layout(rows[:start], [], rows[start:], width)

    titles, body = rows[header], rows[header + 1 :]
    units = body.pop(0) if body and _holds_units(body[0], titles) else Row(0, [])
    body = [row for row in body if row.cells not in (titles.cells, units.cells)]  # files joined end to end
    width = max((len(row.cells) for row in body), default=len(titles.cells))
    names_above = titles.cells[1:] if _opens_with_a_caption(titles, width) else titles.cells
    if spaced and len(names_above) > width:
        return Layout(rows[:header], [], body, width, Heading(" ".join(names_above)))
    headings = [Heading.of(text, units.cell(column)) for column, text in enumerate(names_above)]
    return Layout(rows[:header], headings, body, len(headings))


def usual_shape(rows: list[Row]) -> tuple[int, ...] | None:
    """The columns in which most rows of data have their numbers."""
    shapes = Counter(shape for row in rows[:SAMPLE_ROWS] if len(shape := row.numeric) >= 2)
    return max(reversed(shapes), key=shapes.__getitem__, default=None)  # of equals, the one below


def _opens_with_a_caption(header: Row, width: int) -> bool:
    """As in "Data:  y  x", above rows of two numbers."""
    return header.cell(0).rstrip().endswith(":") and len(header.cells) == width + 1


def _header_by_name(rows: list[Row], names: list[set[str]]) -> int | None:
    for index in reversed(range(len(rows))[-_HEADER_REACH:]):
        headings = [Heading.of(cell) for cell in rows[index].filled]
        found = (any(heading.is_called(name) for heading in headings for name in options) for options in names)
        if len(headings) >= 2 and all(found):
            return index
    return None


def _header_by_shape(rows: list[Row]) -> int | None:
    """The row of words that is nearest to the data, unless that gives the units of the one above."""
    for index in reversed(range(len(rows))):
        if not rows[index].numeric and len(rows[index].filled) >= 2:
            above = rows[index - 1] if index else Row(0, [])
            return index - 1 if len(above.filled) >= 2 and _holds_units(rows[index], above) else index
    return None


def _holds_units(row: Row, above: Row) -> bool:
    def is_unit(cell: str) -> bool:
        return not cell[0].isdigit() and (len(cell) <= 6 or cell[0] in "([")

    follows = row.number == above.number + 1 and len(row.filled) <= len(above.filled)
    return follows and not row.numeric and not above.numeric and all(is_unit(cell.strip()) for cell in row.filled)


def starts_data(row: Row, usual: set[int]) -> bool:
    """Whether a row is a measurement, however faulty, and not a title such as "Run 5"."""
    in_place = usual.intersection(row.numeric)
    return in_place == usual or bool(in_place and re.search(r"\d", row.filled[0]))
