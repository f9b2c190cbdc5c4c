"""What a driver adds to an exception on its way out, so that the traceback loses nothing."""

import math
from collections.abc import Sequence

from ..result import Observation

_MOST_SHOWN = 100


def note_point(error: BaseException, x: float, at_bound: bool) -> None:
    advice = ', an end of the interval. If f is undefined there, move that end in, return NaN, or pass on_error="skip"'
    error.add_note(f"revcomm: raised while evaluating x = {x!r}{advice if at_bound else ''}")


def note_observations(error: BaseException, history: Sequence[Observation]) -> None:
    """With no journal and no `Run` of the user's, this is the only record of what was paid for."""
    finite = [(x, f) if g is None else (x, f, g) for x, f, g in history if math.isfinite(f)]
    if finite and isinstance(error, Exception | KeyboardInterrupt):
        error.add_note(f"revcomm: to go on from here, pass known={finite[-_MOST_SHOWN:]}; a journal does it for you")
