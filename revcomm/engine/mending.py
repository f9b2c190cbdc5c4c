"""A run's observations by number, and the changes that put one right."""

import math
from collections import Counter
from datetime import datetime
from itertools import takewhile
from typing import Any, NamedTuple

from ..core.checks import observe
from ..core.extras import checked
from ..core.method import judge_of
from ..result import Observation
from .state import Amendment, State
from .telling import is_repeat


class Measurement(NamedTuple):
    """An observation with its place in the record.

    Attributes:
        number: Counted from 1 in order of arrival. It stays the same when others are dropped.
        imported: Whether it was `known`, and so cost this run nothing.
        time: When it reached the journal, if there is one.
        seconds, folder: How long an external program took over it, and where that ran.
        amendments: What it was before each change, the first being the original.
    """

    number: int
    observation: Observation
    imported: bool
    time: datetime | None
    seconds: float | None
    folder: str | None
    amendments: tuple[Amendment, ...]
    dropped: bool


Which = Observation | Measurement


def measurements(state: State) -> tuple[Measurement, ...]:
    return tuple(
        Measurement(
            number, e.observation, not e.told.round, e.time, e.told.seconds, e.told.folder, e.amendments, e.dropped
        )
        for number, e in enumerate(state.entries, 1)
    )


def numbers_of(wanted: tuple[Which, ...], state: State) -> list[int]:
    """A number for each. Of equal readings, it is the very object's if that is here, and else the latest one's."""
    standing = {number: entry.observation for number, entry in enumerate(state.entries, 1) if not entry.dropped}
    by_identity = {id(observation): number for number, observation in standing.items()}
    numbers = []
    for item in wanted:
        if isinstance(item, Measurement):
            number, item = item.number, item.observation
        elif not isinstance(item, tuple) or len(item) not in (2, 3):
            raise TypeError(f"expected an observation from result.history, not {item!r}")
        elif (number := by_identity.get(id(item), 0)) not in standing:
            equal = [number for number, observation in standing.items() if _same(observation, item)]
            number = max(equal, key=lambda number: (repr(standing[number]) == repr(item), number), default=0)
        if number not in standing or not _same(standing.pop(number), item):
            raise ValueError(f"{item!r} is not among the run's observations; it may have been amended or dropped")
        numbers.append(number)
    return numbers


def amended(number: int, changes: dict[str, Any], state: State) -> Observation:
    """The observation with these changes, if the record can hold it."""
    entry, method = state.entries[number - 1], state.method
    old, told = entry.observation, entry.told
    kept = {name: value for name, value in old.details.items() if name not in ("reason", "sigma", "untestable")}
    changes = changes | {"extras": {**old.extras, **checked(changes.get("extras"))}}
    new = observe(**{"x": old.x, "f": old.f, "g": old.g, **kept, **changes})
    failure: dict[str, Any] = {} if math.isfinite(new.f) else {"reason": old.reason, "untestable": old.untestable}
    details = failure | new.details
    details.setdefault("sigma", old.sigma)
    new = observe(*new, **details)
    if told.round:
        judge_of(method).vetted(new)
    if new.x != old.x:
        if not method.lower <= new.x <= method.upper:
            raise ValueError(f"x = {new.x!r} is outside the interval [{method.lower!r}, {method.upper!r}]")
        others = [other for other in state.observations() if other is not old]
        if not method.repeats and is_repeat(new, others, method):
            raise ValueError(f"x = {new.x!r} has this value already, so drop the measurement instead")
    return new


def latest_failures(state: State) -> list[int]:
    """The numbers of the evaluations that have failed since any worked."""
    standing = [(number, entry.observation) for number, entry in enumerate(state.entries, 1) if not entry.dropped]
    value_of = state.search.trail.value_of
    return [number for number, _ in takewhile(lambda each: value_of(each[1]) == math.inf, reversed(standing))]


def unmended(known: list[Observation], state: State) -> list[Observation]:
    """Less those that the record had, and has since dropped or changed. A script gives them again at every resume."""
    originals = ((e.amendments[0].before if e.amendments else e.observation, e) for e in state.entries)
    mended = Counter(first[:2] for first, entry in originals if entry.dropped or first[:2] != entry.observation[:2])
    kept = []
    for observation in known:
        mended[observation[:2]] -= 1
        if mended[observation[:2]] < 0:
            kept.append(observation)
    return kept


def _same(observation: Observation, item: tuple[Any, ...]) -> bool:
    return observation[: len(item)] == observe(*item)[: len(item)]
