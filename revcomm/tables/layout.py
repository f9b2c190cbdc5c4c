"""Where a table's header is, and where its data begin."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import islice, takewhile
from typing import NamedTuple

from .delimited import SPACES
from .headings import Heading
from .numerals import AS_SECONDS, has_numeral, is_approximate, is_duration, quoted
from .rows import SAMPLE_ROWS, Row

Choice = str | int | None

_HEADER_REACH = 200  # rows above the first usual one
_CAPTION = re.compile(r".*:|L")  # before the names, as in "Data:  y  x" or SPEC's "#L th det"
_SYMBOL = r"(?:[nuµμmckMG]?(?:[msgAVKCWJNM]|Hz|Pa|eV|[Oo]hm)|h|min|deg)"
_UNIT = re.compile(rf".*[^\w\s]|{_SYMBOL}\b")
_SURELY_A_UNIT = re.compile(rf"(?=..){_SYMBOL}(?:/\w+)?|1/{_SYMBOL}|°\w|%|{_SYMBOL} vs\b.*|\w+ per {_SYMBOL}\w*")
_MOST_SETTINGS = 3  # lines of numbers above a header that is a single cell


class Layout(NamedTuple):
    """`width` is the number of columns. A `loose_header` is one whose names do not line up with them."""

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


def find_layout(rows: list[Row], chosen: Mapping[str, Choice], labels: Mapping[str, str], separator: str) -> Layout:
    """A workbook has no `separator`."""
    usual, comments = usual_shape(rows), {row.number for row in rows if row.is_comment}
    rows = _without_comments(rows, usual)
    sample = rows[:SAMPLE_ROWS]
    first = next((index for index, row in enumerate(sample) if usual and row.numeric == usual), len(sample))
    names = [{str(chosen[role] or ""), labels.get(role, ""), role} for role in "xf"]
    header = _header_by_name(sample[:first], names, usual)
    if header is None and not usual:
        limit = f" within the limit of {SAMPLE_ROWS:,} rows by which the data must begin"
        if len(rows) <= SAMPLE_ROWS:
            limit = ""
        if times := next((cell for row in sample for cell in row.cells if is_duration(cell)), None):
            raise ValueError(f"no row holds two numbers, for {quoted(times)} is a time; {AS_SECONDS}")
        raise ValueError(f"no row holds two numbers{limit or ', an x and its reading'}" if rows else "it is empty")
    if header is None and (header := _header_by_shape(sample[:first], comments, names)) is None:
        return _without_header(rows, usual, separator)

    titles, body = rows[header], rows[header + 1 :]
    units = body.pop(0) if body and _holds_units(body[0], titles, names) else Row(0, [])
    repeats = titles.cells, units.cells  # in files joined end to end
    body = [row for row in body if row.cells not in repeats and row.number not in comments]
    width = max((len(row.cells) for row in body), default=len(titles.cells))
    has_caption = len(titles.cells) == width + 1 and _CAPTION.fullmatch(titles.cells[0].rstrip())
    texts = titles.cells[1:] if has_caption else titles.cells
    if separator == SPACES and len(texts) > width:
        return Layout(rows[:header], [], body, width, Heading(" ".join(texts)))
    if separator and usual and len(texts) <= usual[-1] and _overrules_header(chosen, len(texts), body, separator):
        return Layout(rows[:header], [], body, _usual_width(body, separator))
    headings = [Heading.of(text, units.cell(column)) for column, text in enumerate(texts)]
    return Layout(rows[:header], headings, body, len(texts) if separator else max(len(texts), width))


def usual_shape(rows: list[Row]) -> tuple[int, ...]:
    """The columns in which most rows of data have their numbers."""
    sample = islice((row for row in rows if not row.is_comment), SAMPLE_ROWS)
    shapes = Counter(shape for row in sample if len(shape := row.numeric) >= 2)
    return max(reversed(shapes), key=shapes.__getitem__, default=())  # of equals, the one below


def _without_header(rows: list[Row], usual: tuple[int, ...], separator: str) -> Layout:
    """An instrument may write its settings as numbers, and below them all the names of its columns in one cell."""
    start = next(index for index, row in enumerate(rows) if starts_data(row, set(usual)))
    for index, row in enumerate(rows[start : start + _MOST_SETTINGS + 1], start):
        is_names = len(row.filled) == 1 and not row.numeric and len(re.findall(r"[^\s,;|]+", row.filled[0])) >= 2
        if is_names and len(body := rows[index + 1 :]) > index - start:
            return Layout(rows[:index], [], body, _usual_width(body, separator), Heading(row.filled[0]))
    return Layout(rows[:start], [], rows[start:], _usual_width(rows[start:], separator))


def _usual_width(body: list[Row], separator: str) -> int:
    """A workbook's cells cannot slip, so its longest row counts."""
    widths = Counter(len(row.cells) for row in body)
    return max(widths, key=widths.__getitem__ if separator else int, default=0)


def _without_comments(rows: list[Row], usual: tuple[int, ...]) -> list[Row]:
    """The words in comments above the data are kept, because NumPy, gnuplot and SPEC write the header there."""
    above = list(takewhile(lambda row: not row.uncommented().is_data(usual), rows[:SAMPLE_ROWS]))
    words = [row for row in above if row.tag == "#L"] or [row for row in above if not row.uncommented().numeric]
    kept = {row.number for row in words}
    return [row.uncommented() for row in rows if row.number in kept or not row.is_comment]


def _overrules_header(chosen: Mapping[str, Choice], count: int, body: list[Row], separator: str) -> bool:
    """Columns chosen by number overrule a header with too few names, unless decimal commas may have cut the cells."""
    numbers = [int(text) for role in "xf" if (text := str(chosen[role])).isdecimal()]
    may_be_cut = separator == "," and not any("." in cell for row in body for cell in row.cells)
    return len(numbers) == 2 and (max(numbers) > count or not may_be_cut)


def _header_by_name(rows: list[Row], names: list[set[str]], usual: tuple[int, ...]) -> int | None:
    for index in reversed(range(len(rows))[-_HEADER_REACH:]):
        row = rows[index]
        if len(row.filled) >= 2 and _names_in(row, names) == len(names) and not row.is_data(usual):
            return index
    return None


def _names_in(row: Row, names: list[set[str]]) -> int:
    """Of x and f, how many it names."""
    headings = [Heading.of(cell) for cell in row.filled]
    return sum(any(heading.is_called(name) for heading in headings for name in options) for options in names)


def _header_by_shape(rows: list[Row], comments: set[int], names: list[set[str]]) -> int | None:
    """The row of words that is nearest to the data, unless that gives the units of the one above."""
    for index in reversed(range(len(rows))):
        above = rows[index - 1] if index else Row(0, [])
        if _is_words(rows[index], above):
            # Any two comments may look like names over units, so there one cell must be like a unit and no name.
            is_names = {above.number, rows[index].number} <= comments and not any(map(_UNIT.match, rows[index].filled))
            is_units = len(above.filled) >= 2 and not is_names and _holds_units(rows[index], above, names)
            return index - 1 if is_units else index
    return None


def _is_words(row: Row, above: Row) -> bool:
    """Whether it could be a header. "Failed" may be a heading, unless the row above lines up with it."""
    if len(row.filled) < 2 or any(has_numeral(cell) or is_approximate(cell) for cell in row.cells):
        return False
    is_beneath = row.number == above.number + 1 and len(above.filled) == len(row.filled) and not above.numeric
    return not (row.numeric and is_beneath)


def _holds_units(row: Row, above: Row, names: list[set[str]]) -> bool:
    """Words beneath words are units if the upper ones are the names sought, or if they look like units."""
    cells = [cell.strip() for cell in row.filled]
    follows = row.number == above.number + 1 and len(cells) <= len(above.filled)
    is_words = not (row.numeric or any(map(is_approximate, row.cells)) or any(map(has_numeral, above.cells)))
    if not (follows and is_words) or any(re.match(r"(?!1/\D)\d", cell) for cell in cells):
        return False
    are_brief = all(len(cell) <= 6 or cell[0] in "([" for cell in cells)
    return are_brief or any(map(_SURELY_A_UNIT.fullmatch, cells)) or _names_in(above, names) > _names_in(row, names)


def starts_data(row: Row, usual: set[int]) -> bool:
    """Whether a row is a measurement, however faulty, and not a title such as "Run 5"."""
    in_place = usual.intersection(row.numeric)
    is_rough = any(is_approximate(row.cell(column)) for column in usual)
    return in_place == usual or is_rough or bool(in_place and re.search(r"\d", row.filled[0]))
