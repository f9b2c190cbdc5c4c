"""A method as plain data, and back. Nothing in the data is ever imported or run."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Self

from msgspec import Struct

from ..core.method import Method
from ..methods import MODULES, built_in

_NON_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}


class Description(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """`custom` marks a class of the user's own, which only the user can supply."""

    name: str
    custom: bool = False
    settings: dict[str, Any]

    @classmethod
    def of(cls, method: Method) -> Self:
        kind = type(method)
        if isinstance(stands_for := getattr(kind, "stands_for", None), cls):
            return stands_for
        is_ours = kind.__name__ in MODULES and kind is built_in(kind.__name__)
        settings = {}
        for field in fields(method):
            value = getattr(method, field.name)
            if "optional" not in field.metadata or value != field.default:
                settings[field.name] = plain(value)
        return cls(name=kind.__name__, custom=not is_ours, settings=settings)

    def arguments(self) -> dict[str, Any]:
        return {
            name: _NON_FINITE.get(value, value) if isinstance(value, str) else value
            for name, value in self.settings.items()
        }

    def method(self) -> Method:
        """The method of ours that it describes."""
        if self.name not in MODULES:
            raise ValueError(f"the method {reprlib.repr(self.name)} is unknown")
        if missing := {"lower", "upper"} - self.settings.keys():  # Auto would take it for infinite
            raise ValueError(f"{min(missing)!r} is missing")
        try:
            return built_in(self.name)(**self.arguments())
        except TypeError as error:
            raise ValueError(f"the settings do not suit {self.name}: {error}") from None

    def differences(self, given: "Description") -> list[str]:
        """How the given method differs from this saved one, in words."""
        if (self.name, self.custom) != (given.name, given.custom):
            return [f"the method is {self.name} there and {given.name} here"]
        return unlike(self.settings, given.settings)


def unlike(there: Mapping[str, Any], here: Mapping[str, Any]) -> list[str]:
    changed = (name for name in {**there, **here} if there.get(name) != here.get(name))
    return [f"{name} is {there.get(name)} there and {here.get(name)} here" for name in changed]


def plain(value: Any) -> Any:
    """A value as strict JSON data. Non-finite floats become text, and what has no JSON form its name."""
    if value is None or isinstance(value, (bool, int, str)):
        return value
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return f"<{getattr(value, '__name__', type(value).__name__)}>"
