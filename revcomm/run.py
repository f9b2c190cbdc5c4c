"""`Run`: a search that can be asked, told, mended, saved and resumed."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, Self

from msgspec.structs import replace as revised

from .core.checks import Known, flag, observe, real, unseen
from .core.labels import warn_of_unknown_labels
from .core.method import Method, check_workers, judge_of
from .core.phrases import phrase
from .engine import events, mending
from .engine.descriptions import Description, unlike
from .engine.events import Amend, AnyEvent, Dial, Drop, End, Halt, Note, Pending, Settings, Undo
from .engine.mending import Measurement, Which
from .engine.state import State
from .engine.telling import telling
from .errors import JournalError
from .result import Observation, Result, short_form
from .store import records
from .store.file import Journal
from .store.legacy import FIRST_WITH_ENDINGS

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

    _own: tuple[Method, Description] | None = None  # the method that the user gave
    journal: Journal | None  # for revcomm's drivers and views, and no part of the public interface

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
        self.journal, self._own = None if journal is None else Journal(journal), (method, settings.method)
        if self.journal is None:
            self._state = State(settings)
            self._state.offer(*self._own)
        else:
            self._state = self.journal.begin(settings)
            self._require(settings)
        if known:
            state = self.now
            self._add(mending.unmended(known, state), keeps_flight=bool(state.entries))  # a new run has none out

    @classmethod
    def open(cls, path: Path, method: Method | None = None) -> Self:
        """Resume from a journal alone. Pass `method` only if it is a class of your own."""
        journal = Journal(path)
        journal.catch_up()
        if journal.state is None:
            raise JournalError(f"{journal.name} has no header: no run was begun in it")
        return cls._resume(journal.state, journal, method)

    @classmethod
    def from_state(cls, state: Mapping[str, Any], method: Method | None = None) -> Self:
        """Resume from what `state` returned. Pass `method` only if it is a class of your own."""
        return cls._resume(records.read_state(state), None, method)

    def state(self) -> dict[str, Any]:
        """The settings, the observations and any ending, as plain, strict JSON data."""
        state = self.now
        return records.state_record(state, state.ending or _new_ending(state))

    @property
    def method(self) -> Method:
        """The present settings of the search."""
        return self.now.method

    @property
    def workers(self) -> int:
        """The most points that are pending at once."""
        return self.now.settings.workers

    @property
    def rolling(self) -> bool:
        """Whether a free worker is to get a new point at once."""
        return self.now.settings.rolling

    @property
    def labels(self) -> dict[str, str]:
        """Names and units for display."""
        return dict(self.now.settings.labels)

    @property
    def pending(self) -> tuple[float, ...]:
        """The points that wait for a value. There are none once the run is done."""
        return tuple(self.now.pending)

    @property
    def done(self) -> bool:
        """Whether the search has ended or been stopped."""
        return not self.pending

    @property
    def result(self) -> Result:
        """The answer, or the best so far with the status `RUNNING`."""
        return self.now.result

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        """The whole record: each observation with its number, its time and its changes, dropped ones included."""
        return mending.measurements(self.now)

    def ask(self) -> float:
        """The next point to evaluate: the same one until it is answered."""
        if pending := self.pending:
            return pending[0]
        raise RuntimeError(phrase("the run is over ({}): read its result, or `carry_on`", self.result.status))

    def tell(
        self,
        x: Any,
        f: Any,
        g: Any = None,
        *,
        reason: str | None = None,
        sigma: Any = None,
        note: str | None = None,
        batch: str | None = None,
        extras: Mapping[str, Any] | None = None,
    ) -> None:
        """Record a measurement. With a journal, it is on disk when this returns.

        `x` need not be the point that was asked for. For a failed evaluation, pass NaN and perhaps a `reason`.
        `g` is the derivative, `sigma` the standard deviation of f, and `note` any text to keep with it.
        `batch` and `extras` are as in a `Reading`.
        """
        self.answer(observe(x, f, g, reason, sigma=sigma, note=note, batch=batch, extras=extras))

    def add_known(self, known: Known) -> int:
        """Add observations made elsewhere, all or none, at no cost to the budget. Return how many were new."""
        return self._add(known, keeps_flight=True)

    def undo(self, observation: Which | None = None) -> Observation:
        """Take back the last `tell`, and return it. A run that had ended goes on.

        Where others tell the run too, say which you mean. If it is no longer the last, it is dropped instead.
        """
        with self.writing():
            state = self.now
            last = state.last_told() + 1
            [number] = [last] if observation is None else mending.numbers_of((observation,), state)
            entry = state.entries[number - 1]
            self._record(Undo() if number == last else Drop(number), keeps_flight=number != last)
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
        with self.writing():
            state = self.now
            [number] = mending.numbers_of((observation,), state)
            new = mending.amended(number, changes, state)
            self._record(Amend.of(new, number=number), keeps_flight=True)
        return new

    def drop(self, *observations: Which) -> None:
        """Leave these out of the search from now on, all or none. The record keeps them, marked as dropped."""
        with self.writing():
            if numbers := mending.numbers_of(observations, self.now):
                self._record(*map(Drop, numbers), keeps_flight=True)

    def stop(self) -> None:
        """End the run with the status `STOPPED`, unless it has ended already."""
        with self.writing():
            if self.now.pending:
                self._record(Halt())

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
        with self.writing():
            state, method = self.now, self.method if method is None else method
            before = state.settings
            method = _checked(method).changed(**changes) if changes else method
            if workers is None:
                workers = before.workers if getattr(method, "parallel", False) else 1
            labels = {key: text for key, text in {**before.labels, **(labels or {})}.items() if text}
            settings = _settings(method, workers, labels, before.rolling if rolling is None else rolling)
            _usable(state.observations(), method)
            is_same = not differences(before, settings) and settings.labels == before.labels
            self._own = method, settings.method
            state.offer(*self._own)
            if not is_same or state.stopped or state.search.trail.axis.is_limited or state.is_held_back():
                self._record(settings, keeps_flight=settings.rolling)

    def set_dial(self, step: float) -> None:
        """Say that x can be set only in multiples of `step`. Unlike `resolution`, this suits every method."""
        if not 0 < (step := real(step, "step")) < float("inf"):
            raise ValueError(f"step must be finite and above 0, not {step!r}")
        self.declare(Dial(step))

    @property
    def now(self) -> State:
        """The state, with whatever others have added to the journal. This is for revcomm itself."""
        if self.journal is not None:
            self.journal.catch_up()
            if self.journal.state is None:
                raise JournalError(f"{self.journal.name} has been emptied while in use")
            self._state = self.journal.state
            if self._own:
                self._state.offer(*self._own)
        return self._state

    def answer(
        self,
        observation: Observation,
        request: float | None = None,
        seconds: float | None = None,
        folder: str | None = None,
    ) -> None:
        """Record the answer to a request, of which its x may be a rounding. This is for revcomm itself."""
        try:
            with self.writing():
                for changes in telling(self.now, observation, request, seconds, folder):
                    self._record(*changes)
        except (OSError, JournalError) as error:
            if self.journal is None:
                raise
            raise _not_recorded(observation, error, self.journal) from None

    def take_rows(self, answers: list[tuple[Observation, float]], known: list[Observation], source: str) -> None:
        """Record a table's rows: those that answer a request, with it, and the rest. This is for revcomm itself."""
        with self.writing():
            known = _usable(known, self.method)
            for observation, request in answers:
                for changes in telling(self.now, observation, request, None, None):
                    self._record(*(revised(e, source=source) if isinstance(e, events.Tell) else e for e in changes))
            if known:
                self._record(*(events.Known.of(each, round=0, source=source) for each in known), keeps_flight=True)

    def note(self, event: Note) -> None:
        """Record what is no change of the search, which goes on as it is. This is for revcomm itself."""
        with self.writing():
            self._record(event)

    def declare(self, dial: Dial) -> None:
        """Say where x can be set. This is for revcomm itself."""
        with self.writing():
            if dial != Dial(self.now.limits.dial, self.now.limits.digits):
                self._record(dial, keeps_flight=True)

    def plan_again(self, in_flight: tuple[float, ...]) -> None:
        """Let a rolling search choose anew all its pending points but these. This is for revcomm itself."""
        with self.writing():
            if self.now.is_rolling and self.now.pending:
                self._record(Pending(in_flight))

    def plan_for(self, workers: int, in_flight: tuple[float, ...]) -> None:
        """Plan for so many workers, of which some are busy. This is for revcomm itself."""
        with self.writing():
            before = self.now.settings
            settings = Settings(before.method, workers, before.labels, bool(in_flight))
            changes = () if settings == before else (settings,)
            if not self.now.stopped and (changes or in_flight):
                self._record(*changes, *Pending.of(in_flight))

    def twin(self) -> Self:
        """The run for another thread. Without a journal there can be only this one. This is for revcomm itself."""
        if self.journal is None:
            return self
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self), journal=Journal(self.journal.path, self.journal.name))
        return twin

    def writing(self) -> AbstractContextManager[None]:
        """To be held from reading the run to recording what follows from it. This is for revcomm itself."""
        return nullcontext() if self.journal is None else self._writing(self.journal)

    def driving(self, takes_jobs: bool = False) -> AbstractContextManager[None]:
        """Keep other drivers out. Only one that takes them up may have a run with jobs. This is for revcomm itself."""
        return nullcontext() if self.journal is None else self._driving(self.journal, takes_jobs)

    def __reduce__(self) -> tuple[Callable[..., "Run"], tuple[dict[str, Any], Method]]:
        return type(self).from_state, (self.state(), self.method)

    def __repr__(self) -> str:
        return f"<Run of {self.method!r}: {self.result!r}>"

    def _repr_html_(self) -> str:
        return short_form(self)

    @classmethod
    def _resume(cls, state: State, journal: Journal | None, method: Method | None) -> Self:
        run = cls.__new__(cls)
        run._state, run.journal = state, journal
        if method is not None:
            saved, description = state.settings, Description.of(_checked(method))
            run._require(Settings(description, saved.workers, saved.labels, saved.rolling))
            run._own = method, description
            state.offer(*run._own)
        _ = run.method  # it raises if a class of the user's own is needed
        return run

    def _record(self, *new: AnyEvent, keeps_flight: bool = False) -> None:
        """The journal comes first, so a failure at any point loses nothing.

        With `keeps_flight`, rolling workers keep the points that they have.
        """
        if keeps_flight and self.now.is_rolling:
            new = *new, *Pending.of(self.now.search.pending)
        if self.journal is not None:
            self.journal.catch_up()
            self.journal.append(new)
            return
        for event in new:
            self._state.apply(event)
            if self._own and isinstance(event, Settings):
                self._state.offer(*self._own)

    @contextmanager
    def _writing(self, journal: Journal) -> Iterator[None]:
        """A change that ends the search is followed by its ending."""
        with journal.writing():
            yield
            if ending := _new_ending(self.now):
                with suppress(OSError, JournalError):  # the change itself is safe, and replay finds its ending
                    journal.append([ending])

    @contextmanager
    def _driving(self, journal: Journal, takes_jobs: bool) -> Iterator[None]:
        with journal.driving():
            if not takes_jobs and (jobs := self.now.jobs) and self.now.pending:
                raise JournalError(
                    f"{journal.name} has jobs in flight, whose points would be evaluated again; take them up with "
                    f"revcomm run --scheduler {next(iter(jobs.values())).scheduler}, or cancel them with revcomm stop"
                )
            if _new_ending(self.now):  # the last driver was killed just before it
                with suppress(OSError, JournalError), self.writing():
                    pass
            yield

    def _add(self, known: Known, keeps_flight: bool) -> int:
        if not (known := list(known)):
            return 0
        with self.writing():
            if new := unseen(known, self.now.observations(), self.method):
                self._record(
                    *(events.Known.of(each, round=0) for each in _usable(new, self.method)), keeps_flight=keeps_flight
                )
        return len(new)

    def _require(self, settings: Settings) -> None:
        if found := "; ".join(differences(self.now.settings, settings)):
            if self.journal is None:
                raise ValueError(f"the saved state has other settings: {found}")
            advice = "Run.open resumes it as it is, and carry_on changes them."
            raise JournalError(f"{self.journal.name} has other settings: {found}. {advice}")


def differences(saved: Settings, given: Settings) -> list[str]:
    """How the given settings differ from the saved ones, in words."""
    there, here = ({"workers": settings.workers, "rolling": settings.rolling} for settings in (saved, given))
    return saved.method.differences(given.method) + unlike(there, here)


def _new_ending(state: State) -> End | None:
    """Formats 1 and 2 get none until something is added to them.

    A fault in a user's method must not fail a change or a save. It shows when the run is next asked.
    """
    with suppress(Exception):
        if state.version >= FIRST_WITH_ENDINGS and (ending := state.new_ending()):
            readable = records.read_event(records.event_record(ending))
            assert isinstance(readable, End)
            return readable
    return None


def _not_recorded(observation: Observation, error: OSError | JournalError, journal: Journal) -> Exception:
    x, f, g = observation
    lost = f"x = {x!r}, f = {f!r}" + ("" if g is None else f", g = {g!r}")
    lost = f"The measurement {lost} was not recorded; tell it again once this is mended."
    if isinstance(error, JournalError):
        return JournalError(f"{error}. {lost}")
    culprit = journal.name if error.filename in (None, journal.path) else error.filename
    return OSError(error.errno, f"cannot write {culprit}: {error.strerror}. {lost}")


def _settings(method: Method, workers: int, labels: Mapping[str, str], rolling: bool) -> Settings:
    labels = {str(key): str(text) for key, text in labels.items()}
    return Settings(Description.of(_checked(method)), check_workers(method, workers), labels, flag(rolling, "rolling"))


def _usable(observations: list[Observation], method: Method) -> list[Observation]:
    """Those that the method did not ask for. They may lack a slope, but a number is no pass or fail."""
    return observations if method.uses_slope else list(map(judge_of(method).vetted, observations))


def _checked(method: object) -> Method:
    if not isinstance(method, Method):
        raise TypeError(f"method must be a method with its interval, such as Auto(0, 5), not {method!r}")
    return method
