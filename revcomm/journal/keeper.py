"""Keeps a run's three forms in step: its journal, if it has one; its ledger; and its search.

Every change is an event. It goes to the journal first, then into the ledger, and only then to the search,
which can always be rebuilt from the ledger. So a failure at any point loses nothing.
"""

from contextlib import AbstractContextManager, nullcontext

from ..core.method import Method
from ..core.search import Search
from ..errors import JournalError
from .events import Entry, Event, Halt, Pending
from .file import Journal
from .ledger import Ledger
from .records import method_differences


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
            raise ValueError(f"this run uses {saved['name']}, a method of your own: pass it in as method=")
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

    def writing(self) -> AbstractContextManager[None]:
        """To be held from reading the run to recording what follows from it."""
        return nullcontext() if self.journal is None else self.journal.writing()

    def driving(self) -> AbstractContextManager[None]:
        return nullcontext() if self.journal is None else self.journal.driving()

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

    def record_answer(self, entry: Entry, request: float | None, search: Search) -> None:
        """Record an evaluation, and let the search go on without a replay."""
        self.record(entry)
        search.take(entry.observation, request)
        self._search = search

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

    def _catch_up(self, journal: Journal) -> None:
        if journal.catch_up() or journal.ledger is not self._ledger:
            self._search = None
        if journal.ledger is None:
            raise JournalError(f"{journal.name} has been emptied while in use")
        self._ledger = journal.ledger
