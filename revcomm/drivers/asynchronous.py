"""`minimize_async`: the driver for trio and asyncio. Each evaluation is a task, and none outlives the call."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractAsyncContextManager, nullcontext
from functools import partial
from typing import Any, TypeVar

import anyio
from anyio.abc import TaskGroup

from ..core.checks import Known, real
from ..result import Result
from ..run import Path, Run
from .calls import Caller, own_thread
from .countdown import countdown
from .evaluation import Attempt, Function, has_value
from .session import Callback, OnError, Problem, Session, method_or_run, with_signature_of

T = TypeVar("T")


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
    limiter: AbstractAsyncContextManager[Any] | None = None,
    rolling: bool = False,
    time_limit: float | None = None,
) -> Result:
    """Find the minimum of f(x, *args) under trio or asyncio. f and `jac` may be async, or blocking.

    A blocking one runs in a thread, or through `executor`. The other arguments are those of `minimize`.

    Args:
        timeout: Seconds allowed for each attempt once it has begun, after which it fails with `TimeoutError`.
            A blocking f cannot be interrupted: its thread is abandoned.
        limiter: A `trio.CapacityLimiter` or an `asyncio.Semaphore`, held during each attempt, so that many
            searches can share one service. Waiting for it does not count toward `timeout`.
    """
    seconds = math.inf if timeout is None else real(timeout, "timeout")
    if not seconds > 0:
        raise ValueError(f"timeout must be above 0, not {timeout!r}")
    if not (limiter is None or hasattr(limiter, "__aenter__")):
        raise TypeError(f"limiter must be a trio.CapacityLimiter or an asyncio.Semaphore, not {limiter!r}")
    begin = partial(
        Session, f, method, jac=jac, args=args, known=(known := list(known)), workers=workers, rolling=rolling,
        journal=journal, retries=retries, on_error=on_error, callback=callback, progress=progress,
        time_left=countdown(time_limit, anyio.current_time),
    )  # fmt: skip
    may_write = journal is not None or (isinstance(method, Run) and known)
    session = await own_thread(begin) if may_write else begin()
    with session, Caller(f, session.jac, session.args, executor, seconds) as caller:
        await anyio.lowlevel.checkpoint()
        await _Crew(session, caller, limiter or nullcontext()).run()
        return session.result()


@with_signature_of(minimize_async)
async def solve_async(f: Function, method: Problem, **options: Any) -> Result:
    """As `solve`, under trio or asyncio. The other arguments are those of `minimize_async`."""
    return await minimize_async(f, method_or_run(method, "Root"), **options)


class _Crew:
    """The tasks of a session. A journal is written from a thread, so that its lock and its sync hold up no task."""

    def __init__(self, session: Session, caller: Caller, limiter: AbstractAsyncContextManager[Any]) -> None:
        self._session, self._caller, self._limiter = session, caller, limiter
        self._controls, self._turn = session.controls.twin(), anyio.Lock()

    async def run(self) -> None:
        try:
            async with anyio.create_task_group() as tasks:
                self._dispatch(tasks)
        except BaseExceptionGroup as group:  # f's errors are put by, so these are Ctrl-C, or the journal's
            raise (group.subgroup((KeyboardInterrupt, SystemExit)) or group).exceptions[0] from None
        await self._write(self._session.finish, self._controls)

    def _dispatch(self, tasks: TaskGroup) -> None:
        for attempt in self._session.due():
            tasks.start_soon(self._work, attempt, tasks)
        if not self._session.is_busy():
            tasks.cancel_scope.cancel()

    async def _work(self, attempt: Attempt, tasks: TaskGroup) -> None:
        await anyio.lowlevel.checkpoint_if_cancelled()
        while again := await self._make(attempt):
            attempt = again
            await anyio.sleep(attempt.wait)
        self._dispatch(tasks)

    async def _make(self, attempt: Attempt) -> Attempt | None:
        """Make the attempt and deal with its outcome. Return the next at this point, if there is to be one."""
        session = self._session
        try:
            async with self._limiter:
                if session.put_off(attempt):
                    return None
                outcome = await self._caller.outcome(attempt)
        except Exception as error:
            session.raised(attempt, error)
            return None
        except BaseException:
            await self._salvage(attempt)
            raise
        if again := session.retry(attempt, outcome):
            return None if session.put_off(again, again.wait) else again
        session.announce(attempt, outcome, await self._write(session.record, attempt, outcome, self._controls))
        return None

    async def _salvage(self, attempt: Attempt) -> None:
        """A blocking call outlives its cancelled task, and may have finished already."""
        if future := self._caller.call_for(attempt):
            if has_value(future):
                await self._write(self._session.record, attempt, future.result(), self._controls)
            else:
                self._session.abandon(attempt, future, self._caller.executor)

    async def _write(self, action: Callable[..., T], *arguments: Any) -> T:
        """Never cancelled, so that no finished value is lost."""
        if not self._controls.has_journal:
            return action(*arguments)
        with anyio.CancelScope(shield=True):
            async with self._turn:
                done = await own_thread(partial(action, *arguments))
        return done
