"""`minimize`: the driver for ordinary code. It calls f in turn, in threads, or through an executor."""

import operator
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from ..core.checks import Known
from ..core.method import Method
from ..core.search import Search
from ..errors import Stop
from ..result import Result
from ..run import Path, Run
from .notes import note_observations, note_point
from .session import Callback, Function, OnError, Problem, Session, is_logging, method_for, wants_slope

if TYPE_CHECKING:
    from concurrent.futures import Executor

_NO_EXTRAS = None, (), (), 1, None, None, 0, "raise", None, False


def minimize(
    f: Function,
    method: Problem,
    *,
    jac: Function | bool | None = None,
    args: Any = (),
    known: Known = (),
    workers: int = 1,
    executor: "Executor | None" = None,
    journal: Path | None = None,
    retries: int = 0,
    on_error: OnError = "raise",
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Find the minimum of f(x, *args).

    Args:
        f: The function. It may return NaN for "failed here", or raise `Stop`.
        method: An interval (lower, upper), which means `Auto`, or `Cubic` with `jac`; a method; or a
            `Run` to continue.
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
    """
    extras = jac, args, known, workers, executor, journal, retries, on_error, callback, progress
    if all(map(operator.is_, extras, _NO_EXTRAS)) and not isinstance(method, Run) and not is_logging():
        return _plainly(f, method_for(f, method, jac=False))
    session = Session(f, method, jac, args, known, workers, journal, retries, on_error, callback, progress)
    with session:
        if executor is not None:
            _side_by_side(session, f, executor)
        elif (workers := session.run.workers) > 1:
            from concurrent.futures import ThreadPoolExecutor

            threads = ThreadPoolExecutor(workers, thread_name_prefix="revcomm")
            try:
                _side_by_side(session, f, threads)
            finally:
                threads.shutdown(wait=False)
        else:
            _in_turn(session, f)
        return session.result()


def _plainly(f: Function, method: Method) -> Result:
    """With nothing to record, retry or watch, a cheap f need not pay for a `Run`."""
    search = Search(method, 1, ())
    try:
        search.take_all(f)
    except Stop:
        return search.result(stopped=True)
    except BaseException as error:
        note_point(error, search.pending[0])
        note_observations(error, search.trail.history)
        raise
    return search.result()


def _evaluate(f: Function, jac: Function | None, x: float, args: tuple[Any, ...], wait: float = 0) -> Any:
    if wait:
        time.sleep(wait)
    value = f(x, *args)
    return (value, jac(x, *args)) if jac is not None and wants_slope(value) else value


def _in_turn(session: Session, f: Function) -> None:
    run, jac, args = session.run, session.jac, session.args
    while session.ending is None and (pending := run.pending):
        x, attempt = pending[0], 0
        wait: float | None = 0
        while wait is not None:
            try:
                reply = _evaluate(f, jac, x, args, wait)
            except Exception as error:
                wait = session.raised(x, error, attempt)
                attempt += 1
            else:
                session.finished(x, reply)
                break


def _side_by_side(session: Session, f: Function, executor: "Executor") -> None:
    from concurrent import futures

    running: dict[futures.Future[Any], tuple[float, int]] = {}

    def submit(x: float, attempt: int, wait: float) -> None:
        running[executor.submit(_evaluate, f, session.jac, x, session.args, wait)] = x, attempt

    def collect(future: futures.Future[Any]) -> None:
        x, attempt = running.pop(future)
        try:
            reply = future.result()
        except Exception as error:
            if (wait := session.raised(x, error, attempt)) is not None:
                submit(x, attempt + 1, wait)
        else:
            session.finished(x, reply)

    def keep(record: Callable[[float, Any], None], x: float, future: futures.Future[Any]) -> None:
        if not future.cancelled() and future.exception() is None:
            record(x, future.result())

    try:
        while session.ending is None and (pending := session.run.pending):
            for x in pending:
                submit(x, 0, 0)
            while running:
                for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                    collect(future)
    finally:  # Ctrl-C, or a broken executor. A call that has begun cannot be stopped, so its value is kept too.
        for future, (x, _) in running.items():
            if not future.cancel():
                future.add_done_callback(partial(keep, session.finished if future.done() else session.finished_late, x))
