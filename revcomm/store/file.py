"""The journal file: append-only, synced to disk, and shared between processes.

A writer holds the lock only while it catches up with the file and appends. A reader takes no lock: it
reads whole lines, and leaves an unfinished last one for the next writer to remove.
"""

import codecs
import os
import stat
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from io import FileIO

from ..engine.events import AnyEvent, Settings
from ..engine.state import VERSION, State
from ..errors import JournalError
from . import legacy, lines
from .locks import locked
from .records import event_record, read_event

MAX_RECORDS = 200_000
MAX_BYTES = 64 * 2**20

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class Journal:
    """A journal file, and the state that it spells out as far as it has been read: None before its header."""

    def __init__(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        self.name = name or os.fsdecode(path)
        self.path = os.path.realpath(path)  # one lock under any name, and safe from a change of directory
        self._warned_at = -1
        self.forget()

    def forget(self) -> None:
        """Read from the top next time."""
        self.state: State | None = None
        self._encoding = "utf-8"
        self._end = 0  # of the last sound line, in bytes
        self._tail = b""  # the bytes just before that, to notice a file that was rewritten
        self._line_count = self._record_count = 0

    def begin(self, settings: Settings) -> State:
        """The run that is in the file, or else a new one with these settings."""
        if os.path.exists(self.path):
            self.catch_up()  # before any lock file is left beside what may not be a journal
        if self.state is None:
            with self.writing():
                if not (os.path.exists(self.path) and self.catch_up()):
                    self.append([settings])
        assert self.state is not None
        return self.state

    def catch_up(self) -> bool:
        """Read what is new in the file into the state. Return whether there was anything."""
        about = os.stat(self.path)
        if not stat.S_ISREG(about.st_mode):
            raise JournalError(f"{self.name} is not a journal: it is not a regular file")
        if about.st_size > MAX_BYTES:
            raise JournalError(f"{self.name} is larger than a journal's limit of {MAX_BYTES // 2**20} MiB")
        with open(self.path, "rb") as file:
            file.seek(self._end - len(self._tail))
            data = file.read()
        if not data.startswith(self._tail):
            self.forget()
            self.catch_up()
            return True
        before = self._record_count
        if len(data) > len(self._tail):
            try:
                self._read(data[len(self._tail) :])
            except BaseException:
                self.forget()
                raise
        if self.state and self._record_count > before:
            self.state.old_verdict = legacy.verdict(self.state)
        return self._record_count > before

    def append(self, events: Sequence[AnyEvent]) -> None:
        """Write events to disk and into the state, all or none. The caller has the lock and has caught up."""
        time, first = lines.now(), self._record_count + 1
        records = [event_record(event) for event in events]
        if self.state is None or self.state.version < VERSION:  # an older journal goes on in the newer format
            records[0] = {"format": lines.FORMAT, "version": VERSION} | records[0]
        try:
            text = "".join(lines.seal(record, number, time) + "\n" for number, record in enumerate(records, first))
        except ValueError as error:
            raise JournalError(f"a line cannot go into {self.name}: {error}") from None
        if self._record_count and self._is_mid_line():
            text = "\n" + text
        data = text.encode(self._encoding)
        if self._record_count + len(events) > MAX_RECORDS or self._end + len(data) > MAX_BYTES:
            raise JournalError(
                f"{self.name} would pass the limit of {MAX_RECORDS:,} records or {MAX_BYTES // 2**20} MiB"
            )
        try:
            self._write(data)
            for event in events:
                self._apply(event, time, VERSION)
            self._line_count += len(events)
            self._advance(data)
        except BaseException:
            self.forget()
            raise

    def writing(self) -> AbstractContextManager[None]:
        return locked(f"{self.path}.lock", self.name, wait=True)

    def driving(self) -> AbstractContextManager[None]:
        return locked(f"{self.path}.driver.lock", self.name, wait=False)

    def _write(self, data: bytes) -> None:
        with open(self.path, "ab", buffering=0) as file:
            try:
                if file.tell() > self._end:
                    file.truncate(self._end)
                _write_all(file, data)
                _sync(file.fileno())
            except OSError:
                with suppress(OSError):  # what remains is at worst a line cut short
                    file.truncate(self._end)
                raise
        if self._record_count == 0:
            _sync_folder(os.path.dirname(self.path))

    def _read(self, data: bytes) -> None:
        if self._end == 0:
            for mark, encoding in _MARKS.items():
                if data.startswith(mark):
                    self._encoding, data = encoding, data[len(mark) :]
                    self._advance(mark)
        if self._encoding != "utf-8":
            data = data[: len(data) // 2 * 2]
        text = data.decode(self._encoding, errors="replace")
        if self._record_count == 0 and not lines.could_be_header(text.lstrip()[: lines.MAX_LENGTH].partition("\n")[0]):
            raise JournalError(f"{self.name} is not a revcomm journal, or line 1 is damaged; it is untouched")
        if self._line_count + text.count("\n") > MAX_RECORDS:
            raise JournalError(f"{self.name} has more than a journal's limit of {MAX_RECORDS:,} records")

        pieces = text.split("\n")
        last = max((index for index, piece in enumerate(pieces) if piece.strip()), default=-1)
        for index, piece in enumerate(pieces[: last + 1]):
            terminated = index + 1 < len(pieces)
            number = self._line_count + 1
            try:
                if line := piece.strip():
                    record = lines.unseal(line, self._record_count + 1)
                    version = record.get("version") or (self.state.version if self.state else VERSION)
                    self._apply(read_event(record, version), lines.time_of(record), version)
            except (ValueError, RuntimeError) as error:
                if index == last and lines.is_cut_short(line, terminated):
                    self._warn_of_stump(number, line)
                    return
                rescue = "the file is untouched. To rescue the lines before it, keep a copy and cut the file there"
                raise JournalError(f"{self.name}, line {number}: {error}; {rescue}") from None
            continues_a_line = self._record_count and not line and index == 0 and self._is_mid_line()
            if not continues_a_line:
                self._line_count += 1
            self._advance((piece + "\n" if terminated else piece).encode(self._encoding))

    def _is_mid_line(self) -> bool:
        return not self._tail.endswith("\n".encode(self._encoding))

    def _apply(self, event: AnyEvent, time: datetime | None, version: int) -> None:
        if self.state is not None:
            self.state.apply(event, time, version)
        elif isinstance(event, Settings):
            self.state = State(event, version=version)
        else:
            raise ValueError("the header has no settings")
        self._record_count += 1

    def _advance(self, data: bytes) -> None:
        self._end += len(data)
        self._tail = (self._tail + data)[-64:]

    def _warn_of_stump(self, number: int, line: str) -> None:
        if self._warned_at != self._end:
            self._warned_at = self._end
            warnings.warn(f"{self.name}, line {number} was cut short and is dropped: {line[:120]!r}", stacklevel=2)


def _write_all(file: FileIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # there, fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # not every file system can do it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: str) -> None:
    """A new file survives a power cut only once its folder is synced. Not every system can do that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
