"""Finding f, and perhaps its slope, in a program's output. What could be a different number is refused."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Literal, NamedTuple

from ..core.phrases import phrase
from ..tables.numerals import has_numeral, is_numeric, parse_number, parse_typed, quoted, with_bars_joined
from .output import Output, Span

Slope = Literal["needed", "welcome", "unused"]

_DROPPED_E = re.compile(r"(?<=\.)(\d++)(?=[+-]\d{3}\b)")  # Fortran prints 1.5E-100 as 1.5-100
_NUMBER = r"""(?: (?<![\w.-]) [-−] )?
    (?: \d+ COMMAS (?: \.\d+ (?:[+-]\d{3}(?![\d.]))? | \.(?=[ed][+-]?\d) )? | (?<!\.) \.\d+ )
    (?: [ed][+-]?\d+ )?"""
_COMMAS = r"(?: (?:,\d{3})+(?!\d) | ,\d++(?!\.\d) )?"  # thousands or decimals; 57,0.52 is two numbers
_UNSIGNED = re.compile(rb"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_TELLING_DIGITS = 3
_WHOLE = re.compile(r"[+-]?\d+")
_PLUS_MINUS = re.compile(r"(?:±|\+/?-)\s*$")
_UNIT = re.compile(r"[ \t]*(%|[^\W\d]*)")


class Values(NamedTuple):
    """`source` says where a pattern found them."""

    f: float
    g: float | None
    sigma: float | None
    source: str


@dataclass
class Finder:
    """It reads the last line, or the last match of `pattern`. A number after ± is the error bar, another the slope."""

    pattern: re.Pattern[str] | None
    slope: Slope
    has_given_slopes: bool = False
    by_status: bool = False  # the exit status is the reading, and the output is not looked at
    skip_nan: bool = False  # the method takes no NaN for a fail

    def values(self, output: Output, x: float) -> Values:
        if not output.last_lines:
            raise ValueError("there is no text")
        words = self._on_last_line(output, x) if self.pattern is None else self._in_match(output, self.pattern)
        value, _, bar = with_bars_joined(words[0]).partition("±")
        f, *rest = map(_number, [value, *words[1:]])
        if self.slope == "needed" and not rest and not math.isnan(f):
            raise ValueError(f"{quoted(words[0])} is not f and its derivative")
        g = rest[0] if rest and (self.slope == "needed" or math.isfinite(f + rest[0])) else None
        self.has_given_slopes |= g is not None
        count = "the only match" if output.matches == 1 else f"the last of {output.matches:,} matches"
        return Values(f, g, _error_bar(bar, f), f"{quoted(output.groups[0].line)}, {count}" if self.pattern else "")

    def _on_last_line(self, output: Output, x: float) -> list[str]:
        line = output.last_lines[-1].strip()
        words = re.split(r",?\s+", with_bars_joined(line), maxsplit=2)
        if (
            len(words) > 2
            or not all(map(_is_number, words[0].split("±", 1) + words[1:]))
            or re.search(r"\d,\d+\.", line)
        ):  # 2,100.5 may be x and f
            fault = f"its last line, {quoted(line)}, is not a number"
        elif len(words) == 2 and self.slope == "unused":
            fault = f"{quoted(line)} is not f alone"
        elif len(words) == 2 and self.slope == "welcome" and (doubt := self._other_meaning(words[0], words[1], x)):
            raise ValueError(
                f"{quoted(line)} is not f alone, and may be {doubt}; "
                + phrase(r"`pattern` '(\S+)$' takes the last number as f, and '(\S+) +(\S+)$' takes f and its slope")
            )
        else:
            return words
        raise ValueError(fault + phrase("; `pattern` can find the value in other text"))

    def _other_meaning(self, first: str, second: str, x: float) -> str:
        """What else two numbers may be than f and its slope, for a program that has not yet shown that it gives one."""
        if self.has_given_slopes or "±" in first:
            return ""
        if _is_rounding_of(first, x):
            return "x and f"
        if has_numeral(f"{first} {second}") and second[0].isdigit():
            return "one number"
        return "a count and f" if first.isdecimal() and not _WHOLE.fullmatch(second) else ""

    def _in_match(self, output: Output, pattern: re.Pattern[str]) -> list[str]:
        if not output.groups:
            raise ValueError(phrase("nothing matches `pattern`; its last line is {}", quoted(output.last_lines[-1])))
        if output.passed_over:
            line = quoted(output.passed_over)
            raise ValueError(phrase("`pattern` finds no value in the last such line, {}, but only earlier", line))
        f, *others = output.groups
        others = [span for span in others if not f.start <= span.start < f.start + len(f.text)]
        bar = next((span for span in others if _PLUS_MINUS.search(span.before)), None)
        spans = [f, *[span for span in others if span is not bar][:1]]
        if self.slope == "unused" or (self.slope == "welcome" and not _could_be_slope(spans[-1], pattern)):
            spans = [f]
        for span in spans:
            if whole := _number_cut_by(span, pattern):
                raise ValueError(
                    phrase(r"`pattern` takes only {} of the number {}; (\S+) takes it all", quoted(span.text), whole)
                )
        return [f.text + (_as_bar(bar, f) if bar else ""), *(span.text for span in spans[1:])]


def has_number(text: bytes, f: float) -> bool:
    """Whether f stands in the text. A script may have rounded it, or turned its sign."""
    numbers = [float(word.lower().replace(b"d", b"e")) for word in _UNSIGNED.findall(text)]
    _, digits, exponent = Decimal(repr(f)).normalize().as_tuple()
    if len(digits) < _TELLING_DIGITS:  # any mesh has a 0 somewhere
        return numbers[-1:] == [abs(f)]
    return any(abs(number - abs(f)) <= 10.0 ** int(exponent) / 2 for number in numbers)


def _as_bar(bar: Span, f: Span) -> str:
    """The group as an error bar, or as a percentage. One in another unit than f's is left out."""
    unit, its_unit = (found[1] if (found := _UNIT.match(span.after)) else "" for span in (f, bar))
    if not _is_number(bar.text.removesuffix("%")):
        return ""
    if its_unit == "%" != unit:
        return f"±{bar.text}%"
    return f"±{bar.text}" if unit in ("", its_unit) or not its_unit else ""


def _error_bar(word: str, f: float) -> float | None:
    """A program may well print 0 or NaN where it has none."""
    sigma = _number(word.removesuffix("%")) if word else 0.0
    if word.endswith("%"):
        sigma *= abs(f) / 100
    return sigma if 0 < sigma < math.inf and math.isfinite(f) else None


def _number(word: str) -> float:
    return parse_typed(_DROPPED_E.sub(r"\1E", word))


def _is_number(word: str) -> bool:
    return is_numeric(_DROPPED_E.sub(r"\1E", word))


def _is_rounding_of(word: str, x: float) -> bool:
    try:
        last_digit = Decimal(word.lower().replace("d", "e").replace(",", ".")).as_tuple().exponent
    except InvalidOperation:
        return False
    if isinstance(last_digit, str):  # nan or inf
        return False
    single_precision = 1e-7 * abs(x)
    return abs(parse_number(word) - x) <= max(float(f"0.5e{last_digit}"), single_precision)


def _could_be_slope(span: Span, pattern: re.Pattern[str]) -> bool:
    """A second group may as well hold a unit, or a part of a time or a date."""
    return _is_number(span.text) and not _number_cut_by(span, pattern)


def _number_cut_by(span: Span, pattern: re.Pattern[str]) -> str:
    """The number inside which a group begins or ends, if any. A pattern may part one at its comma or its sign."""
    numbers = _NUMBER.replace("COMMAS", "" if "," in pattern.pattern else _COMMAS)
    before = span.before.removesuffix("-") if "-(" in pattern.pattern else span.before
    edges = len(before), len(before) + len(span.text)
    for number in re.finditer(numbers, before + span.text + span.after, re.VERBOSE | re.IGNORECASE):
        if any(number.start() < edge < number.end() for edge in edges):
            return quoted(number[0])
    return ""
