"""Running a program so that nothing of it is left afterwards: it gets a session of its own, ended as one."""

import signal
import subprocess
from collections.abc import Sequence
from typing import NamedTuple

import trio

from .watchdog import Watchdog, signal_session

KEPT_BYTES = 16 * 2**20  # of the end of each stream
GRACE_SECONDS = 2.0


class Ending(NamedTuple):
    """`status` is None after a timeout, and negative after a signal."""

    status: int | None
    stdout: bytes
    stderr: bytes


async def execute(arguments: Sequence[str], timeout: float, watchdog: Watchdog) -> Ending:
    process = await trio.lowlevel.open_process(
        arguments,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=watchdog.enrolment(),
    )
    stdout, stderr, status = bytearray(), bytearray(), None
    # Shielded, so that a value that has been paid for is read even as Ctrl-C arrives.
    reading = trio.CancelScope(shield=True)

    async def read_output() -> None:
        with reading:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(_collect, process.stdout, stdout)
                nursery.start_soon(_collect, process.stderr, stderr)
            await process.wait()

    try:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(read_output)
            try:
                with trio.move_on_after(timeout):
                    status = await process.wait()
            finally:
                if status is None:
                    signal_session(process.pid, signal.SIGTERM)
                reading.deadline = trio.current_time() + GRACE_SECONDS  # a child may hold the pipes open
    finally:
        signal_session(process.pid, signal.SIGKILL)
        watchdog.forget(process.pid)
        with trio.CancelScope(shield=True):
            await process.wait()
    return Ending(status, bytes(stdout), bytes(stderr))


async def _collect(stream: trio.abc.ReceiveStream | None, kept: bytearray) -> None:
    assert stream is not None
    async with stream:
        async for chunk in stream:
            kept += chunk
            if len(kept) > KEPT_BYTES:
                del kept[: kept.find(b"\n", len(kept) - KEPT_BYTES) + 1 or len(kept) - KEPT_BYTES]
