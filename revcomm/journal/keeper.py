"""Keeps a run's three forms in step: its journal, if it has one; its ledger; and its search.

Every change is an event. It goes to the journal first, then into the ledger, and only then to the search,
which can always be rebuilt from the ledger. So a failure at any point loses nothing.
A change that ends the search is followed by its ending. Reading never writes.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace

from ..core.method import Method
from ..core.search import Ending, Search
from ..errors import JournalError
from .events import Dial, Entry, Event, Halt, Note, Pending
from .file import Journal
from .ledger import Ledger
from .records import Record, event_record, method_differences, read_event, state_of

_FIRST_WITH_ENDINGS = 3  # of the formats


class MethodNeeded(ValueError):
    """The run has a method of the user's own, of which the journal holds only a description."""

    def __init__(self, description: Record) -> None:
        super().__init__(description)
        self.description = description

    def __str__(self) -> str:
        return f"this run uses {self.description['name']}, a method of your own: pass it in as method="


class Keeper:
    """`own_method` serves where the ledger has only the description of a user's class."""

    def __init__(self, ledger: Ledger, journal: Journal | None, own_method: Method | None) -> None:
        self.journal, self.own_method = journal, own_method
        self._ledger = ledger
        self._search: Search | None = None

    def twin(self) -> "Keeper":
        """A keeper of the same journal, for another thread. Without a journal there can be only this one."""
        if self.journal is None:
            return self
        return Keeper(self._ledger, Journal(self.journal.path, self.journal.name), self.own_method)

    def ledger(self) -> Ledger:
        """The ledger, with whatever others have added to the journal."""
        if self.journal is not None:
            self._catch_up(self.journal)
        return self._ledger

    def method(self) -> Method:
        saved = self.ledger().settings.method
        if isinstance(saved, Method):
            return saved
        if self.own_method is None or method_differences(saved, self.own_method):
            raise MethodNeeded(saved)
        return self.own_method

    def search(self) -> Search:
        if self.journal is not None:
            self._catch_up(self.journal)
        if self._search is None:
            method = self.method()
            self._search = self._ledger.replay(method)
        return self._search

    def pending(self) -> list[float]:
        search = self.search()
        return [] if self._ledger.stopped else search.pending[:]

    def state(self) -> Record:
        ending = self._unrecorded_ending()  # it catches up, so the ledger is read after it
        return state_of(replace(self._ledger, ending=ending) if ending else self.ledger())

    def writing(self) -> AbstractContextManager[None]:
        """To be held from reading the run to recording what follows from it."""
        return nullcontext() if self.journal is None else self._writing(self.journal)

    @contextmanager
    def driving(self, takes_jobs: bool = False) -> Iterator[None]:
        with nullcontext() if self.journal is None else self.journal.driving():
            if self.journal is not None and not takes_jobs and (jobs := self.ledger().jobs) and self.pending():
                raise JournalError(
                    f"{self.journal.name} has jobs in flight, whose points would be evaluated again; take them up with "
                    f"revcomm run --scheduler {next(iter(jobs.values())).scheduler}, or cancel them with revcomm stop"
                )
            if self.journal is not None and self._unrecorded_ending():  # the last driver was killed just before it
                with suppress(OSError, JournalError), self.writing():
                    pass
            yield

    def record(self, *events: Event, keeps_flight: bool = False) -> None:
        """The search then begins afresh. With `keeps_flight`, rolling workers keep the points that they have."""
        if keeps_flight and self.ledger().settings.rolling and self.search().rolling:
            events = *events, *Pending.of(self.search().pending)
        self._search = None
        if self.journal is not None:
            self.journal.append(events)
        else:
            for event in events:
                self._ledger.apply(event)

    def note(self, event: Note) -> None:
        """Record what is no change of the search, which goes on as it is."""
        with self.writing():
            self.ledger()
            search = self._search
            self.record(event)
            self._search = search

    def record_answer(self, entry: Entry, request: float | None, search: Search) -> None:
        """Record an evaluation, and let the search go on without a replay."""
        self.record(entry)
        search.take(entry.observation, request, entry.asked)
        self._search = search

    def declare(self, dial: Dial) -> None:
        with self.writing():
            limits = self.ledger().limits
            if dial != (limits.dial, limits.digits):
                self.record(dial, keeps_flight=True)

    def stop(self) -> None:
        with self.writing():
            if self.pending():
                self.record(Halt())

    def replan(self, workers: int, in_flight: tuple[float, ...]) -> None:
        """Plan for so many workers, of which some are busy, for a caller who decides that anew each time."""
        with self.writing():
            ledger = self.ledger()
            settings = ledger.settings._replace(workers=workers, rolling=bool(in_flight))
            changes = () if settings == ledger.settings else (settings,)
            if not ledger.stopped and (changes or in_flight):
                self.record(*changes, *Pending.of(in_flight))

    @contextmanager
    def _writing(self, journal: Journal) -> Iterator[None]:
        with journal.writing():
            yield
            if ending := self._unrecorded_ending():
                with suppress(OSError, JournalError):  # the change itself is safe, and replay finds its ending
                    journal.append([ending])

    def _unrecorded_ending(self) -> Ending | None:
        """Formats 1 and 2 get none until something is added to them.

        A fault in a user's method must not fail a change or a save. It shows when the run is next asked.
        """
        with suppress(Exception):
            search, ledger = self.search(), self._ledger
            if ledger.version >= _FIRST_WITH_ENDINGS and not (ledger.ending or ledger.stopped or search.pending):
                ending = read_event(event_record(search.ending()))  # keep only what can be read back
                assert isinstance(ending, Ending)
                return ending
        return None

    def _catch_up(self, journal: Journal) -> None:
        if journal.catch_up() or journal.ledger is not self._ledger:
            self._search = None
        if journal.ledger is None:
            raise JournalError(f"{journal.name} has been emptied while in use")
        self._ledger = journal.ledger
