"""`{x}` and `{x:10.4f}`: how x is written for a program, and which x the program therefore sees."""

import re
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

from ..engine.events import Dial
from ..tables.numerals import format_number

_PLACEHOLDER = re.compile(
    r"\{x(?::(?P<spec>[<>^]?[-+ ]?#?0?(?P<width>[0-9]{0,3})(?:(?:\.(?P<digits>[0-9]{1,2}))?(?P<kind>[fFeEgG])|d)))?\}"
)
# As in {x:F10.4}, {x:%.3f}, {X}, { x }, {-x}, {x/2} or {sqrt(x)}; but not awk's {x++}, nor a mapping such as {x: 1}.
_ARITHMETIC = r"(?:(?!\+\+|--)[-+*/^(). 0-9xX]|(?<=[0-9.])[eE]|abs|cos|exp|int|log|pi|round|sin|sqrt|tan){1,40}"
_LOOKALIKE = re.compile(
    rf"(?<!\$)\{{(?=[^{{}}]{{0,40}}(?<![a-zA-Z])[xX](?![a-zA-Z0-9])){_ARITHMETIC}"
    r"(?::(?! [0-9.]+ ?\}) ?%?[a-zA-Z]{0,2}[0-9.]{1,9}[a-zA-Z]? ?)?\}"
)
_EXACT = Context(prec=500)


class Format(NamedTuple):
    """A placeholder with one of Python's formats for a number."""

    spec: str
    width: int
    digits: int
    fixed_point: bool

    @classmethod
    def of(cls, placeholder: re.Match[str]) -> "Format":
        spec, kind = placeholder["spec"], (placeholder["kind"] or "").lower()
        width, digits = int(placeholder["width"] or 0), int(placeholder["digits"] or 6)
        if not kind:
            return cls(spec, width, 0, True)
        return cls(spec, width, max(digits - 1, 0) if kind == "g" else digits, kind == "f")

    def step(self, x: float) -> Decimal:
        """The value of the last digit that is written of x. In floating point, 0 has none."""
        if self.fixed_point:
            return Decimal(1).scaleb(-self.digits)
        return Decimal(1).scaleb(Decimal(repr(x)).adjusted() - self.digits) if x else Decimal(0)

    def text(self, x: float) -> str:
        text = self._written(x)
        if len(self._written(0)) <= self.width < len(text):  # a width that holds not even 0 is not meant as one
            raise ValueError(
                f"x = {format_number(x)} does not fit in {{x:{self.spec}}}, and would shift the columns after it; "
                "widen the format, leave its width out, or narrow the interval"
            )
        return text

    def _written(self, x: float) -> str:
        return format(round(x) if self.spec.endswith("d") else x, self.spec)


class Precision:
    """What the placeholders in some texts can say of x. The coarsest decides, so that all of them say the same."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.formats = {Format.of(found) for text in texts for found in _PLACEHOLDER.finditer(text) if found["spec"]}

    def step(self, x: float) -> Decimal:
        return max((form.step(x) for form in self.formats), default=Decimal(0))

    @property
    def dial(self) -> Dial:
        """The x that all of them can write."""
        steps = [float(form.step(0)) for form in self.formats if form.fixed_point]
        digits = [form.digits + 1 for form in self.formats if not form.fixed_point]
        return Dial(max(steps, default=0.0), min(digits, default=0))

    def nearest(self, x: float, lower: float, upper: float) -> float:
        """The x in the interval that is nearest to this one, and is written exactly."""
        if not (step := self.step(x)):
            return x
        for rounding in None, ROUND_CEILING, ROUND_FLOOR:
            if lower <= (written := float(Decimal(repr(x)).quantize(step, rounding, _EXACT))) <= upper:
                return written + 0.0  # never -0.000
        raise ValueError(
            f"no x from {format_number(lower)} to {format_number(upper)} can be written in steps of {float(step):g}; "
            "give the format of {x} more digits"
        )


def holds_x(text: str) -> bool:
    return bool(_PLACEHOLDER.search(text))


def fill(text: str, x: float) -> str:
    return _PLACEHOLDER.sub(lambda found: Format.of(found).text(x) if found["spec"] else format_number(x), text)


def require_plain(text: str, name: str) -> None:
    """Refuse what seems meant for x and would be left as it is, or the other way round."""
    if found := next((found for found in _LOOKALIKE.finditer(text) if not holds_x(found[0])), None):
        line = f" on line {1 + text.count(chr(10), 0, found.start())}" if "\n" in text else ""
        raise ValueError(
            f"in {name}, {found[0]}{line} cannot be filled in; only {{x}} can, or a format such as {{x:10.4f}}. "
            "Leave arithmetic to the program. If that text is the program's own, call its variable something else"
        )
    if "${x}" in text:
        raise ValueError(f"in {name}, the {{x}} in ${{x}} would be filled in; write $x for a variable, or else {{x}}")
