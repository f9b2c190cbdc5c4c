"""All that a view shows of a run, gathered once: a result may cost a fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from ..core.goal import Goal
from ..core.method import Method, judge_of
from ..core.trail import Trail
from ..engine.events import Recipe
from ..engine.mending import Measurement
from ..result import Observation, Result, Status
from ..run import Run
from .digits import Digits, Shown

UNFINISHED = Status.RUNNING, Status.STOPPED, Status.MAX_EVALS, Status.IN_DOUBT
_WORDS = {"f = 0": "fail", "f = 1": "pass", "f = nan": "no result"}


@dataclass(frozen=True)
class Account:
    result: Result
    method: Method
    measurements: tuple[Measurement, ...]
    pending: tuple[float, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    workers: int = 1
    rolling: bool = False
    gain: float | None = None
    recipe: Recipe | None = None
    rival_value: Observation | None = None

    @classmethod
    def of(cls, run: Run | Result) -> Self:
        """A bare result knows no labels or pending points, nor which points were imported."""
        if isinstance(run, Run):
            result, settings = run.result, (labels_of(run), run.workers, run.rolling)
            state = run.now
            extras = possible_gain(run, result), state.recipe, state.rival
            return cls(result, run.method, run.measurements, run.pending, *settings, *extras)
        told = (Measurement(*numbered, False, None, None, None, (), False) for numbered in enumerate(run.history, 1))
        method = run.method or _Unknown.spanning(run)
        return cls(run, method, tuple(told), labels=_WORDS if method.sought.is_pass_fail else {})

    @cached_property
    def digits(self) -> Digits:
        return Digits(self.method, self.result.history, self.pending)

    @property
    def trail(self) -> Trail:
        return self.digits.trail

    @cached_property
    def is_estimate(self) -> bool:
        return judge_of(self.method).is_estimate(self.result)

    @cached_property
    def goal(self) -> Goal:
        return self.method.sought

    @property
    def has_met_its_tolerance(self) -> bool:
        return self.result.status in (Status.CONVERGED, Status.AT_BOUND)

    @property
    def is_good_enough(self) -> bool:
        """Whether the search for an optimum ended at a value that meets its target."""
        target, f = self.goal.good_enough, self.result.fun
        return self.result.success and target is not None and (f >= target if self.method.maximize else f <= target)

    @property
    def has_a_bracket(self) -> bool:
        """Whether there is reason to think that the result's bracket holds what is sought."""
        result = self.result
        if math.isnan(result.x) or not (result.success or result.status in UNFINISHED):
            return False
        if result.success:
            return True
        if self.is_estimate:
            return self.open_sides < 2
        return not self.goal.is_crossing or None not in result.bracket_values

    @property
    def open_sides(self) -> int:
        """On how many sides the bracket ends only because the interval does."""
        axis, (left, right) = self.method.x_axis(), self.result.bracket
        return (left <= axis.lower) + (right >= axis.upper)

    @cached_property
    def doubt(self) -> float:
        """How well x is known: to its bracket, or else to the tolerance, if a slope or a value ended the search."""
        x, (left, right) = self.result.x, self.result.bracket
        is_loose = self.goal.near_enough and not self.is_good_enough
        if self.is_estimate or is_loose or not self.has_met_its_tolerance:
            return right - left
        return min(filter(None, [right - left, self.digits.tolerance(x)]), default=0.0)

    @cached_property
    def shown(self) -> Shown:
        """The answer and its bracket, with the digits that they support. An x that passed is not rounded past it."""
        return self.digits.answer(self.result.x, self.result.bracket, self.doubt, self.goal.find)

    @cached_property
    def kept(self) -> list[Measurement]:
        return [measurement for measurement in self.measurements if not measurement.dropped]

    @cached_property
    def wild(self) -> dict[int, Measurement]:
        """The outliers, by their numbers."""
        outliers = {(observation, observation.sigma) for observation in self.result.outliers}
        return {each.number: each for each in self.kept if (each.observation, each.observation.sigma) in outliers}

    @cached_property
    def best(self) -> Measurement | None:
        """The measurement that is the answer, if one is."""
        x, setting_of = self.result.x, self.method.x_axis().setting_of
        if self.is_estimate:
            return None
        level = (each for each in self.kept if each.observation.f == self.result.fun)
        return next((each for each in level if x in (each.observation.x, setting_of(each.observation.x))), None)


def labels_of(run: Run) -> dict[str, str]:
    """The run's labels, and the words for any values of f that stand for words."""
    return run.labels | (_WORDS if run.method.sought.is_pass_fail else {})


def possible_gain(run: Run, result: Result) -> float | None:
    """The most by which an unfinished run could still improve f, if f is convex near x. None if there is no bound."""
    if result.status not in UNFINISHED or run.now.scatters:  # readings that scatter bound nothing
        return None
    if math.isinf(result.bracket[1] - result.bracket[0]):
        return None
    gain = judge_of(run.method).most_gain(run.now.search.whole_trail())
    return gain if gain < math.inf else None


class _Unknown(Method):
    """Stands in for the method of a result from an older pickle, of which nothing is known."""

    @classmethod
    def spanning(cls, result: Result) -> Self:
        xs = [x for x in (*result.bracket, *(x for x, _, _ in result.history)) if math.isfinite(x)] or [0.0]
        return cls(min(xs), max(xs))

    @property
    def sought(self) -> Goal:
        return Goal("the best {f}", "best")
