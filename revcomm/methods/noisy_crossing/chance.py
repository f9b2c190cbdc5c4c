"""The model of `NoisyThreshold`: the chance of a pass falls along a logistic curve, from nearly 1 to nearly the floor.

The slight lapse at both ends lets it bear a trial that went wrong for another reason. The model and its use are those
of Kontsevich and Tyler, "Bayesian adaptive estimation of psychometric slope and threshold", Vision Research 39 (1999).
"""

import math

import numpy as np

from ..shared.readings import Array, Indices, Mask

_WIDTHS = np.geomspace(1e-7, 2, 36)
_USUAL_WIDTHS = 0.005, 0.1  # beyond these, the further the rarer
_LOG_PRIOR: Array = np.log(np.minimum(np.sqrt(_WIDTHS / _USUAL_WIDTHS[0]), _USUAL_WIDTHS[1] / _WIDTHS).clip(max=1))
_LAPSE = 0.05  # of the way from the chance that is sought to the nearer end of the curve


class Chance:
    """Trials at u, and which of them passed. A shape is a width. `side` is 1 if small u pass, and else −1."""

    def __init__(self, u: Array, passed: Mask, chance: float, floor: float, side: int) -> None:
        self.u, self._passed, self._side = u, passed, side
        lapse = _LAPSE * min(chance - floor, 1 - chance)
        self._middle, self._half = (1 + floor) / 2, (1 - floor) / 2 - lapse
        self._offset = math.atanh((chance - self._middle) / self._half)

    def log_weights(self, places: Array) -> Array:
        chances = self._chances(self.u, places[:, None, None], _WIDTHS[:, None])
        log_likelihoods: Array = np.log(np.where(self._passed, chances, 1 - chances)).sum(axis=2)
        return log_likelihoods + _LOG_PRIOR

    def readings_at(self, u: Array, places: Array, shapes: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        chances = self._chances(u, places[:, None], _WIDTHS[shapes, None])
        return chances, chances * (1 - chances)

    def _chances(self, u: Array, place: Array, width: Array) -> Array:
        return self._middle + self._half * np.tanh(self._offset + self._side * (place - u) / (2 * width))
