"""Which rows of a table a run has already, and which of the others answer its requests.

Where replicates are data, a row is had only if it came from this very table: an equal reading from elsewhere is another
reading. Otherwise an x has one value, wherever that came from. What was amended or dropped since it came from this
table stays so, unless all of the table was dropped, which is how an import is redone.
"""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from ..drivers.provenance import as_given
from ..engine.mending import Measurement
from ..result import Observation
from ..run import Run

Rows = Mapping[int, Observation]

_LEAST_DIGITS, _LEAST_WITH_SCATTER = 3, 2  # of a request, in the x that answers it


class Match(NamedTuple):
    """
    Attributes:
        source: What the new rows are to be recorded under: the table's name, and the number of its edition.
        had: The measurement for each row that the run has.
        replaced: Measurements in whose place it now has other rows. These may be corrections, or further readings.
    """

    source: str
    had: dict[int, Measurement]
    replaced: list[Measurement]


def name_of(table: str, journal: str, *parts: str | None) -> str:
    """The path is seen from the journal, so that the two can be moved together."""
    path = os.path.realpath(table)
    if os.path.splitdrive(path)[0] == os.path.splitdrive(journal := os.path.realpath(journal))[0]:
        path = os.path.relpath(path, os.path.dirname(journal))
    return ", ".join([path.replace(os.sep, "/"), *(part.casefold() for part in parts if part)])


def counts_replicates(rows: Rows, run: Run) -> bool:
    """Whether a further reading at a known x is data. To a method that finds out, it is once there is a doubt."""
    method, history = run.method, run.now.observations()
    if method.repeats or not method.finds_out:
        return method.repeats
    readings = {observation[:2] for observation in (*history, *rows.values())}
    is_asked_again = not {observation.x for observation in history}.isdisjoint(run.pending)
    return method.sought.is_pass_fail or is_asked_again or len(dict(readings)) < len(readings)


def match(rows: Rows, name: str, run: Run, all_new: bool, is_export: bool) -> Match:
    sources, measurements = [entry.told.source or "" for entry in run.now.entries], run.measurements
    editions = list(dict.fromkeys(source for source in sources if source.rpartition(" #")[0] == name))
    earlier = [each for each, source in zip(measurements, sources, strict=True) if source in editions[-1:]]
    afresh = f"{name} #{len(editions) + 1}"
    if all_new:
        return Match(afresh, {}, [])
    if all(each.dropped for each in earlier):
        earlier, editions = [], [afresh]
    source, standing = editions[-1], [each for each in measurements if not each.dropped]
    batches = {None, *(observation.batch for observation in rows.values())}
    earlier = [each for each in earlier if batches == {None} or each.observation.batch in batches]
    if not counts_replicates(rows, run):
        return Match(source, twins(rows, standing + [each for each in earlier if each.dropped]), [])

    had = twins(rows, earlier)
    numbers = {each.number for each in had.values()}
    missing = [each for each in earlier if not each.dropped and each.number not in numbers]
    is_pass_fail, new = run.method.sought.is_pass_fail, {rows[row].x for row in rows if row not in had}
    if not had or (len(missing) > len(had) and not is_pass_fail):  # another day's readings, under the same name
        source, had = afresh if earlier else source, {}
    elif all(_has_other_extras(rows[row], each) for row, each in had.items()):
        return Match(source, had, earlier)
    elif replaced := [each for each in missing if is_pass_fail or each.observation.x in new]:
        return Match(source, had, replaced)
    # Older formats kept no source, and an export has none. Readings that came together count if all of them are here.
    unnamed = [each for each in standing if each.imported and not sources[each.number - 1]]
    for group in standing if is_export else [], *(list(same) for _, same in groupby(unnamed, lambda each: each.time)):
        taken = {each.number for each in had.values()}
        group = [each for each in group if each.number not in taken]
        found = twins({row: observation for row, observation in rows.items() if row not in had}, group)
        had |= found if len(found) == len(group) else {}
    return Match(source, had, [])


def twins(rows: Rows, measurements: Sequence[Measurement]) -> dict[int, Measurement]:
    """Pair rows with measurements that have their values, or else had them before an amendment."""
    now, once = defaultdict(list), defaultdict(list)
    for each in sorted(measurements, key=lambda each: (not each.dropped, -each.number)):
        now[each.observation[:2]].append(each)
        for amendment in each.amendments:
            once[amendment.before[:2]].append(each)
    paired: dict[int, Measurement] = {}
    free = {each.number for each in measurements}
    for by_value in now, once:
        for row, observation in rows.items():
            candidates = by_value[observation[:2]]
            while candidates and row not in paired:
                if (each := candidates.pop()).number in free:
                    paired[row] = each
                    free.remove(each.number)
    return paired


def requests_answered(rows: Rows, run: Run) -> dict[int, float]:
    """For each request, the first row whose x is a rounding of it."""
    answered: dict[int, float] = {}
    least = _LEAST_WITH_SCATTER if run.now.scatters else _LEAST_DIGITS
    for request in run.pending:
        roundings = {float(f"{request:.{digits}g}") for digits in range(least, 18)}
        matching = (row for row, observation in rows.items() if observation.x in roundings and row not in answered)
        if (row := next(matching, None)) is not None:
            answered[row] = request
    return answered


def _has_other_extras(row: Observation, measurement: Measurement) -> bool:
    """As when only the dates show that it is another day's."""
    return any(row.extras.get(name, value) != value for name, value in as_given(measurement).extras.items())
