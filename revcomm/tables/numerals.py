"""Numbers as people type them and programs print them. What could mean two things is refused."""

import json
import math
import re
import reprlib
from collections.abc import Iterable
from itertools import pairwise, starmap
from typing import NamedTuple

_PLAIN = str.maketrans(
    {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms; NFKC would make 10² into 102
    | dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("\t\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"’": "'"}
)
_NUMERAL = re.compile(
    r"""(?P<sign>[+-]?)\ *+(?=[.,]?\d)
    (?P<whole> [1-9]\d{0,2} (?P<group>[,.'\ ]) \d{3} (?:(?P=group)\d{3})* (?!\d|(?P=group)\d) | \d*+ )
    (?: (?P<mark>\.|,(?=\d)) (?P<fraction>\d*+) )?
    (?: [ed] (?P<exponent>[+-]?\d++) )?
    (?: \ *+ (?P<unit> (?:(?<=\ )[^\W\d]|[%°℃]) \S* ) )?
    (?: \ *+ (?P<bar> (?:±|\+/?-) \ *+ [\d.,]++ ) )?""",
    re.VERBOSE | re.IGNORECASE,
)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)|(?P<failed>fail|failed)", re.IGNORECASE)
_ROUGHLY = re.compile(r"[~≈]|(?:about|around|approx(?:imately)?|circa|ca)\.? ", re.IGNORECASE)
_SPACED_DIGITS = re.compile(
    r"\d[ \t\u3000]+\d"
)  # by a key; a no-break space comes only within a number that was pasted
_PLUS_MINUS = re.compile(r"\s*+(?:±|\+/?-)\s*+")
_BETWEEN_READINGS = re.compile(r"[;；]|[,，][ \t]")
_SPACED_COMMA = re.compile(r"\s*+[-+−]?(\d++)[,，][ \t]++(\d++)(?![.,，]|\s++\d)")
_BEFORE_A_NUMBER = re.compile(r"(?<![-+−± \t])[ \t]++(?=[-+−]?[.,]?\d|fail|nan)", re.IGNORECASE)
_DURATION = re.compile(r"(?:-?\d+ days?, )?\d+:\d\d(?::\d\d)?(?:[.,]\d+)?")

AS_SECONDS = "write durations as plain numbers, such as seconds"


class AmbiguousNumber(ValueError):
    """A number such as 1,234, whose mark may set off decimals or thousands."""


class Marks(NamedTuple):
    """What the mark in 1,234 or 1.234 is known to set off. A mark that is in neither is refused."""

    decimals: str = "."
    thousands: str = ""


USUAL_MARKS = Marks()


def parse_number(text: str, unit: str = "", marks: Marks = USUAL_MARKS) -> float:
    """The number in `text`, which may end in `unit`. The word "failed" is NaN."""
    plain = _plain(text)
    if unit and not unit[0].isdigit() and has_numeral(bare := plain.removesuffix(_plain(unit))):
        plain = bare.rstrip()
    if word := _NOT_FINITE.fullmatch(plain):
        return math.nan if word["failed"] else float(plain)
    if not (parts := _NUMERAL.fullmatch(plain)):
        raise ValueError(f"{quoted(text)} is not a number")
    if parts["unit"]:
        raise ValueError(f"{quoted(text)} is not a plain number: it ends in {quoted(parts['unit'])}")
    if parts["bar"]:
        raise ValueError(f"{quoted(text)} is not a plain number: give its error bar apart, as in a column called sigma")
    whole, fraction = parts["whole"], parts["fraction"] or ""
    if mark := _lone_mark(parts):
        if parts["exponent"] or mark in marks.decimals:
            whole, fraction = whole.split(mark)
        elif mark not in marks.thousands:
            small, large = whole.replace(mark, "."), whole.replace(mark, "")
            raise AmbiguousNumber(f"{quoted(text)} is ambiguous: it could be {small} or {large}")
    digits = re.sub(r"\D", "", whole)
    number = float(f"{parts['sign']}0{digits}.{fraction}e{parts['exponent'] or 0}")
    if math.isinf(number):
        raise ValueError(f"{quoted(text)} is too large for a float")
    return number


def parse_typed(text: str, unit: str = "") -> float:
    """Like `parse_number`, where a space may as well part two numbers as set off thousands."""
    if _SPACED_DIGITS.search(text.strip().removesuffix(unit)):
        raise ValueError(f"{quoted(text)} is ambiguous: it could be several numbers; write one, with no space in it")
    return parse_number(text, unit)


def parse_reading(text: str, unit: str = "") -> tuple[float, float | None]:
    """One reading that a person has typed, and its error bar if it has one, as in 41.2 +- 0.3."""
    value, *errors = _PLUS_MINUS.split(text, maxsplit=1)
    f = parse_typed(value, unit)
    if not errors or math.isnan(f):
        return f, None
    if "%" in errors[0] and unit != "%":
        raise ValueError(f"the error bar in {quoted(text)} is a percentage; give it in the unit of the reading")
    if not 0 < (sigma := parse_typed(errors[0], unit)) < math.inf:
        raise ValueError(f"the error bar in {quoted(text)} must be a number above 0")
    return f, sigma


def parse_readings(text: str, unit: str = "") -> list[tuple[float, float | None]]:
    """The readings on one line, parted by spaces, by semicolons, or by commas with a space."""
    if (halves := _SPACED_COMMA.match(text)) and not math.isclose(float(halves[1]), float(halves[2]), rel_tol=0.2):
        raise ValueError(f"{quoted(text)} could be one number: leave the space out, or part readings with a ;")
    readings = []
    for part in filter(str.strip, _BETWEEN_READINGS.split(text)):
        words = _BEFORE_A_NUMBER.split(with_bars_joined(part.strip()))
        if doubt := next(filter(None, starmap(_doubt_between, pairwise(words))), None):
            raise ValueError(f"{quoted(part)} could be {doubt}, or part readings with a ;")
        readings += [parse_reading(word, unit) for word in words]
    return readings or [parse_reading(text, unit)]


def with_bars_joined(text: str) -> str:
    """41 +- 3 as one word."""
    return _PLUS_MINUS.sub("±", text)


def _doubt_between(left: str, right: str) -> str | None:
    """281 279 are two readings. 12 500, 281 000, 41 .5 and 281 -3 are unlike any two readings of one thing."""
    if "±" in left and "±" in right:
        return None
    if right[0] in "+-−" and right[0] != left[0]:
        return "a reading and its error bar: write +- between them"
    lead = left.rpartition("±")[2].lstrip("+-−")
    goes_on = lead.isdecimal() and re.match(r"[.,]\d|0\d\d" + (r"|\d{3}(?!\d)" if len(lead) < 3 else ""), right)
    return "one number: leave the space out" if goes_on or left.endswith(".") else None


def format_number(number: float) -> str:
    """The shortest text that reads back exactly. A whole number has no point, so programs may take it as one."""
    return repr(number).removesuffix(".0")


def extra_text(value: object) -> str:
    """One of a reading's extras."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def has_numeral(text: str) -> bool:
    """Whether `text` is a number in digits, perhaps with a unit or an error bar."""
    return bool(_NUMERAL.fullmatch(_plain(text)))


def is_approximate(text: str) -> bool:
    """Whether it is meant for a number, as "~20" and "about 20" are. It cannot be read, but it is no heading."""
    word = _ROUGHLY.match(plain := _plain(text))
    return word is not None and has_numeral(plain[word.end() :])


def is_duration(text: str) -> bool:
    """Such as 0:05:30, which may as well be a time of day."""
    return bool(_DURATION.fullmatch(text.strip()))


def is_numeric(text: str) -> bool:
    return has_numeral(text) or is_not_finite(text)


def is_not_finite(text: str) -> bool:
    return bool(_NOT_FINITE.fullmatch(_plain(text)))


def unit_shown_by(texts: Iterable[str]) -> str:
    """The unit in which every one of the numbers ends, if there is one."""
    units = {parts["unit"] or "" for text in texts if (parts := _NUMERAL.fullmatch(_plain(text)))}
    return units.pop() if len(units) == 1 else ""


def marks_shown_by(texts: Iterable[str]) -> Marks:
    """The marks of numbers that were written together, going by those that can be read only one way."""
    decimals, groups = set(), set()
    for parts in filter(None, (_NUMERAL.fullmatch(_plain(text)) for text in texts)):
        if not (mark := _lone_mark(parts)):
            decimals.add(parts["mark"])
            groups.add(parts["group"])
        elif parts["exponent"]:
            decimals.add(mark)
    comma_style, point_style = "," in decimals or "." in groups, "." in decimals or "," in groups
    if comma_style and point_style:
        return Marks("" if "." in groups else ".")
    decimal, other = (",", ".") if comma_style else (".", ",")
    return Marks(decimal, other if other in groups else "")


def quoted(text: str) -> str:
    """A user's text for a message: in quotes, on one line, and not too long."""
    return repr(text.strip()) if len(text) <= 60 else reprlib.repr(text)


def _plain(text: str) -> str:
    return text.translate(_PLAIN).strip()


def _lone_mark(parts: re.Match[str]) -> str | None:
    """The point or comma of a number that has the form of 1,234."""
    return parts["group"] if not parts["mark"] and _TWO_WAYS.fullmatch(parts["whole"]) else None
