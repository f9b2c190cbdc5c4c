"""What the outcome of an attempt means, and what is done next. Both drivers follow this, and it does no I/O.

1. A value is recorded. So is exit status 125, by which the program says that x cannot be tested.
2. If a command could not be started, the run stops at once. That says nothing about x, so nothing is recorded.
3. A failure is tried `retries` more times. Then the run stops, or with `skips_failures` it is recorded as NaN.
   The check of a changed program is never skipped. A pass-or-fail trial that still crashes is recorded as such.
4. An attempt that is lost, for a cause that has nothing to do with x, is made again. The fifth in a row stops the run.

A run that stops begins no new point. It finishes those that it has begun, retries included, for they have been
paid for. Once the time is up, nothing at all is begun.
"""

import signal
from collections.abc import Sequence
from typing import NamedTuple

from ..drivers.countdown import Countdown
from ..drivers.evaluation import wait_after
from .attempts import UNTESTABLE, Loss, Outcome, Task

_MOST_LOSSES = 5
# A shell's statuses for a command that it cannot run or find, the same from cmd.exe, and Windows' for a missing DLL.
_NOT_STARTED = 126, 127, 9009, 0xC0000135
_LAST_SIGNAL = 64
_FIRST_CRASH_CODE = 0xC0000000  # on Windows, where these are known in hexadecimal


class CannotEvaluate(RuntimeError):
    """The program could not be run at all. That says nothing about x, so it is never recorded as a failure there."""


class Failed(Exception):
    """The program gave no value for some x, in all its tries."""


class ValueNotFound(Failed):
    """The program ended well, so the fault may lie in where its value is looked for."""


class Terms(NamedTuple):
    """How one call of `revcomm run` is to go. `options` and `folder` are those of its `Recipe`."""

    options: tuple[str, ...]
    folder: str
    retries: int
    skips_failures: bool
    time_limit: float
    keep_values: bool


def fault_of(status: int) -> str:
    """What is wrong with this exit status, if anything."""
    if status < 0:
        return f"killed by signal {-status} ({signal.strsignal(-status)})"
    if status >= _FIRST_CRASH_CODE:
        return f"exit status 0x{status:X}"
    return f"exit status {status}" if status else ""


def timed_out(seconds: float) -> str:
    return f"timed out after {seconds:g} s"


def is_a_verdict(status: int | None) -> bool:
    """Whether a trial has passed or failed by its own word. A shell gives 128 + n for a child's death by signal n."""
    if status is None or status in (*_NOT_STARTED, UNTESTABLE):
        return False
    return 0 <= status < _FIRST_CRASH_CODE and not 128 < status <= 128 + _LAST_SIGNAL


class Policy:
    """
    Attributes:
        again: The tasks that are to be tried again, with their counts.
        error: Why the run stops. It is put by until the attempts under way are in.
    """

    def __init__(self, terms: Terms, time_left: Countdown) -> None:
        self._terms, self.time_left = terms, time_left
        self.again: list[Task] = []
        self.error: Exception | None = None

    def settle(self, task: Task, outcome: Outcome | Loss) -> bool:
        """Return whether the outcome is to be recorded. If not, the task is tried again or the run stops."""
        if isinstance(outcome, Loss):
            losses = task.losses + 1 if outcome.counts else task.losses
            if losses < _MOST_LOSSES:
                self.again.append(task._replace(losses=losses))
            else:
                self.stop(CannotEvaluate(f"{losses} jobs in a row were lost: {outcome.reason}"))
        elif not outcome.fault or (outcome.status == UNTESTABLE and task.checks is None):
            return True
        elif outcome.status in _NOT_STARTED:
            cause = "means that a command was not found or not runnable: check the PATH"
            self.stop(CannotEvaluate(f"{outcome.fault} {cause}"))
        elif task.failures < self._terms.retries:
            self.again.append(task._replace(failures=task.failures + 1, losses=0))
        elif outcome.is_a_fail or (self._terms.skips_failures and task.checks is None):
            return True
        else:
            self.stop(ValueNotFound(outcome.fault) if outcome.status == 0 else Failed(outcome.fault))
        return False

    def stop(self, error: Exception) -> None:
        self.error = self.error or error

    def choose(self, wanted: Sequence[Task]) -> Task | None:
        """The first of these that may be begun now, with its counts so far."""
        for new in wanted:
            old = next((task for task in self.again if (task.request, task.checks) == (new.request, new.checks)), None)
            if old and self.time_left() > wait_after(old.failures):
                self.again.remove(old)
                return old._replace(x=new.x)
            if not old and not self.error and self.time_left() > 0:
                return new
        return None
