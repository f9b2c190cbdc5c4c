"""What `Noisy` says of its result."""

from ...core.phrases import phrase
from ...core.verdict import SAYS_LITTLE
from ...result import Status
from ..shared.scattered import WITH_AN_ESTIMATE, on_error_bars, on_outliers
from .asking import unconfirmed
from .fitting import Fit

_MESSAGES = WITH_AN_ESTIMATE | {
    Status.FLAT: "No optimum stands out from the scatter. Check the interval, or take more readings."
}
TOO_FEW = "There are too few good readings to fit a curve, so x is only the best one. Raise `max_evals`."
_VAGUE = " The 95% interval is wide, so x says little: take more readings, or search where f is less steep."
_BESIDE_FAILURE = " Evaluations fail near x, so better values may lie among them."
_UNCONFIRMED = " The unusually good reading at x = {:.6g} was taken only once: raise `max_evals` to repeat it."


def with_a_curve(status: Status, fit: Fit) -> str:
    message = phrase(_MESSAGES[status])
    if status.success and fit.belief.interval[1] - fit.belief.interval[0] > SAYS_LITTLE:
        message += _VAGUE
    if status.success and fit.belief.is_beside_failure:
        message += _BESIDE_FAILURE
    message += on_outliers(fit.outliers)
    if status is not Status.RUNNING and (in_doubt := unconfirmed(fit)):
        message += phrase(_UNCONFIRMED, fit.readings.point(in_doubt[0]))
    return message + on_error_bars(fit.scatter_over_bars)
