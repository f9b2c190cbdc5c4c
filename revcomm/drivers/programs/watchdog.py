"""Ends the programs of a `revcomm run` that was killed outright, and so could not end them itself.

This file runs as a small second process. It is told of each program through a pipe, and the pipe closes
when revcomm dies. Being run on its own, it imports nothing of revcomm's.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Self


class Watchdog:
    def __enter__(self) -> Self:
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

    def enrolment(self) -> Callable[[], None] | None:
        """What a program's process calls before it starts, so that there is no moment at which it is unwatched."""
        return None if self._process.poll() is not None else lambda: self._send(os.getpid())

    def forget(self, session: int) -> None:
        self._send(-session)

    def _send(self, number: int) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # the run can go on without it
            self._process.stdin.write(b"%d\n" % number)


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
    sessions = set()
    for number in map(int, sys.stdin):
        if number > 0:
            sessions.add(number)
        else:
            sessions.discard(-number)
    for session in sessions:
        signal_session(session, signal.SIGKILL)


if __name__ == "__main__":
    _keep_watch()
