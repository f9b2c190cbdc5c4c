"""How the user of another package names one of revcomm's methods."""

from dataclasses import fields

from ..core.method import Method
from ..methods import named


def method_class(choice: str | type[Method]) -> type[Method]:
    """The other package supplies the interval, so a method is chosen by name or class, and built here."""
    if isinstance(choice, str):
        choice = named(choice)
    if isinstance(choice, type) and issubclass(choice, Method) and not _has_a_direction(choice):
        raise ValueError(f"{choice.__name__} finds a crossing, and not a minimum; drive it with revcomm.solve")
    if isinstance(choice, type) and issubclass(choice, Method):
        return choice
    raise TypeError(f'method must be a name such as "golden", or a class such as revcomm.Golden, not {choice!r}')


def _has_a_direction(kind: type[Method]) -> bool:
    return any(field.name == "maximize" for field in fields(kind))
