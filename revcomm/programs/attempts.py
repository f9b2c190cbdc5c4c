"""From what a finished attempt has left to its reading or its fault, wherever it ran."""

import math
import signal
from collections.abc import Sequence
from typing import NamedTuple

from ..core.checks import observe
from ..drivers.evaluation import CannotEvaluate, Failed
from ..result import Observation
from .output import ErrorOutput, Output
from .output_file import OutputFile
from .values import Finder, Values

_SHOWN_WIDTH = 300
_NOT_STARTED = 126, 127  # a shell's statuses for a command that it cannot run, and one that it cannot find


class ValueNotFound(Failed):
    """The program ended well, so the fault may lie in where its value is looked for."""


class Attempt(NamedTuple):
    """What came of one call. With a `fault` there is no value, and `last_words` has a little of each stream.

    `status` is negative after a signal, and None if the program was ended for its time or its memory.
    """

    x: float
    began: float
    seconds: float
    folder: str | None
    status: int | None
    f: float = math.nan
    g: float | None = None
    sigma: float | None = None
    source: str = ""
    fault: str = ""
    last_words: Sequence[tuple[str, str]] = ()

    @property
    def observation(self) -> Observation:
        return observe(self.x, self.f, self.g, sigma=self.sigma)

    @property
    def reason(self) -> str:
        return "\n".join([self.fault, *(line for _, line in self.last_words)])

    @property
    def never_started(self) -> bool:
        return self.status in _NOT_STARTED

    def failure(self) -> Failed | CannotEvaluate:
        if self.never_started:
            return CannotEvaluate(f"{self.fault} means that a command was not found or not runnable: check the PATH")
        return (ValueNotFound if self.status == 0 else Failed)(self.reason, self.x, self.seconds, self.folder)

    def overlaps(self, other: "Attempt") -> bool:
        return self.began < other.began + other.seconds and other.began < self.began + self.seconds


def timed_out(seconds: float) -> str:
    return f"timed out after {seconds:g} s"


def with_reading(
    attempt: Attempt, finder: Finder, stdout: Output, stderr: ErrorOutput, source: OutputFile | None
) -> Attempt:
    """The attempt with its values, or else with its fault. One that has no status brings its fault along."""
    try:
        _require_success(attempt)
        values = Values(1.0, None, None, "") if finder.by_status else _values(attempt.x, finder, stdout, source)
        return attempt._replace(**values._asdict())
    except ValueError as error:
        if finder.by_status and not attempt.never_started:
            cause = [("cause", str(error)), *(("stderr", line[:_SHOWN_WIDTH]) for line in stderr.both_ends()[-1:])]
            return attempt._replace(f=0.0, fault="", last_words=cause)
        streams = ("stderr", stderr.both_ends()), ("stdout", stdout.last_lines)
        last_words = [(name, line[:_SHOWN_WIDTH]) for name, lines in streams for line in lines]
        return attempt._replace(fault=str(error), last_words=last_words)


def _require_success(attempt: Attempt) -> None:
    if (status := attempt.status) is None:
        raise ValueError(attempt.fault)
    if status < 0:
        raise ValueError(f"killed by signal {-status} ({signal.strsignal(-status)})")
    if status:
        raise ValueError(f"exit status {status}")


def _values(x: float, finder: Finder, output: Output, source: OutputFile | None) -> Values:
    place = ""
    try:
        if source:
            name, output = source.read(finder.pattern)
            place = f"in {name}, "
        elif not output.last_lines:
            raise ValueError("it printed nothing")
        return finder.values(output, x)
    except ValueError as error:
        raise ValueError(f"exit status 0, but {place}{error}") from None
