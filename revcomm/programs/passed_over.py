"""Finding a line that a pattern has passed over, because it has no such number as the pattern asks for.

`drag = ([0-9.]+)` does not match "drag = NaN", so its last match is an earlier iteration's. The test is to put that
earlier value in the place of what stands there: if the pattern then finds it, the line was meant.
"""

import re
from collections import deque

_NO_NUMBER = r"(?<![\w*])[-+]?(?:(?i:nan|inf|infinity)\b|\*{3,24}(?!\*)|1\.#[A-Z]+\d*)"
_LABEL = re.compile(r"(?P<word>[^\W\d]\S*?)(?P<gap>[^\w\n]*)\Z")
_AROUND = 200  # characters
_ITERATION = 2**21  # characters, within which the next iteration has its line


def passed_over(last: re.Match[str], before: str, value: str) -> str:
    """Such a line after the pattern's `last` match, whose `value` has the text `before` it."""
    pattern, text, start = last.re, last.string, last.end()
    searches = [(_NO_NUMBER, "")]
    if label := _LABEL.search(before):  # after it, a sign or more padding may be all that is wrong
        gap = r"[ \t]*".join(map(re.escape, "".join(label["gap"].split())))
        other = r"\S*" if gap.endswith(("=", ":")) else rf"(?:{_NO_NUMBER}|[-+]?\.?\d\S*)"
        searches.append((rf"{re.escape(label['word'])}[ \t]*{gap}[ \t]*{other}", label[0]))
    places: list[int] = []
    for search, lead in searches:
        found = re.compile(search).finditer(text, start, start + _ITERATION)
        places += deque((each.start() for each in found if _would_match(pattern, each, lead, value)), maxlen=1)
    if not places:
        return ""
    place = max(places)
    head, tail = text[max(place - _AROUND, 0) : place], text[place : place + _AROUND]
    return (head.rpartition("\n")[2] + tail.partition("\n")[0]).strip()


def _would_match(pattern: re.Pattern[str], other: re.Match[str], lead: str, value: str) -> bool:
    (start, end), text = other.span(), other.string
    parts = text[max(start - _AROUND, 0) : start], text[end : end + _AROUND]
    head, tail = (re.sub(_NO_NUMBER, lambda _: value, part) for part in parts)
    matches = pattern.finditer(head + lead + value + tail)
    return any(match.start(_first_group(match)) == len(head + lead) for match in matches)


def _first_group(match: re.Match[str]) -> int:
    return next((number for number, group in enumerate(match.groups(), 1) if group is not None), 0)
