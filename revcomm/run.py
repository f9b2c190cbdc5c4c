"""`Run`: a search that can be asked, told, mended, saved and resumed."""

import os
from collections.abc import Callable, Mapping
from typing import Any, Self

from .core.checks import Known, flag, observe, real, unseen
from .core.method import Method, check_workers
from .core.phrases import phrase
from .errors import JournalError
from .journal import mending, records, telling
from .journal.events import Amend, Dial, Drop, Entry, Settings, Undo, warn_of_unknown_labels
from .journal.file import Journal
from .journal.keeper import Keeper
from .journal.ledger import Ledger
from .journal.mending import Measurement, Which
from .result import Observation, Result, short_form

Path = str | os.PathLike[str]


class Run:
    """A search in progress: `ask` for a point, and `tell` its value whenever it arrives.

    Args:
        method: The settings of the search.
        workers: How many points are evaluated side by side.
        known: Observations already in hand, as (x, f) or (x, f, g).
        journal: A file that keeps every observation. If it exists, the run resumes from it.
        labels: Names and units for display, under the keys "x", "x_unit", "f" and "f_unit".
        rolling: Use each value at once, and give its worker a new point. By default, wait for the whole round.
    """

    keeper: Keeper  # for revcomm's drivers, and no part of the public interface

    def __init__(
        self,
        method: Method,
        *,
        workers: int = 1,
        known: Known = (),
        journal: Path | None = None,
        labels: Mapping[str, str] | None = None,
        rolling: bool = False,
    ) -> None:
        settings = _settings(method, workers, labels or {}, rolling)
        warn_of_unknown_labels(labels)
        known = _usable(unseen(known, (), method), method)  # checked before a journal is begun
        if journal is None:
            self.keeper = Keeper(Ledger(settings), None, method)
        else:
            file = Journal(journal)
            self.keeper = Keeper(file.begin(settings), file, method)
            self._require(settings)
        if known:
            ledger = self.keeper.ledger()
            self._add(mending.unmended(known, ledger), keeps_flight=bool(ledger.entries))  # a new run has none out

    @classmethod
    def open(cls, path: Path, method: Method | None = None) -> Self:
        """Resume from a journal alone. Pass `method` only if it is a class of your own."""
        journal = Journal(path)
        journal.catch_up()
        if journal.ledger is None:
            raise JournalError(f"{journal.name} has no header: no run was begun in it")
        return cls._resume(Keeper(journal.ledger, journal, method))

    @classmethod
    def from_state(cls, state: Mapping[str, Any], method: Method | None = None) -> Self:
        """Resume from what `state` returned. Pass `method` only if it is a class of your own."""
        return cls._resume(Keeper(records.read_state(state), None, method))

    def state(self) -> dict[str, Any]:
        """The settings, the observations and any ending, as plain, strict JSON data."""
        return self.keeper.state()

    @property
    def method(self) -> Method:
        """The present settings of the search."""
        return self.keeper.method()

    @property
    def workers(self) -> int:
        """The most points that are pending at once."""
        return self.keeper.ledger().settings.workers

    @property
    def rolling(self) -> bool:
        """Whether a free worker is to get a new point at once."""
        return self.keeper.ledger().settings.rolling

    @property
    def labels(self) -> dict[str, str]:
        """Names and units for display."""
        return dict(self.keeper.ledger().settings.labels)

    @property
    def pending(self) -> tuple[float, ...]:
        """The points that wait for a value. There are none once the run is done."""
        return tuple(self.keeper.pending())

    @property
    def done(self) -> bool:
        """Whether the search has ended or been stopped."""
        return not self.pending

    @property
    def result(self) -> Result:
        """The answer, or the best so far with the status `RUNNING`."""
        return self.keeper.search().result(self.keeper.ledger().stopped)

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        """The whole record: each observation with its number, its time and its changes, dropped ones included."""
        return mending.measurements(self.keeper.ledger())

    def ask(self) -> float:
        """The next point to evaluate: the same one until it is answered."""
        if pending := self.pending:
            return pending[0]
        raise RuntimeError(phrase("the run is over ({}): read its result, or `carry_on`", self.result.status))

    def tell(
        self, x: Any, f: Any, g: Any = None, *, reason: str | None = None, sigma: Any = None, note: str | None = None
    ) -> None:
        """Record a measurement. With a journal, it is on disk when this returns.

        `x` need not be the point that was asked for. For a failed evaluation, pass NaN and perhaps a `reason`.
        `g` is the derivative, `sigma` the standard deviation of f, and `note` any text to keep with it.
        """
        telling.tell(self.keeper, observe(x, f, g, reason, sigma=sigma, note=note))

    def add_known(self, known: Known) -> int:
        """Add observations made elsewhere, all or none, at no cost to the budget. Return how many were new."""
        return self._add(known, keeps_flight=True)

    def undo(self, observation: Which | None = None) -> Observation:
        """Take back the last `tell`, and return it. A run that had ended goes on.

        Where others tell the run too, say which you mean. If it is no longer the last, it is dropped instead.
        """
        with self.keeper.writing():
            ledger = self.keeper.ledger()
            last = ledger.last_told() + 1
            [number] = [last] if observation is None else mending.numbers_of((observation,), ledger)
            entry = ledger.entries[number - 1]
            self.keeper.record(Undo() if number == last else Drop(number), keeps_flight=number != last)
        return entry.observation

    def amend(
        self,
        observation: Which,
        *,
        x: Any = None,
        f: Any = None,
        g: Any = None,
        sigma: Any = None,
        note: str | None = None,
    ) -> Observation:
        """Change what is given, in one of `result.history` or `measurements`, and return the new observation.

        The record keeps the old one. The search goes on from the mended values, even if it had ended.
        """
        given = {"x": x, "f": f, "g": g, "sigma": sigma, "note": note}
        if not (changes := {name: value for name, value in given.items() if value is not None}):
            raise TypeError("amend needs something to change: x, f, g, sigma or note")
        with self.keeper.writing():
            ledger = self.keeper.ledger()
            [number] = mending.numbers_of((observation,), ledger)
            new = mending.amended(number, changes, ledger, self.method)
            self.keeper.record(Amend(number, new), keeps_flight=True)
        return new

    def drop(self, *observations: Which) -> None:
        """Leave these out of the search from now on, all or none. The record keeps them, marked as dropped."""
        with self.keeper.writing():
            if numbers := mending.numbers_of(observations, self.keeper.ledger()):
                self.keeper.record(*map(Drop, numbers), keeps_flight=True)

    def stop(self) -> None:
        """End the run with the status `STOPPED`, unless it has ended already."""
        self.keeper.stop()

    def carry_on(
        self,
        method: Method | None = None,
        *,
        workers: int | None = None,
        rolling: bool | None = None,
        labels: Mapping[str, str] | None = None,
        **changes: Any,
    ) -> None:
        """Go on with another method, other workers, new labels, or settings such as `xtol`, keeping every observation.

        With no arguments it takes up a stopped run again, and forgets a dial and an operator's misses. `max_evals`
        counts from the run's very beginning. Labels that are not given stay, and an empty one is removed.
        """
        warn_of_unknown_labels(labels)
        with self.keeper.writing():
            ledger, method = self.keeper.ledger(), self.method if method is None else method
            before = ledger.settings
            method = _checked(method).changed(**changes) if changes else method
            if workers is None:
                workers = before.workers if getattr(method, "parallel", False) else 1
            labels = {key: text for key, text in {**before.labels, **(labels or {})}.items() if text}
            settings = _settings(method, workers, labels, before.rolling if rolling is None else rolling)
            _usable(ledger.observations(), method)
            has_changed = records.differences(before, settings) or settings.labels != before.labels
            if (
                ledger.stopped
                or has_changed
                or self.keeper.search().trail.axis.is_limited
                or ledger.is_held_back(method)
            ):
                self.keeper.record(settings, keeps_flight=settings.rolling)
            self.keeper.own_method = method

    def set_dial(self, step: float) -> None:
        """Say that x can be set only in multiples of `step`. Unlike `resolution`, this suits every method."""
        if not 0 < (step := real(step, "step")) < float("inf"):
            raise ValueError(f"step must be finite and above 0, not {step!r}")
        self.keeper.declare(Dial(step))

    def __reduce__(self) -> tuple[Callable[..., "Run"], tuple[dict[str, Any], Method]]:
        return type(self).from_state, (self.state(), self.method)

    def __repr__(self) -> str:
        return f"<Run of {self.method!r}: {self.result!r}>"

    def _repr_html_(self) -> str:
        return short_form(self)

    @classmethod
    def _resume(cls, keeper: Keeper) -> Self:
        run = cls.__new__(cls)
        run.keeper = keeper
        if keeper.own_method is not None:
            run._require(keeper.ledger().settings._replace(method=_checked(keeper.own_method)))
        keeper.method()
        return run

    def _add(self, known: Known, keeps_flight: bool) -> int:
        if not (known := list(known)):
            return 0
        with self.keeper.writing():
            if new := unseen(known, self.keeper.ledger().observations(), self.method):
                self.keeper.record(*map(Entry, _usable(new, self.method)), keeps_flight=keeps_flight)
        return len(new)

    def _require(self, settings: Settings) -> None:
        if found := "; ".join(records.differences(self.keeper.ledger().settings, settings)):
            if self.keeper.journal is None:
                raise ValueError(f"the saved state has other settings: {found}")
            advice = "Run.open resumes it as it is, and carry_on changes them."
            raise JournalError(f"{self.keeper.journal.name} has other settings: {found}. {advice}")


def _settings(method: Method, workers: int, labels: Mapping[str, str], rolling: bool) -> Settings:
    labels = {str(key): str(text) for key, text in labels.items()}
    return Settings(_checked(method), check_workers(method, workers), labels, flag(rolling, "rolling"))


def _usable(observations: list[Observation], method: Method) -> list[Observation]:
    """Those that the method did not ask for. They may lack a slope, but a number is no pass or fail."""
    return observations if method.uses_slope else list(map(method.vetted, observations))


def _checked(method: object) -> Method:
    if not isinstance(method, Method):
        raise TypeError(f"method must be a method with its interval, such as Auto(0, 5), not {method!r}")
    return method
