"""The `resolution` and `log` settings, for the methods that have them."""

from ...core.axis import Axis
from ...core.method import Method


class AxisOptions(Method):
    """A subclass declares both as fields, in its own order."""

    resolution: float | None
    log: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resolution is not None and self._number("resolution") <= 0:
            raise ValueError(f"resolution must be above 0, not {self.resolution!r}")
        self._flag("log")
        if self.log and self.lower <= 0:
            raise ValueError(f"log needs lower above 0, not {self.lower!r}")

    def x_axis(self, dial: float = 0.0) -> Axis:
        return Axis(self.lower, self.upper, self.resolution, self.log, dial)
