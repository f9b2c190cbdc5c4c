"""Which side of the target each point is on, and where to look in a gap that has points of unknown side.

A point is doubtful if its evaluation failed, or if its value is hidden: too near the target for its scatter, its
rounding or its error bar. The other points are clear. Doubtful points divide a gap into parts, and the search gives up
only when no part is open. A part is open while it is wider than an eighth of the gap, except beside a clear point:

- If the gap has only failures, the crossing may be anywhere, so that part is open until it meets the tolerance.
- If it has a hidden point, there is little to gain once the clear point's own value is nearly hidden too.

Until both sides have been seen, a part between a hidden point and a failure is open down to the tolerance too.

The widest open part is looked into first. But a failure may be chance, so the usual step comes before that if it
keeps clear of the failures, and a lone failure is tried again close by.
"""

import math
from collections.abc import Iterator, Set
from itertools import pairwise

from ...core.digits import apart
from ...core.noise import Source, margins_about_zero
from ...core.phrases import phrase
from ...core.verdict import Verdict
from ...result import Status
from .interpolation import between
from .larkin import closing
from .scale import Scale
from .workers import cover

Gap = tuple[float, float]

_WIDE = 1 / 8  # of the gap
_AIM, _NEAR_ENOUGH = 1.5, 2.5  # margins from the target, for a point that is to be clearly on its side

_HIDDEN = {
    Source.ERROR_BARS: "Some readings are within their error bars of the target.",
    Source.ROUNDING: "The readings are rounded by up to {:.2g}, and one of them is as near as that to the target.",
    Source.SCATTER: "Near the target the values are uncertain by about {:.2g}.",
}
_ANYWHERE = " The crossing could lie anywhere from x = {} to {}. To narrow that, get f more precisely there."
_IF_EXACT = " If f is exact, `ftol=0` searches on."


class Sides:
    """The points of a search for a crossing. With `nan_fails`, a failed evaluation is clearly on the high side.

    The `mute` points have values that show no side, and are worked around as failures are.

    Attributes:
        margins: How far from the target each value must be for its side to be known. A failure has none.
        hidden: The points whose values are nearer than that.
        doubtful: Those and the failures, in increasing order.
        clear: All the others, in increasing order.
    """

    def __init__(
        self,
        points: Scale,
        *,
        may_scatter: bool = False,
        rounding: float = 0.0,
        nan_fails: bool = False,
        mute: Set[float] = frozenset(),
    ) -> None:
        self.points = points
        self.margins, self._source, self._error = margins_about_zero(points, may_scatter, rounding)
        for u in mute:
            if not self.margins[u]:
                del self.margins[u]
        self.hidden = {u for u, margin in self.margins.items() if margin and abs(points.values[u]) <= margin}
        failing = {u for u in points.xs if nan_fails and not points.observed(u).untestable}
        self.doubtful = [u for u in points.xs if u in self.hidden or not (u in failing or u in self.margins)]
        self.clear = sorted(points.values.keys() - self.doubtful)

    def doubtful_in(self, low: float, high: float) -> list[float]:
        return [u for u in self.doubtful if low <= u <= high]

    def bracket(self, low: float, high: float) -> tuple[float, float]:
        """The x at each end of a gap. Where no clear point closes it, it runs to the user's bound."""
        x_at, (lower, upper) = self.points.x_at, self.points.bounds
        return x_at(low) if low in self.clear else lower, x_at(high) if high in self.clear else upper

    def around_doubts(self, low: float, high: float, usual: list[float], workers: int) -> list[float]:
        """Positions worth evaluating in a gap, the best first. `usual` are those for a gap with no doubtful point."""
        if not (doubtful := self.doubtful_in(low, high)):
            return usual
        wishes = []
        if self.hidden.isdisjoint(doubtful):
            wishes = [u for u in usual[:workers] if not doubtful[0] <= u <= doubtful[-1]]
            if len(doubtful) == 1:
                wishes += self._beside(doubtful[0], low, high)
        parts = sorted(pairwise(sorted({low, *doubtful, high})), key=lambda part: part[0] / 2 - part[1] / 2)
        for count in 1, workers:  # one point for each open part, and then more for any workers that are left
            wishes += (u for part in parts for u in self._into(part, (low, high), count))
        return wishes

    def _beside(self, failure: float, low: float, high: float) -> list[float]:
        end = low if failure - low < high - failure else high
        distance = max(self.points.tolerance(failure) / 2, self.points.spacing(failure))
        return [failure + math.copysign(distance, end - failure)] if distance < abs(end - failure) else []

    def _into(self, part: Gap, gap: Gap, count: int) -> Iterator[float]:
        """Positions in a part of a gap, if it is open. One of its ends is doubtful, or both."""
        points, (a, b), (low, high) = self.points, part, gap
        is_wide = b - a > _WIDE * high - _WIDE * low
        edge, end = (a, b) if a in self.doubtful else (b, a)
        doubtful = self.doubtful_in(low, high)
        if (hidden := self.hidden.intersection(doubtful)) and end in self.clear:
            margins = abs(points.values[end]) / self.margins[min(hidden, key=lambda u: abs(u - edge))]
            if is_wide and margins > _NEAR_ENOUGH and closing(points, a, b):
                # A straight line falls short if f is convex, so at least double the stretch that is in doubt.
                fraction = max(_AIM / margins, (doubtful[-1] - doubtful[0]) / (b - a))
                yield between(edge, end, fraction if 0 < fraction < 0.5 else 0.5)
        elif {a, b} <= hidden and points.values[a] == points.values[b]:
            return  # both are on one step of the readings
        elif is_wide or (self._may_hide_a_side(part, gap) and b - a > points.reach(edge) / 2):
            yield from cover([a, b], count)
        if end not in points.values and not is_wide:  # a bound
            yield end

    def _may_hide_a_side(self, part: Gap, gap: Gap) -> bool:
        """Whether it is beside a clear point, or between a hidden one and a failure while a side is still unseen."""
        is_an_edge = not self.hidden.isdisjoint(part) and math.inf in map(self.points.values.get, part)
        return any(u in self.clear for u in part) or (is_an_edge and not all(u in self.clear for u in gap))

    def verdict(self, x: float, low: float, high: float, words: str) -> Verdict:
        """On a gap that will be narrowed no further. `words` say what crosses in it."""
        points = self.points
        bracket = self.bracket(low, high)
        if self.hidden.intersection(self.doubtful_in(low, high)):
            message = _HIDDEN[self._source].format(self._error) + phrase(_ANYWHERE, *apart(*bracket, least=8))
            if self._source is not Source.ERROR_BARS:
                message += phrase(_IF_EXACT)
            return Verdict(Status.ROUNDING_LIMIT, x, message, bracket, self._error)
        is_met = points.is_met(low, high) or points.is_met(high, low)
        return Verdict(Status.CONVERGED if is_met else Status.TOL_TOO_SMALL, x, words, bracket)
