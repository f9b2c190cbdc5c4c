"""The files that are copied into each attempt's folder, with x filled in and every other byte as it was."""

import mmap
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from .encodings import marked_encoding
from .leftovers import is_leftover
from .placeholders import fill

_SAMPLE_BYTES = 2**16
_STRAY_NULLS = 16
_MAY_HOLD_X = re.compile(rb"\{[^{}\n]{0,80}[xX]")  # in any of our encodings


class Template(NamedTuple):
    """A file or a folder. `text` is None for what is copied as it is."""

    source: Path
    text: str | None = None
    encoding: str = ""

    def copy(self, target: Path, x: float) -> None:
        if self.source.is_dir():
            target.mkdir(exist_ok=True)
            target.chmod(self.source.stat().st_mode | stat.S_IRWXU)  # or it could not be filled
        elif self.text is None:
            shutil.copy2(self.source, target)
        else:
            target.write_bytes(fill(self.text, x).encode(self.encoding))
            shutil.copymode(self.source, target)


def read_templates(paths: Iterable[str], workdir: Path) -> dict[Path, Template]:
    """Each template by its place in an attempt's folder, folders before what they hold.

    As with `cp -r`, a file or folder keeps its own name, and "case/." stands for what is in that folder.
    """
    templates: dict[Path, Template] = {}
    for path in paths:
        if not os.path.exists(path):
            raise ValueError(f"there is no template {path}")
        if Path(path).resolve() == workdir.resolve():
            raise ValueError(f"{path} cannot be both a template and the folder for the attempts")
        name = os.path.basename(path.rstrip(os.sep + "/"))
        for place, source in _walk(Path(path), Path("" if name == os.pardir else name), workdir.resolve(), ()):
            other = templates.setdefault(place, Template(source) if source.is_dir() else _read(source)).source
            if not (other.samefile(source) or (other.is_dir() and source.is_dir())):
                raise ValueError(f"the templates {other} and {source} would both be copied to {place}")
    templates.pop(Path(), None)
    return templates


def _walk(source: Path, place: Path, workdir: Path, above: tuple[Path, ...]) -> Iterator[tuple[Path, Path]]:
    """Links are followed, so that no attempt can write through one into what they all share."""
    if source.is_file():
        yield place, source
    elif not source.is_dir():
        raise ValueError(f"the template {source} is neither a file nor a folder; is it a broken link?")
    elif (real := source.resolve()) in above:
        raise ValueError(f"the template {source} is a link to a folder that holds it")
    elif real != workdir:
        yield place, source
        for entry in filterfalse(is_leftover, sorted(source.iterdir())):
            yield from _walk(entry, place / entry.name, workdir, (*above, real))


def _read(source: Path) -> Template:
    with source.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
        encoding = marked_encoding(start) or "latin-1"  # in which any byte is a character, and comes back the same
        is_binary = encoding == "latin-1" and start.count(0) > _STRAY_NULLS  # a large mesh holds "{x}" by chance
        if is_binary or not start:
            return Template(source)
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if not _MAY_HOLD_X.search(content):
                return Template(source)
            try:
                return Template(source, str(content, encoding), encoding)
            except UnicodeDecodeError:  # a binary file that only began like a byte-order mark
                return Template(source)
