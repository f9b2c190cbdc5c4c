"""Ends the programs of a `revcomm run` that was killed outright, and so could not end them itself.

This file runs as a small second process. It is told of each program through a pipe, and the pipe closes
when revcomm dies. Being run on its own, it imports nothing of revcomm's.
"""

import os
import signal
import sys
import time
from contextlib import suppress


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


def _keep_watch(grace: float) -> None:
    """A launcher such as srun gets SIGTERM first, so that it can cancel what it has begun elsewhere."""
    watched = {ticket: int(session) for ticket, session in map(str.split, sys.stdin)}
    if sessions := set(watched.values()) - {0}:
        for session in sessions:
            for stream in 1, 2:  # on Linux, give its pipes a reader again, or its last words would kill it by SIGPIPE
                with suppress(OSError):
                    os.open(f"/proc/{session}/fd/{stream}", os.O_RDONLY | os.O_NONBLOCK)
            signal_session(session, signal.SIGTERM)
        time.sleep(grace)
        for session in sessions:
            signal_session(session, signal.SIGKILL)


if __name__ == "__main__":
    _keep_watch(float(sys.argv[1]))
