"""What revcomm needs of a scheduler. To add one, write these six methods, and name its class in `SCHEDULERS`."""

from collections.abc import Collection, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, Protocol


class NoAnswer(RuntimeError):
    """The scheduler may answer later, and may have done what it was asked."""


class Fate(Enum):
    ACTIVE = auto()  # it waits or runs, or may do so again
    EXITED = auto()  # its script came to an end, so the exit status decides
    FAILED = auto()  # it was ended for what it did at this x: it ran out of time or memory
    LOST = auto()  # it was ended for a cause that says nothing about x


class Report(NamedTuple):
    """`state` is the scheduler's own word."""

    id: str
    state: str
    fate: Fate


class Scheduler(Protocol):
    """A job is known by the file name of its script, for that can be recorded before there is an id."""

    id_variable: str  # where a running job finds its id

    def check(self, command: Sequence[str], options: Sequence[str]) -> None:
        """Refuse, before a run is begun, what could not be submitted from here or could not be followed."""

    def header(self, command: Sequence[str], folder: Path) -> list[str]:
        """The directives of any job script in a command that is given in this folder."""

    def submit(self, script: Path, log: Path, options: Sequence[str], lock: int) -> str:
        """Queue the script, to run in its folder, and return its id. A refusal is a ValueError.

        The process that submits it must inherit the file descriptor `lock`.
        """

    def reports(self, users: Collection[int], patience: float) -> dict[str, Report]:
        """All jobs of these users that it still remembers, by the names of their scripts, from one question."""

    def cancel(self, ids: Collection[str]) -> None: ...

    def notice(self, text: str, status: int | None) -> Report | None:
        """What a job's log and streams say of its being ended. They last longer than the scheduler's memory."""
