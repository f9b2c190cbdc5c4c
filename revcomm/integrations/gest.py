"""`RevcommGenerator`: a `Run` behind gest-api, the suggest/ingest standard of Xopt, libEnsemble and Optimas.

A run works in rounds, and sets their size and their end. A framework does neither: it asks for as many points as
it has idle workers, whenever it has them. Two things bridge the difference. When a framework falls out of step
with the rounds, a new round is planned from every value so far. When it asks for more than the method wants, the
rest go into the widest unexplored gaps, where they may yet find a deeper dip.
"""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.checks import observe, unseen, whole
from ..core.method import Method, check_workers
from ..core.misses import Answer, is_slight
from ..methods.interpolation import between
from ..result import Observation, Status
from ..run import Path, Run
from . import _method_class

try:
    from gest_api import Generator  # type: ignore[import-untyped]
    from gest_api import vocs as gest
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("revcomm's generator needs gest-api: pip install gest-api", name=error.name) from error

__all__ = ["RevcommGenerator"]

_SET_BY_VOCS = {"lower", "upper", "maximize"}
_STANDS_IN = 0.25  # a point that is out serves for a request if it is this much nearer than any other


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
        kind = _method_class(method)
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
            self._resize(self._workers)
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
        requests, before = run.pending, run.result
        if not run.method.repeats:
            unseen(observations, before.history, repeats=False)  # raises if an x has two values
        # A result that was not requested uses up the nearest request, so the requested ones go first.
        observations.sort(key=lambda o: (o.x not in requests, o.x not in self._out))

        in_step, unasked = True, []
        for observation in observations:
            x, f, _ = observation
            suggestion = self._suggestion_for(x)
            if suggestion is None and x not in run.pending:
                unasked.append(observation)
                continue
            in_step &= x in run.pending
            run.tell(x, f)
            if suggestion is not None:
                self._out.remove(suggestion)
        if unasked:
            # To `add_known`, a reading equal to an earlier one is that same one, unless both are in the list.
            run.add_known([*run.result.history, *unasked])
        if not in_step and run.result.nfev > before.nfev:
            self._new_round(run.workers)

    def _observation(self, result: Mapping[str, Any]) -> Observation:
        if not isinstance(result, Mapping):
            raise TypeError(f"ingest needs a list of dicts, but one of its items is {result!r}")
        if "_id" in result:
            raise ValueError(f"the _id {result['_id']!r} is not known: this generator gives out none")
        for name in self._variable, self._objective:
            if name not in result:
                raise ValueError(f"the result {result!r} lacks {name!r}; for a failed evaluation, give NaN")
        return observe(result[self._variable], result[self._objective])

    def _suggestion_for(self, x: float) -> float | None:
        """The point that is out for which x is the result, allowing for an instrument that rounds it."""
        method = self.run.method
        nearest = min(self._out, key=lambda point: abs(point - x), default=math.nan)
        rounded = is_slight(Answer(nearest, x), self.run.keeper.search().trail)
        return nearest if rounded and method.lower <= x <= method.upper else None

    def _exactly(self, count: int) -> list[float]:
        run, method = self.run, self.run.method
        if count > (left := method.max_evals - run.result.nfev - len(self._out)):
            raise ValueError(f"cannot suggest {count}: max_evals = {method.max_evals} leaves {max(left, 0)} points")
        size = max(count + len(self._out), self._workers)
        if not method.parallel:
            if count > len(self._wanted()) and not run.done:
                raise ValueError(
                    f"cannot suggest {count} with {len(self._out)} still out: {type(method).__name__} works on one "
                    "point at a time. Auto and Noisy can use more."
                )
        elif not self._out:
            self._resize(size)
        elif count > len(self._wanted()):
            self._new_round(size)
        result = run.result
        points = sorted(self._wanted(), key=lambda x: abs(x - result.x))[:count]
        while len(points) < count:
            if (spare := _in_widest_gap(method, [*self._out, *points, *(o.x for o in result.history)])) is None:
                raise ValueError(f"cannot suggest {count}: there is room for only {len(points)} new points")
            points.append(spare)
        return points

    def _wanted(self) -> list[float]:
        """The requests of this round, less those for which a point is out."""
        requests, out = Counter(self.run.pending), Counter(self._out)
        wanted, strays = list((requests - out).elements()), out - requests
        if not strays or not self.run.method.parallel:
            return wanted
        landmarks = [*self.run.pending, *(o.x for o in self.run.result.history)]

        def is_served(x: float) -> bool:
            others = [abs(x - point) for point in landmarks if point != x]
            return min(abs(x - stray) for stray in strays) < _STANDS_IN * min(others, default=0.0)

        return [x for x in wanted if not is_served(x)]

    def _resize(self, size: int) -> None:
        if not self._out and size != self.run.workers:
            self._new_round(size)

    def _new_round(self, size: int) -> None:
        """Plan afresh from every value so far. A run that its owner has stopped stays so."""
        if self.run.result.status is not Status.STOPPED:
            self.run.stop()
            self.run.carry_on(workers=size)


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
