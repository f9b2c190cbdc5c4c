"""On Windows a program runs in a job object, whose processes all end when it is closed, be it by revcomm's death."""

import sys

assert sys.platform == "win32"

import msvcrt
import os
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil
import pywintypes
import win32api
import win32con
import win32job
import win32pipe

from ..batch_files import command_line

_PIPE_BYTES = 2**20  # the pipes are polled, so they must hold what is printed meanwhile
_GLANCE = 0.01  # seconds


class Guard:
    """revcomm itself joins a job, so that a program is in one even before it has been given its own."""

    def __init__(self) -> None:
        job = _new_job()
        win32job.AssignProcessToJobObject(job, win32api.GetCurrentProcess())
        job.Detach()

    def close(self) -> None:
        """The job is left for the system to close, since closing it would end this process too."""


class Family:
    """A program and its children. `pipes` are the descriptors of its standard output and its standard error.

    It has a hidden console of its own, so that Ctrl-C reaches revcomm alone.
    """

    def __init__(self, command: Sequence[str], folder: Path | None, environment: Mapping[str, str], guard: Guard):
        # Windows would look for a relative program in revcomm's own folder.
        line = command_line([os.path.abspath(os.path.join(folder or "", command[0])), *command[1:]])
        self._job = _new_job()
        self.pipes, ends = zip(_new_pipe(), _new_pipe(), strict=True)
        try:
            self.process = subprocess.Popen(
                line,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=ends[0],
                stderr=ends[1],
                creationflags=win32con.CREATE_SUSPENDED | subprocess.CREATE_NO_WINDOW,
            )
            self._adopt(self.process.pid)
        except (OSError, pywintypes.error) as error:
            self.close()
            raise ValueError(f"{command[0]} cannot be started: {error.strerror}") from None
        finally:
            for end in ends:
                os.close(end)

    def ask_to_end(self) -> None:
        """Windows has no SIGTERM."""
        self.kill()

    def kill(self) -> None:
        win32job.TerminateJobObject(self._job, 1)
        self.process.wait()

    def close(self) -> None:
        self._job.Close()
        for pipe in self.pipes:
            os.close(pipe)

    def _adopt(self, pid: int) -> None:
        """It runs only once it is in the job, so that no child of its own is born outside."""
        rights = win32con.PROCESS_SET_QUOTA | win32con.PROCESS_TERMINATE
        win32job.AssignProcessToJobObject(self._job, win32api.OpenProcess(rights, False, pid))
        psutil.Process(pid).resume()


def allow_open_files(workers: int, each: int) -> None:
    """Windows allows thousands."""


def readable(pipes: Sequence[int], patience: float) -> list[int]:
    """Those that have something to read, or have been closed. It waits so many seconds for there to be one."""
    deadline = time.monotonic() + patience
    while not (ready := list(filter(_is_readable, pipes))) and time.monotonic() < deadline:
        time.sleep(_GLANCE)
    return ready


def _is_readable(pipe: int) -> bool:
    try:
        _, waiting, _ = win32pipe.PeekNamedPipe(msvcrt.get_osfhandle(pipe), 0)
    except pywintypes.error:  # it has been closed
        return True
    return bool(waiting)


def _new_pipe() -> tuple[int, int]:
    reading, writing = win32pipe.CreatePipe(None, _PIPE_BYTES)
    return (
        msvcrt.open_osfhandle(reading.Detach(), os.O_RDONLY | os.O_NOINHERIT),
        msvcrt.open_osfhandle(writing.Detach(), os.O_WRONLY | os.O_NOINHERIT),
    )


def _new_job() -> Any:
    """A program that crashes in it ends at once, and waits for nobody to close a dialogue box."""
    job, kind = win32job.CreateJobObject(None, ""), win32job.JobObjectExtendedLimitInformation
    limits = win32job.QueryInformationJobObject(job, kind)
    limits["BasicLimitInformation"]["LimitFlags"] = (
        win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | win32job.JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION
    )
    win32job.SetInformationJobObject(job, kind, limits)
    return job
