"""The file that a program writes its value to. What a template brought along, from an earlier run, is no part of it."""

import hashlib
import mmap
import os
import re
from pathlib import Path

from ...core.phrases import phrase
from ...tables.encodings import marked_encoding
from .output import Output

_CHUNK = 2**16


class OutputFile:
    """It is made before the program runs, to note what is there already."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name, self._path = folder, name, folder / name
        self._old_version = self._version() if self._is_listed() else None
        self._old_size = self._path.stat().st_size if self._old_version else 0
        self._old_digest = self._digest_of_start() if self._old_size else b""

    def read(self, pattern: re.Pattern[str] | None) -> tuple[str, Output]:
        """A name for what the program has written, and that text."""
        self._is_listed()  # listing a folder refreshes what NFS has cached of it
        if (version := self._version()) is None:
            raise ValueError(f"it did not write {self._name}, which is missing{self._namesake()}")
        if version == self._old_version:
            raise ValueError(f"it did not write {self._name}, which is still the template's")
        with self._path.open("rb") as file:
            name, encoding = self._name, None
            if 0 < self._old_size < self._path.stat().st_size and self._digest_of_start() == self._old_digest:
                name, encoding = f"the lines that it added to {name}", marked_encoding(file.read(4)) or "utf-8"
                file.seek(self._first_new_line(file.fileno(), "\n".encode(encoding)))
            output = Output(pattern, encoding)
            while chunk := file.read(_CHUNK):
                output.feed(chunk)
        return name, output.close()

    def _first_new_line(self, descriptor: int, line_end: bytes) -> int:
        """A line that the template began is left out whole, for its rest may be the end of a number."""
        with mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ) as content:
            end = content.find(line_end, self._old_size - len(line_end))
            return len(content) if end < 0 else end + len(line_end)

    def _is_listed(self) -> bool:
        """Whether it is there, without a look at its name: NFS would remember that as missing for a minute."""
        folder = self._folder
        for part in Path(self._name).parts:
            if not (folder.is_dir() and part in os.listdir(folder)):
                return False
            folder /= part
        return True

    def _version(self) -> tuple[int, ...] | None:
        """What changes when the file is written. None if there is no such file."""
        if not self._path.is_file():
            return None
        status = self._path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _digest_of_start(self) -> bytes:
        digest = hashlib.sha256()
        with self._path.open("rb") as file:
            while chunk := file.read(min(_CHUNK, self._old_size - file.tell())):
                digest.update(chunk)
        return digest.digest()

    def _namesake(self) -> str:
        for place, _, names in os.walk(self._folder):
            if self._path.name in names:
                return phrase("; did you mean `output` {}?", Path(place, self._path.name).relative_to(self._folder))
        return ""
