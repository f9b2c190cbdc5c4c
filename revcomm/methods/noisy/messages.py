"""What `Noisy` says of its result."""

from collections.abc import Iterator

from ...core.phrases import phrase
from ...core.verdict import MESSAGES
from ...result import Status
from .asking import unconfirmed
from .fitting import Fit

_MESSAGES = MESSAGES | {
    Status.CONVERGED: "The answer is an estimate from all the readings. The bracket is a 95% interval for x.",
    Status.FLAT: "No optimum stands out from the scatter. Check the interval, or take more readings.",
    Status.STOPPED: "Stopped on request, with the estimate so far. A run stays stopped until `carry_on`.",
    Status.RUNNING: "Still running, with the estimate so far.",
}
TOO_FEW = "There are too few good readings to fit a curve, so x is only the best one. Raise `max_evals`."
_VAGUE = "The 95% interval is wide, so x says little: take more readings, or search where f is less steep."
_BESIDE_FAILURE = "Evaluations fail near x, so better values may lie among them."
_WILD = "The reading at x = {:.6g} is far out of line with its neighbours, and was left out."
_SEVERAL_WILD = "{} readings are far out of line with their neighbours, and were left out."
_UNCONFIRMED = "The unusually good reading at x = {:.6g} was taken only once: raise `max_evals` to repeat it."
_BARS_TOO_SMALL = "The readings scatter {:.0f} times as much as their error bars say, and the interval allows for it."


def with_a_curve(status: Status, fit: Fit) -> str:
    return " ".join([phrase(_MESSAGES[status]), *_remarks(status, fit)])


def _remarks(status: Status, fit: Fit) -> Iterator[str]:
    if status.success and fit.belief.interval[1] - fit.belief.interval[0] > 0.4:
        yield _VAGUE
    if status.success and fit.belief.is_beside_failure:
        yield _BESIDE_FAILURE
    if outliers := fit.outliers:
        yield phrase(_WILD, outliers[0].x) if len(outliers) == 1 else phrase(_SEVERAL_WILD, len(outliers))
    if status is not Status.RUNNING and (in_doubt := unconfirmed(fit)):
        yield phrase(_UNCONFIRMED, fit.readings.point(in_doubt[0]))
    if (ratio := fit.scatter_over_bars) > 2:
        yield phrase(_BARS_TOO_SMALL, ratio)
