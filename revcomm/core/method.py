"""`Method`: the settings of a search, and the generators that carry it out.

A method supplies one generator, `steps`, and thinks only of minimizing. `search` and `rounds` wrap it in
the rules that all methods share:

- No request lies outside [lower, upper], and none is made twice unless the method `repeats`.
- The same settings and replies give the same requests, bit for bit.
- A reply is any real scalar. NaN, or infinity on the bad side, means that the evaluation failed.
- The answer is the best point observed, with the user's own sign.
- A search always ends: by its own rule, at `max_evals`, or when `Stop` is thrown in.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Self, TypeVar

from ..result import Observation, Result
from .axis import Axis
from .checks import Known, flag, real, unseen, whole
from .generators import by_rounds, one_by_one
from .goal import MAXIMUM, MINIMUM, Goal
from .judge import Judge
from .phrases import phrase
from .search import Landed, Search, Steps
from .trail import Trail

T = TypeVar("T")
Curve = tuple[Any, Any, Any]  # arrays of x, of the fitted f, and of its standard deviation

MOST_WORKERS = 10_000


def optional(default: T) -> T:
    """A setting that older files lack. It is saved only if it is used, so their settings still match."""
    return field(default=default, metadata={"optional": True})


@dataclass(frozen=True)
class Method:
    """The settings of a search on [lower, upper]. Subclass it and write `steps` for a method of your own.

    Attributes:
        xtol: The tolerance on x. Each method says what it promises.
        max_evals: The most evaluations to ask for.
        maximize: Look for the highest value.
        uses_slope: Set by a subclass that is to be sent (f, g).
        accepts_slope: Set by a subclass that finds slopes in the trail where there are any, and needs none.
        parallel: Set by a subclass that yields lists of points, to allow several workers.
        repeats: Set by a subclass that may ask for a point again. Such a method must choose its points
            from the trail alone, because it is resumed from the trail without replay. It is taken to expect
            readings that scatter, unless it also sets `takes_replicates` to False.
        rolls: Set by a subclass that can start from any trail and choose points beside those `in_flight`.
    """

    lower: float
    upper: float
    _: KW_ONLY
    xtol: float | None = 1e-8
    max_evals: int = 1000
    maximize: bool = False

    uses_slope: ClassVar[bool] = False
    accepts_slope: ClassVar[bool] = False
    parallel: ClassVar[bool] = False
    rolls: ClassVar[bool] = False
    repeats: ClassVar[bool] = False
    allows_infinite_bounds: ClassVar[bool] = False
    heeds_failures: ClassVar[bool] = False  # its judge may ask for points of its own, before an answer stands
    goal_kind: ClassVar[str] = "optimum"  # the name of its judge in goals/

    def __post_init__(self) -> None:
        infinite = self.allows_infinite_bounds
        lower, upper = self._number("lower", infinite), self._number("upper", infinite)
        if lower > upper or lower == math.inf or upper == -math.inf:
            raise ValueError(f"lower ({lower!r}) must be below upper ({upper!r})")
        if self.xtol is not None or type(self).xtol is not None:
            self._not_negative("xtol")
        self._count("max_evals", least=1)
        self._flag("maximize")

    @property
    def takes_replicates(self) -> bool:
        """Whether readings are expected to scatter, so that each one at the same x is data to be averaged."""
        return type(self).repeats

    @property
    def finds_out(self) -> bool:
        """Whether its judge is to find out whether readings scatter. This is for the search."""
        return self.heeds_failures and not (
            getattr(self, "repeatable", False) or self.sought.near_enough == 0 or self.repeats
        )

    def steps(self, trail: Trail) -> Steps:
        """The algorithm: yield x or a list of them, be sent the values, and return a `Status`.

        It always minimizes, and a failed evaluation arrives as +inf. `trail` holds every observation so
        far, those known beforehand included. Asking for one of them again is free.
        """
        raise NotImplementedError(f"{type(self).__name__} must define the generator steps(self, trail)")

    def estimate(self, trail: Trail, result: Result) -> Result:
        """Change a result before the user sees it. It is for a method whose answer is not its best point."""
        return result

    def changed(self, **changes: Any) -> Self:
        """The same method with other settings. This is for `Run.carry_on`."""
        return replace(self, **changes)

    @property
    def sought(self) -> Goal:
        """What the method seeks, in the words that the plot, the report and the command are to use."""
        return MAXIMUM if self.maximize else MINIMUM

    def is_estimate(self, result: Result) -> bool:
        """Whether a result's answer and its 95% interval come from a fit, and not from a single reading."""
        return self.takes_replicates and result.noise is not None

    def fitted_curve(self, history: Sequence[Observation]) -> Curve | None:
        """The curve to draw through these readings, if any: arrays of x, of f, and of its standard deviation."""
        return None

    def tolerance_at(self, x: float, trail: Trail) -> float | None:
        """How finely the user asked for x to be placed there, in its own units. This is for the views."""
        return self.xtol

    def search(self, known: Known = ()) -> Generator[float, Any, Result]:
        """A generator that yields x, is sent f(x) or (f(x), g(x)), and returns the `Result`."""
        return one_by_one(Search(judge_of(self), 1, list(map(Landed, unseen(known, (), self)))))

    def rounds(self, workers: int, known: Known = ()) -> Generator[tuple[float, ...], Any, Result]:
        """As `search`, but it yields up to `workers` points at a time and is sent their replies in order."""
        return by_rounds(
            Search(judge_of(self), check_workers(self, workers), list(map(Landed, unseen(known, (), self))))
        )

    def x_axis(self, dial: float = 0.0) -> Axis:
        """Where x can be set. This is for the search."""
        return Axis((self.lower, self.upper), dial=dial)

    # Each of these checks the setting of that name, and stores it as a plain Python value.

    def _number(self, name: str, may_be_infinite: bool = False) -> float:
        object.__setattr__(self, name, value := real(getattr(self, name), name))
        if not (math.isfinite(value) or (may_be_infinite and value == value)):
            kind = "number" if may_be_infinite else "finite number"
            raise ValueError(f"{name} must be a {kind}, not {value}")
        return value

    def _not_negative(self, name: str) -> None:
        if (value := self._number(name)) < 0:
            raise ValueError(f"{name} must not be negative, but it is {value!r}")

    def _inside(self, name: str) -> None:
        if getattr(self, name) is not None and not self.lower <= (value := self._number(name)) <= self.upper:
            raise ValueError(f"{name} ({value!r}) must lie in the interval [{self.lower!r}, {self.upper!r}]")

    def _count(self, name: str, least: int) -> None:
        object.__setattr__(self, name, whole(getattr(self, name), name, least))

    def _flag(self, name: str) -> None:
        object.__setattr__(self, name, flag(getattr(self, name), name))


def judge_of(method: Method) -> Judge[Any]:
    return _judge_named(method.goal_kind)(method)


@cache
def _judge_named(kind: str) -> type[Judge[Any]]:
    """The judges lie above the methods, so they are fetched by name."""
    judge: type[Judge[Any]] = getattr(import_module(f"revcomm.goals.{kind}"), kind.title())
    return judge


def check_workers(method: Method, workers: int, most: float = MOST_WORKERS) -> int:
    workers = whole(workers, "workers", least=1)
    if workers > most:
        raise ValueError(phrase("`workers` may be {:,} at most, not {:,}", most, workers))
    if workers > 1 and not method.parallel:
        raise ValueError(
            f"{type(method).__name__} asks for one point at a time, so workers must be 1. Auto and Noisy can use more."
        )
    return workers
