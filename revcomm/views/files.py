"""The files that pictures and reports are written to.

Only one that bears our mark is replaced, and then whole or not at all. None is more readable than its journal.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

MARK = "Written by revcomm"


def checked_path(path: Path, suffixes: Sequence[str], journal: str | None) -> Path:
    """`path`, if it has one of the suffixes and nothing of the user's would be lost."""
    if journal is not None and path.exists() and path.samefile(journal):
        raise ValueError(f"{path} is the journal itself; name another file to write to")
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the file's name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}, but it is {path}")
    if path.is_file() and (earlier := path.read_bytes()) and MARK.encode() not in earlier:
        raise FileExistsError(f"{path} was not written by revcomm, and is kept; name another file, or remove this one")
    return path


def write_whole(path: Path, data: bytes, journal: str | None) -> None:
    target = Path(os.path.realpath(path))  # a link stays a link
    try:
        if target.exists() and not target.is_file():  # a pipe or a device has nothing to keep
            target.write_bytes(data)
        else:
            _replace(target, data, journal)
    except OSError as error:
        kept = "; the earlier file is kept" if target.is_file() else ""
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}{kept}") from None


def _replace(target: Path, data: bytes, journal: str | None) -> None:
    draft = target.with_name(f".revcomm-{os.urandom(6).hex()}")
    if target.exists():
        open(target, "ab").close()  # renaming would pass over a file's protection
    try:
        with open(draft, "xb") as file:
            mode = (target if target.exists() else draft).stat().st_mode & 0o777
            with suppress(PermissionError):  # some file systems have no modes
                draft.chmod(mode if journal is None else mode & _most_allowed(os.stat(journal), draft.stat().st_gid))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # some file systems admit only now that they are full
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _most_allowed(journal: os.stat_result, group: int) -> int:
    """To the journal, the members of another group are others."""
    others = journal.st_mode & 0o007
    return 0o700 | (journal.st_mode & 0o070 if group == journal.st_gid else others << 3) | others
