"""The file that a program writes its value to. What a template brought along, from an earlier run, is no part of it."""

import hashlib
import mmap
import os
import re
from pathlib import Path
from typing import NamedTuple, Self

from ..core.phrases import phrase
from .encodings import marked_encoding
from .output import Output

_CHUNK = 2**16


class Trace(NamedTuple):
    """What was there before the program ran. The folder's inode shows whether all has been copied since."""

    folder_inode: int
    size: int
    mtime_ns: int
    digest: str


class OutputFile:
    def __init__(self, folder: Path, name: str, trace: Trace | None) -> None:
        self._folder, self._name, self._path, self.trace = folder, name, folder / name, trace

    @classmethod
    def before(cls, folder: Path, name: str) -> Self:
        """To be called before the program runs, to note what is there already."""
        file = cls(folder, name, None)
        if file._is_listed() and file._path.is_file():
            about = file._path.stat()
            digest = file._digest_of_first(about.st_size)
            file.trace = Trace(folder.stat().st_ino, about.st_size, about.st_mtime_ns, digest)
        return file

    def read(self, pattern: re.Pattern[str] | None) -> tuple[str, Output]:
        """A name for what the program has written, and that text."""
        self._is_listed()  # listing a folder refreshes what NFS has cached of it
        if not self._path.is_file():
            raise ValueError(f"it did not write {self._name}, which is missing{self._namesake()}")
        if (old := self.trace) and self._is_untouched(old):
            raise ValueError(f"it did not write {self._name}, which is still the template's")
        with self._path.open("rb") as file:
            name, encoding = self._name, None
            if old and 0 < old.size < self._path.stat().st_size and self._digest_of_first(old.size) == old.digest:
                name, encoding = f"the lines that it added to {name}", marked_encoding(file.read(4)) or "utf-8"
                file.seek(self._first_new_line(file.fileno(), old.size, "\n".encode(encoding)))
            return name, Output(pattern, encoding).read(file)

    def _first_new_line(self, descriptor: int, old_size: int, line_end: bytes) -> int:
        """A line that the template began is left out whole, for its rest may be the end of a number."""
        with mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ) as content:
            end = content.find(line_end, old_size - len(line_end))
            return len(content) if end < 0 else end + len(line_end)

    def _is_listed(self) -> bool:
        """Whether it is there, without a look at its name: NFS would remember that as missing for a minute."""
        folder = self._folder
        for part in Path(self._name).parts:
            if not (folder.is_dir() and part.casefold() in map(str.casefold, os.listdir(folder))):
                return False
            folder /= part
        return True

    def _is_untouched(self, old: Trace) -> bool:
        """A program may write the very same bytes again. Only the file's time shows that, and not in a copy."""
        about = self._path.stat()
        is_newer = about.st_mtime_ns != old.mtime_ns and self._folder.stat().st_ino == old.folder_inode
        return not is_newer and about.st_size == old.size and self._digest_of_first(old.size) == old.digest

    def _digest_of_first(self, size: int) -> str:
        digest = hashlib.sha256()
        with self._path.open("rb") as file:
            while chunk := file.read(min(_CHUNK, size - file.tell())):
                digest.update(chunk)
        return digest.hexdigest()

    def _namesake(self) -> str:
        for place, _, names in os.walk(self._folder):
            if self._path.name in names:
                return phrase("; did you mean `output` {}?", Path(place, self._path.name).relative_to(self._folder))
        return ""
