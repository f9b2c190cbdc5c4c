"""What a program prints or writes, read as it comes and in bounded memory: its two ends, and a last match."""

import codecs
import re
from collections import deque
from itertools import takewhile
from typing import BinaryIO, NamedTuple, Self

from .encodings import marked_encoding
from .passed_over import passed_over

REACH = 16 * 2**20  # characters that one match may span

_CHUNK = 2**16
_CONTEXT = 100
_END_LINES = 5
_INVISIBLE = re.compile(r"\033\[[;?0-9]*[a-zA-Z]")  # colours
_FRAME = re.compile(r"#\d+\s+0x[0-9a-f]+\b|\s+at \S+:\d+\)?$")  # of a backtrace


class Span(NamedTuple):
    """A part of a match, with a little of the text on either side. `start` tells where it lies among the others."""

    before: str
    text: str
    after: str
    start: int

    @classmethod
    def of(cls, match: re.Match[str], group: int) -> "Span":
        (start, end), text = match.span(group), match.string
        return cls(text[max(start - _CONTEXT, 0) : start], match[group], text[end : end + _CONTEXT], start)

    @property
    def line(self) -> str:
        return (self.before.rpartition("\n")[2] + self.text + self.after.partition("\n")[0]).strip()


class Output:
    """The lines that are not empty, without colours.

    Attributes:
        last_lines: The last few of them.
        groups: Those groups of the pattern's last match that took part in it, or else the whole match.
        matches: How many there were.
        is_labelled: Whether that match has a word in it, besides its groups.
        passed_over: A later line that would have matched, if it had had such a number.
    """

    def __init__(self, pattern: re.Pattern[str] | None = None, encoding: str | None = None) -> None:
        self.last_lines: deque[str] = deque(maxlen=_END_LINES)
        self.groups: list[Span] = []
        self.matches, self.is_labelled, self.passed_over = 0, False, ""
        self._pattern, self._encoding = pattern, encoding
        self._decoder: codecs.IncrementalDecoder | None = None
        self._unfinished = ""  # the line that is being printed
        self._window: list[str] = []
        self._length = 0

    def feed(self, chunk: bytes) -> None:
        if self._decoder is None:
            encoding = self._encoding or marked_encoding(chunk) or "utf-8"
            self._decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        text = _INVISIBLE.sub("", self._unfinished + self._decoder.decode(chunk))
        *lines, unfinished = f"{text}.".replace("\ufeff", "").splitlines()  # the point keeps the last from vanishing
        self._add(lines)
        self._keep(unfinished[: -_CHUNK - 1])
        self._unfinished = unfinished[-_CHUNK - 1 : -1]

    def read(self, file: BinaryIO) -> Self:
        while chunk := file.read(_CHUNK):
            self.feed(chunk)
        return self.close()

    def close(self) -> Self:
        self._add([self._unfinished])
        self._search("".join(self._window).removesuffix("\n"), self._length)
        self._window.clear()
        return self

    def _add(self, lines: list[str]) -> None:
        if lines := list(filter(str.strip, lines)):
            self.last_lines.extend(lines[-_END_LINES:])
            self._keep("\n".join(lines) + "\n")

    def _keep(self, text: str) -> None:
        """Text is forgotten once it has been searched with all that a match might need after it."""
        if self._pattern is None or not text:
            return
        self._window.append(text)
        self._length += len(text)
        if self._length > 2 * REACH:
            window = "".join(self._window)
            self._window.clear()
            cut = window.rfind("\n", REACH - _CHUNK, REACH) + 1 or REACH
            self._search(window, cut)
            self._window, self._length = ["\n", window[cut:]], len(window) - cut + 1

    def _search(self, text: str, stop: int) -> None:
        """Note the last match that begins before `stop`."""
        matches = self._pattern.finditer(text) if self._pattern else ()
        for count, match in deque(enumerate(takewhile(lambda match: match.start() < stop, matches), 1), maxlen=1):
            groups = [number for number, group in enumerate(match.groups(), 1) if group is not None]
            self.groups = [Span.of(match, number) for number in groups or [0]]
            self.is_labelled = _letters_in(match[0]) > sum(_letters_in(span.text) for span in self.groups)
            self.matches += count
            self.passed_over = passed_over(match, self.groups[0].before, self.groups[0].text)


def _letters_in(text: str) -> int:
    return sum(map(str.isalpha, text))


class ErrorOutput(Output):
    """Standard error, less the frames of a backtrace, which would crowd out its cause."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        super().__init__(pattern)
        self._first_lines: list[str] = []
        self._line_count = 0

    def both_ends(self) -> list[str]:
        """The first few lines and the last few, none of them twice."""
        earlier = self._line_count - len(self.last_lines)
        gap = ["..."] if earlier > _END_LINES else []
        return [*self._first_lines[:earlier], *gap, *self.last_lines]

    def _add(self, lines: list[str]) -> None:
        lines = [line for line in lines if line.strip() and not _FRAME.match(line)]
        self._line_count += len(lines)
        self._first_lines += lines[: _END_LINES - len(self._first_lines)]
        super()._add(lines)
