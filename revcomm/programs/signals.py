"""Letting a signal cancel async work, which can then clean up, before it goes to its usual handler."""

import signal
from collections.abc import Awaitable, Callable, Sequence

import trio


def run_until_signalled(work: Callable[[list[Exception | int]], Awaitable[None]], signals: Sequence[int]) -> None:
    """Like `trio.run`. An error of the work's is raised as it is, in no group. The work can see what has ended it."""
    endings: list[Exception | int] = []

    async def supervise() -> None:
        async def listen() -> None:
            endings.append(await anext(arrivals))
            nursery.cancel_scope.cancel()

        with trio.open_signal_receiver(*signals) as arrivals:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(listen)
                try:
                    await work(endings)
                except Exception as error:
                    endings.append(error)
                nursery.cancel_scope.cancel()

    trio.run(supervise)
    for ending in endings:
        if isinstance(ending, Exception):
            raise ending
        signal.raise_signal(ending)
