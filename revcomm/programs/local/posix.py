"""On Linux and macOS a program gets a session of its own, and a watchdog ends that if revcomm is killed."""

import errno
import itertools
import os
import resource
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ...core.phrases import phrase
from ..program import GRACE_SECONDS
from . import watchdog
from .watchdog import signal_session

_BUSY_TRIES = 100
_OWN_FILES = 40  # that revcomm may have open, besides those of its workers
_FIRST_LINE = "; a script needs a first line such as #!/bin/sh, with Unix line ends"


class Guard:
    """Our end of the watchdog. Each program has a ticket, under which it is enrolled and struck off."""

    def __init__(self) -> None:
        self.tickets = itertools.count()
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", watchdog.__file__, str(GRACE_SECONDS)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def enrolment(self, ticket: int) -> Callable[[], None] | None:
        """What the new process calls before it becomes the program, so that it is never unwatched."""
        if self._process.poll() is not None:  # the run can go on without it
            return None
        return lambda: self._send(ticket, os.getpid())

    def strike_off(self, ticket: int) -> None:
        self._send(ticket, 0)

    def close(self) -> None:
        self._process.communicate()

    def _send(self, ticket: int, session: int) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            self._process.stdin.write(b"%d %d\n" % (ticket, session))


class Family:
    """A program and its children. `pipes` are the descriptors of its standard output and its standard error."""

    def __init__(self, command: Sequence[str], folder: Path | None, environment: Mapping[str, str], guard: Guard):
        self._guard, self._ticket = guard, next(guard.tickets)
        try:
            self.process = _start(command, folder, environment, guard.enrolment(self._ticket))
        except OSError as error:
            guard.strike_off(self._ticket)
            advice = _FIRST_LINE if error.errno in (errno.ENOENT, errno.ENOEXEC) else ""
            raise ValueError(f"{command[0]} cannot be started: {error.strerror}{advice}") from None
        assert self.process.stdout and self.process.stderr
        self.pipes = self.process.stdout.fileno(), self.process.stderr.fileno()

    def ask_to_end(self) -> None:
        signal_session(self.process.pid, signal.SIGTERM)

    def kill(self) -> None:
        signal_session(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def close(self) -> None:
        with self.process:
            if self.process.poll() is None:
                self.kill()
        self._guard.strike_off(self._ticket)


def allow_open_files(workers: int, each: int) -> None:
    """Raise the limit on open files as far as these workers need, or refuse them."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = _OWN_FILES + workers * each
    if 0 <= soft < needed:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
        except (ValueError, OSError):
            most = max((soft - _OWN_FILES) // each, 1)
            fault = "{} workers need {} open files, and only {} are allowed; raise ulimit -n, or use `workers` {}"
            raise ValueError(phrase(fault, workers, needed, soft, most)) from None


def readable(pipes: Sequence[int], patience: float) -> list[int]:
    """Those that have something to read, or have been closed. It waits so many seconds for there to be one."""
    with selectors.PollSelector() as selector:  # which takes no open file of its own
        for pipe in pipes:
            selector.register(pipe, selectors.EVENT_READ)
        return [key.fd for key, _ in selector.select(patience)]


def _start(
    command: Sequence[str],
    folder: Path | None,
    environment: Mapping[str, str],
    enrol: Callable[[], None] | None,
    tries: int = _BUSY_TRIES,
) -> "subprocess.Popen[bytes]":
    try:
        return subprocess.Popen(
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
    time.sleep(0.01)  # it has just been copied, and a process that is starting for another worker has it open
    return _start(command, folder, environment, enrol, tries - 1)
