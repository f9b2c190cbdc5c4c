"""How f may stray from a dip: a Gaussian process on [0, 1] with variance 1 and the Matérn 3/2 covariance."""

import numpy as np

from ..shared.readings import Array

_RATE = 3**0.5 / 0.3  # for a length scale of 0.3
_KNOTS = np.linspace(0, 1, 49)


def covariance(a: Array, b: Array) -> Array:
    distance = _RATE * np.abs(a[:, None] - b)
    matrix: Array = (1 + distance) * np.exp(-distance)
    return matrix


def draw(u: Array, count: int, rng: np.random.Generator) -> Array:
    """Paths of the process at u, one a row.

    With t = rate·u it is a critically damped spring in white noise w: (eᵗ·path)″ = 2eᵗ·w. So two running
    sums, with a kick in the middle of each gap, take the place of a Cholesky factor.
    """
    knots, index = np.unique(np.append(u, _KNOTS), return_inverse=True)
    t = _RATE * knots
    gaps = np.diff(t, prepend=0)
    start, slope = rng.standard_normal((2, count, 1))
    kicks = 2 * np.exp(t - gaps / 2) * np.sqrt(gaps) * rng.standard_normal((count, len(t)))
    speeds = start + slope + kicks.cumsum(axis=1) - kicks / 2
    paths: Array = np.exp(-t) * (start + (gaps * speeds).cumsum(axis=1))
    return paths[:, index[: len(u)]]
