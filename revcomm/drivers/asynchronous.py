"""`minimize_async`: the driver for trio and asyncio. Each evaluation is a task, and none outlives the call."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import AbstractAsyncContextManager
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
from .limiter import require_limiter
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
    keep_values: bool = False,
    retry_failed: bool = False,
) -> Result:
    """Find the minimum of f(x, *args) under trio or asyncio. f and `jac` may be async, or blocking.

    A blocking one runs in a thread, or through `executor`. The other arguments are those of `minimize`.

    Args:
        timeout: Seconds allowed for each attempt once it has begun, after which it fails with `TimeoutError`.
            A blocking f cannot be interrupted: it runs on, and keeps its place in the `limiter` until it returns.
        limiter: A `trio.CapacityLimiter` or an `asyncio.Semaphore`, held during each attempt, so that many
            searches can share one service. Waiting for it does not count toward `timeout`.
    """
    seconds = math.inf if timeout is None else real(timeout, "timeout")
    if not seconds > 0:
        raise ValueError(f"timeout must be above 0, not {timeout!r}")
    if limiter is not None:
        require_limiter(limiter)
    begin = partial(
        Session, f, method, jac=jac, args=args, known=(known := list(known)), workers=workers, rolling=rolling,
        journal=journal, retries=retries, on_error=on_error, callback=callback, progress=progress,
        time_left=countdown(time_limit, anyio.current_time),
        keep_values=keep_values, retry_failed=retry_failed,
    )  # fmt: skip
    may_write = journal is not None or (isinstance(method, Run) and known)
    session = await own_thread(begin) if may_write else begin()
    with session, Caller(f, session.jac, session.args, executor, seconds, limiter) as caller:
        await anyio.lowlevel.checkpoint()
        await _Crew(session, caller).run()
        return session.result()


@with_signature_of(minimize_async)
async def solve_async(f: Function, method: Problem, **options: Any) -> Result:
    """As `solve`, under trio or asyncio. The other arguments are those of `minimize_async`."""
    return await minimize_async(f, method_or_run(method, "Root"), **options)


class _Crew:
    """The tasks of a session. A journal is written from a thread, so that its lock and its sync hold up no task."""

    def __init__(self, session: Session, caller: Caller) -> None:
        self._session, self._caller = session, caller
        self._strays: dict[Future[Any], tuple[float, int]] = {}  # the x of each, and how many values came before it
        self._twin, self._turn = session.run.twin(), anyio.Lock()

    async def run(self) -> None:
        if self._session.retries_failed:
            await self._write(self._session.take_back_failures, self._twin)
        self._session.begin(self._twin)
        try:
            async with anyio.create_task_group() as tasks:
                self._dispatch(tasks)
        except BaseExceptionGroup as group:  # f's errors are put by, so these are Ctrl-C, or the journal's
            raise (group.subgroup((KeyboardInterrupt, SystemExit)) or group).exceptions[0] from None
        await self._write(self._session.finish, self._twin)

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
            async with self._caller.place(attempt):
                if session.put_off(attempt):
                    return None
                await self._heed_strays()
                outcome = await self._outcome(attempt)
            if await self._heed_strays() - {attempt.x}:
                return attempt
        except Exception as error:
            session.raised(attempt, error)
            return None
        if again := session.retry(attempt, outcome):
            return None if session.put_off(again, again.wait) else again
        session.announce(attempt, outcome, await self._write(session.take, attempt, outcome, self._twin))
        return None

    async def _outcome(self, attempt: Attempt) -> Any:
        session, caller = self._session, self._caller
        try:
            outcome = await caller.outcome(attempt)
        except Exception:
            raise
        except BaseException:  # a blocking call outlives its cancelled task, and may have finished already
            if (future := caller.call_for(attempt)) and has_value(future):
                await self._write(session.record, attempt, future.result(), self._twin)
            elif future:
                session.abandon(attempt, future, caller.executor)
            raise
        if session.run.workers == 1 and (stray := caller.stray_of(attempt)):
            self._strays[stray] = attempt.x, len(session.run.measurements)
        return outcome

    async def _heed_strays(self) -> set[float]:
        """With one worker, f need not be able to run beside itself: a call that timed out may yet move the stage.

        So if it does come back, the values that were taken meanwhile are taken again. Return the x of any that has.
        """
        run, back = self._session.run, [self._strays.pop(stray) for stray in list(self._strays) if stray.done()]
        for x, count in back:
            later = (each for each in run.measurements[count:] if not (each.dropped or each.imported))
            suspects = [each for each in later if each.observation.x != x and not math.isnan(each.observation.f)]
            await self._write(run.drop, *suspects)
        return {x for x, _ in back}

    async def _write(self, action: Callable[..., T], *arguments: Any) -> T:
        """Never cancelled, so that no finished value is lost."""
        if self._twin.journal is None:
            return action(*arguments)
        with anyio.CancelScope(shield=True):
            async with self._turn:
                done = await own_thread(partial(action, *arguments))
        return done
