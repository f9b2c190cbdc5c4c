"""A report is made to be sent. So it holds no arguments, no absolute paths and no raw text of an error."""

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath  # which knows both kinds of slash

from ..result import Observation

_DETAILS = re.compile(r"\n|: |, but | \(in |\S*(?:(?<![\w<])/\w|[A-Za-z]:\\|\\\\|=)")
_ABSOLUTE = re.compile(r"[/\\~]|[A-Za-z]:[/\\]")


def kind_of_error(reason: str) -> str:
    """Such as "ConnectionError" or "exit status 1": what comes before any details, path or key."""
    return _DETAILS.split(reason, maxsplit=1)[0].strip() or "an error"


def without_errors(message: str, observations: Iterable[Observation]) -> str:
    """A result's message may quote the beginning of a reason."""
    for reason in sorted({each.reason for each in observations if each.reason}, key=len, reverse=True):
        message = message.replace("; ".join(reason.splitlines())[:200], kind_of_error(reason))
    return message


def last_part(path: str) -> str:
    return PureWindowsPath(path).name


def without_place(value: object) -> object:
    """A JSON value with each absolute path cut to its last part."""
    if isinstance(value, dict):
        return {name: without_place(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(without_place, value))
    return last_part(value) if isinstance(value, str) and _ABSOLUTE.match(value) else value
