"""The rows of a text file whose encoding and separator are not known.

`csv.Sniffer` is misled by titles and decimal commas. Here the separator is the one that yields numbers.
"""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from .numerals import has_numeral, is_not_finite, is_numeric, quoted, with_bars_joined
from .rows import MAX_LINE_LENGTH, MAX_LINES, SAMPLE_LENGTH, SAMPLE_ROWS, AsNumbers, Row, require_within, within_limits

SPACES = " "
EXPORTED = "x,f,g,reason"  # how the header of our own CSV begins

_WIDE = "utf_16", "utf_16_le", "utf_16_be", "utf_32"
_CODE_PAGES = "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950", "mac_roman", "cp850"
_SEPARATORS = "\t", ";", "|", SPACES, ","  # the comma last, because it may be part of a number
_QUOTED = re.compile(r'(?<![^\s,;|])"((?:[^"]|"")*+)"')
_WORD = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^)\]]{0,40}[)\]])?')  # a name keeps its bracketed unit


def likely_encoding(data: bytes, names: Sequence[str]) -> str:
    """Left to itself, a detector garbles the µ and ° of a short header. So it is asked only for the kind of Unicode.

    Other text is in the code page that shows the expected `names`, or else the Western one. Their digits are the same.
    """
    from charset_normalizer import from_bytes  # slow to import

    def names_found(code_page: str) -> int:
        sample = data[:SAMPLE_LENGTH].decode(code_page, errors="replace").casefold()
        return sum(name.casefold() in sample for name in names)

    code_page = max(_CODE_PAGES, key=names_found)
    unicode = ["utf_8", *(_WIDE if 0 in data else ())]  # in a wide encoding, a digit has a zero byte
    best = from_bytes(data, cp_isolation=unicode, threshold=math.inf).best()
    return best.encoding if best else code_page


def read_delimited(data: bytes, encoding: str, as_numbers: AsNumbers) -> tuple[list[Row], str]:
    """The rows, and their separator."""
    require_within(MAX_LINES, max(data.count(b"\n"), data.count(b"\r")), "lines")
    lines = _lines(text := re.sub(r"[\0\x1a\ufeff]", "", data.decode(encoding, errors="replace")))
    require_within(MAX_LINE_LENGTH, max(map(len, lines), default=0), "characters in a line")
    separator = _separator(text[:SAMPLE_LENGTH], as_numbers)
    spaced = (Row(number, _split_at_spaces(line)) for number, line in enumerate(lines, 1))
    return within_limits(spaced if separator == SPACES else _quoted_rows(lines, separator, as_numbers)), separator


def _lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()


def _separator(sample: str, as_numbers: AsNumbers) -> str:
    if declared := re.match(r'"?sep=([^"\r\n])"?[\r\n]', sample):
        return declared[1]
    without_notes = _QUOTED.sub(lambda cell: cell[0] if _is_reading(cell[1], as_numbers) else '""', sample)
    votes: Counter[str] = Counter()
    for number, line in enumerate(lines := _lines(without_notes)[:SAMPLE_ROWS], 1):
        if separator := next((each for each in _SEPARATORS if _is_data(line, each, as_numbers)), None):
            votes[separator] += number  # a later line weighs more, because a title may hold numbers too
    if votes:
        [(separator, _)] = votes.most_common(1)
        _require_header_agrees(lines, separator, as_numbers)
        return separator
    if re.search(r"[\x01-\x08]", sample):
        raise ValueError("it is not text or an .xlsx workbook; save the table as CSV")
    if len(sample) == SAMPLE_LENGTH:
        limit = f"{SAMPLE_ROWS:,} rows or {SAMPLE_LENGTH:,} characters"
        raise ValueError(f"no row holds two numbers within the limit of {limit} by which the data must begin")
    return next((separator for separator in "\t;," if separator in sample), SPACES)


def _require_header_agrees(lines: list[str], separator: str, as_numbers: AsNumbers) -> None:
    """Refuse a separator that the line above the data lacks, if another parts that line and would fit the data too."""
    first = next(index for index, line in enumerate(lines) if _is_data(line, separator, as_numbers))
    header = next((line for line in reversed(lines[:first]) if re.match(r'\W*+[^\W\d]|""', line)), "").strip()
    for other in "\t;|,":
        names, cells = [name.strip() for name in header.split(other)], lines[first].split(other)
        is_shared = any((SPACES * 2 if separator == SPACES else separator) in name for name in names)
        is_title = separator != SPACES and f"{other} " in header  # such as "Sample A, day 2"
        fits = is_numeric(cells[0]) and len(names) >= max(2, len(cells))
        if other != separator and fits and not is_shared and not is_title:
            raise ValueError(
                f"the header {quoted(header)} is parted by {other!r}, but the numbers in {quoted(lines[first])} by "
                f"{separator!r}; use one separator throughout, or name it in the first line, as {'sep=' + separator!r}"
            )


def _is_reading(cell: str, as_numbers: AsNumbers) -> bool:
    return as_numbers(Row(0, ["0", cell])).could_be_data


def _is_data(line: str, separator: str, as_numbers: AsNumbers) -> bool:
    if separator == SPACES:
        cells = _split_at_spaces(with_bars_joined(line))
        cuts_a_list = any(re.search(r"\d[,;]|[,;]\d|^[,;]$", cell) and not has_numeral(cell) for cell in cells)
        return as_numbers(Row(0, cells)).could_be_data and not cuts_a_list
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return False
    return as_numbers(Row(0, cells)).could_be_data


def _split_at_spaces(line: str) -> list[str]:
    """Where a line has wide gaps, a single space is part of a cell, unless it stands between numbers."""
    pieces = re.split(r"[ \t]{2,}|\t", line.strip())
    cells: list[str] = []
    for piece in pieces:
        words = _WORD.findall(piece)
        cells += words if len(pieces) == 1 or all(map(is_numeric, words)) else [piece]
    if cells and re.fullmatch("[#!]+", cells[0]):  # a comment's mark is no cell
        cells[:2] = [" ".join(cell.strip('"') for cell in cells[:2])]
    return [cell.strip('"') for cell in cells]


def _quoted_rows(lines: list[str], separator: str, as_numbers: AsNumbers) -> Iterator[Row]:
    reader = csv.reader(chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True)
    first, is_ours = 1, bool(lines) and lines[0].startswith(EXPORTED)
    try:
        for cells in reader:
            later_lines = [line for cell in cells for line in _lines(cell)[1:]] if reader.line_num > first else []
            # A reason, or a note that we wrote out, may quote anything. Elsewhere, data in quotes means a stray quote.
            swallowed = any(_is_data(line.replace('"', ""), separator, as_numbers) for line in later_lines)
            if (swallowed and not is_ours and not any(map(is_not_finite, cells))) or (
                cells and reader.line_num > len(lines)
            ):
                raise csv.Error('a quotation mark (") is not closed')
            yield Row(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {first}: {error}") from None
