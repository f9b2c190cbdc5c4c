"""`search_many`: independent problems searched side by side, one evaluation of each in a round.

This module keeps the rules of the protocol for arrays: the checks, the user's sign, the budget and `Stop`.
The algorithm is in `brackets`.
"""

import reprlib
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.checks import flag, real, whole
from ...errors import Stop
from ...result import Status
from .brackets import Brackets
from .steps import Floats, Indices, Mask

ManySearch = Generator[tuple[Floats, Indices], ArrayLike, "ManyResult"]

_BLOCK = 25_000  # problems worked on together: few enough that the arithmetic stays in the processor's cache


@dataclass(frozen=True, repr=False, eq=False)
class ManyResult:
    """The answers to an array of problems, each field in the shape of that array.

    Attributes:
        x: The best point observed, or NaN if there is none.
        fun: The value received for `x`.
        nfev: How many evaluations were made.
        status: How each search ended, as integers that compare equal to the members of `Status`.
    """

    x: Floats
    fun: Floats
    nfev: NDArray[np.int64]
    status: NDArray[np.int8]

    @property
    def success(self) -> Mask:
        """Where a minimum was found."""
        return np.asarray(np.array([status.success for status in Status])[self.status])

    def __repr__(self) -> str:
        counts = np.bincount(self.status.ravel())
        tally = "".join(f", {count} {Status(code)}" for code, count in enumerate(counts) if count)
        return f"<ManyResult of shape {self.x.shape}{tally}>"


def search_many(
    lower: ArrayLike, upper: ArrayLike, *, xtol: ArrayLike | None = None, max_evals: int = 1000, maximize: bool = False
) -> ManySearch:
    """A generator that yields (x, index), is sent the array f(x), and returns a `ManyResult`.

    There is a problem for each element of `lower`, `upper` and `xtol`, broadcast together. `x` has a point
    for each one still open, and `index` says which they are, as increasing positions in the flattened array.
    Throw in `Stop` to end with the best points so far.

    Args:
        lower, upper: The ends of the intervals. They must be finite.
        xtol: A problem is solved when a higher value, or the bound, lies within this of x on each side.
            The default is that of `Auto`.
        max_evals: The most evaluations for any one problem.
        maximize: Look for the highest values.
    """
    given = {"lower": lower, "upper": upper} | ({} if xtol is None else {"xtol": xtol})
    arrays = {name: _reals(value, name) for name, value in given.items()}
    shape = common_shape(arrays)
    for name, array in arrays.items():
        _require(np.isfinite(array), f"{name} must be a finite number, not {{}}", array)
    lower, upper = arrays["lower"], arrays["upper"]
    _require(lower <= upper, "lower ({}) must be below upper ({})", lower, upper)
    if xtol is not None:
        _require(arrays["xtol"] >= 0, "xtol must not be negative, but it is {}", arrays["xtol"])
    sign = -1.0 if flag(maximize, "maximize") else 1.0
    max_evals = whole(max_evals, "max_evals", least=1)

    columns = [np.broadcast_to(array, shape).reshape(-1) for array in arrays.values()]
    blocks = [
        Brackets(start, *(column[start : start + _BLOCK] for column in columns))
        for start in range(0, columns[0].size, _BLOCK)
    ]
    return _rounds(blocks, shape, max_evals, sign)


def common_shape(arrays: Mapping[str, Any]) -> tuple[int, ...]:
    """The shape to which these broadcast, or an error that names them."""
    shapes = {name: _array(value, name).shape for name, value in arrays.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None


def _rounds(blocks: list[Brackets], shape: tuple[int, ...], max_evals: int, sign: float) -> ManySearch:
    result = ManyResult(np.empty(shape), np.empty(shape), np.empty(shape, np.int64), np.empty(shape, np.int8))

    def retire(block: Brackets, status: NDArray[np.int8]) -> None:
        ended = np.flatnonzero(status != Status.RUNNING)
        if ended.size:
            index, x, lowest = block.index[ended], block.best[ended], block.lowest[ended]
            result.x.put(index, np.where(lowest < np.inf, x, np.nan))
            result.fun.put(index, np.where(lowest < np.inf, sign * lowest, np.nan))
            result.nfev.put(index, block.nfev)
            result.status.put(index, status[ended])
            block.keep(np.flatnonzero(status == Status.RUNNING))

    while blocks := [block for block in blocks if block.index.size]:
        index = np.concatenate([block.index for block in blocks])
        try:
            reply = yield np.concatenate([block.probe for block in blocks]), index
        except Stop:
            for block in blocks:
                retire(block, np.full(block.index.size, Status.STOPPED, np.int8))
            break
        values = _values(reply, index.size)
        for block in blocks:
            own, values = values[: block.index.size], values[block.index.size :]
            with np.errstate(all="ignore"):  # never around a yield, where it would silence the user's f
                retire(block, block.advance(np.fmin(sign * own, np.inf), max_evals))
    return result


def _values(reply: ArrayLike, count: int) -> Floats:
    values = _reals(reply, "f")
    if values.shape != (count,) and not values.size == count == 1:
        raise ValueError(f"f must give a value for each x, in the shape ({count},), not {values.shape}")
    return values.reshape(count)


def _reals(value: ArrayLike, name: str) -> Floats:
    """As `real`, for an array."""
    array = _array(value, name)
    if array.dtype.kind not in "biuf":
        return np.array([real(item, name) for item in array.flat]).reshape(array.shape)
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))


def _array(value: Any, name: str) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.asanyarray(value)
    except ValueError:
        raise ValueError(f"{name} is not a rectangular array: {reprlib.repr(value)}") from None
    return array


def _require(holds: Mask, complaint: str, *arrays: Floats) -> None:
    if not holds.all():
        at = tuple(np.argwhere(~holds)[0].tolist())
        culprits = (np.broadcast_to(array, holds.shape)[at] for array in arrays)
        raise ValueError(complaint.format(*culprits) + (f", at index {list(at)}" if at else ""))
