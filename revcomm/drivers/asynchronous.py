"""`minimize_async`: the trio driver. A round is a nursery, so no task outlives the call."""

import inspect
import math
from concurrent.futures import Executor
from contextlib import nullcontext, suppress
from itertools import count
from typing import Any

import trio

from ..core.checks import Known, real
from ..result import Result
from ..run import Path
from .session import Callback, Function, OnError, Problem, Session, wants_slope


async def minimize_async(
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
    timeout: float | None = None,
    limiter: trio.CapacityLimiter | None = None,
) -> Result:
    """Find the minimum of f(x, *args) under trio. f and `jac` may be async, or blocking.

    A blocking one runs in a thread, or through `executor`. The other arguments are those of `minimize`.

    Args:
        timeout: Seconds allowed for each attempt, after which it fails with `TimeoutError`. A blocking
            f cannot be interrupted: its thread is abandoned.
        limiter: Held during each attempt, so that many searches can share one service. Waiting for it
            does not count toward `timeout`.
    """
    seconds = math.inf if timeout is None else real(timeout, "timeout")
    if not seconds > 0:
        raise ValueError(f"timeout must be above 0, not {timeout!r}")
    if not (limiter is None or hasattr(limiter, "__aenter__")):
        raise TypeError(f"limiter must be a trio.CapacityLimiter, not {limiter!r}")
    try:
        trio.lowlevel.current_task()
    except RuntimeError:
        raise RuntimeError("minimize_async runs under trio.run; under asyncio, ask and tell a Run") from None
    session = Session(f, method, jac, args, known, workers, journal, retries, on_error, callback, progress)

    async def attempt(x: float) -> Any:
        async with limiter or nullcontext():
            with trio.move_on_after(seconds):
                value = await _call(f, x, session.args, executor)
                if session.jac is not None and wants_slope(value):
                    return value, await _call(session.jac, x, session.args, executor)
                return value
        raise TimeoutError(f"no answer within {seconds:g} s")

    async def evaluate(x: float) -> None:
        for number in count():
            try:
                reply = await attempt(x)
            except Exception as error:
                if (wait := session.raised(x, error, number)) is None:
                    return
            else:
                return session.finished(x, reply)  # with no checkpoint between, so a cancel cannot lose it
            await trio.sleep(wait)

    with session:
        await trio.lowlevel.checkpoint()
        while session.ending is None and (pending := session.run.pending):
            try:
                async with trio.open_nursery() as nursery:
                    for x in pending:
                        nursery.start_soon(evaluate, x)
            except BaseExceptionGroup as group:
                exits = [e for e in group.exceptions if isinstance(e, KeyboardInterrupt | SystemExit)]
                if not exits:
                    raise
                raise exits[0] from None
        return session.result()


async def _call(function: Function, x: float, args: tuple[Any, ...], executor: Executor | None) -> Any:
    if inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__):
        return await function(x, *args)
    if executor is not None:
        return await _submit(function, x, args, executor)
    # Not trio's own limit on threads: a wait for one would count toward the timeout.
    alone = trio.CapacityLimiter(1)
    value = await trio.to_thread.run_sync(lambda: [function(x, *args)], abandon_on_cancel=True, limiter=alone)
    return await value[0] if inspect.isawaitable(value[0]) else value[0]  # a lambda around an async function


async def _submit(function: Function, x: float, args: tuple[Any, ...], executor: Executor) -> Any:
    finished, token = trio.Event(), trio.lowlevel.current_trio_token()

    def wake(_: object) -> None:
        with suppress(trio.RunFinishedError):  # it was abandoned, and nobody waits
            token.run_sync_soon(finished.set)

    future = executor.submit(function, x, *args)
    future.add_done_callback(wake)
    try:
        await finished.wait()
    finally:
        future.cancel()
    return future.result()
