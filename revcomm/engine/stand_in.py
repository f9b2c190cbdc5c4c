"""A stand-in for a method of the user's own, so that its run can be read without its code.

It knows only what the journal says of that method. It asks for no point, and leaves the verdict to a recorded ending.
"""

from dataclasses import KW_ONLY, dataclass, fields
from typing import ClassVar

from ..core.goal import Goal
from ..core.method import Method
from ..core.search import Steps
from ..core.trail import Trail
from ..core.verdict import Verdict
from ..result import Result, Status
from .descriptions import Description

_NO_ENDING = "No ending is recorded. Only Python can go on with this run, because its method is a class of your own."


@dataclass(frozen=True)
class StandIn(Method):
    """Each description gets a subclass, which bears the method's name."""

    _: KW_ONLY
    xtol: float | None = None

    stands_for: ClassVar[Description]
    allows_infinite_bounds: ClassVar[bool] = True
    goal_kind: ClassVar[str] = "unknown"

    @property
    def sought(self) -> Goal:
        """A subclass of a method for a crossing has no `maximize`."""
        return super().sought if "maximize" in self.stands_for.settings else Goal("the {x} that was sought")

    def steps(self, trail: Trail) -> Steps:
        yield from ()
        return Verdict(Status.RUNNING, message=_NO_ENDING)

    def is_estimate(self, result: Result) -> bool:
        return result.noise is not None and all(observation.f != result.fun for observation in result.history)

    def tolerance_at(self, x: float, trail: Trail) -> float | None:
        """What the method promises of `xtol` is not known, so only the bracket says how well x is placed."""
        return None


def stand_in_for(description: Description) -> Method:
    kind, settings = type(description.name, (StandIn,), {"stands_for": description}), description.arguments()
    usual = {field.name: settings[field.name] for field in fields(Method) if settings.get(field.name) is not None}
    try:
        method: Method = kind(**usual)
    except TypeError as error:
        raise ValueError(f"the settings of {description.name} cannot be read: {error}") from None
    return method
