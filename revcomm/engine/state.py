"""The state of a run: it takes events, and gives what is pending and the result.

A generator cannot be saved, so the search follows the record. It is sent each new evaluation as long as it asked for
just that, which is the same rule whether the record has grown by one line or has only now been read. Any other change
begins a new search, to which all that came before is simply known. A run whose ending is recorded has no generator, so
no later change of its method can set it going again.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace as revised

from ..core.axis import NO_LIMITS, Answer, Limits
from ..core.method import Method, judge_of
from ..core.phrases import unspelt
from ..core.search import Landed, Search, in_order
from ..core.verdict import Verdict
from ..goals.wary import why_again
from ..result import Observation, Result, Status
from .descriptions import Description
from .events import (
    Amend,
    AnyEvent,
    Change,
    Check,
    Claim,
    Closed,
    Dial,
    Drop,
    End,
    Fingerprint,
    Halt,
    Job,
    Miss,
    Pending,
    Queued,
    Recipe,
    Release,
    Repeat,
    Resumed,
    Settings,
    Tell,
    Undo,
)

VERSION = 5  # of the format of journals and states
NO_FINGERPRINTS = {"f": "?"}  # for the values that an older format has recorded

_CHANGED = "f no longer gives a value that it gave, so this answer may be that of the f before the change."


class MethodNeeded(ValueError):
    """The run has a method of the user's own, of which the record holds only a description."""

    def __init__(self, description: Description) -> None:
        super().__init__(description)
        self.description = description

    def __str__(self) -> str:
        return f"this run uses {self.description.name}, a method of your own: pass it in as method="


class Amendment(NamedTuple):
    """An observation as it was before a change, and the time of that change, if a journal kept it."""

    before: Observation
    time: datetime | None = None


class Entry(Struct, frozen=True):
    """An observation as it now stands, and the event that first `told` of it."""

    observation: Observation
    told: Tell
    time: datetime | None = None
    amendments: tuple[Amendment, ...] = ()
    dropped: bool = False

    @property
    def answer(self) -> Answer:
        x = self.observation.x
        return Answer(x if self.told.asked is None else self.told.asked, x)


@dataclass
class State:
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
        old_verdict: The same for a format that recorded no ending. It counts only if the method would now go on.
        recipe: The program that gives the values, if one does.
        fingerprints: Those of the function or the program that has given the values.
        seams: How many entries there were at each time that a driver has resumed since those were recorded.
        checks: The trials of a change since then.
        jobs: Those that are open, by name.
        claims: All that have been made, by ticket.
        holds: Those of them that have been neither told nor released.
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
    ending: End | None = None
    old_verdict: Verdict | None = None
    recipe: Recipe | None = None
    fingerprints: dict[str, str] = field(default_factory=dict)
    seams: tuple[int, ...] = ()
    checks: tuple[Check, ...] = ()
    jobs: dict[str, Job] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    holds: dict[str, Claim] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._method: Method | None = None
        self._search: Search | None = None
        self._followed = 0  # how many entries the search has had

    def apply(self, event: AnyEvent, time: datetime | None = None, version: int = VERSION) -> None:
        if self.version < version == VERSION and self.entries and not self.fingerprints:
            self.fingerprints = NO_FINGERPRINTS
        self.version = version
        if self.jobs and isinstance(event, Tell | Check):
            self.jobs = {name: job for name, job in self.jobs.items() if job.folder != event.folder}
        match event:
            case Tell():
                self.holds.pop(event.ticket or "", None)
                self._take(Entry(event.observation, event, time, (), event.dropped))
            case End():
                self.ending, self._search = event, None
            case Recipe():
                self.recipe, self.fingerprints, self.checks = event, event.fingerprints, ()
            case Fingerprint(fingerprints):
                self.fingerprints, self.seams, self.checks = fingerprints, (), ()
            case Resumed():
                self.seams = *self.seams, len(self.entries)
            case Check():
                self.checks = *self.checks, event
            case Job():
                self.jobs[event.name] = event
            case Queued(name, id):
                if name in self.jobs:
                    self.jobs[name] = revised(self.jobs[name], id=id)
            case Closed(name):
                self.jobs.pop(name, None)
            case Claim(ticket):
                self.claims[ticket] = self.holds[ticket] = event
            case Release(ticket):
                self.holds.pop(ticket, None)
            case _:
                self._change(event, time)

    @property
    def check(self) -> Check | None:
        return self.checks[-1] if self.checks else None

    @property
    def method(self) -> Method:
        if self._method is None:
            if self.settings.method.custom:
                raise MethodNeeded(self.settings.method)
            self._method = self.settings.method.method()
        return self._method

    def offer(self, method: Method, description: Description) -> None:
        """Use the user's own object, if it is the method that the settings describe."""
        saved = self.settings.method
        if self._method is not method and (saved == description or not saved.differences(description)):
            self._method, self._search = method, None

    @property
    def search(self) -> Search:
        if (search := self._search) is None or self._followed < len(self.entries):
            self._search = None  # until it has gone through, for a user's method may raise
            self._search = search = self._ended(self.ending) if self.ending else self._follow(search)
            self._followed = len(self.entries)
            if self.old_verdict and search.wants_more:
                self._search = search = self._begin(len(self.entries), (), self.old_verdict)
        return search

    @property
    def pending(self) -> list[float]:
        search = self.search
        return [] if self.stopped else search.pending[:]

    @property
    def result(self) -> Result:
        result = self.search.result(self.stopped)
        if self.ending and not self.stopped:
            result = replace(result, **self.ending.as_fields())
        if self.checks and result.success and self.rival:
            return replace(result, status=Status.IN_DOUBT, message=_CHANGED)
        return result

    @property
    def rival(self) -> Observation | None:
        """What a changed f gave, while another value that the f before it gave there still stands."""
        given = [e.amendments[0].before if e.amendments else e.observation for e in self.entries if not e.dropped]
        for check in reversed(self.checks):
            if (fs := {f for x, f, _ in given if x == check.x}) and check.f not in fs:
                return check.observation
        return None

    @property
    def scatters(self) -> bool:
        return self.search.judge.scatters(self.search.whole_trail())

    @property
    def is_in_outage(self) -> bool:
        return self.search.judge.is_in_outage(self.search.trail)

    def why_again(self, x: float) -> str:
        """For a person who is asked for this point: a clause, if it has been evaluated before."""
        trail = self.search.trail
        return why_again(trail, x) if x in trail.values and not self.scatters else ""

    def new_ending(self) -> End | None:
        """The event that is due, if the search has just ended."""
        if self.ending or self.stopped or self.search.pending:
            return None
        return End.of(unspelt().run(self.search.result))

    def is_held_back(self) -> bool:
        """Whether the method would go on, but for the ending."""
        return bool(self.ending and self._follow(None).pending)

    def observations(self) -> list[Observation]:
        """Those that stand, in order of arrival."""
        return [entry.observation for entry in self.entries if not entry.dropped]

    def last_told(self) -> int:
        for index in reversed(range(len(self.entries))):
            if self.entries[index].told.round and not self.entries[index].dropped:
                return index
        raise RuntimeError("there is no measurement to undo")

    # The record

    def _take(self, entry: Entry) -> None:
        self.entries.append(entry)
        if entry.dropped:
            return
        if self.ending or self.old_verdict or not entry.told.round:
            self._search = None
        self.repeats, self.ending, self.old_verdict = (), None, None
        if not entry.told.round:
            self._settle()

    def _change(self, event: Change, time: datetime | None) -> None:
        entries, repeats = self.entries, self.repeats
        self.repeats, self.ending, self.old_verdict, self._search = (), None, None, None
        match event:
            case Settings():
                self.settings, self.heeded_from, self.limits, self.stopped = event, len(entries), NO_LIMITS, False
                self._method = None
                self._settle()
            case Amend():
                old, new = self._standing(event.number), event.observation
                told = old.told if new.x == old.observation.x else revised(old.told, asked=None)
                entries[event.number - 1] = Entry(
                    new, told, old.time, (*old.amendments, Amendment(old.observation, time))
                )
                self._settle()
            case Drop(number):
                entries[number - 1] = revised(self._standing(number), dropped=True)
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
            case Undo(forgets_dial):
                self._undo(forgets_dial)
            case Halt():
                self.stopped = True

    def _undo(self, forgets_dial: bool) -> None:
        index = self.last_told()
        if index == len(self.entries) - 1:
            self.entries.pop()
        else:
            self.entries[index] = revised(self.entries[index], dropped=True)
        self.heeded_from, self.stopped = min(self.heeded_from, len(self.entries)), False
        if index < self.settled:
            self.limits = NO_LIMITS if forgets_dial else self.limits._replace(misses=())
            self._settle()

    def _settle(self) -> None:
        self.settled, self.in_flight = len(self.entries), ()

    def _standing(self, number: int) -> Entry:
        if not 1 <= number <= len(self.entries) or self.entries[number - 1].dropped:
            raise ValueError(f"there is no measurement {number}")
        return self.entries[number - 1]

    # The search

    @property
    def is_rolling(self) -> bool:
        return self.settings.rolling and self.settings.workers > 1 and self.method.rolls

    def _ended(self, ending: End) -> Search:
        return self._begin(len(self.entries), (), Verdict(Status[ending.status], ending.x))

    def _follow(self, search: Search | None) -> Search:
        """This search, or a new one, once it has had all the entries."""
        entries = self.entries
        start = first = self._followed if search else self.settled
        if self.is_rolling and (told := [entry.told for entry in entries[first:] if not entry.dropped]):
            return self._begin(len(entries), told[-1].others)  # it begins afresh at every answer
        for index in range(first + 1, len(entries)):
            if entries[index].told.fresh and not entries[index].dropped:
                start = index
        is_new = search is None or start > first
        if search is None or is_new:
            search = self._begin(start, self.in_flight if start == self.settled else ())
        for entry in entries[start:]:
            if entry.dropped:
                continue
            if (tell := entry.told).round != search.nit + 1 or (tell.fresh != search.is_fresh and not is_new):
                return self._begin(len(entries), ())  # the method no longer asks as it did
            search.take(entry.observation, tell.asked)
            is_new = False
        return search

    def _begin(self, count: int, in_flight: tuple[float, ...], verdict: Verdict | None = None) -> Search:
        """A search to which the first so many entries are known."""
        method, workers = self.method, self.settings.workers
        entries = [entry for entry in self.entries[:count] if not entry.dropped]
        known: list[Landed] = []
        for number, group in groupby(entries, key=lambda entry: entry.told.round):
            landed = [Landed(entry.observation, entry.answer.request if number else None) for entry in group]
            known += in_order(landed) if number else landed
        rounds = [entry.told.round for entry in entries if entry.told.round]
        heeded = self.entries[self.heeded_from : count]
        supplied = (entry.observation.x for entry in entries if entry.amendments or not entry.told.round)
        seen = set() if method.repeats else set(supplied)
        still_wanted = [x for x in in_flight if method.lower <= x <= method.upper and x not in seen]
        return Search(
            judge_of(method),
            workers,
            known,
            nfev=len(rounds),
            nit=max(rounds, default=0),
            limits=self.limits,
            heeded=[
                Landed(entry.observation, entry.answer.request)
                for entry in heeded
                if entry.told.round and not entry.dropped
            ],
            rolling=self.is_rolling,
            in_flight=still_wanted[:workers],
            verdict=verdict,
        )
