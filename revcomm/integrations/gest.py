"""`RevcommGenerator`: a `Run` behind gest-api, the suggest/ingest standard of Xopt, libEnsemble and Optimas.

A framework asks for as many points as it has idle workers, whenever it has them. With nothing out, that is a
round. With some still out, the workers are rolling, and the new points are chosen given those. When it asks for
more than the method wants, the rest go into the widest unexplored gaps, where they may yet find a deeper dip.
"""

import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.axis import Answer
from ..core.checks import observe, unseen, whole
from ..core.method import Method, check_workers
from ..core.misses import is_an_attempt
from ..methods.shared.interpolation import between
from ..result import Observation
from ..run import Path, Run
from .choice import method_class

try:
    from gest_api import Generator  # type: ignore[import-untyped]
    from gest_api import vocs as gest
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("revcomm's generator needs gest-api: pip install gest-api", name=error.name) from error

__all__ = ["RevcommGenerator"]

_SET_BY_VOCS = {"lower", "upper", "maximize"}
_BOOKKEEPING = "_", "xopt_"  # how the frameworks' own keys begin


class RevcommGenerator(Generator):  # type: ignore[misc]
    """A gest-api generator for one continuous variable and one objective, minimized or maximized.

    Args:
        vocs: The problem. It may have constants and observables, but no constraints.
        method: The revcomm method, by name or class.
        workers: The most points that `suggest` returns when it is not given a number.
        journal: A file that keeps every result. If it exists, the search resumes from it.
        settings: The method's own, such as `xtol` and `max_evals`.

    Attributes:
        vocs: The problem.
        run: The search. `run.done` says whether it has ended, and `run.result` is the answer so far.
    """

    def __init__(
        self,
        vocs: gest.VOCS,
        method: str | type[Method] = "auto",
        *,
        workers: int = 1,
        journal: Path | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        [(self._variable, variable)] = vocs.variables.items()
        [(self._objective, objective)] = vocs.objectives.items()
        kind = method_class(method)
        if kind.uses_slope:
            raise ValueError(f"{kind.__name__} needs a derivative, which gest-api does not carry")
        if clash := settings.keys() & _SET_BY_VOCS:
            raise TypeError(f"{', '.join(sorted(clash))} cannot be given here: the VOCS sets the domain and the goal")
        lower, upper = variable.domain
        chosen = kind(lower, upper, maximize=isinstance(objective, gest.MaximizeObjective), **settings)
        self._workers = check_workers(chosen, workers)
        self._out: list[float] = []  # suggested, and not yet ingested

        if journal is not None and os.path.isfile(journal) and os.path.getsize(journal):
            self.run = Run.open(journal, chosen)  # whatever size its rounds had reached
            self.run.carry_on()
        else:
            labels = {"x": self._variable, "f": self._objective}
            self.run = Run(chosen, workers=workers, journal=journal, labels=labels)

    def _validate_vocs(self, vocs: gest.VOCS) -> None:
        if not isinstance(vocs, gest.VOCS):
            raise TypeError(f"vocs must be a gest_api.vocs.VOCS, not {vocs!r}")
        for role, fields in ("variable", vocs.variables), ("objective", vocs.objectives):
            if len(fields) != 1:
                raise ValueError(f"revcomm needs exactly one {role}, but the VOCS has {list(fields)}")
        if vocs.constraints:
            raise ValueError(f"revcomm cannot accept the constraints {list(vocs.constraints)}: return NaN instead")
        [(name, variable)] = vocs.variables.items()
        continuous = isinstance(variable, gest.ContinuousVariable) and not vocs.has_contextual_variables
        if not continuous or not _is_double(variable.dtype):
            raise ValueError(f"the variable {name!r} must be a continuous float; for even steps, pass resolution")
        [(name, objective)] = vocs.objectives.items()
        if not isinstance(objective, gest.MinimizeObjective | gest.MaximizeObjective):
            raise ValueError(f"the objective {name!r} must be MINIMIZE or MAXIMIZE")

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly `num_points` new points, or a `ValueError` if there cannot be so many.

        Without a number, only the points that the method wants. There are none if it waits for results, or is done.
        """
        if num_points is None:
            if not self._out:
                self.run.plan_for(self._workers, ())
            points = self._wanted()
        else:
            count = whole(num_points, "num_points", least=0)
            points = self._exactly(count) if count else []
        self._out += points
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        return [{self._variable: x, **constants} for x in points]

    def ingest(self, results: Iterable[Mapping[str, Any]]) -> None:
        """Record results, in any order, suggested or not. If one is rejected, none is recorded."""
        run, observations = self.run, [self._observation(result) for result in results]
        if not run.method.repeats:
            unseen(observations, run.now.observations(), run.method)  # raises if an x has two values
        # In a round, any value uses up a request, so the requested ones go first.
        requests, unasked = run.pending, []
        for observation in sorted(observations, key=lambda o: (o.x not in requests, o.x not in self._out)):
            if (suggestion := self._suggestion_for(observation.x)) is not None:
                run.answer(observation, suggestion)
                self._out.remove(suggestion)
            elif observation.x in run.pending:  # suggested before a resume
                run.answer(observation)
            else:
                unasked.append(observation)
        if unasked:
            run.take_rows([], unasked if run.now.scatters else unseen(unasked, run.now.observations(), run.method))

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the journal, because Xopt works on a copy."""
        journal = self.run.journal
        return vars(self) | {"_journal": journal and journal.path}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if (journal := state.get("_journal")) and os.path.exists(journal):
            self.run = Run.open(journal, self.run.method)
        elif journal:
            warnings.warn(f"there is no journal {journal} here, so this generator goes on without one", stacklevel=2)

    def _observation(self, result: Mapping[str, Any]) -> Observation:
        if not isinstance(result, Mapping):
            raise TypeError(f"ingest needs a list of dicts, but one of its items is {result!r}")
        if result.get("_id") is not None:
            raise ValueError(f"the _id {result['_id']!r} is not known: this generator gives out none")
        if self._variable in result and (reason := self._failure(result)):
            return observe(result[self._variable], math.nan, reason=reason)
        for name in self._variable, self._objective:
            if name not in result:
                raise ValueError(f"the result {result!r} lacks {name!r}; for a failed evaluation, give NaN")
        return observe(result[self._variable], result[self._objective])

    def _failure(self, result: Mapping[str, Any]) -> str | None:
        """Why a result has no value, if it is a failed trial and not a slip such as a misspelt objective."""
        if result.get("xopt_error") is True:
            return str(result.get("xopt_error_str") or "Xopt reported an error").strip().rpartition("\n")[2]
        if result.get(self._objective) is not None:
            return None
        expected = {self._variable, self._objective, *self.vocs.constants, *self.vocs.observables}
        is_bare = all(name in expected or name.startswith(_BOOKKEEPING) for name in result)
        failed = getattr(result.get("_status"), "name", None) == "FAILED"
        return "the trial gave no objective" if failed or (is_bare and result[self._variable] in self._out) else None

    def _suggestion_for(self, x: float) -> float | None:
        """The point that is out for which x is the result, allowing for an instrument that misses it."""
        nearest = min(self._out, key=lambda point: abs(point - x), default=math.nan)
        trail = self.run.now.search.trail
        is_inside = trail.bounds[0] <= x <= trail.bounds[1]
        return nearest if is_inside and is_an_attempt(Answer(nearest, x), (), trail) else None

    def _exactly(self, count: int) -> list[float]:
        run, method, out = self.run, self.run.method, self._out
        if count == 1 and out and not method.parallel and not self._wanted():
            # Nothing else can follow it, and a framework that meets an error in f may never report that point.
            warnings.warn(f"{self._variable} = {out[-1]!r} has had no result, so it is suggested again", stacklevel=3)
            return [out.pop()]
        if count > (left := method.max_evals - run.now.search.nfev - len(out)):
            raise ValueError(f"cannot suggest {count}: max_evals = {method.max_evals} leaves {max(left, 0)} points")
        if method.parallel and (method.rolls or not out):
            run.plan_for(count + len(out), tuple(out))
        elif not method.parallel and count > len(self._wanted()) and not run.done:
            raise ValueError(
                f"cannot suggest {count} with {len(out)} still out: {type(method).__name__} works on one "
                "point at a time. Auto and Noisy can use more."
            )
        points, seen = self._wanted()[:count], [observation.x for observation in run.now.observations()]
        while len(points) < count:
            if (spare := _in_widest_gap(method, [*out, *points, *seen])) is None:
                raise ValueError(f"cannot suggest {count}: there is room for only {len(points)} new points")
            points.append(spare)
        return points

    def _wanted(self) -> list[float]:
        return list((Counter(self.run.pending) - Counter(self._out)).elements())


def _in_widest_gap(method: Method, taken: list[float]) -> float | None:
    """A new point, as far as can be from those taken, on the method's own scale and grid."""
    axis = method.x_axis()
    ends = [end for end in (axis.lower, axis.upper) if math.isfinite(end)]
    marks = sorted({axis.position(x) for x in [*ends, *taken] if axis.lower <= x <= axis.upper})
    gaps = sorted(pairwise(marks), key=lambda gap: gap[0] - gap[1])
    middles = [axis.point(between(a, b)) for a, b in gaps]
    # With an infinite side there may be no gap at all, so go on beyond the outermost points.
    beyond = [axis.point(u) for u in (marks[-1] + 1 + abs(marks[-1]), marks[0] - 1 - abs(marks[0]))] if marks else []
    used = set(taken)
    return next((x for x in [*middles, *ends, *beyond] if x not in used), None)


def _is_double(dtype: Any) -> bool:
    try:
        return bool(np.dtype(dtype) == np.float64)  # None means a double too
    except TypeError:
        return False
