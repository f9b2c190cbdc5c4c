"""The `resolution`, `log` and `choices` settings, for the methods that have them."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, Self

from ...core.axis import Axis
from ...core.checks import real
from ...core.method import Method
from ...core.phrases import phrase

MOST_CHOICES = 2000  # they must fit into one line of a journal


class AxisOptions(Method):
    """A subclass declares the three as fields, in its own order, and bounds that are infinite by default."""

    resolution: float | None
    log: bool
    choices: Sequence[float] | None

    def __post_init__(self) -> None:
        if self.choices is not None:
            self._take_choices(_in_order(self.choices))
        super().__post_init__()
        if self.choices and not self._choices_inside():
            raise ValueError(phrase("none of the `choices` lies in the interval [{!r}, {!r}]", self.lower, self.upper))
        if self.resolution is not None and self._number("resolution") <= 0:
            raise ValueError(f"resolution must be above 0, not {self.resolution!r}")
        self._flag("log")
        if self.log and self.lower <= 0:
            raise ValueError(f"log needs lower above 0, not {self.lower!r}")

    def changed(self, **changes: Any) -> Self:
        """With other settings. A bound that was only the end of the old `choices` follows the new ones."""
        if self.choices and changes.get("choices") is not None:
            if self.lower == self.choices[0]:
                changes.setdefault("lower", -math.inf)
            if self.upper == self.choices[-1]:
                changes.setdefault("upper", math.inf)
        return super().changed(**changes)

    def x_axis(self, dial: float = 0.0) -> Axis:
        bounds, choices = (self.lower, self.upper), self._choices_inside()
        return Axis(bounds, self.resolution, self.log, choices, dial, could_have_settings=True)

    def _check_guess_and_step(self) -> None:
        """For a subclass that has these two settings as well."""
        self._inside("guess")
        if getattr(self, "step", None) is not None:
            if (step := self._number("step")) <= 0:
                raise ValueError(f"step must be above 0, not {step!r}")
            if getattr(self, "guess", None) is None:
                raise ValueError(phrase("`step` says how far off the guess may be, so give `guess` too"))

    def _take_choices(self, choices: tuple[float, ...]) -> None:
        if self.resolution is not None:
            raise ValueError(phrase("give `choices` or `resolution`, and not both"))
        object.__setattr__(self, "choices", choices)
        if self.lower == -math.inf:
            object.__setattr__(self, "lower", min(choices[0], real(self.upper, "upper")))
        if self.upper == math.inf:
            object.__setattr__(self, "upper", max(choices[-1], real(self.lower, "lower")))

    def _choices_inside(self) -> list[float]:
        return [x for x in self.choices or () if self.lower <= x <= self.upper]


def _in_order(choices: object) -> tuple[float, ...]:
    if isinstance(choices, str | bytes) or not isinstance(choices, Iterable):
        raise TypeError(f"choices must be a list of numbers, not {choices!r}")
    values = [real(value, "each of the choices") for value in islice(choices, MOST_CHOICES + 1)]
    if not values:
        raise ValueError(phrase("`choices` is empty: list the values that x can be set to"))
    if len(values) > MOST_CHOICES:
        raise ValueError(
            phrase("`choices` may have {:,} values at most; for even steps, use `resolution`", MOST_CHOICES)
        )
    for value in values:
        if not math.isfinite(value):
            raise ValueError(phrase("`choices` must be finite numbers, but one is {}", value))
    return tuple(sorted(set(values)))
