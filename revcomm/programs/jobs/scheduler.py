"""What revcomm needs of a scheduler. To add one, write these methods, and name its class in `SCHEDULERS`."""

from collections.abc import Collection, Mapping, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, Protocol

from ..program import Program


class NoAnswer(RuntimeError):
    """The scheduler may answer later, and may have done what it was asked."""


class Fate(Enum):
    ACTIVE = auto()  # it waits or runs, or may do so again
    EXITED = auto()  # its script came to an end, so the exit status decides
    FAILED = auto()  # it was ended for what it did at this x: it ran out of time or memory, or one of its tasks failed
    LOST = auto()  # it was ended for a cause that says nothing about x


class Report(NamedTuple):
    """`state` and `reason` are the scheduler's own words. A job that `is_stuck` waits for more than its turn."""

    id: str
    state: str
    fate: Fate
    reason: str = ""
    is_stuck: bool = False


class Header(NamedTuple):
    """What revcomm's script takes over from the user's.

    Attributes:
        directives: The comment lines that the scheduler reads.
        aliases: The names that the user has given to the job's streams, as words for bash, by revcomm's own names.
        copies: For such a name outside the job's folder: the stream, > or >>, and the name. It is written at the end.
    """

    directives: Sequence[str]
    aliases: Mapping[Path, str]
    copies: Sequence[tuple[Path, str, str]]


class Scheduler(Protocol):
    """A job is known by the file name of its script, for that can be recorded before there is an id.

    It is made with the name of a cluster, or with None for the one that the user's environment chooses.
    """

    id_variable: str  # where a running job finds its id
    account: str  # lines of bash, by which a job prints how its steps have ended; its id is in $_id
    cluster: str  # empty for this machine's own

    def check(self, program: Program, options: Sequence[str]) -> None:
        """Refuse, before a run is begun, what could not be submitted, be followed, or behave as the user means it."""

    def is_job_script(self, path: Path) -> bool: ...

    def header(self, command: Sequence[str], folder: Path, options: Sequence[str]) -> Header:
        """For a command that is given in this folder."""

    def submit(self, script: Path, log: Path, options: Sequence[str], lock: int) -> str:
        """Queue the script, to run in its folder, and return its id. A refusal is a ValueError.

        The process that submits it must inherit the file descriptor `lock`.
        """

    def reports(self, users: Collection[int], patience: float) -> dict[str, Report]:
        """All jobs of these users that it still remembers, by the names of their scripts, from one question."""

    def cancel(self, ids: Collection[str]) -> None: ...

    def notice(self, text: str, status: int | None) -> Report | None:
        """What a job's account, log and streams say of its end. They last longer than the scheduler's memory."""
