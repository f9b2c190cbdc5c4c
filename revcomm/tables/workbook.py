"""The rows of an .xlsx workbook, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

from ..core.phrases import phrase
from .numerals import format_number, quoted
from .rows import MAX_LINES, MAX_UNPACKED_BYTES, AsNumbers, Row, within_limits

_MAX_PARTS = 2000
_DAMAGED = "it is damaged, or is not an .xlsx workbook; save the table as .xlsx or CSV"
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_STALE = re.compile(rb"""<(?:\w+:)?calcPr\s[^<>]*\bfullCalcOnLoad=["'](?:1|true)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\[\]]*\]')


class _Sheet(NamedTuple):
    """openpyxl gives either a formula or the value that was saved with it, so a sheet with formulas is read twice.

    Attributes:
        stale: Whether the workbook asks to be calculated when it is opened, as those that programs write do.
    """

    values: Any
    formulas: Any
    stale: bool

    def rows(self) -> Iterator[Row]:
        try:
            formulas, merged = _cells(self.formulas) if self.formulas else repeat(()), _merged_cells(self.values)
            for number, (cells, twins) in enumerate(zip(_cells(self.values), formulas, strict=False), 1):
                if number > MAX_LINES:
                    raise IndexError("no sheet has such a row")
                if cells:
                    idle = {at for at, twin in enumerate(twins) if twin.data_type == "f" and self._is_idle(cells[at])}
                    # An idle formula counts as a number, so that no other column is taken in its place.
                    texts = ["0" if at in idle else _text(cell) for at, cell in enumerate(cells)]
                    yield Row(number, texts, frozenset(idle), merged[number])
        except Exception:
            raise ValueError(_DAMAGED) from None

    def _is_idle(self, cell: Any) -> bool:
        """Some programs save no value with a formula, and others save 0."""
        return bool(cell.data_type == "n" and (cell.value is None or (self.stale and cell.value == 0)))


def read_workbook(data: bytes, sheet: str | None, as_numbers: AsNumbers) -> list[Row]:
    """The rows of the sheet of that name, or else of the only one that holds numbers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        sheets = _sheets(_unpack(data))
        if sheet is None:
            visible = {title: page for title, page in sheets.items() if page.values.sheet_state == "visible"}
            return _only_table(visible, as_numbers)
        for title, page in sheets.items():
            if title.strip().casefold() == sheet.strip().casefold():
                return within_limits(page.rows())
    raise ValueError(f"it has no sheet {quoted(sheet)}, only {', '.join(map(quoted, sheets))}")


def _sheets(unpacked: io.BytesIO) -> dict[str, _Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading .xlsx needs openpyxl: pip install openpyxl, or save the table as CSV") from None

    def load(data_only: bool) -> list[Any]:
        try:
            return openpyxl.load_workbook(unpacked, read_only=True, data_only=data_only, keep_links=False).worksheets
        except Exception:  # openpyxl has no exception of its own for a bad file
            raise ValueError(_DAMAGED) from None

    xml = unpacked.getvalue()
    formulas = load(data_only=False) if _FORMULA.search(xml) else repeat(None)
    stale = bool(_STALE.search(xml))  # openpyxl reports it as set where it is absent
    return {page.title: _Sheet(page, twin, stale) for page, twin in zip(load(data_only=True), formulas, strict=False)}


def _only_table(sheets: dict[str, _Sheet], as_numbers: AsNumbers) -> list[Row]:
    tables: dict[str, list[Row]] = {}
    longest: list[Row] = []
    for title, sheet in sheets.items():
        rows = within_limits(sheet.rows())
        longest = max(longest, rows, key=len)
        if any(as_numbers(row).could_be_data for row in rows):
            tables[title] = rows
        if len(tables) > 1:
            names = map(quoted, tables)
            raise ValueError(phrase("the sheets {} and {} both hold numbers; choose with `sheet=`", *names))
    return next(iter(tables.values()), longest)


def _unpack(data: bytes) -> io.BytesIO:
    """The archive without compression, so that openpyxl cannot be led to unpack more than was declared."""
    unpacked = io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(unpacked, "w") as target:
            parts = {part.filename: part for part in source.infolist() if part.filename.endswith((".xml", ".rels"))}
            if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts.values()) > MAX_UNPACKED_BYTES:
                raise OverflowError
            for name, part in parts.items():
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile
                with source.open(part) as file:
                    content = file.read(part.file_size)
                if b"<!DOCTYPE" in content.replace(b"\0", b""):  # entities are another way to expand
                    raise zipfile.BadZipFile
                target.writestr(name, content)
    except OverflowError:
        limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB or {_MAX_PARTS:,} parts"
        raise ValueError(f"unpacked, it is larger than the limit of {limit}") from None
    except Exception:
        raise ValueError(_DAMAGED) from None
    return unpacked


def _cells(page: Any) -> Any:
    page.reset_dimensions()  # some programs declare them wrongly
    return page.iter_rows()


def _merged_cells(page: Any) -> defaultdict[int, dict[int, int]]:
    """`Row.merged` by row. openpyxl gives them only if it loads a sheet whole, which no limit could stop."""
    from openpyxl.utils import column_index_from_string

    merged = defaultdict[int, dict[int, int]](dict)
    with page._get_source() as source:
        for letters, top, bottom in _MERGED.findall(source.read()):
            merged[int(top)][column_index_from_string(letters.decode()) - 1] = int(bottom)
    return merged


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        is_a_day = isinstance(value, datetime) and value.time() == time()
        return "" if value is None else str(value.date() if is_a_day else value)
    exact = Decimal(repr(value))
    if _shows_percent(cell.number_format):
        return f"{exact.scaleb(2):f}%"
    # A stored number has no decimal mark, and must not seem to show one for those that were typed as text.
    mantissa, _, exponent = f"{exact:e}".partition("e")
    whole, _, fraction = mantissa.partition(".")
    return f"{whole}{fraction}e{int(exponent) - len(fraction)}" if exponent else mantissa


def as_shown(text: str) -> str:
    """A cell as text. A stored number is passed on as 25e-1, where a person would write 2.5."""
    return format_number(float(text)) if re.fullmatch(r"-?[0-9]+e-?[0-9]+", text) else text


def _shows_percent(number_format: str) -> bool:
    """A % multiplies by 100 wherever it stands, unless it is mere text or padding."""
    return "%" in _LITERAL.sub("", number_format)
