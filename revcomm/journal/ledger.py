"""All that a run has been told, and the search that follows from it.

A generator cannot be saved, so a run is a list of events, and its search is rebuilt by replay. Replay
begins at the last point where the search itself began afresh; what came before is simply known. If the
method no longer asks for the recorded points, everything is known and the search begins again from there.
A run whose ending is recorded is not replayed, so no later change of its method can set it going again.
"""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby

from ..core.axis import NO_LIMITS, Answer, Limits
from ..core.method import Method
from ..core.search import Ending, Search, in_order
from ..result import Observation
from . import old_formats
from .events import (
    Amend,
    Amendment,
    Check,
    Closed,
    Dial,
    Drop,
    Entry,
    Event,
    Halt,
    Job,
    Miss,
    Pending,
    Queued,
    Recipe,
    Repeat,
    Settings,
    Undo,
)

VERSION = 4  # of the format of journals and states


@dataclass
class Ledger:
    """
    Attributes:
        entries: Every observation, dropped ones too, so that its number, counted from 1, never shifts.
        settled: How many entries came before the last change that was not a `tell`.
        in_flight: The requests that outlived that change.
        heeded_from: How many came before the last change of settings. Their misses are forgotten.
        limits: What has been declared or believed about where x can be set.
        repeats: The known points that have been told since anything else happened.
        version: The format of the latest event.
        ending: How the search ended, if nothing has happened since.
        recipe: The program that gives the values, if one does.
        check: The latest trial of a change to that.
        jobs: Those that are open, by name.
    """

    settings: Settings
    entries: list[Entry] = field(default_factory=list)
    settled: int = 0
    in_flight: tuple[float, ...] = ()
    heeded_from: int = 0
    limits: Limits = NO_LIMITS
    repeats: tuple[float, ...] = ()
    stopped: bool = False
    version: int = VERSION
    ending: Ending | None = None
    recipe: Recipe | None = None
    check: Check | None = None
    jobs: dict[str, Job] = field(default_factory=dict)

    def apply(self, event: Event, time: datetime | None = None, version: int = VERSION) -> None:
        self.version = version
        if self.jobs and isinstance(event, Entry | Check):
            self.jobs = {name: job for name, job in self.jobs.items() if job.folder != event.folder}
        match event:
            case Recipe():
                self.recipe, self.check = event, None
            case Check():
                self.check = event
            case Job():
                self.jobs[event.name] = event
            case Queued(name, id):
                if name in self.jobs:
                    self.jobs[name] = self.jobs[name]._replace(id=id)
            case Closed(name):
                self.jobs.pop(name, None)
            case _:
                self._change_search(event, time)

    def _change_search(self, event: Event, time: datetime | None) -> None:
        entries, repeats = self.entries, self.repeats
        self.repeats, self.ending = (), None
        match event:
            case Entry():
                entries.append(event._replace(time=time) if time else event)
                if not event.round:
                    self._settle()
            case Settings():
                self.settings, self.heeded_from, self.limits, self.stopped = event, len(entries), NO_LIMITS, False
                self._settle()
            case Amend(number, observation):
                entry = self._standing(number)
                amendments = *entry.amendments, Amendment(entry.observation, time)
                asked = entry.asked if observation.x == entry.observation.x else None
                entries[number - 1] = entry._replace(observation=observation, asked=asked, amendments=amendments)
                self._settle()
            case Drop(number):
                entries[number - 1] = self._standing(number)._replace(dropped=True)
                self._settle()
            case Repeat(x):
                self.repeats = *repeats, x
            case Miss(asked, x):
                self.limits = self.limits._replace(misses=(*self.limits.misses, Answer(asked, x)))
                self._settle()
            case Dial(step, digits):
                self.limits = self.limits._replace(dial=step, digits=digits)
                self._settle()
            case Pending(points):
                self._settle()
                self.in_flight = points
            case Undo():
                self._undo()
            case Halt():
                self.stopped = True
            case Ending():
                self.ending = event

    def observations(self) -> list[Observation]:
        """Those that stand, in order of arrival."""
        return [entry.observation for entry in self.entries if not entry.dropped]

    def last_told(self) -> int:
        for index in reversed(range(len(self.entries))):
            if self.entries[index].round and not self.entries[index].dropped:
                return index
        raise RuntimeError("there is no measurement to undo")

    def replay(self, method: Method) -> Search:
        if self.ending:
            return self._search_from(method, self.entries, (), self.ending)
        search = self._replay(method)
        if self.version < 3 and search.wants_more:
            whole = self._search_from(method, self.entries, ())
            if verdict := old_formats.ending(method, whole.trail, self.version):
                whole.end(verdict)
                return whole
        return search

    def is_held_back(self, method: Method) -> bool:
        """Whether the method would go on, but for the recorded ending."""
        return bool(self.ending and self._replay(method).pending)

    def _replay(self, method: Method) -> Search:
        entries = self.entries
        if self._is_rolling(method):  # it begins afresh at every answer
            return self._search_from(method, entries, entries[-1].others if entries[self.settled :] else self.in_flight)
        start = max([self.settled, *(index for index, entry in enumerate(entries) if entry.fresh)])
        search = self._search_from(method, entries[:start], self.in_flight if start == self.settled else ())
        for index, entry in enumerate(entries[start:]):
            if (index and search.is_fresh) or entry.round != search.nit + 1:
                return self._search_from(method, entries, ())
            search.take(entry.observation, search.request_nearest(entry.answer.request), entry.asked)
        return search

    def _search_from(
        self, method: Method, entries: list[Entry], in_flight: tuple[float, ...], ending: Ending | None = None
    ) -> Search:
        known: list[Observation] = []
        told = (entry for entry in entries[self.heeded_from :] if entry.round and not entry.dropped)
        answers = [entry.answer for entry in told]
        entries = [entry for entry in entries if not entry.dropped]
        for number, group in groupby(entries, key=lambda entry: entry.round):
            observations = [entry.observation for entry in group]
            known += in_order(observations) if number else observations
        rounds = [entry.round for entry in entries if entry.round]
        seen = set() if method.repeats else {observation.x for observation in known}
        still_wanted = [x for x in in_flight if method.lower <= x <= method.upper and x not in seen]
        return Search(
            method,
            self.settings.workers,
            known,
            nfev=len(rounds),
            nit=max(rounds, default=0),
            limits=self.limits,
            answers=answers,
            rolling=self._is_rolling(method),
            in_flight=still_wanted[: self.settings.workers],
            ending=ending,
        )

    def _is_rolling(self, method: Method) -> bool:
        return self.settings.rolling and method.rolls and self.settings.workers > 1

    def _settle(self) -> None:
        self.settled, self.in_flight = len(self.entries), ()

    def _standing(self, number: int) -> Entry:
        if not 1 <= number <= len(self.entries) or self.entries[number - 1].dropped:
            raise ValueError(f"there is no measurement {number}")
        return self.entries[number - 1]

    def _undo(self) -> None:
        index = self.last_told()
        if index == len(self.entries) - 1:
            self.entries.pop()
        else:
            self.entries[index] = self.entries[index]._replace(dropped=True)
        self.heeded_from, self.stopped = min(self.heeded_from, len(self.entries)), False
        if index < self.settled:
            # Before format 4 a dial was worked out from the answers, and so went with them.
            self.limits = self.limits._replace(misses=()) if self.version >= 4 else NO_LIMITS
            self._settle()
