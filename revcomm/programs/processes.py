"""Running a program so that nothing of it is left afterwards: it gets a session of its own, ended as one."""

import errno
import os
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import trio

from .output import Output
from .watchdog import GRACE_SECONDS, Watchdog, signal_session

_LARGEST_PIPE = 2**20
_BUSY_TRIES = 100


@dataclass
class Stream:
    """Where one of a program's streams goes. A `log` that cannot be written leaves its `error`, and costs no value."""

    output: Output
    log: BinaryIO | None = None
    error: OSError | None = None

    async def collect(self, pipe: trio.abc.ReceiveStream | None) -> None:
        assert isinstance(pipe, trio.lowlevel.FdStream)
        async with pipe:
            try:
                async for chunk in pipe:
                    self._take(chunk)
            finally:
                with suppress(BlockingIOError):  # other tasks may have used up the time for reading
                    self._take(os.read(pipe.fileno(), _LARGEST_PIPE))
                self.output.close()

    def _take(self, chunk: bytes | bytearray) -> None:
        self.output.feed(bytes(chunk))
        try:
            while chunk and self.log and not self.error:
                chunk = chunk[self.log.write(chunk) :]
        except OSError as error:
            self.error = error


async def execute(
    command: Sequence[str],
    folder: Path | None,
    environment: Mapping[str, str],
    timeout: float,
    streams: tuple[Stream, Stream],
    watchdog: Watchdog,
) -> int | None:
    """Return the exit status, which is None after a timeout and negative after a signal."""
    with watchdog.watching() as enrol:
        return await _supervise(await _start(command, folder, environment, enrol), timeout, *streams)


async def _supervise(process: trio.Process, timeout: float, stdout: Stream, stderr: Stream) -> int | None:
    status = None
    # Shielded, so that a value that has been paid for is read even as Ctrl-C arrives.
    reading = trio.CancelScope(shield=True)

    async def read_output() -> None:
        with reading:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(stdout.collect, process.stdout)
                nursery.start_soon(stderr.collect, process.stderr)
            await process.wait()

    try:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(read_output)
            try:
                with trio.move_on_after(timeout):
                    await process.wait()
            except trio.Cancelled:
                if process.poll() != 0:
                    raise
            finally:
                if (status := process.poll()) is None:
                    signal_session(process.pid, signal.SIGTERM)
                reading.deadline = trio.current_time() + GRACE_SECONDS  # a child may hold the pipes open
    finally:
        signal_session(process.pid, signal.SIGKILL)
        with trio.CancelScope(shield=True):
            await process.wait()
    return status


async def _start(
    command: Sequence[str],
    folder: Path | None,
    environment: Mapping[str, str],
    enrol: Callable[[], None] | None,
    tries: int = _BUSY_TRIES,
) -> trio.Process:
    try:
        return await trio.lowlevel.open_process(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=enrol,
        )
    except OSError as error:
        if error.errno != errno.ETXTBSY or not tries:
            raise
    await trio.sleep(0.01)  # it has just been copied, and a process that is starting for another worker has it open
    return await _start(command, folder, environment, enrol, tries - 1)
