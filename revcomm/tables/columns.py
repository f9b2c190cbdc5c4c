"""Where a table's header is, and which of its columns hold x, f and g.

A column is found by name if it can be. It is found by position only when there is nothing else to choose.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from ..core.phrases import phrase
from .numerals import has_numeral, quoted
from .rows import SAMPLE_ROWS, Row

Choice = str | int | None

_UNIT = re.compile(r"(?P<name>.*?) ?(?:[(\[](?P<bracketed>[^(\[]*)[)\]]|(?:/| in |,) ?(?P<trailing>\S+))")
_HEADER_REACH = 200  # rows above the first usual one
# How a spoilt reading begins: empty, an error such as #DIV/0!, or a number that is no date or time.
_READING = re.compile(r"$|#|[-+−<>~]? ?\.?\d(?!\d*[-/:]\d|\d?\.\d+\.)")
_COUNTERS = {"", "#", "no", "nr", "id", "index", "row", "run", "trial", "sample", "evaluation"}


class Heading(NamedTuple):
    text: str = ""
    name: str = ""
    unit: str = ""

    @classmethod
    def of(cls, text: str, unit_below: str = "") -> "Heading":
        text = " ".join(text.split())
        name, unit = unicodedata.normalize("NFKC", text[:200]), unit_below.strip(" ()[]")
        if (parts := _UNIT.fullmatch(name)) and _key(name) != "fx":
            name, unit = parts["name"], parts["bracketed"] or parts["trailing"] or ""
        return cls(text, "f" if _key(name) == "fx" else _key(name), unit.strip())

    def is_called(self, name: str) -> bool:
        return bool(_key(name)) and _key(name) in (self.name, _key(self.text), self.name + _key(self.unit))

    def mentions(self, name: str) -> bool:
        words = _words(name)
        return bool(words) and f" {words} " in f" {_words(self.text)} "

    def unit_after(self, name: str) -> str:
        """Its unit, which may follow the name with no brackets, as in "Temperature °F" or "Temperature_K"."""
        bare = re.fullmatch(rf"{re.escape(name)}[ _]([^\s\d]{{1,3}})", self.text, re.IGNORECASE)
        return self.unit or (bare[1] if name and bare else "")


class Layout(NamedTuple):
    """`width` is the number of cells in the header, or without one in a usual row."""

    above: list[Row]
    headings: list[Heading]
    body: list[Row]
    width: int

    def heading(self, column: int) -> Heading:
        return self.headings[column] if column < len(self.headings) else Heading()

    def title(self, column: int) -> str:
        text = self.heading(column).text
        return f"column {quoted(text)}" if text else f"column {column + 1}"

    def called(self, name: str) -> list[int]:
        """The columns of that name. The very text wins over the same letters, so T and t can be told apart."""
        exact = [column for column, heading in enumerate(self.headings) if name and heading.text == name.strip()]
        return exact or [column for column, heading in enumerate(self.headings) if heading.is_called(name)]


def caption(labels: Mapping[str, str], role: str) -> str:
    """The heading for "x" or "f" under a run's labels, such as "Temperature (°C)"."""
    name, unit = labels.get(role) or role, labels.get(f"{role}_unit")
    return f"{name} ({unit})" if unit else name


def find_layout(rows: list[Row], chosen: Mapping[str, Choice], labels: Mapping[str, str], spaced: bool) -> Layout:
    sample = rows[:SAMPLE_ROWS]
    shapes = Counter(shape for row in sample if len(shape := row.numeric) >= 2)
    usual = max(reversed(shapes), key=shapes.__getitem__, default=None)  # of equals, the one below
    first = next((index for index, row in enumerate(sample) if row.numeric == usual), len(sample))
    names = [{str(chosen[role] or ""), labels.get(role, ""), role} for role in "xf"]
    header = _header_by_name(sample[:first], names)
    if header is None and usual is None:
        raise ValueError("no row holds two numbers, an x and its reading" if rows else "it is empty")
    if header is None:
        header = _header_by_shape(sample[:first])
    if header is None:
        assert usual is not None
        start = next(index for index, row in enumerate(sample) if _starts_data(row, set(usual)))
        width = Counter(len(row.cells) for row in sample[start:]).most_common(1)[0][0]
        return Layout(rows[:start], [], rows[start:], width)

    titles, body = rows[header], rows[header + 1 :]
    units = body.pop(0) if body and _holds_units(body[0], titles) else Row(0, [])
    body = [row for row in body if row.cells not in (titles.cells, units.cells)]  # files joined end to end
    headings = [Heading.of(text, units.cell(column)) for column, text in enumerate(titles.cells)]
    if spaced and body and len(headings) > (width := max(len(row.cells) for row in body)):
        return Layout(rows[:header], [], body, width)  # names with spaces in them: they do not line up
    return Layout(rows[:header], headings, body, len(headings))


def find_columns(layout: Layout, chosen: Mapping[str, Choice], labels: Mapping[str, str]) -> dict[str, int]:
    """The column of "x" and of "f", and of "g" and "reason" if the table has them."""
    columns = {role: _chosen_column(layout, choice) for role, choice in chosen.items() if choice is not None}
    if len(set(columns.values())) < len(columns):
        raise ValueError(f"the same column was chosen twice among {', '.join(columns)}")
    by_label, by_role = {role: labels.get(role, "") for role in "xf"}, {"x": "x", "f": "f"}
    for names in sorted((by_label, by_role), key=lambda names: not all(map(layout.called, names.values()))):
        for role, name in names.items():
            _claim(columns, role, layout.called(name))
    for role in "g", "reason":
        if Heading.of(role) in (heading._replace(text=heading.text.lower()) for heading in layout.headings):
            _claim(columns, role, layout.called(role))

    numeric = _numeric_columns(layout)
    for role, name in by_label.items():
        _claim(columns, role, [column for column in numeric if layout.heading(column).mentions(name)])
    if missing := [role for role in "xf" if role not in columns]:
        columns |= _by_position(layout, numeric, columns, missing)

    for role in "xf":
        there, here = layout.heading(columns[role]).unit_after(by_label[role]), labels.get(f"{role}_unit", "")
        if chosen[role] is None and there and here and _key(there) != _key(here):
            raise ValueError(
                f"{layout.title(columns[role])} is in {quoted(there)}, but the run is in {quoted(here)}; "
                + phrase(f"convert it, or choose it with `{role}_column=` if they are the same")
            )
    return columns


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


def _starts_data(row: Row, usual: set[int]) -> bool:
    """Whether a row is a measurement, however faulty, and not a title such as "Run 5"."""
    in_place = usual.intersection(row.numeric)
    return in_place == usual or bool(in_place and re.search(r"\d", row.filled[0]))


def _chosen_column(layout: Layout, choice: str | int) -> int:
    found = layout.called(choice) if isinstance(choice, str) else []
    if not found and str(choice).isdecimal() and 1 <= int(choice) <= layout.width:
        return int(choice) - 1
    if len(found) > 1:
        raise ValueError(f"{len(found)} columns are called {quoted(str(choice))}; choose one by its number")
    if not found:
        raise ValueError(f"it has no column {quoted(str(choice))}, only {_listed(layout, list(range(layout.width)))}")
    return found[0]


def _by_position(layout: Layout, numeric: list[int], columns: dict[str, int], missing: list[str]) -> dict[str, int]:
    free = [column for column in numeric if column not in columns.values()]
    if free[:1] == [0] and layout.headings and (name := layout.heading(0).name) in _COUNTERS:
        free = free[1:] if name or len(free) > len(missing) else free
    if free and "f" in missing:  # a column of spoilt readings must not be passed over for the next one
        passed = set(range(columns.get("x", free[0]) + 1, free[-1])) - set(columns.values())
        free = sorted({*free, *(column for column in passed if _may_hold_readings(layout, column))})
    if len(free) != len(missing):
        options = " and ".join(phrase(f"`{role}_column=`") for role in missing)
        found = f"there are numbers in {_listed(layout, free)}" if free else "no other column holds numbers"
        raise ValueError(f"it is not clear where to find {' and '.join(missing)}: {found}; choose with {options}")
    return dict(zip(missing, free, strict=True))


def _may_hold_readings(layout: Layout, column: int) -> bool:
    cells = (row.cell(column).strip() for row in layout.body[:SAMPLE_ROWS])
    return bool(layout.heading(column).text) and all(map(_READING.match, cells))


def _claim(columns: dict[str, int], role: str, candidates: list[int]) -> None:
    found = [column for column in candidates if column not in columns.values()]
    if len(found) == 1:
        columns.setdefault(role, found[0])


def _numeric_columns(layout: Layout) -> list[int]:
    filled: Counter[int] = Counter()
    numeric: Counter[int] = Counter()
    for row in layout.body[:SAMPLE_ROWS]:
        filled.update(column for column, cell in enumerate(row.cells) if cell.strip())
        numeric.update(column for column in row.numeric if has_numeral(row.cells[column]))
    return sorted(column for column, count in numeric.items() if column < layout.width and 4 * count >= filled[column])


def _listed(layout: Layout, columns: list[int]) -> str:
    return ", ".join(map(layout.title, columns[:12])) + ", ..." * (len(columns) > 12)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def _key(text: str) -> str:
    """Text without what people vary: letter case, spacing, punctuation and the way accents are stored."""
    return re.sub(r"[^\w%#/]|_", "", unicodedata.normalize("NFKC", text).casefold())
