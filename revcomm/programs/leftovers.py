"""Recognizing what runs leave in a folder, which is no input for another."""

import re
from pathlib import Path

from ..store.lines import FORMAT, could_be_header

STREAMS = Path("revcomm.stdout"), Path("revcomm.stderr")

_LOCK = re.compile(r"(?<=.)(\.driver)?\.lock$")
_HEADER_BYTES = 100


def is_leftover(path: Path) -> bool:
    """A journal, a lock of one, an attempt's folder, or a folder of nothing but attempts."""
    if not path.is_dir():
        return _is_journal(path.with_name(_LOCK.sub("", path.name)))
    return _is_attempt(path) or (any(path.iterdir()) and all(map(_is_attempt, path.iterdir())))


def _is_attempt(path: Path) -> bool:
    return path.name.isdecimal() and (path / STREAMS[0]).is_file()


def _is_journal(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        line = file.readline(_HEADER_BYTES).decode("latin-1")
    return FORMAT in line and could_be_header(line)
