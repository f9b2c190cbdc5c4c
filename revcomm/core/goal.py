"""What a method seeks, in the terms that the views and the command need."""

from typing import NamedTuple


class Goal(NamedTuple):
    """A method's goal. Nothing outside the methods needs to know which of them has it.

    Attributes:
        words: Such as "minimize {f}", or "the {x} at which {f} crosses {level}".
        extreme: Such as "lowest", for an optimum. A crossing has none.
        level: The value of f that is to be crossed, if f is a number.
        is_pass_fail: Whether f is 1 for a pass and 0 for a fail.
        good_enough: A value of f that ends the search for an optimum.
        near_enough: The search for an optimum may end with f this far from it, and x less well known.
        find: "largest" or "smallest", if the answer is an x that has passed, and must not be rounded past it.
    """

    words: str
    extreme: str = ""
    level: float | None = None
    is_pass_fail: bool = False
    good_enough: float | None = None
    near_enough: float | None = None
    find: str | None = None

    @property
    def is_crossing(self) -> bool:
        return not self.extreme

    @property
    def method_for_scatter(self) -> str:
        """The name of the method that has this goal, and takes readings that scatter."""
        if not self.is_crossing:
            return "Noisy"
        return "NoisyThreshold" if self.is_pass_fail else "NoisyRoot"


MINIMUM, MAXIMUM = Goal("minimize {f}", "lowest"), Goal("maximize {f}", "highest")
