"""A driver's `time_limit`."""

import math
import time
from collections.abc import Callable

from ..core.checks import real

Countdown = Callable[[], float]  # gives the seconds that are left


def countdown(time_limit: float | None, clock: Callable[[], float] = time.monotonic) -> Countdown:
    if time_limit is None:
        return lambda: math.inf
    if not (seconds := real(time_limit, "time_limit")) >= 0:
        raise ValueError(f"time_limit must be 0 or more seconds, not {time_limit!r}")
    deadline = clock() + seconds
    return lambda: deadline - clock()
