"""Whether a run's values are those of the f that is to go on with it. It is one rule for functions and for programs.

Changes are noticed generously, and the value decides: a recorded point, the witness, is evaluated again until a reading
agrees with it. If f is taken to be exact, the first reading decides. If it may scatter, a few do, and count as data.

There are three reasons to call a witness:
- The fingerprints differ from the recorded ones, or it cannot be told.
- The only sign that readings scatter is a repeat that differs from a value before the run was resumed.
- A success rests on a step from a value before the run was resumed to one after it, which neither side foresees.

Nothing else costs an evaluation. The readings are kept in the journal, so that none is paid for twice.
"""

import math
import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import pairwise
from statistics import fmean, median, stdev

from ..engine.events import Check, Fingerprint, Resumed
from ..engine.mending import Measurement
from ..engine.state import NO_FINGERPRINTS, VERSION
from ..errors import JournalError
from ..result import Observation, Result
from ..run import Run
from ..tables.numerals import format_number
from ..views.words import first_few

_UNKNOWN = "?"
_ROUNDING = 1e-12  # of the usual size of a value
_DEVIATIONS = 3.5  # by which readings that scatter may differ
_MOST_READINGS = 6  # of one witness
_MOST_FAILURES = 3
_UNANIMOUS = 5  # neighbouring trials, which show that an outcome is the likely one there
_STEEPER = 4  # than its surroundings, for a step to be suspect
_WALL = 0.1  # of the range of f, within less than this much of the range of x
_MOST_NAMED = 5
_UNSEEN = "the values from before the run was resumed do not fit the later ones"


class Changed(JournalError):
    """f no longer gives the value that it gave. `stale` has the numbers of the measurements that are the old f's."""

    def __init__(self, cause: str, old: Observation, new: Observation, stale: list[int]) -> None:
        super().__init__(cause, old, new, stale)
        self.cause, self.old, self.new, self.stale = cause, old, new, stale

    def __str__(self) -> str:
        (x, *was), (_, *now) = self.old, self.new
        name, index = ("its slope", 1) if was[0] == now[0] else ("f", 0)
        return (
            f"{self.cause}: at x = {x!r} {name} was {was[index]!r}, and is now {now[index]!r}. To begin afresh, name "
            "another journal or remove this one. To trust its values all the same, pass keep_values=True."
        )


def unknown() -> str:
    """The fingerprint of what cannot be told. It equals no other."""
    return _UNKNOWN + os.urandom(8).hex()


class Provenance:
    """A run, and the fingerprints of the f by which it is to go on.

    Args:
        keep_values: Trust the values that there are.
        nearest: The x that f can be given for an x.
        overlooks: The names of fingerprints whose difference is no change.
        may_scatter: Whether there is reason to think so, though the run has not seen it.
    """

    def __init__(
        self,
        run: Run,
        fingerprints: Mapping[str, str],
        *,
        keep_values: bool = False,
        nearest: Callable[[float], float] = float,
        overlooks: Collection[str] = (),
        may_scatter: bool = False,
    ) -> None:
        self._run, self.fingerprints, self._nearest = run, dict(fingerprints), nearest
        self._keep_values, self._may_scatter = keep_values, may_scatter
        before = self._before = _recorded(run)
        names = [name for name in {**before, **fingerprints} if before.get(name) != fingerprints.get(name)]
        self._changed = [name for name in names if name not in overlooks]
        self._is_sure = bool(before) and not any(
            _UNKNOWN in each for each in (*before.values(), *fingerprints.values())
        )
        self._is_left_alone = before == NO_FINGERPRINTS and run.done  # it ended before fingerprints were kept
        self._is_admitted = self._is_vouched_for = False
        self._failures: list[Observation] = []
        self.witness: Measurement | None = None

    @property
    def changes(self) -> str:
        """The names of what has changed, until that is accepted."""
        names = [] if self._before in ({}, NO_FINGERPRINTS) else self._changed
        if 1 < len(names) <= _MOST_NAMED:
            return f"{', '.join(names[:-1])} and {names[-1]}"
        return first_few(names, _MOST_NAMED)

    @property
    def has_values(self) -> bool:
        return bool(self._finite())

    def announcement(self) -> str:
        assert self.witness
        return f"Since {self._cause()}, x = {format_number(as_given(self.witness).x)} is evaluated once more."

    def due(self) -> float | None:
        """The x to evaluate again before the search goes on or succeeds. If there is none, f is admitted to the run."""
        if (x := self.wanted()) is None and not (self._run.now.stopped or self._is_left_alone):
            self.admit(self._run)
        return x

    def wanted(self) -> float | None:
        """The same without writing. It raises `Changed` if the old values do not stand."""
        state, self.witness = self._run.now, None
        is_trusted = self._is_left_alone or (self._keep_values and not self._is_admitted)
        if state.stopped or is_trusted or not (self._changed or state.seams):
            return None
        witnesses = self._for_a_change() if self._changed else self._for_a_seam()
        self.witness = next((each for each in witnesses if not self._stands(each)), None)
        self._is_vouched_for = bool(witnesses) and not self.witness
        return self._place(self.witness) if self.witness else None

    def record(self, observation: Observation, seconds: float | None = None, folder: str | None = None) -> None:
        """Take the reading that was due. A new failure is not kept, because it may be a mishap."""
        if math.isnan(observation.f) and not (self.witness and math.isnan(self.witness.observation.f)):
            self._failures.append(observation)
        else:
            self._run.note(Check.of(observation, fingerprints=self.fingerprints, seconds=seconds, folder=folder))

    def admit(self, run: Run) -> None:
        """Record in the run, or its twin, that the values to come are this f's. No reading may be due."""
        if self._is_admitted and not self._is_vouched_for:
            return
        state, is_first = run.now, not self._is_admitted
        is_trusted = self._is_vouched_for or (is_first and self._keep_values)
        checks = [check for check in state.checks if check.fingerprints == self.fingerprints]
        is_undone = len(checks) < len(state.checks)  # they were of an edit that has been taken back
        if state.fingerprints != self.fingerprints or is_undone or (is_trusted and (state.seams or state.checks)):
            old = {as_given(each)[:2] for each in self._finite(run)}
            failures = [each for each in self._values(run) if math.isnan(each.observation.f)]
            if any(math.isfinite(check.f) and check.x == self._place(each) for check in checks for each in failures):
                run.drop(*failures)
            run.note(Fingerprint(self.fingerprints))
            # They are data if readings scatter, and the first of the new values if the old ones have been dropped.
            is_data = not old or (self._is_vouched_for and (state.scatters or self._shows_scatter(checks, old)))
            for check in checks if is_data else ():
                if run.method.lower <= check.x <= run.method.upper:
                    run.answer(check.observation, check.x, check.seconds, check.folder)
        state = run.now
        if is_first and not self._keep_values and state.pending and len(state.entries) > max(state.seams, default=0):
            run.note(Resumed())
        self._changed, self._is_admitted, self._is_vouched_for = [], True, False

    def is_superseded(self, run: Run) -> bool:
        """Whether another f has been admitted, as it may be before an abandoned call comes in."""
        return _recorded(run) not in (self._before, self.fingerprints)

    # The values

    def _values(self, run: Run) -> list[Measurement]:
        """Those that a driver has given. What was told by hand is the user's affair, as what was imported is."""
        state, told = run.now, [each for each in run.measurements if not (each.imported or each.dropped)]
        if (timed := [each for each in told if each.seconds is not None]) or state.recipe:
            return timed
        return told if _recorded(run) else []

    def _finite(self, run: Run | None = None) -> list[Measurement]:
        return [each for each in self._values(run or self._run) if math.isfinite(as_given(each).f)]

    def _place(self, old: Measurement) -> float:
        return self._nearest(as_given(old).x)

    def _sitting(self, value: Measurement) -> int:
        return bisect_left(self._run.now.seams, value.number)

    def _rounding(self) -> float:
        return _ROUNDING * median(abs(as_given(each).f) for each in self._finite())

    # The witnesses

    def _for_a_change(self) -> list[Measurement]:
        """The value nearest to the answer. A pass says too little, so there one from each side of the limit."""
        if not (values := self._finite()):
            return []
        result, method, scatters = self._run.result, self._run.method, self._run.now.scatters
        answer = values[-1].observation.x if math.isnan(result.x) else result.x
        values.sort(key=lambda each: abs(each.observation.x - answer))
        values = [each for each in values if method.lower <= each.observation.x <= method.upper] or values
        if method.sought.is_pass_fail:
            values = (list(_among_their_like(values)) or values[-1:]) if scatters else values
            return list({as_given(each).f: each for each in reversed(values)}.values())[::-1]
        values = [each for each in values if each.observation not in result.outliers] or values
        if scatters:  # a small shift shows only on the flanks
            in_order = sorted(values, key=lambda each: each.observation.x)
            flanks = in_order[len(values) // 5], in_order[-1 - len(values) // 5]
            return list({self._place(each): each for each in (values[0], *flanks)}.values())
        least = 1e6 * self._rounding()  # a zero would hide a new factor
        nearest = next((each for each in values if as_given(each).x and abs(as_given(each).f) > least), values[0])
        return [nearest, *(each for each in self._walls(result) if each is not nearest)]

    def _walls(self, result: Result) -> list[Measurement]:
        """A failure or a penalty that ends the bracket says nothing of f at the answer, and may have been lifted."""
        values, (low, high) = self._values(self._run), result.bracket
        xs, fs = zip(*(each.observation[:2] for each in self._finite()), strict=True)
        leap = _WALL * (max(fs) - min(fs)) if high - low < _WALL * (max(xs) - min(xs)) else math.inf
        ends = {each.observation.x: each for each in values if each.observation.x in (low, high)}
        return [each for each in ends.values() if self._run.done and not abs(each.observation.f - result.fun) <= leap]

    def _for_a_seam(self) -> list[Measurement]:
        state = self._run.now
        if state.method.takes_replicates:  # its fit is checked against the order in time
            return []
        if state.scatters:
            return self._contradicted()
        if state.pending or state.method.sought.is_pass_fail:  # there, the method's own repeats show it
            return []
        if not ((result := state.result).success or state.rival):
            return []
        values = self._finite()
        first = {each.observation.x: each for each in reversed(values)}
        deciding = [first[x] for x in sorted(first) if result.bracket[0] <= x <= result.bracket[1]]
        steps = (pair for pair in pairwise(deciding) if self._is_a_jump(*pair, values))
        return [min(pair, key=lambda each: each.number) for pair in steps][:1]

    def _contradicted(self) -> list[Measurement]:
        """A value that a later sitting has not borne out, unless readings have differed within one sitting too."""
        values, readings = self._finite(), defaultdict(set)
        for each in values:
            readings[each.observation.x, self._sitting(each)].add(as_given(each).f)
        if any(len(fs) > 1 for fs in readings.values()):
            return []
        for old in values:
            x, f, _ = as_given(old)
            if any(at == x and fs != {f} for (at, _), fs in readings.items()):
                if not self._run.method.sought.is_pass_fail:
                    return [old]
                # One trial may have gone wrong by chance. A limit that has moved shows in the next of its kind.
                like = (e for e in values if self._sitting(e) <= self._sitting(old) and e.observation.f == f)
                return sorted((e for e in like if e.observation.x != x), key=lambda e: abs(e.observation.x - x))[:1]
        return []

    def _is_a_jump(self, left: Measurement, right: Measurement, values: list[Measurement]) -> bool:
        """Whether the step between two sittings is far steeper than those nearby within either."""
        if (sittings := {self._sitting(left), self._sitting(right)}) == {self._sitting(left)}:
            return False
        around = 0.0
        for sitting in sittings:
            own = {each.observation.x: each for each in values if self._sitting(each) == sitting}
            near = sorted(sorted(own, key=lambda x: abs(x - left.observation.x))[:3])
            around = max([around, *(_steepness(own[a], own[b]) for a, b in pairwise(near))])
        rise = abs(as_given(left).f - as_given(right).f)
        return 0 < _STEEPER * around < _steepness(left, right) and rise > self._rounding()

    # The verdict

    def _stands(self, witness: Measurement) -> bool:
        """Whether it has been borne out. If not, another reading is wanted, or `Changed` is raised."""
        state, old, x = self._run.now, as_given(witness), self._place(witness)
        later = [] if self._changed else [e for e in self._finite() if self._sitting(e) > self._sitting(witness)]
        checks = (check.observation for check in state.checks if check.fingerprints == self.fingerprints)
        new = [each for each in (*map(as_given, later), *checks) if each.x == x]
        if len(self._failures) >= _MOST_FAILURES:
            raise self._error(witness, self._failures[-1])
        if not new:
            return False
        if math.isnan(old.f) or (
            math.isinf(old.f) and old.f == new[-1].f
        ):  # if a failure is mended, `admit` takes all back
            return True
        is_steady = len({each.f for each in new}) == 1
        if self._agrees(old, new) or not (self._changed or is_steady):
            return True
        is_exact = self._is_sure and self._changed and not (state.scatters or self._may_scatter or old.sigma)
        is_no_chance = len(new) > 1 and is_steady and len(repr(new[0].f)) > 8  # coarse readings may well be equal
        if is_exact or is_no_chance or len(new) >= _MOST_READINGS:
            raise self._error(witness, new[-1])
        return False

    def _agrees(self, old: Observation, new: list[Observation]) -> bool:
        if not all(math.isfinite(each.f) for each in new):
            return False
        fs, bars = [each.f for each in new], math.hypot(old.sigma or 0.0, new[-1].sigma or 0.0)
        noise = self._run.result.noise if self._changed else None  # or else it may be the very change
        scatter = max(noise or 0.0, bars, stdev(fs) if len(fs) > 1 else 0.0)
        if not math.isclose(old.f, fmean(fs), rel_tol=_ROUNDING, abs_tol=_DEVIATIONS * scatter + self._rounding()):
            return False
        if scatter or old.g is None or (g := new[-1].g) is None or not math.isfinite(old.g):
            return True
        return math.isclose(old.g, g, rel_tol=1e-6, abs_tol=1e6 * self._rounding())

    def _shows_scatter(self, checks: list[Check], old: set[tuple[float, float]]) -> bool:
        return len(checks) > 1 and any((check.x, check.f) not in old for check in checks)

    def _cause(self) -> str:
        if not self._changed:
            return _UNSEEN
        return f"{self.changes} changed" if self._is_sure else "f may have changed"

    def _error(self, witness: Measurement, new: Observation) -> Changed:
        values = self._values(self._run)
        stale = values if self._changed else [each for each in values if self._sitting(each) < len(self._run.now.seams)]
        return Changed(self._cause(), as_given(witness), new, [each.number for each in stale])


def _recorded(run: Run) -> dict[str, str]:
    state = run.now
    return state.fingerprints or (NO_FINGERPRINTS if state.version < VERSION and state.entries else {})


def as_given(measurement: Measurement) -> Observation:
    """A value that was amended is judged as f gave it."""
    return measurement.amendments[0].before if measurement.amendments else measurement.observation


def _steepness(left: Measurement, right: Measurement) -> float:
    return abs(as_given(right).f - as_given(left).f) / (right.observation.x - left.observation.x)


def _among_their_like(trials: list[Measurement]) -> Iterator[Measurement]:
    """The trials whose nearest neighbours all had the same outcome."""
    for trial in trials:
        nearest = sorted(trials, key=lambda each: abs(each.observation.x - trial.observation.x))[:_UNANIMOUS]
        if sum(each.observation.f == trial.observation.f for each in nearest) == _UNANIMOUS:
            yield trial
