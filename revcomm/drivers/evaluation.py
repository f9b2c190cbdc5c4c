"""One attempt at f, where it runs: perhaps in another process. Only there is an error known to be f's own.

So an error of f's that is to be retried or skipped comes back as a value, in words. Whatever is raised at the
driver ends the run, be it f's, the executor's or the journal's.
"""

import math
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextvars import Context
from functools import partial
from typing import Any, NamedTuple

from msgspec import Struct

from ..errors import Stop
from ..result import Reading

Function = Callable[..., Any]

_FIRST_WAIT, _LONGEST_WAIT = 0.1, 60.0  # seconds


class Failure(NamedTuple):
    """What stands in for a value after an error of f's that is forgiven."""

    reason: str


class Attempt(Struct, eq=False):
    """
    Attributes:
        forgiven: Whether an error of f's will be retried or skipped.
        number: Counted from 0 for each request.
        wait: The seconds to let pass first.
        is_check: Whether x has a value already, which is to be seen again.
    """

    x: float
    forgiven: bool
    number: int = 0
    wait: float = 0.0
    is_check: bool = False

    def make(self, f: Function, jac: Function | None, *args: Any) -> Any:
        """What a blocking f and `jac` return."""
        if self.wait:
            time.sleep(self.wait)
        try:
            value = f(self.x, *args)
            return (value, jac(self.x, *args)) if jac is not None and wants_slope(value) else value
        except Exception as error:
            return self.excuse(error)

    def excuse(self, error: Exception) -> Failure:
        """An error of f's in words, if it is forgiven. Otherwise it is raised."""
        cause = _lone(error)
        if isinstance(cause, Stop):
            raise cause
        if not self.forgiven:
            raise error
        return Failure(f"{type(cause).__name__}: {cause}")


def wait_after(failures: int) -> float:
    """The seconds before a point is tried again. They double with each failure there."""
    if not failures:
        return 0.0
    return min(_FIRST_WAIT * 2.0 ** min(failures - 1, 100), _LONGEST_WAIT)


def submit(executor: Executor, call: Function, args: tuple[Any, ...], context: Context) -> Future[Any]:
    """An executor that refuses the call gives a failed future, so that the calls under way are still awaited.

    `args` are handed over in the open, so that Dask sees its scattered data among them. A thread gets the `context`.
    """
    if isinstance(executor, ThreadPoolExecutor):
        call = partial(context.run, with_errstate(call))
    try:
        return executor.submit(partial(_once, call), os.urandom(16), *args)
    except Exception as error:
        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused


def with_errstate(call: Function) -> Function:
    """For another thread. Before NumPy 2, `errstate` was no context variable."""
    if numpy := sys.modules.get("numpy"):
        call = numpy.errstate(call=numpy.geterrcall(), **numpy.geterr())(call)
    return call


def is_local(executor: Executor | None) -> bool:
    """Whether calls run in Python's own threads or pools. Of others, such as Dask's, no start can be seen."""
    return executor is None or isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)


def outcome_of(future: Future[Any]) -> Any:
    if future.cancelled():
        raise CancelledError("the executor cancelled the call: was it shut down?")
    return future.result()


def has_value(future: Future[Any]) -> bool:
    has_returned = future.done() and not future.cancelled() and future.exception() is None
    return has_returned and not isinstance(future.result(), Failure)


def wants_slope(value: Any) -> bool:
    """Whether to go on to the derivative: not where f has failed."""
    if isinstance(value, Failure):
        return False
    if isinstance(value, Reading):
        return wants_slope(value.f)
    return not (isinstance(value, float) and not math.isfinite(value))


def _once(call: Function, ticket: bytes, *args: Any) -> Any:
    """The ticket makes each call unique: Dask would answer an equal one from its cache."""
    return call(*args)


def _lone(error: BaseException) -> BaseException:
    """The error itself, out of the groups that f's own nurseries have put round it. Several `Stop`s are one."""
    if not isinstance(error, BaseExceptionGroup):
        return error
    causes = [_lone(member) for member in error.exceptions]
    return causes[0] if len(causes) == 1 or all(isinstance(cause, Stop) for cause in causes) else error
