"""The rows of a text file whose encoding and separator are not known.

`csv.Sniffer` is misled by titles and decimal commas. Here the separator is the one that yields numbers.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

from .numerals import has_numeral, is_not_finite, is_numeric
from .rows import MAX_LINE_LENGTH, SAMPLE_ROWS, Row, require_few_rows, within_limits

SPACES = " "

_SEPARATORS = "\t", ";", "|", SPACES, ","  # the comma last, because it may be part of a number
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950", "mac-roman", "cp850"
_SAMPLE_LENGTH = 200_000
_QUOTED = re.compile(r'(?<![^\s,;|])"((?:[^"]|"")*+)"')
_WORD = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^)\]]{0,40}[)\]])?')  # a name keeps its bracketed unit


def read_delimited(data: bytes, names: Sequence[str]) -> tuple[list[Row], str]:
    """The rows, and their separator. `names` are expected in the text, and help to tell its code page."""
    text = _decode(data, names)
    require_few_rows(max(text.count("\n"), text.count("\r")))
    lines = _lines(text)
    if max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        raise ValueError(f"a line is longer than the limit of {MAX_LINE_LENGTH:,} characters")
    separator = _separator(text[:_SAMPLE_LENGTH])
    rows = within_limits(_spaced_rows(lines) if separator == SPACES else _quoted_rows(lines, separator))
    return _with_header_uncommented(rows, separator), separator


def _decode(data: bytes, names: Sequence[str]) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    start = data[:1000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = _decode_legacy(data, names)
    return re.sub(r"[\0\x1a\ufeff]", "", text)


def _decode_legacy(data: bytes, names: Sequence[str]) -> str:
    """Digits are the same in every code page, so a wrong choice can garble only names and notes."""

    def names_found(code_page: str) -> int:
        sample = data[:_SAMPLE_LENGTH].decode(code_page, errors="replace").casefold()
        return sum(name.casefold() in sample for name in names)

    def decode(line: bytes) -> str:
        with suppress(UnicodeDecodeError):  # a file that was edited on two systems may be partly UTF-8
            if code_page == _CODE_PAGES[0]:
                return line.decode()
        return line.decode(code_page, errors="replace")

    require_few_rows(max(data.count(b"\n"), data.count(b"\r")))
    code_page = max(_CODE_PAGES, key=names_found)
    return "".join(map(decode, data.splitlines(keepends=True)))


def _lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()


def _separator(sample: str) -> str:
    if declared := re.match(r'"?sep=([^"\r\n])"?[\r\n]', sample):
        return declared[1]
    without_notes = _QUOTED.sub(lambda cell: cell[0] if is_numeric(cell[1]) else '""', sample)
    votes: Counter[str] = Counter()
    for number, line in enumerate(_lines(without_notes)[:SAMPLE_ROWS], 1):
        if separator := next((separator for separator in _SEPARATORS if _is_data(line, separator)), None):
            votes[separator] += number  # a later line weighs more, because a title may hold numbers too
    if votes:
        return votes.most_common(1)[0][0]
    if re.search(r"[\x01-\x08]", sample):
        raise ValueError("it is not text or an .xlsx workbook; save the table as CSV")
    return next((separator for separator in "\t;," if separator in sample), SPACES)


def _is_data(line: str, separator: str) -> bool:
    if separator == SPACES:
        cells = _split_at_spaces(line)
        cuts_a_list = any(re.search(r"\d[,;]|[,;]\d|^[,;]$", cell) and not has_numeral(cell) for cell in cells)
        return Row(0, cells).could_be_data and not cuts_a_list
    try:
        return Row(0, next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])).could_be_data
    except csv.Error:
        return False


def _with_header_uncommented(rows: list[Row], separator: str) -> list[Row]:
    """NumPy and gnuplot write the header as a comment."""
    for index, row in enumerate(rows[:SAMPLE_ROWS]):
        if row.is_comment and not row.numeric:
            name = row.cells[0].lstrip("# ")
            rows[index] = Row(row.number, [name, *row.cells[1:]] if name or separator != SPACES else row.cells[1:])
        elif row.could_be_data:
            break
    return rows


def _spaced_rows(lines: list[str]) -> Iterator[Row]:
    return (Row(number, _split_at_spaces(line)) for number, line in enumerate(lines, 1))


def _split_at_spaces(line: str) -> list[str]:
    """Where a line has wide gaps, a single space is part of a cell, unless it stands between numbers."""
    pieces = re.split(r"[ \t]{2,}|\t", line.strip())
    cells: list[str] = []
    for piece in pieces:
        words = _WORD.findall(piece)
        cells += words if len(pieces) == 1 or all(map(is_numeric, words)) else [piece]
    return [cell.strip('"') for cell in cells]


def _quoted_rows(lines: list[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            later_lines = lines[first : reader.line_num]
            # A failure's reason may quote anything. Elsewhere, data within quotes means that a quote is astray.
            swallowed = any(_is_data(line.replace('"', ""), separator) for line in later_lines)
            if (swallowed and not any(map(is_not_finite, cells))) or (cells and reader.line_num > len(lines)):
                raise csv.Error('a quotation mark (") is not closed')
            yield Row(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {first}: {error}") from None
