"""The ways in which a command ends, other than well."""

import signal
import sys

MISTAKE = 1  # click itself gives 2 for a command that is typed wrongly
RUN_IS_OVER = 3
NO_SUCCESS = 4
TO_GO_ON = 5


class Interrupted(BaseException):
    """Ctrl-C, SIGTERM or SIGHUP."""

    def __init__(self, signal_number: int) -> None:
        self.status = 128 + signal_number


def interrupting_signals() -> list[signal.Signals]:
    """Those that stop a command. Under nohup, a hang-up does not."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    elif signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    return numbers
