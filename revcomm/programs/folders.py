"""A new numbered folder for each attempt, and what the words of a command must be to mean the same in there."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..engine.mending import Measurement
from .leftovers import STREAMS
from .templates import Template, read_templates

_SCRIPTS = {".awk", ".bash", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh", ".tcl"}
_SCRIPTS |= {".bat", ".cmd", ".exe", ".ps1", ".vbs"}
_PROGRAM_MARKS = b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"  # scripts, Linux, and macOS


class Workdir:
    """Nothing in it is ever overwritten or deleted."""

    def __init__(self, path: Path, templates: Iterable[str]) -> None:
        if os.path.lexists(path) and not path.is_dir():
            raise ValueError(f"{path} is not a folder, so the attempts cannot be kept in it")
        self.path, self._sources, self._last = path, tuple(templates), 0
        self.read_templates()

    def read_templates(self) -> None:
        templates = read_templates(self._sources, self.path)
        if taken := next(filter(templates.get, STREAMS), None):
            raise ValueError(f"the template {templates[taken].source} has a name that is kept for the output")
        self.templates: Mapping[Path, Template] = templates

    @classmethod
    def beside(cls, journal: str, templates: Iterable[str]) -> "Workdir":
        """wing.runs, for wing.jsonl."""
        suffix = ".runs.d" if journal.endswith(".runs") else ".runs"
        return cls(Path(journal).with_suffix(suffix), templates)

    def pass_over(self, folders: Iterable[str]) -> None:
        """Give no new folder the number of one of these, even if that has been deleted."""
        names = map(os.path.basename, folders)
        self._last = max([self._last, *(int(name) for name in names if name.isdecimal())])

    def new_folder(self) -> Path:
        self.path.mkdir(parents=True, exist_ok=True)
        self.pass_over(os.listdir(self.path))
        while True:
            self._last += 1
            with suppress(FileExistsError):  # another run shares this folder, and came first
                (folder := self.path / f"{self._last:04}").mkdir()
                for name in STREAMS:
                    (folder / name).touch()
                return folder

    def copy_templates(self, folder: Path, x: float) -> None:
        for place, template in self.templates.items():
            template.copy(folder / place, x)

    def program(self, word: str) -> str:
        """The command's first word, for use in an attempt's folder."""
        if not os.path.dirname(word):
            return word
        if copy := self._copy_of(word):
            return os.path.join(os.curdir, copy)
        return os.path.join(os.getcwd(), word) if os.path.exists(word) else word

    def argument(self, word: str) -> str:
        """Another word: a template means its copy, and a program, as in `python solve.py`, stays where it is.

        No other path is led out of the folder. It might name an output, which all attempts would then share.
        """
        if Path(word) in self.templates:
            return word
        if copy := self._copy_of(word):
            return os.path.join(os.curdir, copy)
        return os.path.join(os.getcwd(), word) if is_program(word) else word

    def lacks(self, word: str) -> bool:
        """Whether a word names a file that is here, and will not be in an attempt's folder."""
        return not os.path.isabs(word) and os.path.isfile(word) and Path(word) not in self.templates

    def _copy_of(self, word: str) -> Path | None:
        if not os.path.exists(word):
            return None
        return next((place for place, template in self.templates.items() if template.source.samefile(word)), None)


def nearest_folder(x: float, measurements: Iterable[Measurement]) -> str | None:
    """Of the evaluations that gave a value, and whose folder is still there."""
    finished = [m for m in measurements if not m.dropped and math.isfinite(m.observation.f)]
    by_distance = sorted(finished, key=lambda m: abs(m.observation.x - x))
    return next((m.folder for m in by_distance if m.folder and os.path.isdir(m.folder)), None)


def is_program(path: str) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    if Path(path).suffix.lower() in _SCRIPTS:
        return True
    with open(path, "rb") as file:
        return file.read(4).startswith(_PROGRAM_MARKS)
