"""Products of arrays that have a row for each curve."""

import math

import numpy as np

from ..shared.readings import Array

_BLOCK = 16  # rows


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, in blocks too small for BLAS to use threads, which wait for each other on a busy machine."""
    blocks = rows.reshape(-1, math.gcd(len(rows), _BLOCK), rows.shape[1])
    return (blocks @ matrix).reshape(len(rows), -1)


def dots(a: Array, b: Array) -> Array:
    """Each row of a times the same row of b."""
    products: Array = np.einsum("ij,ij->i", a, b)
    return products
