"""The files that pictures and reports are written to. An earlier one is replaced whole, or not at all."""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


def checked_path(path: Path, suffixes: Sequence[str], journal: str | None) -> Path:
    """`path`, if it has one of the suffixes and is not the run's journal."""
    if journal is not None and path.exists() and path.samefile(journal):
        raise ValueError(f"{path} is the journal itself; name another file to write to")
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the file's name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}, but it is {path}")
    return path


def write_whole(path: Path, data: bytes) -> None:
    target = Path(os.path.realpath(path))  # a link stays a link
    try:
        if target.exists() and not target.is_file():  # a pipe or a device has nothing to keep
            target.write_bytes(data)
        else:
            _replace(target, data)
    except OSError as error:
        kept = "; the earlier file is kept" if target.is_file() else ""
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}{kept}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".revcomm-{os.urandom(6).hex()}")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # some file systems admit only now that they are full
        if target.exists():
            open(target, "ab").close()  # renaming would pass over a file's protection
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
