"""The rows of an .xlsx workbook, through openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ..core.phrases import phrase
from .numerals import quoted
from .rows import MAX_UNPACKED_BYTES, SAMPLE_ROWS, Row, within_limits

_MAX_PARTS = 2000
_DAMAGED = "it is damaged, or is not an .xlsx workbook; save the table as .xlsx or CSV"


def read_workbook(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the sheet of that name, or else of the only one that holds numbers."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading .xlsx needs openpyxl: pip install openpyxl, or save the table as CSV") from None

    unpacked = _unpack(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        try:
            pages = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False).worksheets
        except Exception:  # openpyxl has no exception of its own for a bad file
            raise ValueError(_DAMAGED) from None
        if sheet is None:
            return _only_table([page for page in pages if page.sheet_state == "visible"])
        for page in pages:
            if page.title.strip().casefold() == sheet.strip().casefold():
                return within_limits(_rows(page))
    raise ValueError(f"it has no sheet {quoted(sheet)}, only {', '.join(quoted(page.title) for page in pages)}")


def _only_table(pages: list[Any]) -> list[Row]:
    tables: dict[str, list[Row]] = {}
    for page in pages:
        rows = within_limits(_rows(page))
        if len(pages) == 1 or any(row.could_be_data for row in rows[:SAMPLE_ROWS]):
            tables[page.title] = rows
        if len(tables) > 1:
            names = map(quoted, tables)
            raise ValueError(phrase("the sheets {} and {} both hold numbers; choose with `sheet=`", *names))
    return next(iter(tables.values()), [])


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


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs declare them wrongly
    try:
        for number, cells in enumerate(page.iter_rows(), 1):
            yield Row(number, [_text(cell) for cell in cells])
    except Exception:
        raise ValueError(_DAMAGED) from None


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    exact = Decimal(repr(value))
    if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%"):
        return f"{exact.scaleb(2):f}%"
    # A stored number has no decimal mark, and must not seem to show one for those that were typed as text.
    mantissa, _, exponent = f"{exact:e}".partition("e")
    whole, _, fraction = mantissa.partition(".")
    return f"{whole}{fraction}e{int(exponent) - len(fraction)}" if exponent else mantissa
