"""The guard: the models may choose as they like, as long as golden section could still finish in time.

With sides s ≤ l around the best point, call max(l, φ·s) the bracket's size. A golden-section step divides
the size by φ or more, whatever f does. So log_φ of the shrinkage so far is what golden section would have
paid for it, and the slack is that, plus an allowance, less what we have paid.
"""

import math

_PHI = (1 + math.sqrt(5)) / 2
_LOG_PHI = math.log(_PHI)
_LEAST = math.ulp(0)
_ALLOWANCE = 7  # of the 8 that we promise: one more may go to a bound
_STAKE = 0.5  # of the slack: some is always kept, for with none only golden steps are safe, and they earn none


class Guard:
    """Keeps count from a bracket's width. Its inner point is the first step, however well or badly placed."""

    def __init__(self, near: float, far: float) -> None:
        self._log_size = math.log(max(abs(far / 2 - near / 2), _LEAST))
        self.spent = 1

    def restrain(self, wish: float, best: float, near: float, far: float) -> float:
        """The wish itself, or the nearest step into the longer side whose worst outcome we can afford."""
        size = _size(best, near, far)
        slack = self._slack(size)
        if _STAKE * slack >= 1:
            return wish
        affordable = size * _PHI ** (_STAKE * max(slack, 0) - 1)
        half_step = min(max(abs(wish / 2 - best / 2), abs(far / 2 - best / 2) - affordable), affordable / _PHI)
        return best + math.copysign(half_step, far - best) * 2

    def has_time(self, reach: float, steps: int) -> bool:
        """Whether one more step can be spared, with this many still needed to close the bracket to `reach`."""
        return self._slack(max(reach / 2, _LEAST)) > steps

    def can_spare(self, best: float, near: float, far: float) -> bool:
        """Whether a step can be spared that may not narrow the bracket at all."""
        return self._slack(_size(best, near, far)) > 1

    def _slack(self, size: float) -> float:
        return (self._log_size - math.log(size)) / _LOG_PHI + _ALLOWANCE - self.spent


def _size(best: float, near: float, far: float) -> float:
    """Halved, so that it cannot overflow."""
    return max(abs(far / 2 - best / 2), _PHI * abs(near / 2 - best / 2), _LEAST)
