"""Reading a job script and its options as sbatch does.

The user's script runs under one of revcomm's, which takes over its directives. What could not hold there is refused.
"""

import os
import re
import shlex
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from ....core.phrases import phrase

_HEADER_BYTES = 2**16
_OWN = "#SBATCH", "#SLURM"
_FOREIGN = "#PBS", "#BSUB"  # sbatch translates these, and looks for them among the first commands too
_FOREIGN_REACH = 100  # lines that are no comments
_FOREIGN_REFUSED = re.compile(r"#PBS\s(.*\s)?-[tJ]|#BSUB\s(.*\s)?(-cwd|-J\s*\S*\[)")  # arrays, and another folder

_ONE_JOB = "each attempt is one ordinary job on this cluster"
_REFUSED = dict.fromkeys(["array", "clusters", "wait", "wrap", "test-only", "help", "usage", "version"], _ONE_JOB)
_REFUSED["uid"] = "revcomm looks for its jobs among your own"
_WATCHED = [*_REFUSED, "chdir", "error", "ignore-pbs", "input", "output", "open-mode", "signal"]
_LETTERS = {"a": "array", "M": "clusters", "W": "wait", "h": "help", "V": "version"}
_LETTERS |= {"D": "chdir", "e": "error", "i": "input", "o": "output"}
_LONG = re.compile(r"--(?P<name>[\w-]+)(=(?P<value>.*))?", re.DOTALL)
_SHORT = re.compile(r"-[HOQsv]*(?P<letter>[a-zA-Z])(?P<value>.*)", re.DOTALL)  # after any letters that take no value

# What sbatch fills in, in the name of a stream of a job that is no array.
_FIELD = re.compile(r"%(?P<width>\d*)(?P<letter>.?)")
_NUMBERS = dict.fromkeys("jJA", '"$SLURM_JOB_ID"') | {"a": "4294967294", "n": "0", "t": "0"}
_WORDS = {"x": '"$SLURM_JOB_NAME"', "u": '"$SLURM_JOB_USER"', "N": '"$SLURMD_NODENAME"', "s": "batch", "%": "%"}


def directives(path: Path) -> list[str]:
    """If it is a job script, all its comments up to the first command, and any later lines for PBS or LSF."""
    text = _beginning(path)
    lines, commands = [], 0
    for line in text.split("\n"):
        if line.lstrip()[:1] not in ("", "#"):
            commands += 1
        elif not commands or (line.startswith(_FOREIGN) and commands <= _FOREIGN_REACH):
            lines.append(line)
    marks = (*_OWN, *_FOREIGN) if text.startswith("#!") else _OWN
    if not any(line.startswith(marks) for line in lines):
        return []
    return [line for line in lines if line.startswith("#") and not line.startswith("#!")]


def default_name(script: Path, lines: Iterable[str]) -> list[str]:
    """A directive that names the job after the user's script, as sbatch would. Any later one overrides it."""
    name = script.name.partition(".own.")[2] or script.name  # it may be the job's copy
    if re.fullmatch(r"[\w.+-]+", name) and not any(line.startswith(_FOREIGN) for line in lines):
        return [f"#SBATCH --job-name={name}"]
    return []


def require_unix_line_ends(path: Path) -> None:
    text = _beginning(path)
    if "\r\n" in text and (directives(path) or re.match(r"#!.*\r\n", text)):
        raise ValueError(f"{path} has Windows line ends (CRLF), which sbatch refuses; convert it, as with dos2unix")


def words_of(options: Iterable[str]) -> list[str]:
    """In "-p debug" there are two, and in "--comment=two words" there is one."""
    words: list[str] = []
    for option in options:
        parted = re.fullmatch(r"(-[\w-]+)\s+(.*)", option, re.DOTALL)
        words += parted.groups() if parted else [option]
    return words


def settings(lines: Sequence[str], options: Sequence[str]) -> dict[str, str]:
    """The options that concern revcomm, by their full names. It refuses those that cannot hold."""
    in_script = [word for line in lines for mark in _OWN if line.startswith(mark) for word in _split(line[len(mark) :])]
    variables = {name: os.environ.get(f"SBATCH_{name.upper()}") for name in ("error", "input", "output", "signal")}
    from_environment = [f"--{name}={value}" for name, value in variables.items() if value]
    found = _watched([*in_script, *from_environment, *words_of(options)])
    for name in found.keys() & _REFUSED.keys():
        raise ValueError(f"{_REFUSED[name]}, so --{name} cannot be used")
    for line in lines:
        is_foreign_refused = _FOREIGN_REFUSED.match(line) and "ignore-pbs" not in found
        if is_foreign_refused or re.match(r"#SBATCH\s+(hetjob|packjob)\b", line, re.IGNORECASE):
            raise ValueError(f"{_ONE_JOB}, in a folder of its own, so {line.strip()} cannot be used")
    if Path(folder := found.get("chdir", "")) != Path():
        advice = phrase("leave it out, and give the files that the job needs from there as a `template`")
        raise ValueError(f"each job runs in a new folder of its own, so --chdir={folder} cannot be used; {advice}")
    _check_signal(found.get("signal", ""))
    return found


def require_input(found: Mapping[str, str], templates: Container[Path]) -> None:
    name = found.get("input", "")
    if name and not os.path.isabs(name) and "%" not in name and name != "none" and Path(name) not in templates:
        raise ValueError(phrase("the job's input {} will not be in its folder; give it as a `template`", name))


def file_name(pattern: str) -> str:
    """A word for bash that gives this name of sbatch's. As there, a backslash switches its fields off."""
    if "\\" in pattern:
        return shlex.quote(pattern.replace("\\", ""))
    word, end = "", 0
    for field in _FIELD.finditer(pattern):
        width, letter = field.groups()
        if letter in _NUMBERS or letter in _WORDS:
            filled = _WORDS.get(letter) or f'"$(printf %0{width}d {_NUMBERS[letter]})"'
            word, end = word + shlex.quote(pattern[end : field.start()]) + filled, field.end()
    return word + shlex.quote(pattern[end:])


def _check_signal(setting: str) -> None:
    flags, _, signal = setting.partition("@")[0].upper().rpartition(":")
    if "B" in flags:
        raise ValueError(
            f"--signal={setting} cannot be used: with B: the signal would go to revcomm's script, which runs yours. "
            "Without B: it goes to the steps that srun has begun"
        )
    if signal.removeprefix("SIG") in ("TERM", "15", "KILL", "9"):
        raise ValueError(
            f"--signal={setting} cannot be used: that signal is taken for pre-emption, after which a value may be "
            "unfinished. Use another, such as USR1"
        )


def _watched(words: Sequence[str]) -> dict[str, str]:
    """A long name may be cut short, and a value may be the next word. Of two settings, the later holds."""
    found = {}
    for word, following in pairwise([*words, ""]):
        if long := _LONG.fullmatch(word):
            if name := next((name for name in _WATCHED if name.startswith(long["name"])), None):
                found[name] = following if long["value"] is None else long["value"]
        elif (short := _SHORT.fullmatch(word)) and short["letter"] in _LETTERS:
            found[_LETTERS[short["letter"]]] = short["value"] or following
    return found


def _split(line: str) -> list[str]:
    try:
        return shlex.split(line, comments=True)
    except ValueError:  # an open quote, which sbatch will complain of
        return line.split()


def _beginning(path: Path) -> str:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return ""
    with path.open("rb") as file:
        return os.fsdecode(file.read(_HEADER_BYTES))
