"""The model of `NoisyThreshold`: the chance of a pass falls along a logistic curve, from nearly 1 to nearly the floor.

A lapse at either end lets it bear trials that go wrong for another reason. The model and its use are those of
Kontsevich and Tyler, "Bayesian adaptive estimation of psychometric slope and threshold", Vision Research 39 (1999).
The true log odds may be off the curve by a share of their distance from the level, so that however many trials there
are, those near the answer decide it.
"""

import math

import numpy as np

from ..shared.readings import Array, Indices, Mask
from .belief import Curves
from .rings import rings, rough_crossing, totals

_WIDTHS = np.concatenate([np.geomspace(1e-9, 1e-3, 5), np.geomspace(0.003, 3, 9)])
_USUAL_WIDTHS = 0.005, 0.2  # beyond these, the further the rarer
# A form has lapses on the passing and on the failing side, as shares of the way to the level. Or it is skewed: so much
# steeper on one side of the level, and gentler on the other. The last figure is how common it is.
_PASSING_LAPSES, _FAILING_LAPSES, _SKEWS, _COMMONNESS = np.transpose(
    [
        (0.01, 0.01, 0, 0.6),
        (0.01, 0.01, 0.25, 0.1),
        (0.01, 0.01, -0.25, 0.1),
        (0.22, 0.02, 0, 0.1),
        (0.02, 0.22, 0, 0.1),
    ]
)
_FORMS = np.arange(len(_COMMONNESS))
_MISFIT = 0.1
_RING, _THIN_RING = 2, 1.2
DEVIATIONS_IN_A_WIDTH = math.pi / math.sqrt(3)


class Chance:
    """Trials at u, and which of them passed. A size is a width.

    `side` is 1 if small u pass, and else −1.
    """

    sizes, unit = _WIDTHS, 1.0

    def __init__(self, u: Array, passed: Mask, chance: float, floor: float, side: int) -> None:
        self.u, self._outcomes, self._level, self._side = u, passed.astype(float), chance, side
        tail = min(chance - floor, 1 - chance)
        top, bottom = 1 - tail * _PASSING_LAPSES, floor + tail * _FAILING_LAPSES
        self._middle, self._half = (top + bottom) / 2, (top - bottom) / 2
        self._offset = np.arctanh((chance - self._middle) / self._half)

        # Trials with one outcome in one thin ring are taken together.
        centre = rough_crossing(u, side * (chance - passed)) if len(u) else 0.0
        kinds, kind = np.unique(2 * rings(u, centre, _THIN_RING) + passed, return_inverse=True)
        self._sites, self._passed = totals(kind, u) / np.bincount(kind), kinds % 2
        self._counts = totals(kind, _worth(rings(u, centre, _RING), passed, chance))

    def log_weights(self, places: Array, sizes: Array) -> Array:
        chances = self._chances(self._sites, places[:, None, None, None], sizes[:, None, None], _FORMS[:, None])
        log_likelihoods: Array = np.log(np.abs(chances + (self._passed - 1))) @ self._counts
        usualness = np.minimum(np.sqrt(sizes / _USUAL_WIDTHS[0]), _USUAL_WIDTHS[1] / sizes).clip(max=1)
        log_weights: Array = log_likelihoods + np.log(usualness[:, None] * _COMMONNESS)
        return log_weights

    def readings_at(self, u: Array, curves: Curves, rng: np.random.Generator) -> tuple[Array, Array]:
        chances = self._chances(u, *curves)
        return chances, chances * (1 - chances)

    def against(self, curves: Curves, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
        """An offset is one in the log odds."""
        chances = self._chances(self.u, *curves)
        variances = chances.mean(axis=0) * (1 - chances.mean(axis=0))
        return self._outcomes, chances, np.sqrt(variances), variances

    def excesses(self, size: float) -> tuple[Array, Array]:
        error = math.sqrt(self._level * (1 - self._level))
        return self._side * (self._level - self._outcomes), np.full(len(self.u), error)

    def _chances(self, u: Array, place: Array, width: Array, form: Indices) -> Array:
        rise = np.tanh(self._offset[form] + (place - u + _SKEWS[form] * np.abs(place - u)) * (self._side / 2 / width))
        chances: Array = self._middle[form] + self._half[form] * rise
        return chances


def _worth(ring: Indices, passed: Mask, chance: float) -> Array:
    """What each trial counts for, where those of its ring share one misfit."""
    trials = np.bincount(ring)
    share = (totals(ring, passed) + chance) / (trials + 1)
    misfit = _MISFIT * (np.log(share / (1 - share)) - math.log(chance / (1 - chance)))
    worth: Array = 1 / (1 + (trials - 1) * share * (1 - share) * misfit**2)
    return worth[ring]
