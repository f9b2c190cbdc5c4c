"""What the blocking and the trio driver share: their arguments, and what becomes of each evaluation."""

import inspect
import logging
import math
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, Literal, Self

from ..core.checks import Known, arguments, observe_pair, require_function, whole
from ..core.method import Method
from ..errors import Stop
from ..methods import built_in
from ..result import Result
from ..run import Path, Run
from .notes import note_observations, note_point

Problem = Sequence[float] | Method | Run
Function = Callable[..., Any]
Callback = Callable[[Result], object]
OnError = Literal["raise", "skip"]

_FIRST_WAIT, _LONGEST_WAIT = 0.1, 60.0  # seconds
_NOT_PICKLED = re.compile(r"Can't pickle|Can't get local object|cannot pickle")

log = logging.getLogger("revcomm")
log.addHandler(logging.NullHandler())


class Session:
    """One driver's time with a run. It holds the driver's lock and the progress display.

    An exception or a `Stop` does not cut a round short. It is put by until the round's other
    evaluations are in, because they have been paid for.
    """

    def __init__(
        self,
        f: Function,
        problem: Problem,
        jac: Function | bool | None,
        args: Any,
        known: Known,
        workers: int,
        journal: Path | None,
        retries: int,
        on_error: OnError,
        callback: Callback | None,
        progress: bool,
    ) -> None:
        if not (jac is None or callable(jac) or isinstance(jac, bool)):
            raise TypeError(f"jac must be a function or True, not {jac!r}")
        if not (callback is None or callable(callback)) or inspect.iscoroutinefunction(callback):
            raise TypeError(f"callback must be an ordinary function, not {callback!r}")
        if on_error not in ("raise", "skip"):
            raise ValueError(f'on_error must be "raise" or "skip", not {on_error!r}')
        self._retries = whole(retries, "retries", least=0)
        self.args = arguments(args)
        self._method = method = method_for(f, problem, bool(jac))
        if not isinstance(problem, Run):
            self.run = Run(method, workers=workers, known=known, journal=journal)
        elif journal is None and workers in (1, problem.workers):
            self.run = problem
            problem.add_known(known)
        else:
            raise ValueError("a Run has its own journal and workers: give them to Run(), or use its carry_on")
        self._only_in_memory = journal is None and self.run is not problem
        self.jac = jac if method.uses_slope and callable(jac) else None
        self._pairs = jac is True or self.jac is not None
        self._skip = on_error == "skip"
        self._progress = progress
        self._watchers = [] if callback is None else [callback]
        self._held = ExitStack()
        self.ending: BaseException | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.run._driving())
            if self._progress:
                from ..views.progress import progress_display  # rich is slow to import

                self._watchers[:0] = stack.enter_context(progress_display(self.run))
            self._held = stack.pop_all()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._held.close()
        if error is not None and self._only_in_memory:
            note_observations(error, self.run.result.history)

    def finished(self, x: float, reply: Any, reason: str | None = None) -> None:
        """Record what an evaluation returned."""
        try:
            self._tell(self.run, x, reply, reason)
            log.info("f(%r) = %r", x, reply)
            if self._watchers:
                snapshot = self.run.result
                for watch in self._watchers:
                    watch(snapshot)
        except Exception as error:
            self._end_with(error)

    def finished_late(self, x: float, reply: Any) -> None:
        """Save in the journal what an abandoned evaluation returned. Any thread may call this."""
        if self.run._journal is not None:
            self._tell(Run.open(self.run._journal.path, self._method), x, reply, None)

    def raised(self, x: float, error: Exception, attempt: int) -> float | None:
        """Deal with a failed attempt, the first being 0. Return the seconds to wait before another, if any."""
        reason = f"{type(error).__name__}: {error}"
        if isinstance(error, Stop) or _is_the_executors(error):
            self._end_with(error)
        elif attempt < self._retries:
            wait = min(_FIRST_WAIT * 2.0 ** min(attempt, 20), _LONGEST_WAIT)
            log.warning("f(%r) raised %s; trying again in %g s", x, reason, wait)
            return wait
        elif self._skip:
            log.warning("f(%r) raised %s; recorded as failed", x, reason)
            self.finished(x, math.nan, reason)
        else:
            note_point(error, x)
            self._end_with(error)
        return None

    def result(self) -> Result:
        """The end of the session: its result, or the exception that was put by."""
        if isinstance(self.ending, Stop):
            self.run.stop()
        elif self.ending is not None:
            raise self.ending
        result = self.run.result
        log.info("%r", result)
        return result

    def _tell(self, run: Run, x: float, reply: Any, reason: str | None) -> None:
        if self._pairs and reason is None:
            run.tell(*observe_pair(x, reply))
        else:
            run.tell(x, reply, reason=reason)

    def _end_with(self, error: Exception) -> None:
        if self.ending is None or isinstance(self.ending, Stop):
            self.ending = error
        elif not isinstance(error, Stop):
            self.ending.add_note(f"revcomm: in the same round, {type(error).__name__}: {error}")


def _is_the_executors(error: Exception) -> bool:
    """Whether f could not be run at all, which says nothing about x."""
    from concurrent.futures import BrokenExecutor, CancelledError

    return isinstance(error, BrokenExecutor | CancelledError) or bool(_NOT_PICKLED.match(str(error)))


def wants_slope(value: Any) -> bool:
    """Whether to go on to the derivative: not where f has failed."""
    return not (isinstance(value, float) and not math.isfinite(value))


def is_logging() -> bool:
    return log.isEnabledFor(logging.INFO)


def method_for(f: Function, problem: Problem, jac: bool) -> Method:
    """The method that a driver's first two arguments call for."""
    require_function(f)
    if isinstance(problem, Method):
        method = problem
    elif isinstance(problem, Run):
        method = problem.method
    else:
        try:
            lower, upper = problem
        except (TypeError, ValueError):
            raise TypeError(
                f"expected (lower, upper), a method such as Auto(0, 5), or a Run, not {problem!r}"
            ) from None
        method = built_in("Cubic" if jac else "Auto")(lower, upper)
    if method.uses_slope and not jac:
        raise ValueError(f"{type(method).__name__} needs jac: the derivative, or True if f returns (f, g)")
    return method
