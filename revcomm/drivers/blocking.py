"""`minimize`: the driver for ordinary code. It calls f in turn, in threads, or through an executor."""

from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from ..core.checks import Known
from ..result import Result
from ..run import Path
from .countdown import countdown
from .evaluation import Attempt, Function, has_value, outcome_of, submit
from .session import Callback, OnError, Problem, Session, method_or_run, with_signature_of

_SPAN = 0.2  # seconds. On Windows, Ctrl-C is heard only between waits.


def minimize(
    f: Function,
    method: Problem,
    *,
    jac: Function | bool | None = None,
    args: Any = (),
    known: Known = (),
    workers: int = 1,
    executor: Executor | None = None,
    journal: Path | None = None,
    retries: int = 0,
    on_error: OnError = "raise",
    callback: Callback | None = None,
    progress: bool = False,
    rolling: bool = False,
    time_limit: float | None = None,
    keep_values: bool = False,
    retry_failed: bool = False,
) -> Result:
    """Find the minimum of f(x, *args).

    Args:
        f: The function. It may return NaN for "failed here", or raise `Stop`.
        method: An interval (lower, upper), which means `Auto`; a method; or a `Run` to continue.
        jac: The derivative, or True if f returns (f, g).
        args: Further arguments for f and `jac`.
        known: Observations already in hand, as (x, f) or (x, f, g).
        workers: How many points to evaluate side by side, in threads unless there is an `executor`.
        executor: Where to evaluate f: any `concurrent.futures.Executor`. It is left open.
        journal: A file that keeps every observation. If it exists, the search resumes from it.
        retries: How often to try a point again when f raises, after waits that double from 0.1 s.
        on_error: When retries are used up, "raise" the exception, or "skip" the point as failed.
        callback: Called with a snapshot `Result` after each evaluation. It may raise `Stop`.
        progress: Show the search in a terminal or a notebook.
        rolling: Give a free worker a new point at once, and return as soon as the answer is proven.
        time_limit: Seconds after which nothing new is begun. What is running is finished and recorded, and the
            status is `RUNNING`. With a journal or a `Run`, the same call takes the search up again.
        keep_values: Trust the journal's values, although f has changed. By default, that costs one evaluation, and
            raises `JournalError` if its value differs.
        retry_failed: First take back the journal's failures.
    """
    session = Session(
        f, method, jac=jac, args=args, known=known, workers=workers, rolling=rolling, journal=journal,
        retries=retries, on_error=on_error, callback=callback, progress=progress, time_left=countdown(time_limit),
        keep_values=keep_values, retry_failed=retry_failed,
    )  # fmt: skip
    with session:
        if session.retries_failed:
            session.take_back_failures(session.run)
        session.begin(session.run)
        if executor is not None:
            _side_by_side(session, f, executor)
        elif session.run.workers > 1:
            threads = ThreadPoolExecutor(session.run.workers, thread_name_prefix="revcomm")
            try:
                _side_by_side(session, f, threads)
            finally:
                threads.shutdown(wait=False)
        else:
            _in_turn(session, f)
        session.finish(session.run)
        return session.result()


@with_signature_of(minimize)
def solve(f: Function, method: Problem, **options: Any) -> Result:
    """Find where f(x, *args) crosses a target, or the last x that passes.

    `method` is a `Root`, a `Threshold`, a `NoisyRoot` or a `NoisyThreshold`. It may also be a `Run` to continue, or an
    interval (lower, upper) in which f is to be 0. The other arguments are those of `minimize`.
    """
    return minimize(f, method_or_run(method, "Root"), **options)


def _in_turn(session: Session, f: Function) -> None:
    attempts = session.due()
    while attempts:
        attempt = attempts.pop()
        try:
            outcome = attempt.make(f, session.jac, *session.args)
        except Exception as error:
            return session.raised(attempt, error)
        attempts += session.conclude(attempt, outcome)


def _side_by_side(session: Session, f: Function, executor: Executor) -> None:
    running: dict[Future[Any], Attempt] = {}
    finished: SimpleQueue[Future[Any]] = SimpleQueue()  # futures.wait would miss one that a shutdown cancels

    def start(attempts: list[Attempt]) -> None:
        for attempt in attempts:
            future = submit(executor, partial(attempt.make, f, session.jac), session.args, copy_context())
            running[future] = attempt
            future.add_done_callback(finished.put)

    try:
        start(session.due())
        while session.is_busy():
            attempt = running.pop(future := _next_of(finished))
            try:
                outcome = outcome_of(future)
            except Exception as error:
                session.raised(attempt, error)
            else:
                start(session.conclude(attempt, outcome))
    finally:
        for future, attempt in running.items():
            if has_value(future):
                session.record(attempt, future.result(), session.run)
            else:
                session.abandon(attempt, future, executor)


def _next_of(finished: SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        with suppress(Empty):
            return finished.get(timeout=_SPAN)
