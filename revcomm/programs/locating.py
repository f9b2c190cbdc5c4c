"""Finding the program that the first word of a command names."""

import os
import shutil
import sys
from pathlib import Path

from ..tables.numerals import quoted
from . import batch_files
from .folders import Workdir

_WINDOWS_SUFFIXES = ".com", ".exe", *batch_files.SUFFIXES


class NoProgram(ValueError):
    """The command's first word is nothing that can be run."""


def in_full(name: str) -> str:
    """On Windows, `solve` may stand for `.\\solve.bat`, or for a `solve.exe` on the PATH."""
    if sys.platform == "win32":
        found = filter(None, (shutil.which(name + suffix) for suffix in ("", *_WINDOWS_SUFFIXES)))
        return next(filter(_runnable, found), name)
    return name


def locate(name: str, workdir: Workdir | None) -> str:
    """The path by which a program is called, from an attempt's folder if it has one."""
    path = workdir.program(name) if workdir else name
    template = workdir.templates.get(Path(path)) if workdir and os.path.dirname(path) else None
    if found := _runnable(os.path.abspath(template.source) if template else path):
        on_relative_path = workdir and not template and not os.path.isabs(found)  # PATH may hold "."
        return os.path.abspath(found) if on_relative_path else path
    if " " in name and not os.path.exists(name):
        raise NoProgram(f"there is no program {quoted(name)}; no shell is used, so give each word on its own")
    if not (template or os.path.isfile(name)):
        raise NoProgram(f"there is no program {quoted(name)}")
    if sys.platform == "win32":
        raise NoProgram(f"{name} is no .exe or .bat file; put what runs it in front, as in: python {name}")
    call = name if os.path.dirname(name) else f"./{name}"
    raise NoProgram(f"{name} cannot be run; make it executable and call it as {call}")


def _runnable(path: str) -> str | None:
    if sys.platform == "win32" and not path.lower().endswith(_WINDOWS_SUFFIXES):
        return None
    return shutil.which(path)
