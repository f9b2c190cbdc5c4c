"""Every file that a command names, or that its scripts do.

No language is parsed. Any word may be a path, from any folder that the program could mean, or a program on the PATH.
To take a file too many costs at most one evaluation, when that file changes; to miss one would mix two functions.
"""

import os
import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from string import Template

from .folders import is_program
from .leftovers import is_leftover
from .program import Program

_WORD = re.compile(r"""(?:\b[A-Za-z]:(?=[\\/]))?[^\s"'`;:,=|&<>(){}\[\]$%*?]+""")
_QUOTED = re.compile(r""""([^"\n]{0,255})"|'([^'\n]{0,255})'""")
_VARIABLE = re.compile(r"\$\w+|\$\{[^}\n]*\}|\$\([^)\n]*\)|%~dp0|%\w+%")
_DEFAULT = re.compile(r"\$\{(\w+):?[-=]([^{}\n]{0,255})\}")  # as in ${SOLVER:-./solver}
_ASSIGNMENT = re.compile(r"""\b(\w{1,64})=["']?([\w./-]+)""")
_SEPARATOR = re.compile(r"[\\/]")
_NO_FILES = "/proc/", "/sys/"
_LONGEST_SCRIPT = 2**18  # bytes
_MOST_FILES = 150  # for a line of the journal has its limit
_MOST_FOLDERS = 20


class Named:
    """The files are sought anew each time, since the program may make them. The PATH is listed only once."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._on_path: dict[str, Path] = {}
        for folder in reversed(os.get_exec_path()):
            self._on_path |= {name: Path(folder, name) for name in _names_in(folder or os.curdir)}
        self._words_in = lru_cache(2 * _MOST_FILES)(_words_in)

    def files(self) -> dict[str, Path]:
        """Those that exist, by a name for the user. The program itself and its templates come first."""
        program, listing = self._program, cache(_names_in)
        files = dict(program.files)
        real = {os.path.realpath(path) for path in files.values()}
        starts = [os.curdir, str(program.workdir.path / "0")] if program.workdir else [os.curdir]
        folders = dict.fromkeys(starts)  # and those that are named, as by cd
        command = {*program.words, *_words_of(shlex.join(program.words))}
        scripts = [path for path in files.values() if is_program(str(path)) or path in program.filled]
        texts = [(command, os.curdir), *map(self._text_of, scripts)]
        for words, home in texts:  # which grows, as scripts are found
            for place in _places(words, [home, *starts], listing):
                if len(folders) < _MOST_FOLDERS and os.path.isdir(place):
                    folders[place] = None
            found = {place: Path(place) for place in _places(words, [home, *folders], listing)}
            for name, path in (*found.items(), *self._programs_among(words)):
                is_new = name not in files and _is_file(path) and os.path.realpath(path) not in real
                if is_new and len(files) < len(program.files) + _MOST_FILES:
                    files[name] = path
                    real.add(os.path.realpath(path))
                    if words is command or is_program(str(path)):
                        texts.append(self._text_of(path))
        return files

    def _text_of(self, path: Path) -> tuple[set[str], str]:
        """A script's words, and its folder."""
        home = os.path.dirname(os.path.realpath(path) if path.is_symlink() else path) or os.curdir
        try:
            about = path.stat()
            return self._words_in(path, (about.st_size, about.st_mtime_ns, about.st_ctime_ns)), home
        except OSError:
            return set(), home

    def _programs_among(self, words: set[str]) -> Iterator[tuple[str, Path]]:
        for word in sorted(words):
            for suffix in ("", ".exe", ".bat", ".cmd") if os.name == "nt" else ("",):
                if path := self._on_path.get(os.path.normcase(word + suffix)):
                    yield word + suffix, path


def _words_in(script: Path, _version: object) -> set[str]:
    """Those of a text file. In solve.py, `import wing.mesh` names wing/mesh.py."""
    with script.open("rb") as file:
        content = file.read(_LONGEST_SCRIPT)
    if b"\0" in content:
        return set()
    words = _words_of(os.fsdecode(content) if os.name == "posix" else content.decode(errors="replace"))
    return words | _modules(words, script.suffix)


def _words_of(text: str) -> set[str]:
    """A variable is filled in, by its default if need be, and also left out, as for "$HERE/solver"."""
    plain = _DEFAULT.sub(lambda found: os.environ.get(found[1]) or found[2], text)
    words, filled = set(), Template(plain).safe_substitute(dict(_ASSIGNMENT.findall(plain)))
    for version in text, os.path.expandvars(filled), _VARIABLE.sub("", filled):
        words |= {*_WORD.findall(version), *(double or single for double, single in _QUOTED.findall(version))}
    words |= {os.path.expanduser(word) for word in words if word.startswith("~/")}
    words |= {word.lstrip("/\\@") for word in words}
    words |= _modules(words, ".py") if "-m" in words else set()
    words |= {"Makefile", "makefile", "GNUmakefile"} if "make" in words else set()
    return {word for word in words if word.strip("/\\")}


def _modules(words: Iterable[str], suffix: str) -> set[str]:
    places = [word.strip(".").replace(".", "/") for word in words if word.replace(".", "").isidentifier()]
    endings = (".py", "/__init__.py", "/__main__.py") if suffix == ".py" else (suffix,)
    return {place + ending for place in places for ending in endings}


def _places(words: set[str], folders: list[str], listing: Callable[[str], set[str]]) -> list[str]:
    """Where the words may point. A folder is listed, because a look at each name would be slow on a network."""
    by_head: dict[str, list[str]] = {}
    for word in words:
        by_head.setdefault(os.path.normcase(_SEPARATOR.split(word, 1)[0]), []).append(word)
    places = {word for word in words if os.path.isabs(word) and not word.startswith(("//", "\\\\"))}
    for folder in folders:
        for head in by_head.keys() & {os.curdir, os.pardir, *listing(folder)}:
            places |= {os.path.join(folder, word) for word in by_head[head]}
    return sorted(set(map(os.path.normpath, places)), key=lambda place: (os.path.isabs(place), place))


def _names_in(folder: str) -> set[str]:
    try:
        return set(map(os.path.normcase, os.listdir(folder)))
    except OSError:
        return set()


def _is_file(path: Path) -> bool:
    """Not one of revcomm's own, such as the journal, or a log into which its messages go."""
    try:
        if not path.is_file() or str(path).startswith(_NO_FILES) or is_leftover(path):
            return False
        return not any(os.path.samestat(path.stat(), os.fstat(stream)) for stream in (1, 2))
    except (OSError, ValueError):
        return False
