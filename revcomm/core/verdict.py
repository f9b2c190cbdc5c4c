"""Why a method stopped, as it tells its judge, and the words for that."""

import math
from typing import NamedTuple

from ..result import Observation, Status
from .digits import apart
from .noise import Noise, Source
from .phrases import phrase
from .trail import Trail

MESSAGES = {
    Status.CONVERGED: "Converged: the tolerance is met.",
    Status.AT_BOUND: "The best point is an end of the interval. Widen the interval if x may go beyond it.",
    Status.ROUNDING_LIMIT: "Values near x no longer differ beyond rounding. The bracket shows what is known.",
    Status.TOL_TOO_SMALL: "The tolerance is not met, for x could be set no nearer to the answer.",
    Status.MAX_EVALS: "The budget ran out first. Carry on with a larger `max_evals`, or loosen the tolerance.",
    Status.NOT_UNIMODAL: "f has a hump, shown in `result.hump`. `Auto` allows for readings that scatter, and with "
    "`scan` for several dips.",
    Status.FLAT: "Every value was the same. Check that f depends on x, and that the interval is right.",
    Status.NO_FINITE_VALUE: "Every evaluation failed. Mend f or the interval, then run it again with `retry_failed`.",
    Status.UNBOUNDED: "f improves without end. Bound the interval, or check the sign of f.",
    Status.BAD_GRADIENT: "The slopes contradict the values. Check the derivative g, above all its sign.",
    Status.STOPPED: "Stopped on request. A run stays stopped until `carry_on`.",
    Status.NO_CROSSING: "The target is not reached.",
    Status.IN_DOUBT: "There is an answer, but what was seen casts doubt on it.",
    Status.RUNNING: "The search is not over.",
}

_ANYWHERE = "The optimum could lie anywhere in the bracket."
SCATTERED = (
    f"Near x the values rise and fall by about {{:.2g}}. {_ANYWHERE} If that is error, compute f to more digits"
    "; if f is exact, `Auto` with `ftol=0` searches on."
)
WITHIN_BARS = f"Values near x differ by less than their error bars allow. {_ANYWHERE}"
LEVEL = "f is level at {:.6g} from x = {} to {}."
WHOLE_NUMBERS = " Its values are whole numbers, and a better one may lie elsewhere in the bracket."
IN_STEPS = (
    f" Its values come in steps of {{:.2g}}, as if rounded by up to {{:.2g}}. {_ANYWHERE} To narrow it, keep more "
    "digits."
)

SAYS_LITTLE = 0.4  # of the interval: the width of a bracket that hardly places x

NARROW = 1e-5  # relative: a stretch over which rounding alone can level a smooth minimum


class Verdict(NamedTuple):
    """How a method's search ended.

    Attributes:
        x: Which of several equally low points is the answer. By default, the earliest.
        message: What to say in place of the status's usual words. A method that gives its reason keeps its status.
        bracket: Where the minimum lies, if not between the neighbours of x.
        noise: The size of f's own error, if that ended the search.
        remark: A sentence to add to the message.
        reach: If it is given, the judge widens the bracket to allow for any noise that hides more than this.
    """

    status: Status
    x: float = math.nan
    message: str | None = None
    bracket: tuple[float, float] | None = None
    noise: float | None = None
    remark: str = ""
    reach: float | None = None


def limited_by(noise: Noise, trail: Trail, x: float) -> Verdict:
    """The verdict on a search that noise has ended. It says what was seen, and leaves the cause to the user."""
    verdict = Verdict(Status.ROUNDING_LIMIT, x, bracket=ends_of(trail, noise.plateau))
    if noise.source is Source.SCATTER:
        return verdict._replace(message=phrase(SCATTERED, noise.size), noise=noise.size)
    if noise.source is Source.ERROR_BARS:
        return verdict._replace(message=phrase(WITHIN_BARS), noise=noise.size)
    value = trail.observed[trail.best].f
    message = LEVEL.format(value, *apart(noise.plateau[0], noise.plateau[-1], least=6))
    if noise.source is Source.ARITHMETIC:
        is_narrow = math.isclose(noise.plateau[0], noise.plateau[-1], rel_tol=NARROW)
        return verdict if is_narrow else verdict._replace(message=f"{message} {_ANYWHERE}")
    step = 2 * noise.size
    message += WHOLE_NUMBERS if step >= 1 else phrase(IN_STEPS, step, noise.size)
    return verdict._replace(message=message, noise=None if step >= 1 else noise.size)


def last_failure(trail: Trail) -> str:
    """A sentence that gives the latest evaluation's reason for failing, if it has one."""
    return why_it_failed(trail.history[-1], "The last") if trail.history else ""


def why_it_failed(observation: Observation, subject: str) -> str:
    reason = observation.reason
    return f" {subject} failed with: {'; '.join(reason.splitlines())[:200]}" if reason else ""


def ends_of(trail: Trail, plateau: list[float]) -> tuple[float, float]:
    """The evaluated point beyond each end of it, or else the user's bound."""
    left, right = trail.around(plateau)
    lower, upper = trail.bounds
    return (
        left if left in trail.values and left < plateau[0] else lower,
        right if right in trail.values and right > plateau[-1] else upper,
    )
