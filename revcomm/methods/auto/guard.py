"""The guard: the models may choose as they like, as long as golden section could still finish in time.

With sides s ≤ l around the best point, call max(l, φ·s) the bracket's size. A golden-section step divides
the size by φ or more, whatever f does. So log_φ of the shrinkage so far is what golden section would have
paid for it, and the slack is that, plus an allowance, less what we have paid.
"""

import math

_PHI = (1 + math.sqrt(5)) / 2
_ALLOWANCE = 7  # of the 8 that we promise: one more may go to a bound
_STAKE = 0.5  # of the slack: some is always kept, for with none only golden steps are safe, and they earn none


class Guard:
    def __init__(self, size: float) -> None:
        self._log_size = math.log(size)
        self.spent = 0

    def slack(self, size: float) -> float:
        return (self._log_size - math.log(size)) / math.log(_PHI) + _ALLOWANCE - self.spent

    def restrain(self, wish: float, best: float, near: float, far: float) -> float:
        """The wish itself, or the nearest step into the longer side whose worst outcome we can afford."""
        size = bracket_size(best, near, far)
        stake = _STAKE * self.slack(size)
        if stake >= 1:
            return wish
        affordable = size * _PHI ** (max(stake, 0) - 1)
        half_step = min(max(abs(wish / 2 - best / 2), abs(far / 2 - best / 2) - affordable), affordable / _PHI)
        return best + math.copysign(2 * half_step, far - best)


def bracket_size(best: float, near: float, far: float) -> float:
    """In units of 2, so that it cannot overflow."""
    return max(abs(far / 2 - best / 2), _PHI * abs(near / 2 - best / 2), math.ulp(0))
