"""`NoisyThreshold`: the x at which a trial passes with a given chance."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal

import numpy as np

from ...core.checks import require_find
from ...core.goal import Goal
from ...core.phrases import phrase
from ...result import Status
from ..shared.fit import Ending
from ..shared.readings import Mask, Readings
from .belief import Belief
from .chance import DEVIATIONS_IN_A_WIDTH, Chance
from .method import CrossingFit, NoisyCrossing

_RARE_OUTCOMES = 3  # as in the rule of three: no event in n trials shows only that its chance is under 3/n
_CONVINCING = math.log(20)  # the odds that trials run the other way

MODEL = (
    "A logistic curve in {} was fitted to the trials. The chance of a pass is taken to go from nearly 1 to nearly "
    "{:g}, perhaps with a skew or a few trials that go wrong."
)
ADVICE = " Check `find` too, and give `floor` if even the worst x passes some of the time."
BACKWARD = (
    "The trials run the other way: the {0} x pass most often. If so, seek the other end with `find`. If not, check "
    "which outcome was read as a pass."
)
ALL_ALIKE = "Every trial {}, so the limit was not found. Widen the interval, or check the setting of `find`."
TOO_FEW = "A chance of {:g} cannot be placed from so few trials: it takes at least {:,}."


@dataclass(frozen=True)
class NoisyThreshold(NoisyCrossing):
    """For trials that pass or fail by chance: the x at which they pass with a given chance, with a 95% interval.

    f returns True or False. A trial that gives NaN says nothing, and is left out. The result's `x` is an estimate,
    `fun` is the estimated chance of a pass there, and `bracket` is a 95% interval. `spread` is the standard deviation
    of the limit from trial to trial, in x. Passes alone, or failures alone, end with `NO_CROSSING`.

    Attributes:
        chance: The chance of a pass that is sought. By default it is halfway from `floor` to 1.
        find: "largest" if small x tend to pass and large ones to fail, or "smallest" for the reverse.
        floor: The chance of a pass far on the failing side, such as 0.5 for a guess between two answers.
        guess: The first point.
        xtol: Stop once the interval is no wider than this. Without it the whole budget is spent.
        resolution: Ask only for `lower` + k·`resolution`.
        log: Search in log x. `xtol` is then relative.
        seed: For the sampling within the fit.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
    """

    _: KW_ONLY
    chance: float | None = None
    find: Literal["largest", "smallest"] = "largest"
    floor: float = 0.0
    guess: float | None = None
    resolution: float | None = None
    log: bool = False
    seed: int = 0
    choices: Sequence[float] | None = None

    skip_nan: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_find(self.find)
        if not 0 <= self._number("floor") < 1:
            raise ValueError(phrase("`floor` is a chance, so it must be at least 0 and below 1, not {!r}", self.floor))
        if self.chance is not None and not self.floor < self._number("chance") < 1:
            raise ValueError(phrase("`chance` must be above {:g} and below 1, not {!r}", self.floor, self.chance))

    @property
    def level(self) -> float:
        """The chance that is sought."""
        return (1 + self.floor) / 2 if self.chance is None else self.chance

    @property
    def sought(self) -> Goal:
        words = f"the {self.find} {{x}} that passes with a chance of at least {100 * self.level:.10g}%"
        return Goal(words, level=self.level, is_pass_fail=True)

    def _fit(self, readings: Readings, quick: bool) -> CrossingFit:
        good, side = np.isfinite(readings.y), 1 if self.find == "largest" else -1
        u, passed = readings.u[good], readings.y[good] > 0

        def belief_if(side: int) -> Belief:
            return Belief(Chance(u, passed, self.level, self.floor, side), self.seed)

        belief, leans_back = belief_if(side), len(u) > 0 and side * (u @ (passed - passed.mean())) > 0
        is_backward = leans_back and belief_if(-side).log_evidence - belief.log_evidence > _CONVINCING
        log_odds = math.log((self.level - self.floor) / (1 - self.level))  # widths from the answer to the middle
        return CrossingFit(
            readings,
            belief,
            model=MODEL.format(readings.scale, self.floor),
            spread=readings.length(
                belief.median + side * log_odds * belief.typical_size, DEVIATIONS_IN_A_WIDTH * belief.typical_size
            ),
            upward=side == -1,  # the last setting that passes often enough
            lacking=(Status.NO_CROSSING, phrase(BACKWARD, self.find)) if is_backward else self._lack(passed),
            is_backward=bool(is_backward),
            advice=ADVICE,
        )

    def _lack(self, passed: Mask) -> Ending | None:
        if passed.all() or not passed.any():
            return Status.NO_CROSSING, phrase(ALL_ALIKE, "passed" if passed.any() else "failed")
        tail = min(self.level - self.floor, 1 - self.level)
        if len(passed) < (needed := math.ceil(round(_RARE_OUTCOMES / tail, 6))):
            return Status.MAX_EVALS, phrase(TOO_FEW, self.level, needed)
        return None
