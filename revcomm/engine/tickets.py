"""Tickets, by which several clients share a run. A ticket stands for one evaluation.

1. A ticket holds one pending point until it is told or released, or its lease ends. A point that is pending twice can
   be held twice.
2. A ticket has one reading, however often and however late it is told. If the search cannot use the reading, it is kept
   as a dropped one. A late reading takes no request away from another ticket.
3. A point that is held stays pending through any change of a run that goes on.
"""

import reprlib
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace as revised

from ..core.checks import same_value
from ..core.phrases import phrase
from ..result import Observation
from .events import AnyEvent, Change, Claim, Note, Pending, Release, Tell
from .state import State
from .telling import is_repeat, less, telling


class Ticket(NamedTuple):
    """A hold on a pending point.

    Attributes:
        id: Lower-case letters, digits and a hyphen. No other ticket has it, so it can name a job or a folder.
        since, until: When the point was claimed, and when the lease ends, if it does.
    """

    id: str
    x: float
    since: datetime
    until: datetime | None


def held(state: State, time: datetime) -> list[Ticket]:
    """The tickets that hold a point at this time, the oldest first."""
    if not state.holds:
        return []
    places, tickets = Counter(state.search.pending), []
    for claim in state.holds.values():
        if places[claim.x] and (claim.until is None or time < claim.until):
            places[claim.x] -= 1
            tickets.append(ticket_of(claim))
    return tickets


def free(state: State, time: datetime) -> list[float]:
    """The pending points that no ticket holds."""
    return less(state.pending, [ticket.x for ticket in held(state, time)])


def ticket_of(claim: Claim) -> Ticket:
    return Ticket(claim.ticket, claim.x, claim.since, claim.until)


def claim_of(ticket: object, state: State, consequence: str) -> Claim:
    id = ticket.id if isinstance(ticket, Ticket) else ticket
    if not isinstance(id, str):
        raise TypeError(f"a ticket's id is text, not {reprlib.repr(id)}")
    if id not in state.claims:
        raise ValueError(f"this run has given out no ticket {reprlib.repr(id)}, so {consequence}")
    return state.claims[id]


def redeeming(state: State, observation: Observation, ticket: object) -> Iterator[list[Change]]:
    """As `telling`, for the reading of a ticket."""
    claim, search = claim_of(ticket, state, f"{_reading(observation)} was not recorded"), state.search
    if _was_told(claim, observation, state):
        return
    method, is_late = state.method, not {claim.x, observation.x} & set(search.pending)
    tell = Tell.of(observation, round=search.nit + 1, ticket=claim.ticket)
    steps = telling(state, observation, claim.x, None, None)
    first = next(steps, []) if method.lower <= claim.x <= method.upper else [tell]  # the interval may have shrunk
    is_taken = bool(first) and isinstance(first[0], Tell)
    if is_taken and not is_late:
        yield [revised(first[0], ticket=claim.ticket), *first[1:]]
        yield from steps
    elif is_taken or (method.finds_out and (is_late or not is_repeat(observation, state.observations(), method))):
        yield [tell, Pending(tuple(search.pending) if search.rolling else ())]  # it answers no request
    else:
        yield [revised(tell, dropped=True), *first]


def answered_without(tickets: list[Ticket], new: Sequence[AnyEvent], state: State) -> list[Release]:
    """Whoever answers a held point with no ticket is taken for its holder, who would otherwise hold it for ever."""
    requests = {e.x if e.asked is None else e.asked for e in new if type(e) is Tell and e.ticket is None}
    requests -= set(less(state.search.pending, [ticket.x for ticket in tickets]))
    return list({t.x: Release(t.id) for t in reversed(tickets) if t.x in requests}.values())


def kept_in_flight(tickets: list[Ticket], new: Sequence[AnyEvent], state: State) -> list[Pending]:
    """After the `new` events, a held point that is no longer asked for stays, if need be in place of the nearest."""
    if all(isinstance(event, Note) or type(event) is Tell for event in new):
        return []
    points, pending = [ticket.x for ticket in tickets if ticket.id in state.holds], state.search.pending
    missing, others = less(points, pending), less(pending, points)
    room = min(state.settings.workers, state.method.max_evals - state.search.nfev)
    for x in missing:
        if others and len(points) + len(others) > room:
            others.remove(min(others, key=lambda request: abs(request - x)))
    return Pending.of(points + others) if missing and pending else []


def _was_told(claim: Claim, observation: Observation, state: State) -> bool:
    """Another value for the ticket is an error, while its first stands."""
    for entry in state.entries:
        if entry.told.ticket == claim.ticket:
            versions = entry.observation, *(amendment.before for amendment in entry.amendments)
            if any(x == observation.x and same_value(f, observation.f) for x, f, _ in versions):
                return True
            if not entry.dropped:
                first, second = _reading(entry.observation), _reading(observation)
                advice = phrase("Change the first with `amend`, or tell the second with no ticket.")
                raise ValueError(f"ticket {claim.ticket} already has {first}, so {second} was not recorded. {advice}")
    return False


def _reading(observation: Observation) -> str:
    return f"f = {observation.f!r} at x = {observation.x!r}"
