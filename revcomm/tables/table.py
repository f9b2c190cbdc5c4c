"""Measurements from a table as people save it, and back into one. docs/tables.md gives the rules.

A file is read whole or refused, with the row and the cause. No row of data is dropped without a word.
"""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from ..core.checks import observe
from ..core.extras import salvaged
from ..core.labels import warn_of_unknown_labels
from ..core.phrases import phrase
from ..result import Observation
from .blocks import choose_block
from .columns import NOTES, find_columns, remarks_on_the_rest
from .delimited import EXPORTED, SPACES, likely_encoding, read_delimited
from .headings import Heading
from .layout import Choice, Layout, find_layout
from .numerals import (
    AS_SECONDS,
    AmbiguousNumber,
    Marks,
    extra_text,
    format_number,
    has_numeral,
    is_duration,
    is_not_finite,
    marks_shown_by,
    parse_number,
    quoted,
    unit_shown_by,
)
from .pass_fail import PassFail, holds_verdicts
from .rows import MAX_BYTES, NO_VALUE, SUMMARY, AsNumbers, Row
from .workbook import as_shown, read_workbook

_ZIP = b"PK\x03\x04"
_OUR_COLUMNS = {"", "x", "f", "g", "reason", "sigma", "time", "batch", *NOTES}
_MARKS = {".": Marks(".", ","), ",": Marks(",", ".")}
# A spreadsheet set to another separator begins a cell after each of these, too.
_RISKY_START = re.compile(r"^(?![^\W\d_])|(?<=[;\t\r\n])(?=[ \"]*[=+\-@'])")
# Such as "Control". One letter may be a mistyped digit, and a number that is spelt out is a measurement.
_NAME = re.compile(
    r"(?i)(?!(?:zero|half|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen|twenty)\b)"
    r"[^\W\d_]{2}\D*"
)
_GUARD = re.compile(r"(?:^|(?<=[;\t\r\n]))'")


class Table(list[Observation]):
    """A list of the observations in a table, with an account of how it was read.

    Attributes:
        columns: Which column gave "x" and "f", and "g", "reason", "sigma", "note" and "batch" if any did.
        extras: The names of the other columns, whose cells are kept as text in each observation's `extras`.
        rows: The row that each observation came from.
        left_out: For each row that gave no observation, the cause.
        remarks: What else the reader should know, in sentences.
    """

    def __init__(self, columns: dict[str, str]) -> None:
        self.columns = columns
        self.extras: list[str] = []
        self.rows: list[int] = []
        self.left_out: dict[int, str] = {}
        self.remarks: list[str] = []


def read_table(
    path: str | os.PathLike[str],
    *,
    x_column: Choice = None,
    f_column: Choice = None,
    g_column: Choice = None,
    sheet: str | None = None,
    decimal: str | None = None,
    labels: Mapping[str, str] | None = None,
    sigma_column: Choice = None,
    block: Choice = None,
    pass_fail: bool | None = None,
    pass_value: str | int | None = None,
    encoding: str | None = None,
    batch_column: Choice = None,
) -> Table:
    """Read measurements from a text table or an .xlsx workbook, ready to be passed as `known`.

    Args:
        path: The file. Its encoding, separator and header are found from its content.
        x_column: The column of x: its name, or its number counted from 1. Needed only if it is not plain.
        f_column: Likewise for f.
        g_column: Likewise for the derivative.
        sheet: The name of the sheet, if several hold numbers.
        decimal: "." or ",": the decimal mark, for a table that leaves 1,234 or 1.234 in doubt.
        labels: A run's `labels`, whose names are looked for and whose units are checked.
        sigma_column: The column of the readings' error bars. One called sigma is taken unasked.
        block: The title of a block of rows, or its number counted from 1, if there are several.
        pass_fail: Whether the readings are passes and fails, to be read as 1 and 0. By default, its words decide.
        pass_value: What such a table has for a pass, as 0 under the heading "Broke", or "survived".
        encoding: That of a text file, such as "cp1251", if its names or notes come out garbled.
        batch_column: The column of each reading's plate, day or operator. One called batch is taken unasked.

    Raises:
        ValueError: The table cannot be read without guessing. The message names the row and the cause.
    """
    if pass_fail is False and pass_value is not None:
        raise ValueError(phrase("`pass_value=` is for a table of passes and fails, but numbers are wanted here"))
    if decimal is not None and decimal not in _MARKS:
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    warn_of_unknown_labels(labels)
    chosen = {"x": x_column, "f": f_column, "g": g_column, "sigma": sigma_column, "batch": batch_column}
    labels = labels or {}
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        names = [name for name in (*chosen.values(), *labels.values()) if isinstance(name, str)]
        words = PassFail(pass_value) if pass_fail or pass_value is not None else None
        as_numbers: AsNumbers = words.as_numbers if words else lambda row: row
        if _is_workbook(data, sheet):
            written, separator, guess = read_workbook(data, sheet, as_numbers), "", None
        else:
            guess = None if encoding else likely_encoding(data, names)
            written, separator = read_delimited(data, guess or _checked(encoding, data), as_numbers)
        if pass_fail is None and words is None and holds_verdicts(written):
            words = PassFail()
        rows = choose_block(words.all_as_numbers(written) if words else written, block, separator == SPACES)
        layout = find_layout(rows, chosen, labels, separator)
        as_written = {row.number: row for row in written}
        layout = layout._replace(body=[as_written[row.number] for row in layout.body])
        columns = find_columns(layout, chosen, labels, words.columns(layout.body) if words else [])
        table = _Reader(layout, columns, labels, decimal, separator, words).table()
    except ValueError as error:
        raise ValueError(f"{os.fsdecode(path)}: {error}") from None
    table.left_out |= {row.number: "it is a comment" for row in rows if row.is_comment and row.uncommented().numeric}
    table.remarks += remarks_on_the_rest(layout, columns)
    if guess and not guess.startswith("utf") and not all(str(o.details).isascii() for o in table):
        table.remarks.append(phrase("Read the file as {}. If its words are garbled, give `encoding=`.", guess))
    return table


def csv_text(observations: Iterable[Observation], times: Iterable[datetime | None] | None = None) -> str:
    """CSV that `read_table` reads back exactly, and in which a spreadsheet finds no formula.

    Given a time for each observation, it has their error bars, notes and times as well. Batches and extras follow.
    """
    observations = list(observations)
    columns = {name: [_number_cell(getattr(each, name)) for each in observations] for name in "xfg"}
    columns["reason"] = [_text_cell(each.reason) for each in observations]
    if times is not None:
        columns["sigma"] = [_number_cell(each.sigma) for each in observations]
        columns["note"] = [_text_cell(each.note) for each in observations]
        columns["time"] = [time.isoformat() if time else "" for time in times]
    if any(each.batch for each in observations):
        columns["batch"] = [_text_cell(each.batch) for each in observations]
    for name in dict.fromkeys(name for each in observations for name in each.extras):
        heading = f"extra {name}" if Heading.of(name).name in _OUR_COLUMNS else name
        while _text_cell(heading) in columns:
            heading += "_"
        columns[_text_cell(heading)] = [_extra_cell(each.extras.get(name, "")) for each in observations]
    return "".join(",".join(cells) + "\n" for cells in (columns, *zip(*columns.values(), strict=True)))


def _extra_cell(value: object) -> str:
    return extra_text(value) if type(value) in (int, float) else _text_cell(extra_text(value))


def _number_cell(number: float | None) -> str:
    return "" if number is None else format_number(number)


def _text_cell(text: str | None) -> str:
    """Always in quotes, which the csv module cannot do for some columns alone."""
    return '"{}"'.format(_RISKY_START.sub("'", text).replace('"', '""')) if text else ""


def _is_workbook(data: bytes, sheet: str | None) -> bool:
    """Or else it is text. What can be neither is refused."""
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than a table's limit of {MAX_BYTES // 2**20} MiB")
    if data.startswith(_ZIP):
        return True
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old .xls workbook, or one with a password; save it as a plain .xlsx or as CSV")
    if sheet is not None:
        raise ValueError("it is a text file, which has no sheets")
    return False


def _checked(encoding: str | None, data: bytes) -> str:
    try:
        data.decode(str(encoding))
    except LookupError:
        raise ValueError(f'there is no encoding {encoding!r}; give one such as "utf-8" or "cp1251"') from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not in the encoding {encoding}") from None
    return str(encoding)


class _Reader:
    """Turns the rows of a table whose columns are known into observations."""

    def __init__(
        self,
        layout: Layout,
        columns: dict[str, int],
        labels: Mapping[str, str],
        decimal: str | None,
        separator: str,
        words: PassFail | None,
    ) -> None:
        self.layout, self.columns, self.words = layout, columns, words
        self.spaced, self.is_workbook = separator == SPACES, not separator
        numeric = {role: column for role, column in columns.items() if role not in ("reason", "note", "batch")}
        self.units = {role: layout.heading(at).unit or labels.get(f"{role}_unit", "") for role, at in numeric.items()}
        self.numbers = len(numeric)
        self.others, self.causes = _other_columns(layout, columns), list[str]()
        cells = (row.cell(column) for row in layout.body for column in numeric.values())
        self.marks = marks_shown_by(cells) if decimal is None else _MARKS[decimal]
        self.most_numbers = max((len(row.numeric) for row in layout.body), default=0) if self.spaced else 0

    def table(self) -> Table:
        layout, x_column = self.layout, self.columns["x"]
        table = Table({role: layout.title(column) for role, column in self.columns.items()})
        doubtful = (row for row in layout.above if row.could_be_data or (row.numeric and not layout.headings))
        table.left_out = {row.number: "it is above the table" for row in doubtful}
        body = self._without_summaries(table)
        for column in {x_column, self.columns.get("batch", x_column)}:
            body = list(_with_merged(column, body))
        for role in "xf":
            cells = (row.cell(self.columns[role]) for row in body if _has_digit(row.cell(x_column)))
            if not self.units[role] and (unit := unit_shown_by(cells)):
                self.units[role] = unit
                table.remarks.append(f"The numbers in {table.columns[role]} were taken as written, in {unit}.")
        self.units["sigma"] = self.units["f"]
        self.in_percent = {role for role, at in self.columns.items() if any("%" in row.cell(at) for row in body)}
        last = next((row.number for row in reversed(body) if _has_digit(row.cell(x_column))), 0)
        for row in body:
            is_filled = self._has_value(row, "x") and self._has_value(row, "f")
            if not _has_digit(row.cell(x_column)) and (row.number > last or not is_filled):
                table.left_out[row.number] = "it has no x"  # a remark, or a total below the table
                continue
            if _NAME.fullmatch(name := row.cell(x_column).strip()) and not is_not_finite(name):
                table.left_out[row.number] = f"its x is {quoted(name)}, which is no number"
                continue
            self._require_aligned(row)
            x, f, g = (self._number(row, role) for role in "xfg")
            if x is None or f is None:
                table.left_out[row.number] = "it has no x" if x is None else "it has no reading"
            elif not math.isfinite(x):
                raise ValueError(f"row {row.number}: x must be finite, not {quoted(row.cell(x_column))}")
            else:
                table.append(self._observation(row, x, f, g))
                table.rows.append(row.number)
        if layout.body and not table:
            raise ValueError(f"no row has both an x in {table.columns['x']} and a reading in {table.columns['f']}")
        table.extras = [name for name in self.others if any(name in observation.extras for observation in table)]
        table.remarks += self.causes[:1]
        if self.words and table:
            table.remarks += self._on_the_words(self.words, table)
        return table

    def _on_the_words(self, words: PassFail, table: Table) -> list[str]:
        """A heading that was not known for one, such as "Failed" right beneath a title, still says what f means."""
        layout, column, read = self.layout, self.columns["f"], set(table.rows)
        leading = [row.cell(column) for row in layout.body if row.number < table.rows[0]]
        cells = [row.cell(column) for row in layout.body if row.number in read]
        heading = layout.heading(column)
        below = "" if heading.unit in heading.text else heading.unit
        headings = [heading.text, below, layout.loose_header.text, *(set(leading) - set(cells))]
        return words.remarks(table.columns["f"], headings, cells)

    def _observation(self, row: Row, x: float, f: float, g: float | None) -> Observation:
        reason = None if math.isfinite(f) else self._text(row, "reason")
        sigma = self._number(row, "sigma") if math.isfinite(f) else None
        note, batch = self._text(row, "note"), (self._text(row, "batch") or "").strip() or None
        texts = {name: (self._text_at(row, column) or "").strip() for name, column in self.others.items()}
        extras, causes = salvaged({name: text for name, text in texts.items() if text})
        self.causes += [f"In row {row.number}, {cause}." for cause in causes[:1]]
        try:
            return observe(x, f, g, reason, sigma=sigma, note=note, batch=batch, extras=extras)
        except ValueError as error:
            raise ValueError(f"row {row.number}: {error}") from None

    def _text(self, row: Row, role: str) -> str | None:
        return self._text_at(row, self.columns[role]) if role in self.columns else None

    def _text_at(self, row: Row, column: int) -> str | None:
        if column in row.uncalculated:
            return None
        is_last = column == self.layout.width - 1  # then a separator that was typed in it has cut it up
        text = (" " if self.spaced else ", ").join(filter(None, row.cells[column : None if is_last else column + 1]))
        return _GUARD.sub("", as_shown(text)) or None

    def _without_summaries(self, table: Table) -> list[Row]:
        """The body, less the rows with a label such as "Mean" to the left of their numbers, unless all have one."""
        body, left = self.layout.body, min(at for role, at in self.columns.items() if role != "batch")
        labels = {row.number: cell for row in body for cell in map(str.strip, row.cells[:left]) if SUMMARY.search(cell)}
        sums = {number for number, label in labels.items() if SUMMARY.fullmatch(label)}
        if not (last := max((row.number for row in body if row.number not in sums), default=0)):
            return body
        names = [at for at, label in labels.items() if at not in sums or (at < last and label in ("Max", "Min"))]
        if names:
            table.remarks.append(f"{labels[names[0]]!r} among the data, as in row {names[0]}, was taken for a name.")
        table.left_out |= dict.fromkeys(sorted(labels.keys() - names), "it sums up the table")
        return [row for row in body if row.number not in table.left_out]

    def _has_value(self, row: Row, role: str) -> bool:
        return row.cell(self.columns.get(role)).strip().casefold() not in NO_VALUE

    def _number(self, row: Row, role: str) -> float | None:
        if not self._has_value(row, role):
            return None
        text = row.cell(self.columns[role])
        try:
            if self.columns[role] in row.uncalculated:
                raise ValueError("its formula has never been calculated; open the workbook and save it first")
            if role == "f" and self.words:
                return self.words.value(text)
            number = parse_number(text.lstrip(" ±") if role == "sigma" else text, self.units[role], self.marks)
            # A spreadsheet shows 43% as 0.43 once its cell has lost the format, and saves it so in text.
            if role in self.in_percent and "%" not in text and 0 < abs(number) < (math.inf if self.is_workbook else 2):
                raise ValueError(
                    f"{format_number(number)} is not shown as a percentage, as others are, and may mean "
                    f"{100 * number:g}%; give the whole column one format"
                )
            return number
        except ValueError as error:
            if isinstance(error, AmbiguousNumber):
                advice = phrase("; give the decimal mark with `decimal=`")
            elif is_duration(text):
                advice = f"; {AS_SECONDS}"
            else:
                advice = "" if has_numeral(text) or (role == "f" and self.words) else "; write n/a to leave it out"
            raise ValueError(f"row {row.number}, {self.layout.title(self.columns[role])}: {error}{advice}") from None

    def _require_aligned(self, row: Row) -> None:
        """Refuse a row whose numbers may have slipped into other columns."""
        width, count = self.layout.width, len(row.cells)
        if "".join(row.cells[width:]).strip() and (numeric := row.numeric):
            if numeric[-1] >= width or len(numeric) > self.numbers:
                raise ValueError(
                    f"row {row.number} has {count} cells, but the table has {width} columns; "
                    "is there a separator within a number or a note?"
                )
        elif self.spaced and 1 < count < width and len(row.numeric) < self.most_numbers:
            raise ValueError(f"row {row.number} lacks a cell, and spaces do not show which; write n/a in its place")


def _other_columns(layout: Layout, columns: dict[str, int]) -> dict[str, int]:
    """By name. The times in an export of ours are a journal's own."""
    others: dict[str, int] = {}
    is_ours = ",".join(heading.text for heading in layout.headings).startswith(f"{EXPORTED},sigma,note,time")
    for column in range(layout.width):
        name = _GUARD.sub("", layout.heading(column).text)
        if column not in columns.values() and not (is_ours and name == "time"):
            others[name if name and name not in others else f"{name} column {column + 1}".strip()] = column
    return others


def _with_merged(column: int, rows: list[Row]) -> Iterator[Row]:
    """A merged cell stands in each of its rows, but for one that sums up the others."""
    top = Row(0, [])
    for row in rows:
        if column in row.merged:
            top = row
        elif row.number <= top.merged.get(column, 0) and not any(map(SUMMARY.match, row.filled)):
            row = row._replace(cells=[*map(row.cell, range(column)), top.cell(column), *row.cells[column + 1 :]])
        yield row


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
