"""Command lines for Windows, where a program is given one line of text, and splits it into words itself.

A batch file is run by cmd.exe, which has rules of its own. Within double quotes it leaves all alone but a quote,
a % and the end of a line. None of these has an escape that survives the file's own use of %1, so they are refused.
"""

import os
import re
import subprocess
from collections.abc import Sequence

from ..tables.numerals import quoted

SUFFIXES = ".bat", ".cmd"

_PLAIN = re.compile(r"[\w+\-./:@#\\]+", re.ASCII)
_UNSAFE = {'"': "a double quote", "%": "a %", "\n": "a line end", "\r": "a line end"}


def command_line(command: Sequence[str]) -> str:
    """The line that gives a program these very words."""
    if not command[0].lower().endswith(SUFFIXES):
        return subprocess.list2cmdline(command)
    shell = os.path.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "cmd.exe")
    # /d: no AutoRun. /v:off: a ! is text. /s: only the outer quotes are removed.
    return f'"{shell}" /d /v:off /s /c "{" ".join(map(_for_cmd, command))}"'


def require_drive(program: str, folder: str) -> None:
    """In a folder such as \\\\server\\share, cmd.exe would go on in the Windows folder instead."""
    if program.lower().endswith(SUFFIXES) and folder.startswith("\\\\"):
        raise ValueError(
            f"cmd.exe cannot run a batch file in {folder}; give that share a drive letter, as by pushd or net use"
        )


def _for_cmd(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    for character, name in _UNSAFE.items():
        if character in word:
            raise ValueError(
                f"{quoted(word)} has {name}, which cmd.exe would not pass to a batch file as it is; "
                "write that text in the batch file or a template, or call the solver itself"
            )
    if word.endswith("\\"):  # a solver that is handed the word would take \" for a quote within it
        raise ValueError(f"{quoted(word)} cannot be quoted for a batch file; leave out its last backslash")
    return f'"{word}"'
