"""The text in a file whose encoding is not known."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress

from .rows import SAMPLE_LENGTH

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_PAGES = "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950", "mac-roman", "cp850"


def marked_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 that a byte-order mark declares. It decodes the mark as a character."""
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def is_in_a_code_page(data: bytes) -> bool:
    """Whether the letters beyond ASCII rest on a guess."""
    return marked_encoding(data) is None and data.decode(errors="ignore").encode() != data


def decode(data: bytes, names: Sequence[str]) -> str:
    """`names` are expected in the text, and help to tell its code page."""
    encoding = marked_encoding(data)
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
        sample = data[:SAMPLE_LENGTH].decode(code_page, errors="replace").casefold()
        return sum(name.casefold() in sample for name in names)

    def decode_line(line: bytes) -> str:
        with suppress(UnicodeDecodeError):  # a file that was edited on two systems may be partly UTF-8
            if code_page == _CODE_PAGES[0]:
                return line.decode()
        return line.decode(code_page, errors="replace")

    code_page = max(_CODE_PAGES, key=names_found)
    return "".join(map(decode_line, data.splitlines(keepends=True)))
