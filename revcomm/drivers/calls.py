"""Making an attempt from an event loop: of an async f, or of a blocking one in a thread or an executor."""

import asyncio
import inspect
import math
import os
import tempfile
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, asynccontextmanager, suppress
from contextvars import copy_context
from functools import partial
from typing import Any, Self, TypeVar

import anyio
from msgspec.structs import replace as revised

from .evaluation import Attempt, Failure, Function, is_local, outcome_of, submit, wants_slope, with_errstate
from .limiter import give_back_after, take_place

T = TypeVar("T")

_GLANCES = 20  # for a call's start, in each span of the timeout


class Caller:
    """Makes attempts under a timeout.

    Only a call that has begun can time out. A future does not say when that is, so a call in an executor
    leaves a mark in a temporary folder. A worker on another machine cannot. So where there may be such workers,
    a call is also taken to have begun once those that were submitted before it are over.
    """

    def __init__(
        self,
        f: Function,
        jac: Function | None,
        args: tuple[Any, ...],
        executor: Executor | None,
        timeout: float,
        limiter: object,
    ) -> None:
        self._f, self._jac, self._args, self.executor = f, jac, args, executor
        self._timeout, self._limiter = timeout, limiter
        self._calls: dict[Attempt, Future[Any]] = {}

    def __enter__(self) -> Self:
        self._held, self._marks = ExitStack(), None
        if self.executor is not None and self._timeout < math.inf:
            self._marks = self._held.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    @asynccontextmanager
    async def place(self, attempt: Attempt) -> AsyncIterator[None]:
        """To be held for an attempt. It waits for the limiter, if there is one."""
        give_back = None if self._limiter is None else await take_place(self._limiter)
        try:
            yield
        finally:
            call = self._calls.pop(attempt, None)
            if give_back and call and not call.done():
                give_back_after(call, give_back)
            elif give_back:
                give_back()

    async def outcome(self, attempt: Attempt) -> Any:
        """What f returned, or the receipt for an error that is forgiven."""
        with anyio.move_on_after(self._timeout) as clock:
            value = await self._call(self._f, attempt, clock)
            if self._jac is None or not wants_slope(value):
                return value
            slope = await self._call(self._jac, attempt, clock)
            return slope if isinstance(slope, Failure) else (value, slope)
        # Dask would call it cancelled and let it run, and so free its place too soon.
        if (call := self._calls.get(attempt)) and (self._limiter is None or is_local(self.executor)):
            call.cancel()
        return attempt.excuse(TimeoutError(f"no answer within {self._timeout:g} s"))

    def stray_of(self, attempt: Attempt) -> Future[Any] | None:
        """The call in a thread of ours that goes on, though its attempt is over."""
        call = self._calls.get(attempt)
        return call if call and self.executor is None else None

    def call_for(self, attempt: Attempt) -> Future[Any] | None:
        """Hand over the blocking call that a cancelled attempt was waiting for, if its value would be whole."""
        future = self._calls.get(attempt)
        if future and self._jac is not None:
            future.cancel()
            return None
        return future

    async def _call(self, function: Function, attempt: Attempt, clock: anyio.CancelScope) -> Any:
        call = partial(revised(attempt, wait=0).make, function, None)
        if inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__):
            value = call(*self._args)
        else:
            await (self._in_executor(call, attempt, clock) if self.executor else self._in_thread(call, attempt))
            value = outcome_of(self._calls.pop(attempt))
        try:
            return await _natively(value) if inspect.isawaitable(value) else value  # a lambda may wrap an async f
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) is None or task.cancelling():
                raise
            return attempt.excuse(CancelledError("something that f awaited was cancelled"))
        except Exception as error:
            return attempt.excuse(error)

    async def _in_thread(self, call: Function, attempt: Attempt) -> None:
        call = with_errstate(call)
        future = self._calls[attempt] = Future[Any]()

        def work() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call(*self._args))
                except BaseException as error:
                    future.set_exception(error)

        try:
            await own_thread(work, abandon=True)
        finally:
            future.cancel()  # if its thread never began, nothing else would end it

    async def _in_executor(self, call: Function, attempt: Attempt, clock: anyio.CancelScope) -> None:
        assert self.executor is not None
        mark, finished = self._marks and os.path.join(self._marks, os.urandom(16).hex()), threading.Event()
        context = await own_thread(copy_context)  # as a thread should see it: with no event loop running
        earlier = list(self._calls)
        future = self._calls[attempt] = submit(self.executor, partial(_leaving_a_mark, mark, call), self._args, context)
        future.add_done_callback(lambda _: finished.set())
        try:
            if mark:
                await self._hold_clock(clock, mark, finished, earlier)
            await own_thread(finished.wait, abandon=True)
        finally:
            finished.set()  # frees the thread that waits

    async def _hold_clock(
        self, clock: anyio.CancelScope, mark: str, finished: threading.Event, earlier: list[Attempt]
    ) -> None:
        """While the call may be waiting in the executor's queue."""
        submitted, deadline, clock.deadline = anyio.current_time(), clock.deadline, math.inf
        glance = partial(finished.wait, min(self._timeout / _GLANCES, 0.25))
        while is_local(self.executor) or not self._calls.keys().isdisjoint(earlier):
            if await own_thread(glance, abandon=True) or os.path.exists(mark):
                break
        clock.deadline = deadline + anyio.current_time() - submitted


async def own_thread(action: Callable[[], T], abandon: bool = False) -> T:
    """Not under the loop's own limit on threads: a wait for one would count toward the timeout."""
    return await anyio.to_thread.run_sync(action, abandon_on_cancel=abandon, limiter=anyio.CapacityLimiter(1))


async def _natively(awaitable: Awaitable[T]) -> T:
    """Await it under its own loop's rule for cancellation.

    AnyIO follows trio, and cancels every await from then on. Code for asyncio expects to be cancelled once, and then
    to await its clean-up. So there it gets a task of its own.
    """
    if anyio.get_cancelled_exc_class() is not asyncio.CancelledError:
        return await awaitable
    task = asyncio.ensure_future(awaitable)
    try:
        await asyncio.wait([task])
    except asyncio.CancelledError:
        task.cancel()
        with anyio.CancelScope(shield=True):
            await asyncio.wait([task])
        if task.cancelled():  # otherwise it came in just in time
            raise
    return task.result()


def _leaving_a_mark(mark: str | None, call: Function, *args: Any) -> Any:
    if mark:
        with suppress(OSError):
            open(mark, "x").close()
    return call(*args)
