"""`Run`: a search that can be asked, told, mended, saved and resumed."""

import os
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, Self

from .core.checks import Known, flag, observe, real, require_number, unseen
from .core.labels import warn_of_unknown_labels
from .core.method import Method, check_workers
from .core.phrases import phrase
from .engine import events, mending, tickets
from .engine.descriptions import Description, unlike
from .engine.events import Amend, Claim, Dial, Drop, Halt, Release, Settings, Undo
from .engine.mending import Measurement, Which
from .engine.state import State
from .engine.tickets import Ticket
from .errors import JournalError
from .result import Observation, Result, short_form
from .store import records
from .store.file import Journal
from .store.recorder import Recorder, new_ending, usable

Path = str | os.PathLike[str]

_FOR_EVER = 1e10  # seconds: three centuries


class Run(Recorder):
    """A search in progress: `ask` for a point, and `tell` its value whenever it arrives.

    Args:
        method: The settings of the search.
        workers: How many points are evaluated side by side.
        known: Observations already in hand, as (x, f) or (x, f, g).
        journal: A file that keeps every observation. If it exists, the run resumes from it.
        labels: Names and units for display, under the keys "x", "x_unit", "f" and "f_unit".
        rolling: Use each value at once, and give its worker a new point. By default, wait for the whole round.
    """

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
        known = usable(unseen(known, (), method), method)  # checked before a journal is begun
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
        return records.state_record(state, state.ending or new_ending(state))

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

    @property
    def tickets(self) -> tuple[Ticket, ...]:
        """Those that hold a pending point now, the oldest first."""
        state = self.now
        return () if state.stopped else tuple(tickets.held(state, datetime.now(UTC)))

    def ask(self) -> float:
        """The next point to evaluate: the same one until it is answered. Several clients should `claim` instead."""
        if pending := self.pending:
            return pending[0]
        raise RuntimeError(phrase("the run is over ({}): read its result, or `carry_on`", self.result.status))

    def claim(self, lease: float | timedelta | None = None) -> Ticket | None:
        """A ticket for a pending point that no one else holds, or None if all are held or the run is `done`.

        After `lease` seconds, or never by default, another may claim the point.
        """
        span = _span(lease)
        if not tickets.free(self.now, datetime.now(UTC)):  # those who wait for a point hold no lock
            return None
        with self.writing():
            state, time = self.now, datetime.now(UTC)
            if not (points := tickets.free(state, time)):
                return None
            id = f"t{len(state.claims) + 1}-{os.urandom(4).hex()}"  # unlike those of other runs, too
            self._append(claim := Claim(id, points[0], time, None if span is None else time + span))
        return tickets.ticket_of(claim)

    def release(self, ticket: str | Ticket) -> None:
        """Give back the point of the ticket with this id, if it still holds one."""
        with self.writing():
            if (id := tickets.claim_of(ticket, self.now, "nothing was released").ticket) in self.now.holds:
                self._append(Release(id))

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
        ticket: str | Ticket | None = None,
    ) -> None:
        """Record a measurement. With a journal, it is on disk when this returns.

        `x` need not be the point that was asked for. For a failed evaluation, pass NaN and perhaps a `reason`.
        `g` is the derivative, `sigma` the standard deviation of f, and `note` any text to keep with it.
        `batch` and `extras` are as in a `Reading`. With the id of a `ticket`, it counts once however often it is told,
        and is kept however late.
        """
        require_number(f, x, self.method)
        self.answer(observe(x, f, g, reason, sigma=sigma, note=note, batch=batch, extras=extras), ticket=ticket)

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
        batch: str | None = None,
        extras: Mapping[str, Any] | None = None,
    ) -> Observation:
        """Change what is given, in one of `result.history` or `measurements`, and return the new observation.

        `extras` are added to those that it has. The record keeps the old one.
        The search goes on from the mended values, even if it had ended.
        """
        given = {"x": x, "f": f, "g": g, "sigma": sigma, "note": note, "batch": batch, "extras": extras}
        if not (changes := {name: value for name, value in given.items() if value is not None}):
            raise TypeError("amend needs something to change: x, f, g, sigma, note, batch or extras")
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

        With no arguments it takes up a run that was stopped, or ended by an outage, and forgets a dial and an
        operator's misses. `max_evals` counts from the run's very beginning. Labels that are not given stay, and an
        empty one is removed.
        """
        warn_of_unknown_labels(labels)
        self._end_an_outage()
        with self.writing():
            state, method = self.now, self.method if method is None else method
            before = state.settings
            method = _checked(method).changed(**changes) if changes else method
            if workers is None:
                workers = before.workers if getattr(method, "parallel", False) else 1
            labels = {key: text for key, text in {**before.labels, **(labels or {})}.items() if text}
            settings = _settings(method, workers, labels, before.rolling if rolling is None else rolling)
            usable(state.observations(), method)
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

    def _add(self, known: Known, keeps_flight: bool) -> int:
        if not (known := list(known)):
            return 0
        with self.writing():
            if new := unseen(known, self.now.observations(), self.method):
                self._record(
                    *(events.Known.of(each, round=0) for each in usable(new, self.method)), keeps_flight=keeps_flight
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


def _span(lease: float | timedelta | None) -> timedelta | None:
    if lease is None:
        return None
    seconds = lease.total_seconds() if isinstance(lease, timedelta) else real(lease, "lease")
    if not seconds > 0:
        raise ValueError(phrase("`lease` must be a time above 0, not {!r} s", seconds))
    return timedelta(seconds=seconds) if seconds < _FOR_EVER else None


def _settings(method: Method, workers: int, labels: Mapping[str, str], rolling: bool) -> Settings:
    labels = {str(key): str(text) for key, text in labels.items()}
    return Settings(Description.of(_checked(method)), check_workers(method, workers), labels, flag(rolling, "rolling"))


def _checked(method: object) -> Method:
    if not isinstance(method, Method):
        raise TypeError(f"method must be a method with its interval, such as Auto(0, 5), not {method!r}")
    return method
