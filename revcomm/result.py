"""What a search hands back: its observations, its answer, and how it ended."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class Status(IntEnum):
    """How a search ended. The first four are successes. The numbers never change."""

    CONVERGED = 0
    AT_BOUND = 1
    ROUNDING_LIMIT = 2
    TOL_TOO_SMALL = 3
    MAX_EVALS = 4
    NOT_UNIMODAL = 5
    FLAT = 6
    NO_FINITE_VALUE = 7
    UNBOUNDED = 8
    BAD_GRADIENT = 9
    STOPPED = 10
    RUNNING = 11

    @property
    def success(self) -> bool:
        """Whether a search that ends this way has found a minimum."""
        return self <= Status.TOL_TOO_SMALL

    def __str__(self) -> str:
        return self.name

    def __format__(self, spec: str) -> str:
        return format(self.name, spec)


class Observation(NamedTuple):
    """One evaluation, with the user's own sign. `g` is the derivative, if one was given."""

    x: float
    f: float
    g: float | None = None

    @property
    def reason(self) -> str | None:
        """Why the evaluation failed, if it did and the cause was recorded."""
        return None


class Failure(Observation):
    """A failed evaluation that remembers its cause."""

    reason: str = ""

    @classmethod
    def at(cls, x: float, reason: str, f: float) -> "Failure":
        failure = cls(x, f)
        failure.reason = reason
        return failure

    def __repr__(self) -> str:
        return f"Observation(x={self.x!r}, f={self.f!r}, g=None, reason={self.reason!r})"


@dataclass(frozen=True, repr=False)
class Result:
    """The answer of a search, or a snapshot of one that is still running.

    Attributes:
        x: The best point observed (`Noisy`: estimated), or NaN if there is none.
        fun: The value received for `x` (`Noisy`: estimated).
        jac: The derivative received for `x`, or None.
        nfev: How many evaluations were made. `known` ones do not count.
        nit: How many rounds they took.
        status: How the search ended.
        message: What happened, and what to do about it.
        bracket: The interval that holds the minimum (`Noisy`: with 95% probability).
        bracket_values: f at the ends of `bracket`, None for an end never evaluated.
        history: Every observation, `known` ones included: round by round, and by x within a round.
        hump: With `NOT_UNIMODAL`, the three observations that show it.
        noise: With `Noisy`, the standard deviation of a reading.
    """

    x: float
    fun: float
    jac: float | None
    nfev: int
    nit: int
    status: Status
    message: str
    bracket: tuple[float, float]
    bracket_values: tuple[float | None, float | None]
    history: tuple[Observation, ...]
    hump: tuple[Observation, ...] | None = None
    noise: float | None = None

    @property
    def success(self) -> bool:
        """Whether a minimum was found."""
        return self.status.success

    def __repr__(self) -> str:
        return f"Result(x={self.x!r}, fun={self.fun!r}, status={self.status}, nfev={self.nfev})"
