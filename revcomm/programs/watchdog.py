"""Ends the programs of a `revcomm run` that was killed outright, and so could not end them itself.

This file runs as a small second process. It is told of each program through a pipe, and the pipe closes
when revcomm dies. Being run on its own, it imports nothing of revcomm's.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

GRACE_SECONDS = 2.0  # from SIGTERM to SIGKILL


class Watchdog:
    def __enter__(self) -> Self:
        self._tickets = 0
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    @contextmanager
    def watching(self) -> Iterator[Callable[[], None] | None]:
        """For one try at a program. It gives what that process calls before it starts, so it is never unwatched."""
        self._tickets += 1
        ticket = self._tickets
        try:
            yield None if self._process.poll() is not None else lambda: self._send(ticket, os.getpid())
        finally:
            self._send(ticket, 0)

    def _send(self, ticket: int, session: int) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # the run can go on without it
            self._process.stdin.write(b"%d %d\n" % (ticket, session))


def signal_session(leader: int, number: int) -> None:
    """Signal the leader's process group, and on Linux also the groups that its children have formed."""
    groups = {leader}
    for name in os.listdir("/proc") if sys.platform == "linux" and os.path.isdir("/proc") else ():
        with suppress(OSError):
            if name.isdigit() and os.getsid(int(name)) == leader:
                groups.add(os.getpgid(int(name)))
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)


def _keep_watch() -> None:
    """A launcher such as srun gets SIGTERM first, so that it can cancel what it has begun elsewhere."""
    watched = {ticket: int(session) for ticket, session in map(str.split, sys.stdin)}
    if sessions := set(watched.values()) - {0}:
        for session in sessions:
            for stream in 1, 2:  # on Linux, give its pipes a reader again, or its last words would kill it by SIGPIPE
                with suppress(OSError):
                    os.open(f"/proc/{session}/fd/{stream}", os.O_RDONLY | os.O_NONBLOCK)
            signal_session(session, signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        for session in sessions:
            signal_session(session, signal.SIGKILL)


if __name__ == "__main__":
    _keep_watch()
