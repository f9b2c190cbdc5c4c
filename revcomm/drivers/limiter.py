"""A place in the user's limiter. A blocking call keeps it until it returns, even if nobody waits for it any more."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import anyio


def require_limiter(limiter: object) -> None:
    """A lock belongs to its task, and could not be given back once that has ended."""
    import trio  # slow to import

    kinds = trio.CapacityLimiter, trio.Semaphore, asyncio.Semaphore, anyio.CapacityLimiter, anyio.Semaphore
    if not isinstance(limiter, kinds):
        raise TypeError(f"limiter must be a trio.CapacityLimiter or an asyncio.Semaphore, not {limiter!r}")


async def take_place(limiter: Any) -> Callable[[], None]:
    """Wait for a place, and return the function that gives it back."""
    if hasattr(limiter, "acquire_on_behalf_of"):
        await limiter.acquire_on_behalf_of(borrower := object())
        return partial(limiter.release_on_behalf_of, borrower)
    await limiter.acquire()
    return partial(limiter.release)


def give_back_after(call: Future[Any], give_back: Callable[[], None]) -> None:
    if anyio.get_cancelled_exc_class() is asyncio.CancelledError:
        soon: Callable[..., object] = asyncio.get_running_loop().call_soon_threadsafe
    else:
        import trio

        soon = trio.lowlevel.current_trio_token().run_sync_soon

    def from_its_thread(_: object) -> None:
        with suppress(RuntimeError):  # the loop has ended
            soon(give_back)

    call.add_done_callback(from_its_thread)
