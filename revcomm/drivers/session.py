"""What the blocking and the async driver share: their arguments, and what becomes of each attempt."""

import inspect
import logging
import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Literal, Self, TypeVar

from ..core.checks import Known, arguments, flag, observe, observe_pair, require_function, require_number, whole
from ..core.method import Method
from ..core.phrases import phrase
from ..errors import Stop
from ..methods import built_in
from ..result import Observation, Result, Status
from ..run import Path, Run
from ..store.file import Journal
from ..views.progress import progress_display
from .countdown import Countdown
from .evaluation import Attempt, Failure, Function, has_value, is_local, wait_after
from .notes import note_observations, note_point
from .origin import Origin

Problem = Sequence[float] | Method | Run
Callback = Callable[[Result], object]
Driver = TypeVar("Driver", bound=Callable[..., Any])
OnError = Literal["raise", "skip"]

_OUT_OF_TIME = "The time limit was reached. The same call takes the run up again."
_OUT_OF_TIME_UNSAVED = (
    "The time limit was reached. To go on, pass this `history` as `known`. With a `journal`, the same call takes it up."
)

log = logging.getLogger("revcomm")
log.addHandler(logging.NullHandler())


class Session:
    """One driver's time with a run. It holds the driver's lock and the progress display.

    A driver will `begin`, and start the attempts that are `due`, in any way that it likes. It gives each outcome to
    `retry`, then to `take` and `announce`; or, if there was an exception, to `raised`. An exception or a `Stop` does
    not cut the other evaluations short. It is put by until they are in, because they have been paid for.
    An attempt that cannot begin within the time limit is `put_off`, and its point stays pending.
    While the run's `Origin` wants an old point seen again, that is the only attempt due.
    """

    def __init__(
        self,
        f: Function,
        problem: Problem,
        *,
        jac: Function | bool | None,
        args: Any,
        known: Known,
        workers: int,
        rolling: bool,
        journal: Path | None,
        retries: int,
        on_error: OnError,
        callback: Callback | None,
        progress: bool,
        time_left: Countdown,
        keep_values: bool,
        retry_failed: bool,
    ) -> None:
        require_function(f)
        if not (jac is None or callable(jac) or isinstance(jac, bool)):
            raise TypeError(f"jac must be a function or True, not {jac!r}")
        if callback is not None and (not callable(callback) or inspect.iscoroutinefunction(callback)):
            raise TypeError(f"callback must be an ordinary function, not {callback!r}")
        if on_error not in ("raise", "skip"):
            raise ValueError(f'on_error must be "raise" or "skip", not {on_error!r}')
        self._retries, self._skip = whole(retries, "retries", least=0), on_error == "skip"
        self._forgives = self._skip or self._retries > 0  # a first attempt's error
        self._method = method = _method_for(problem, bool(jac), journal)
        if not isinstance(problem, Run):
            self.run = Run(method, workers=workers, known=known, journal=journal, rolling=rolling)
        elif journal is None and workers in (1, problem.workers) and rolling in (False, problem.rolling):
            self.run = problem
            problem.add_known(known)
        else:
            raise ValueError("a Run has its own journal, workers and rolling: give them to Run(), or use its carry_on")
        self.args = arguments(args)
        self.jac = jac if callable(jac) and (method.uses_slope or method.accepts_slope) else None
        is_paired = jac is True or self.jac is not None
        self._observe: Callable[[float, Any], Observation] = observe_pair if is_paired else observe
        self._only_in_memory = journal is None and self.run is not problem
        self._origin = (
            None if self._only_in_memory else Origin((f, self.jac, self.args), flag(keep_values, "keep_values"))
        )
        self.retries_failed = flag(retry_failed, "retry_failed")
        self._check: float | None = None  # the old x that is to be seen again
        self._progress = progress
        self._watchers = [] if callback is None else [callback]
        self._time_left = time_left
        self._running: list[float] = []
        self._put_off: list[float] = []
        self._ending: BaseException | None = None
        self._proven: Result | None = None

    def __enter__(self) -> Self:
        self._held = ExitStack()
        self._held.enter_context(self.run.driving())
        if self._progress:
            with self._held as stack:
                self._watchers[:0] = stack.enter_context(progress_display(self.run))
                self._held = stack.pop_all()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._held.close()
        if self._origin:
            self._origin.leave()
        if error is not None and self._only_in_memory:
            note_observations(error, self.run.result.history)

    def take_back_failures(self, run: Run) -> None:
        run.drop(*(each for each in run.measurements if math.isnan(each.observation.f) and not each.dropped))

    def begin(self, run: Run) -> None:
        """`run` is the one that the driver will write to: the session's own, or its twin. This only reads it."""
        if self._origin:
            self._check = self._origin.meet(run).wanted()

    def due(self) -> list[Attempt]:
        """A first attempt at each pending point that no worker has, as far as there are workers free."""
        if self._ending is not None or self._proven is not None or self._time_left() <= 0:
            return []
        if self._check is not None:
            if self._running or self._put_off:
                return []
            self._running.append(self._check)
            return [Attempt(self._check, self._forgives, is_check=True)]
        waiting = self.run.now.pending
        if self._running or self._put_off:
            for x in self._running + self._put_off:
                if x in waiting:
                    waiting.remove(x)
            del waiting[max(self.run.workers - len(self._running), 0) :]
        self._running += waiting
        return [Attempt(x, self._forgives) for x in waiting]

    def is_busy(self) -> bool:
        """Whether there are evaluations to wait for. Rolling workers are left once the answer is proven."""
        if self._proven is None and self._check is None and self._running and self.run.rolling and self.run.done:
            result = self.run.result  # kept, because a value that comes late may set the search going again
            self._proven = None if result.status is Status.RUNNING else result
        return bool(self._running) and self._proven is None

    def conclude(self, attempt: Attempt, outcome: Any) -> list[Attempt]:
        """Deal with an outcome, and return the attempts to make now. The async driver takes these steps itself."""
        if not (attempt.forgiven and (again := self.retry(attempt, outcome))):
            self.announce(attempt, outcome, self.take(attempt, outcome, self.run))
        elif not self.put_off(again, again.wait):
            return [again]
        return self.due()

    def put_off(self, attempt: Attempt, wait: float = 0.0) -> bool:
        """Free the attempt's worker if time will be up after this wait. Return whether it will."""
        if is_late := self._time_left() <= wait:
            self._running.remove(attempt.x)
            self._put_off.append(attempt.x)
        return is_late

    def retry(self, attempt: Attempt, outcome: Any) -> Attempt | None:
        """The attempt that follows this one, if it failed and may be made again."""
        if not isinstance(outcome, Failure):
            return None
        if attempt.number == self._retries:
            log.warning("f(%r) raised %s; recorded as failed", attempt.x, outcome.reason)
            return None
        number = attempt.number + 1
        wait = wait_after(failures=number)
        plan = f"trying again in {wait:g} s" if wait < self._time_left() else "no time is left to try again"
        log.warning("f(%r) raised %s; %s", attempt.x, outcome.reason, plan)
        return Attempt(attempt.x, self._skip or number < self._retries, number, wait, attempt.is_check)

    def take(self, attempt: Attempt, outcome: Any, run: Run) -> bool:
        """Record an outcome, and see whether an old point is wanted. Return whether it was recorded."""
        if (is_recorded := self.record(attempt, outcome, run)) and self._origin:
            try:
                self._check = self._origin.provenance.due()
            except Exception as error:
                self._end_with(error)
        return is_recorded

    def record(self, attempt: Attempt, outcome: Any, run: Run) -> bool:
        """Tell the run, or its twin. Return whether all went well."""
        try:
            if isinstance(outcome, Failure):
                observation = observe(attempt.x, math.nan, None, outcome.reason)
            else:
                require_number(outcome, attempt.x, self._method)
                observation = self._observe(attempt.x, outcome)
            if self._origin:
                self._origin.record(observation, run, attempt.is_check)
            else:
                run.answer(observation, attempt.x)
        except Exception as error:
            self._end_with(error)
            return False
        return True

    def announce(self, attempt: Attempt, outcome: Any, recorded: bool) -> None:
        """Free the attempt's worker, and show the result so far to those who watch."""
        self._running.remove(attempt.x)
        if recorded and log.isEnabledFor(logging.INFO):
            log.info("f(%r) = %r", attempt.x, math.nan if isinstance(outcome, Failure) else outcome)
        if recorded and self._watchers and not attempt.is_check:
            try:
                snapshot = self.run.result
                for watch in self._watchers:
                    watch(snapshot)
            except Exception as error:
                self._end_with(error)

    def raised(self, attempt: Attempt, error: Exception) -> None:
        self._running.remove(attempt.x)
        if not isinstance(error, Stop):
            note_point(error, attempt.x, at_bound=attempt.x in (self._method.lower, self._method.upper))
        self._end_with(error)

    def abandon(self, attempt: Attempt, future: Future[Any], executor: Executor | None) -> None:
        """A call that has begun cannot be stopped. So its value goes to the journal, and the interpreter waits for it.

        Only a local executor is sure to refuse to cancel such a call. Dask lets it run, and throws the value away.
        """

        def keep(_: object) -> None:
            try:
                if has_value(future) and not self.record(attempt, future.result(), twin):
                    log.error("f(%r) = %r came late, and could not be recorded", attempt.x, future.result())
            finally:
                kept.set()

        has_journal = self.run.journal is not None
        if is_local(executor) or not has_journal or self._proven is not None:
            future.cancel()
        if has_journal and not future.cancelled() and not attempt.is_check:
            twin, kept = self.run.twin(), threading.Event()
            future.add_done_callback(keep)
            threading.Thread(target=kept.wait, name="revcomm", daemon=False).start()  # trio's and Dask's are daemons

    def finish(self, run: Run) -> None:
        """Record a `Stop`, or raise the exception that was put by."""
        if self._origin and self._check is None and self._ending is None:
            self._origin.provenance.due()
        if isinstance(self._ending, Stop):
            run.stop()
        elif self._ending is not None:
            raise self._ending

    def result(self) -> Result:
        result = self._proven or self.run.result
        if self._check is not None and result.status is not Status.STOPPED:  # no answer stands until that is in
            status = Status.STOPPED if self._ending else Status.RUNNING
            result = replace(result, status=status, message="Stopped before the earlier values could be checked.")
        if result.status is Status.RUNNING and (self._put_off or self._time_left() <= 0):
            result = replace(result, message=phrase(_OUT_OF_TIME_UNSAVED if self._only_in_memory else _OUT_OF_TIME))
        log.info("%r", result)
        return result

    def _end_with(self, error: Exception) -> None:
        if self._ending is None or isinstance(self._ending, Stop):
            self._ending = error
        elif not isinstance(error, Stop) and error is not self._ending:
            self._ending.add_note(f"revcomm: in the same round, {type(error).__name__}: {error}")


def with_signature_of(driver: Driver) -> Callable[[Callable[..., Any]], Driver]:
    """For a function that passes its options on to a driver, so that help and type checkers show them."""

    def decorate(function: Any) -> Any:
        function.__signature__ = inspect.signature(driver)
        return function

    return decorate


def method_or_run(problem: Problem, default: str) -> Method | Run:
    """A driver's second argument, with a bare interval given to the method of that name."""
    if isinstance(problem, Method | Run):
        return problem
    try:
        lower, upper = problem
    except (TypeError, ValueError):
        raise TypeError(
            f"expected (lower, upper), a method such as {default}(0, 5), or a Run, not {problem!r}"
        ) from None
    return built_in(default)(lower, upper)


def _was_begun_by_cubic(path: Path | None) -> bool:
    """A bare interval with `jac` once meant `Cubic`, and the script that began such a journal still resumes it."""
    if path is None or not os.path.isfile(path):
        return False
    (journal := Journal(path)).catch_up()
    return journal.state is not None and journal.state.settings.method.name == "Cubic"


def _method_for(problem: Problem, jac: bool, journal: Path | None) -> Method:
    chosen = method_or_run(problem, "Cubic" if jac and _was_begun_by_cubic(journal) else "Auto")
    method = chosen.method if isinstance(chosen, Run) else chosen
    if method.uses_slope and not jac:
        raise ValueError(f"{type(method).__name__} needs jac: the derivative, or True if f returns (f, g)")
    return method
