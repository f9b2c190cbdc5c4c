"""`minimize_many`: the driver for arrays of problems."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import arguments, require_function
from ..errors import Stop
from ..methods.many import ManyResult, common_shape, search_many
from ..methods.many.steps import Floats, Indices
from ..result import Status
from .countdown import countdown


def minimize_many(
    f: Callable[..., ArrayLike],
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    args: Any = (),
    xtol: ArrayLike | None = None,
    max_evals: int = 1000,
    maximize: bool = False,
    time_limit: float | None = None,
) -> ManyResult:
    """Find the minimum of f(x, *args) for each element of `lower`, `upper`, `xtol` and `args`, broadcast together.

    Args:
        f: An elementwise function. It is given one-dimensional arrays, of the problems still open. It may
            return NaN for "failed here", or raise `Stop`.
        lower, upper: The ends of the intervals. They must be finite.
        args: Further arguments for f. One that is neither an array nor a number is passed as it is.
        xtol: A problem is solved when a higher value, or the bound, lies within this of x on each side.
            The default is that of `Auto`.
        max_evals: The most evaluations for any one problem.
        maximize: Look for the highest values.
        time_limit: Seconds after which f is not called again. The problems still open have the status `RUNNING`.
    """
    require_function(f)
    time_left = countdown(time_limit)
    args = arguments(args)
    named_args = {f"args[{i}]": arg for i, arg in enumerate(args)}
    shape = common_shape({"lower": lower, "upper": upper, "xtol": xtol} | named_args)
    search = search_many(_spread(lower, shape), upper, xtol=xtol, max_evals=max_evals, maximize=maximize)
    selectors = [_selector(arg, shape) for arg in args]

    reply: Any = None
    is_late = False
    resume: Callable[[Any], tuple[Floats, Indices]] = search.send
    while True:
        try:
            x, index = resume(reply)
        except StopIteration as done:
            result: ManyResult = done.value
            if is_late:
                result.status[result.status == Status.STOPPED] = Status.RUNNING
            return result
        try:
            if is_late := time_left() <= 0:
                raise Stop
            reply = f(x, *(select(index) for select in selectors))
        except Stop as stop:
            resume, reply = search.throw, stop


def _selector(arg: Any, shape: tuple[int, ...]) -> Callable[[Indices], Any]:
    """The function that gives an argument's elements for the problems at an index."""
    array = np.asanyarray(arg)
    if array.ndim == 0 and array.dtype.kind in "OSU":
        return lambda index: arg
    column = _spread(array, shape).reshape(-1)
    return lambda index: column[index]


def _spread(value: Any, shape: tuple[int, ...]) -> Any:
    spread = np.broadcast_to(value, shape)
    if np.ma.isMaskedArray(value):  # NumPy's broadcasting drops the mask
        return np.ma.masked_where(np.broadcast_to(np.ma.getmaskarray(value), shape), spread)
    return spread
