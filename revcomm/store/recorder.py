"""What lies beneath `Run`: a state, and perhaps its journal. Drivers, programs and views use these methods.

None of them is part of the public interface.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from typing import Self

from msgspec.structs import replace as revised

from ..core.method import Method, judge_of
from ..engine import mending, tickets
from ..engine.descriptions import Description
from ..engine.events import AnyEvent, Dial, Drop, End, Known, Note, Pending, Settings, Tell
from ..engine.state import State
from ..engine.telling import telling
from ..errors import JournalError
from ..result import Observation
from . import records
from .file import Journal
from .legacy import FIRST_WITH_ENDINGS

_NO_LOCK = nullcontext()


class Recorder:
    journal: Journal | None
    _state: State
    _own: tuple[Method, Description] | None = None  # the method that the user gave

    @property
    def now(self) -> State:
        """The state, with whatever others have added to the journal."""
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
        *,
        ticket: object = None,
    ) -> Tell | None:
        """Record the answer to a request or a ticket, of which its x may be a rounding. Return its event, if any."""
        try:
            with self.writing():
                count = len((state := self.now).entries)
                if ticket is None:
                    steps = telling(state, observation, request, seconds, folder)
                else:
                    steps = tickets.redeeming(state, observation, ticket)
                for changes in steps:
                    self._record(*changes)
                return state.entries[-1].told if len(state.entries) > count else None
        except (OSError, JournalError) as error:
            if self.journal is None:
                raise
            raise _not_recorded(observation, error, self.journal) from None

    def take_rows(
        self, answers: list[tuple[Observation, float]], known: list[Observation], source: str | None = None
    ) -> None:
        """Record a table's rows: those that answer a request, with it, and the rest."""
        with self.writing():
            known = usable(known, self.now.method)
            for observation, request in answers:
                for changes in telling(self.now, observation, request, None, None):
                    self._record(*(revised(e, source=source) if isinstance(e, Tell) else e for e in changes))
            if known:
                self._record(*(Known.of(each, round=0, source=source) for each in known), keeps_flight=True)

    def note(self, event: Note) -> None:
        """Record what is no change of the search, which goes on as it is."""
        with self.writing():
            self._record(event)

    def declare(self, dial: Dial) -> None:
        """Say where x can be set."""
        with self.writing():
            if dial != Dial(self.now.limits.dial, self.now.limits.digits):
                self._record(dial, keeps_flight=True)

    def plan_again(self, in_flight: tuple[float, ...]) -> None:
        """Let a rolling search choose anew all its pending points but these."""
        with self.writing():
            if self.now.is_rolling and self.now.pending:
                self._record(Pending(in_flight))

    def plan_for(self, workers: int, in_flight: tuple[float, ...]) -> None:
        """Plan for so many workers, of which some are busy."""
        with self.writing():
            before = self.now.settings
            settings = Settings(before.method, workers, before.labels, bool(in_flight))
            changes = () if settings == before else (settings,)
            if not self.now.stopped and (changes or in_flight):
                self._record(*changes, *Pending.of(in_flight))

    def twin(self) -> Self:
        """The run for another thread. Without a journal there can be only this one."""
        if self.journal is None:
            return self
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self), journal=Journal(self.journal.path, self.journal.name))
        return twin

    def writing(self) -> AbstractContextManager[None]:
        """To be held from reading the run to recording what follows from it."""
        return _NO_LOCK if self.journal is None else self._writing(self.journal)

    def driving(self, takes_jobs: bool = False) -> AbstractContextManager[None]:
        """Keep other drivers out. Only one that takes them up may have a run with jobs."""
        return self._driving(self.journal, takes_jobs)

    def _end_an_outage(self) -> None:
        """Whoever takes up a run that an outage has ended has mended that, so its failures say nothing about x."""
        if self.now.entries and self.now.is_in_outage:
            with self.writing():
                self._record(*map(Drop, mending.latest_failures(self.now)))

    def _record(self, *new: AnyEvent, keeps_flight: bool = False) -> None:
        """With `keeps_flight`, rolling workers keep the points that they have. Those who have tickets always do."""
        state = self.now
        if keeps_flight and state.is_rolling:
            new = *new, *Pending.of(state.search.pending)
        if not (state.holds and (held := tickets.held(state, datetime.now(UTC)))):
            return self._append(*new)
        self._append(*new, *tickets.answered_without(held, new, state))
        if kept := tickets.kept_in_flight(held, new, self.now):
            self._append(*kept)

    def _append(self, *new: AnyEvent) -> None:
        """The journal comes first, so a failure at any point loses nothing."""
        if self.journal is not None:
            self.journal.append(new)
            return
        for event in new:
            self._state.apply(event)
            if type(event) is Settings and self._own:
                self._state.offer(*self._own)

    @contextmanager
    def _writing(self, journal: Journal) -> Iterator[None]:
        """A change that ends the search is followed by its ending."""
        with journal.writing():
            yield
            if ending := new_ending(self.now):
                with suppress(OSError, JournalError):  # the change itself is safe, and replay finds its ending
                    journal.append([ending])

    @contextmanager
    def _driving(self, journal: Journal | None, takes_jobs: bool) -> Iterator[None]:
        with journal.driving() if journal else nullcontext():
            if journal and not takes_jobs and (jobs := self.now.jobs) and self.now.pending:
                raise JournalError(
                    f"{journal.name} has jobs in flight, whose points would be evaluated again; take them up with "
                    f"revcomm run --scheduler {next(iter(jobs.values())).scheduler}, or cancel them with revcomm stop"
                )
            if not self.now.stopped:
                self._end_an_outage()
            if journal and new_ending(self.now):  # the last driver was killed just before it
                with suppress(OSError, JournalError), self.writing():
                    pass
            yield


def new_ending(state: State) -> End | None:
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


def usable(observations: list[Observation], method: Method) -> list[Observation]:
    """Those that the method did not ask for. They may lack a slope, but a number is no pass or fail."""
    return observations if method.uses_slope else list(map(judge_of(method).vetted, observations))
