"""How the user of another package names one of revcomm's methods."""

from ..core.method import Method
from ..methods import named
from ..methods.shared.crossing import Crossing


def method_class(choice: str | type[Method]) -> type[Method]:
    """The other package supplies the interval, so a method is chosen by name or class, and built here."""
    if isinstance(choice, str):
        choice = named(choice)
    if isinstance(choice, type) and issubclass(choice, Crossing):
        raise ValueError(f"{choice.__name__} finds a crossing, and not a minimum; drive it with revcomm.solve")
    if isinstance(choice, type) and issubclass(choice, Method):
        return choice
    raise TypeError(f'method must be a name such as "golden", or a class such as revcomm.Golden, not {choice!r}')
