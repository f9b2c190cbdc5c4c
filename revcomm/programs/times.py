"""Lengths of time as people write them: 90, 90s, 10m, 1.5h, 1h30m, or 1:30:00."""

import re

from ..tables.numerals import parse_number, quoted

_SECONDS_IN = (
    {"ms": 0.001}
    | dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1)
    | dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60)
    | dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600)
    | dict.fromkeys(["d", "day", "days"], 86400)
)
_PART = re.compile(r"([\d.,]++) *+([a-z]++) *+")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d)")  # all three parts, for 10:00 may be minutes or hours


def parse_seconds(text: str) -> float:
    """A bare number is in seconds."""
    plain = _CLOCK.sub(r"\1h\2m\3s", text.strip().lower())
    parts = _PART.findall(plain)
    try:
        if parts and not _PART.sub("", plain):
            return sum(parse_number(number) * _SECONDS_IN[unit] for number, unit in parts)
        return parse_number(text)
    except (KeyError, ValueError):
        raise ValueError(f"{quoted(text)} is not a time such as 90s, 10m, 2h or 1h30m") from None
