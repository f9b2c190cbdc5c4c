"""`Run`: a search that can be asked, told, saved and resumed.

Every change is an event. It goes to the journal first, if there is one, then into the ledger, and only
then to the search, which can always be rebuilt from the ledger. So a failure at any point loses nothing.
"""

import dataclasses
import math
import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, Self

from .core.checks import Known, could_be_rounded, observe, require_slope, same_value, unseen
from .core.method import Method
from .core.search import Search
from .errors import JournalError
from .journal import records
from .journal.ledger import Dial, Entry, Event, Halt, Ledger, Settings, Undo
from .result import Observation, Result

if TYPE_CHECKING:
    from .journal.file import Journal

Path = str | os.PathLike[str]

_LONGEST_REASON = 2000


class Run:
    """A search in progress: `ask` for a point, and `tell` its value whenever it arrives.

    Args:
        method: The settings of the search.
        workers: How many points are evaluated side by side in a round.
        known: Observations already in hand, as (x, f) or (x, f, g).
        journal: A file that keeps every observation. If it exists, the run resumes from it.
        labels: Names and units for display, under the keys "x", "x_unit", "f" and "f_unit".
    """

    _journal: "Journal | None" = None
    _live: Search | None = None
    _repeated: tuple[float, int] = (0.0, 0)  # the point last told in vain, and how many times in a row

    def __init__(
        self,
        method: Method,
        *,
        workers: int = 1,
        known: Known = (),
        journal: Path | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self._given: Method | None = method
        settings = _settings(method, workers, labels or {})
        self._ledger = Ledger(settings)
        known = unseen(known, (), method.repeats)  # checked before a journal is begun
        if journal is not None:
            self._attach(journal, settings)
        if known:
            self.add_known(known)

    @classmethod
    def open(cls, path: Path, method: Method | None = None) -> Self:
        """Resume from a journal alone. Pass `method` only if it is a class of your own."""
        from .journal.file import Journal

        journal = Journal(path)
        journal.catch_up()
        if journal.ledger is None:
            raise JournalError(f"{journal.name} has no header: no run was begun in it")
        return cls._resume(journal.ledger, method, journal)

    @classmethod
    def from_state(cls, state: Mapping[str, Any], method: Method | None = None) -> Self:
        """Resume from what `state` returned. Pass `method` only if it is a class of your own."""
        return cls._resume(records.read_state(state), method, None)

    def state(self) -> dict[str, Any]:
        """The settings and the observations as plain, strict JSON data."""
        return records.state_of(self._current())

    @property
    def method(self) -> Method:
        """The present settings of the search."""
        return self._method_of(self._current())

    @property
    def workers(self) -> int:
        """The most points in a round."""
        return self._current().settings.workers

    @property
    def labels(self) -> dict[str, str]:
        """Names and units for display."""
        return dict(self._current().settings.labels)

    @property
    def pending(self) -> tuple[float, ...]:
        """The unanswered points of this round. There are none once the run is done."""
        search = self._search()
        return () if self._ledger.stopped else tuple(search.pending)

    @property
    def done(self) -> bool:
        """Whether the search has ended or been stopped."""
        return not self.pending

    @property
    def result(self) -> Result:
        """The answer, or the best so far with the status `RUNNING`."""
        return self._search().result(self._ledger.stopped)

    def ask(self) -> float:
        """The next point to evaluate: the same one until it is answered."""
        if pending := self.pending:
            return pending[0]
        raise RuntimeError(f"the run is over ({self.result.status}): read its result, or carry_on")

    def tell(self, x: Any, f: Any, g: Any = None, *, reason: str | None = None) -> None:
        """Record a measurement. With a journal, it is on disk when this returns.

        `x` need not be the point that was asked for. For a failed evaluation, pass NaN and perhaps a `reason`.
        """
        observation = observe(x, f, g, None if reason is None else str(reason)[:_LONGEST_REASON])
        if self._journal is None:
            return self._tell(observation)
        try:
            with self._journal.writing():
                self._tell(observation)
        except (OSError, JournalError) as error:
            x, f, g = observation
            lost = f"x = {x!r}, f = {f!r}" + ("" if g is None else f", g = {g!r}")
            lost = f"The measurement {lost} was not recorded; tell it again once this is mended."
            if isinstance(error, JournalError):
                raise JournalError(f"{error}. {lost}") from None
            raise OSError(error.errno, f"cannot write {self._journal.name}: {error.strerror}. {lost}") from error

    def add_known(self, known: Known) -> int:
        """Add observations made elsewhere, all or none, at no cost to the budget. Return how many were new."""
        known = list(known)
        with self._writing():
            seen = [entry.observation for entry in self._current().entries]
            new = unseen(known, seen, self.method.repeats)
            if new:
                self._record(*map(Entry, new))
        return len(new)

    def undo(self) -> Observation:
        """Take back the last `tell`, and return it. A run that had ended goes on."""
        with self._writing():
            ledger = self._current()
            entry = ledger.entries[ledger.last_told()]
            self._record(Undo())
        return entry.observation

    def stop(self) -> None:
        """End the run with the status `STOPPED`, unless it has ended already."""
        with self._writing():
            if not self.done:
                self._record(Halt())

    def carry_on(self, method: Method | None = None, *, workers: int | None = None, **changes: Any) -> None:
        """Go on with another method, number of workers, or settings such as `xtol`, keeping every observation.

        With no arguments it takes up a stopped run again, and forgets a dial. `max_evals` counts the
        run's evaluations from its very beginning.
        """
        with self._writing():
            before = self._current().settings
            method = self.method if method is None else method
            method = dataclasses.replace(method, **changes) if changes else method
            if workers is None:
                workers = before.workers if getattr(method, "parallel", False) else 1
            settings = _settings(method, workers, before.labels)
            if self._ledger.stopped or self._ledger.dial or records.differences(before, method, settings.workers):
                self._record(settings)
            self._given = method

    def __reduce__(self) -> tuple[Callable[..., "Run"], tuple[dict[str, Any], Method]]:
        return type(self).from_state, (self.state(), self.method)

    def __repr__(self) -> str:
        return f"<Run of {self.method!r}: {self.result!r}>"

    @classmethod
    def _resume(cls, ledger: Ledger, method: Method | None, journal: "Journal | None") -> Self:
        run = cls.__new__(cls)
        run._ledger, run._given, run._journal = ledger, method, journal
        if method is not None:
            _require_method(method)
            run._require_settings(method, ledger.settings.workers)
        run._method_of(ledger)
        return run

    def _attach(self, path: Path, settings: Settings) -> None:
        from .journal.file import Journal

        self._journal = journal = Journal(path)
        if journal.exists():
            journal.catch_up()  # before any lock file is left beside what may not be a journal
        if journal.ledger is None:
            with journal.writing():
                if not (journal.exists() and journal.catch_up()):
                    journal.append([settings])
        assert isinstance(settings.method, Method)
        self._current()
        self._require_settings(settings.method, settings.workers)

    def _require_settings(self, method: Method, workers: int) -> None:
        if found := "; ".join(records.differences(self._ledger.settings, method, workers)):
            if self._journal is None:
                raise ValueError(f"the saved state has other settings: {found}")
            raise JournalError(
                f"{self._journal.name} has other settings: {found}. "
                "Run.open resumes it as it is, and carry_on changes them."
            )

    def _method_of(self, ledger: Ledger) -> Method:
        saved = ledger.settings.method
        if isinstance(saved, Method):
            return saved
        if self._given is None or records.describe(self._given) != saved:
            raise ValueError(f"this run uses {saved['name']}, a method of your own: pass it in as method=")
        return self._given

    def _current(self) -> Ledger:
        """The ledger, with whatever other processes have added."""
        if (journal := self._journal) is not None:
            if journal.catch_up() or journal.ledger is not self._ledger:
                self._live = None
            if journal.ledger is None:
                raise JournalError(f"{journal.name} has been emptied while in use")
            self._ledger = journal.ledger
        return self._ledger

    def _search(self) -> Search:
        ledger = self._current()
        if self._live is None:
            self._live = ledger.replay(self._method_of(ledger))
        return self._live

    def _writing(self) -> AbstractContextManager[None]:
        return nullcontext() if self._journal is None else self._journal.writing()

    def _driving(self) -> AbstractContextManager[None]:
        return nullcontext() if self._journal is None else self._journal.driving()

    def _record(self, *events: Event) -> None:
        self._live, self._repeated = None, (0.0, 0)
        if self._journal is not None:
            self._journal.append(events)
        else:
            for event in events:
                self._ledger.apply(event)

    def _tell(self, observation: Observation) -> None:
        search = self._search()
        method, x, asked = search.method, observation.x, None
        if method.uses_slope:
            require_slope(observation)
        if x not in search.pending:
            asked = search.request_nearest(x)
            if not method.repeats and self._is_repeat(observation):
                return self._heed_repeat(x, asked)
            _check_within_reach(method, x, asked)
        fresh = (search.just_started or method.repeats) and not search.arrived
        self._record(Entry(observation, search.nit + 1, fresh, asked))
        search.take(observation)
        self._live = search

    def _heed_repeat(self, x: float, asked: float | None) -> None:
        from .journal.dial import dial_shown_by  # rarely needed, and slow to import

        self._repeated = x, times = x, 1 + (self._repeated[1] if self._repeated[0] == x else 0)
        if asked is not None and (step := dial_shown_by(x, asked, times, self.method, self._ledger)):
            self._record(Dial(step))

    def _is_repeat(self, observation: Observation) -> bool:
        x, f, _ = observation
        same = 2 * math.ulp(x)  # 0.1 * 3 is 0.3
        earlier = [entry.observation.f for entry in self._ledger.entries if abs(entry.observation.x - x) <= same]
        if earlier and not any(same_value(f, value) for value in earlier):
            first, advice = f"the value {earlier[0]!r}", "if readings scatter, use Noisy"
            if math.isnan(earlier[0]):
                first, advice = "a failure", "or tell this value at an x just beside it"
            raise ValueError(
                f"x = {x!r} already has {first}, so {f!r} was not recorded. "
                f"If the first was a mistake, undo it; {advice}."
            )
        return bool(earlier)


def _settings(method: Method, workers: int, labels: Mapping[str, str]) -> Settings:
    _require_method(method)
    return Settings(method, method._check_workers(workers), {str(key): str(text) for key, text in labels.items()})


def _require_method(method: object) -> None:
    if not isinstance(method, Method):
        raise TypeError(f"method must be a method with its interval, such as Auto(0, 5), not {method!r}")


def _check_within_reach(method: Method, x: float, asked: float | None) -> None:
    """A dial may round a request near a bound to just beyond it. Any other x outside is a slip."""
    lower, upper = method.lower, method.upper
    if not lower <= x <= upper and (asked is None or not could_be_rounded(x, asked, upper - lower)):
        raise ValueError(f"x = {x!r} is outside the interval [{lower!r}, {upper!r}], so it was not recorded")
