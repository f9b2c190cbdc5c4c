"""What a search hands back: its observations, its answer, and how it ended."""

import pickle
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from importlib import import_module
from types import MappingProxyType
from typing import Any, NamedTuple

_NO_EXTRAS: Mapping[str, Any] = MappingProxyType({})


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
    NO_CROSSING = 12
    IN_DOUBT = 13

    @property
    def success(self) -> bool:
        """Whether a search that ends this way has found what it sought."""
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

    @property
    def sigma(self) -> float | None:
        """The standard deviation of f, if one was given."""
        return None

    @property
    def note(self) -> str | None:
        """What the user wrote about it, if anything."""
        return None

    @property
    def untestable(self) -> bool:
        """Whether the evaluation failed in a way that says nothing about x, as a program does by exit status 125."""
        return False

    @property
    def batch(self) -> str | None:
        """The plate, the day or the operator, if one was given. Readings of one batch may share an offset."""
        return None

    @property
    def extras(self) -> Mapping[str, Any]:
        """The small values that came with it."""
        return _NO_EXTRAS

    @property
    def details(self) -> dict[str, Any]:
        """Those of the above that it has, by name."""
        return {}


class Detailed(Observation):
    """An observation with details, which are no part of the tuple."""

    reason: str | None = None
    sigma: float | None = None
    note: str | None = None
    untestable: bool = False
    batch: str | None = None
    extras: Mapping[str, Any] = _NO_EXTRAS

    @property
    def details(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def __repr__(self) -> str:
        details = "".join(f", {name}={value!r}" for name, value in sorted(self.details.items()))
        return f"Observation(x={self.x!r}, f={self.f!r}, g={self.g!r}{details})"


Failure = Detailed  # its name in older pickles


@dataclass(frozen=True)
class Reading:
    """A value of f with more to it. Return, send or tell one in place of a number.

    Attributes:
        sigma: Its standard deviation.
        extras: Small JSON values by name, such as the path of a model, which are kept with it.
        batch: The plate, the day or the operator. Readings of one batch may share an offset.
    """

    f: float
    sigma: float | None = None
    extras: Mapping[str, Any] | None = None
    batch: str | None = None

    def __getstate__(self) -> dict[str, Any]:
        """An extra that does not pickle must not lose the value on its way from another process."""
        portable = import_module("revcomm.core.extras").portable  # it lies above this layer
        return vars(self) | {"extras": None if self.extras is None else portable(self.extras)}


@dataclass(frozen=True, repr=False)
class Result:
    """The answer of a search, or a snapshot of one that is still running.

    Attributes:
        x: The answer, or NaN if there is none. For an optimum it is the best point observed. For `Root` it is the
            point in the bracket whose value is nearest to the target, and for `Threshold` the last x that passed.
            The noisy methods give an estimate.
        fun: The value received for `x`. The noisy methods give that of their fitted curve.
        jac: The derivative received for `x`, or None.
        nfev: How many evaluations were made. `known` ones do not count.
        nit: How many rounds they took.
        status: How the search ended.
        message: What happened, and what to do about it.
        bracket: The interval that holds the optimum or the crossing. The noisy methods give a 95% interval.
        bracket_values: f at the ends of `bracket`, None for an end never evaluated.
        history: Every observation, `known` ones included: round by round, and by x within a round.
        hump: With `NOT_UNIMODAL`, the three observations that show it.
        noise: The standard deviation of a reading, for `Noisy` and `NoisyRoot`. For the other methods it is the size of
            f's own error, if that ended the search.
        outliers: The observations that look wild, because their neighbours contradict them.
        method: The settings that gave it. None in a result from an older pickle.
        spread: For `NoisyThreshold`, how widely the limit varies from trial to trial.
        model: For an estimate, what was fitted and what that assumes.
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
    outliers: tuple[Observation, ...] = ()
    method: Any = field(default=None, compare=False)
    spread: float | None = None
    model: str = ""

    @property
    def success(self) -> bool:
        """Whether a minimum, or a crossing, was found."""
        return self.status.success

    @property
    def extras(self) -> dict[str, Any]:
        """The extras of the reading that is the answer. An estimate has none."""
        readings = (observation for observation in self.history if observation.f == self.fun)
        answer = min(readings, key=lambda observation: abs(observation.x - self.x), default=None)
        return dict(answer.extras) if answer and not self.model else {}

    def __repr__(self) -> str:
        return f"Result(x={self.x!r}, fun={self.fun!r}, status={self.status}, nfev={self.nfev})"

    def _repr_html_(self) -> str:
        return short_form(self)

    def __getstate__(self) -> dict[str, Any]:
        """A user's own class may not pickle, or not be there when it is loaded. The rest must survive that."""
        state = vars(self) | {"method": None}
        with suppress(Exception):
            state["method"] = pickle.dumps(self.method)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(state.get("method"), bytes):
            vars(self)["method"] = None
            with suppress(Exception):
                vars(self)["method"] = pickle.loads(state["method"])


CrossingResult = Result  # its name in older pickles


def short_form(subject: object) -> str:
    """What a notebook shows of a run or a result. The views lie above this layer, so they are fetched by name."""
    html: str = import_module("revcomm.views.report").short_form(subject)
    return html
