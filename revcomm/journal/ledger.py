"""All that a run has been told, and the search that follows from it.

A generator cannot be saved, so a run is a list of events, and its search is rebuilt by replay. Replay
begins at the last point where the search itself began afresh; what came before is simply known. If the
method no longer asks for the recorded points, everything is known and the search begins again from there.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from ..core.method import Method
from ..core.search import Search, in_order
from ..result import Observation


class Settings(NamedTuple):
    """`method` is a mere description if it is a user's own class and was read from a file."""

    method: Method | dict[str, Any]
    workers: int
    labels: Mapping[str, str]


class Entry(NamedTuple):
    observation: Observation
    round: int = 0  # 0 for one that was known, and cost this run nothing
    fresh: bool = False  # the search began afresh with this round
    asked: float | None = None  # the request that it stood in for


class Dial(NamedTuple):
    step: float


class Undo(NamedTuple):
    pass


class Halt(NamedTuple):
    pass


Event = Settings | Entry | Dial | Undo | Halt


@dataclass
class Ledger:
    settings: Settings
    entries: list[Entry] = field(default_factory=list)
    settled: int = 0  # how many entries came before the last change of settings, dial or known points
    dial: float = 0.0
    stopped: bool = False

    def apply(self, event: Event) -> None:
        match event:
            case Entry():
                self.entries.append(event)
                if not event.round:
                    self.settled = len(self.entries)
            case Settings():
                self.settings, self.settled, self.dial, self.stopped = event, len(self.entries), 0.0, False
            case Dial(step):
                self.settled, self.dial = len(self.entries), step
            case Undo():
                index = self.last_told()
                del self.entries[index]
                self.stopped = False
                if index < self.settled:
                    self.settled, self.dial = len(self.entries), 0.0
            case Halt():
                self.stopped = True

    def last_told(self) -> int:
        for index in reversed(range(len(self.entries))):
            if self.entries[index].round:
                return index
        raise RuntimeError("there is no measurement to undo")

    def replay(self, method: Method) -> Search:
        entries = self.entries
        start = max([self.settled, *(index for index, entry in enumerate(entries) if entry.fresh)])
        search = self._search_from(method, entries[:start])
        for index, entry in enumerate(entries[start:]):
            restarted = index and search.just_started and not search.arrived
            if restarted or entry.round != search.nit + 1:
                return self._search_from(method, entries)
            search.take(entry.observation)
        return search

    def _search_from(self, method: Method, entries: list[Entry]) -> Search:
        known: list[Observation] = []
        for number, group in groupby(entries, key=lambda entry: entry.round):
            observations = [entry.observation for entry in group]
            known += in_order(observations) if number else observations
        rounds = [entry.round for entry in entries if entry.round]
        return Search(method, self.settings.workers, known, len(rounds), max(rounds, default=0), self.dial)
