"""Where x can be set. Four things have a say, and nothing outside this file tells them apart:

- The bounds.
- The user's own settings: a `resolution`, or `choices`.
- A dial, which was declared by `set_dial` or by the format of a program's {x}.
- An operator's misses. If a request landed at x, no setting is nearer to that request than x is. That rules out the
  stretch from x to its mirror image, and says nothing about the rest of the interval.

A method asks for the nearest setting, for the next one, and whether a gap is closed.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .digits import apart
from .grid import Choices, Grid, Settings, SignificantDigits, Thinned
from .phrases import phrase

_READ_BACK = 0.02  # of a step: an x this near to one of the user's own settings is that setting
_STRIDE = 4  # widths of a stretch, for a step out of it on an infinite side
_OUT_OF_REACH = 1000  # times x: a miss so great closes an infinite side
_NO_OBSTACLE = 1e-3  # of a gap: a miss this slight is not why it is still open

IN_STEPS = " x cannot be set more finely than in steps of {:g}."
MISSED = " It seems that x cannot be set more finely: a request for {} was answered at {}."
STOPS_SHORT = " x went no {} than {:.10g}: a request for {} was answered at {}."
FORGET = " If it can, `carry_on` forgets that limit."
DECLARE = " If you know where x can be set, say so with `resolution` or `choices`."


class Answer(NamedTuple):
    """A request, and the x that was told for it."""

    request: float
    x: float

    @property
    def miss(self) -> float:
        return abs(self.x - self.request)

    @property
    def stretch(self) -> tuple[float, float]:
        """The ends of the open interval that is nearer to the request than x is."""
        mirror = self.request + (self.request - self.x)
        return min(self.x, mirror), max(self.x, mirror)


class Limits(NamedTuple):
    """What a run knows of x beyond its method's settings. The attributes are those of `Axis`."""

    dial: float = 0.0
    digits: int = 0
    misses: tuple[Answer, ...] = ()


NO_LIMITS = Limits()


@dataclass
class Axis:
    """The settings of x, and the position u at which a method works on them: x, log x, or the rank among `choices`.

    Attributes:
        choices: In increasing order, and within the bounds.
        dial: x can be set only in multiples of this, unless it is 0.
        digits: x can have only so many significant digits, unless it is 0.
        misses: The answers that are believed to rule out their stretches.
        could_have_settings: Whether the method takes `resolution` and `choices`.
        has_own_settings: Whether the user has said where x can be set. Two such side by side meet any tolerance.
        is_discrete: Whether x has settings, the user's own or a dial's.
        is_limited: Whether x cannot be set everywhere that the method's own settings allow.
        lower, upper: The least and the greatest x that can be set.
    """

    bounds: tuple[float, float]
    resolution: float | None = None
    log: bool = False
    choices: Sequence[float] = ()
    dial: float = 0.0
    digits: int = 0
    misses: tuple[Answer, ...] = ()
    could_have_settings: bool = False

    def __post_init__(self) -> None:
        self._own, dial = self._own_settings(), self._dial_settings()
        self._settings = Thinned(self._own, dial) if self._own and dial else self._own or dial
        self.has_own_settings, self.is_discrete = self._own is not None, self._settings is not None
        self.is_limited = bool(self.dial or self.digits or self.misses)
        self.lower, self.upper = self._end(upward=False), self._end(upward=True)

    # Positions

    def position(self, x: float) -> float:
        if len(choices := self.choices) < 2:
            return math.log(x) if self.log else x
        rank = min(max(bisect_right(choices, x) - 1, 0), len(choices) - 2)
        return rank + self._way(choices[rank], x) / self._way(choices[rank], choices[rank + 1])

    def x_at(self, u: float) -> float:
        """The x at a position, whether or not it can be set. A bound is returned exactly."""
        lower, upper = self.bounds
        if u <= self.position(lower):
            return lower
        if u >= self.position(upper):
            return upper
        if len(choices := self.choices) < 2:
            x = math.exp(min(u, 709.0)) if self.log else u
        else:
            rank = min(max(math.floor(u), 0), len(choices) - 2)
            a, b, part = choices[rank], choices[rank + 1], u - rank
            x = a ** (1 - part) * b**part if self.log else a + part * (b - a)
        return min(max(x, lower), upper)

    def slope_by_position(self, x: float, slope: float) -> float:
        """NaN among choices, where f has a corner at each."""
        if self.choices:
            return math.nan
        return slope * x if self.log else slope

    def tolerance(self, u: float, xtol: float) -> float:
        """How far from u a position may be, for its x to be within `xtol`. Under `log`, that is relative."""
        if not self.choices:
            return math.log1p(xtol) if self.log else xtol
        x = self.x_at(u)
        ends = (x / (1 + xtol), x * (1 + xtol)) if self.log else (x - xtol, x + xtol)
        return min(abs(self.position(end) - self.position(x)) for end in ends)

    def spacing(self, u: float) -> float:
        """The shortest step from position u that is sure to reach another setting."""
        if self.choices:
            return 1.0
        if not self.log:
            return max(math.ulp(u), self.step(u))
        x = self.point(u)
        return max(math.log1p(self.step(x) / x), 4 * math.ulp(max(1.0, abs(u))))

    # Settings

    def step(self, x: float) -> float:
        """How far apart the declared settings are near x. 0 if there are none."""
        return self._settings.step(x) if self._settings else 0.0

    def nearest(self, x: float) -> float:
        """The declared setting that is nearest to x. A miss may have ruled it out."""
        x = min(max(x, self.bounds[0]), self.bounds[1])
        return self._settings.nearest(x) if self._settings and math.isfinite(x) else x

    def point(self, u: float) -> float:
        """The same, for a position."""
        return self.nearest(self.x_at(u))

    def declared_after(self, x: float, upward: bool) -> float:
        """The next declared setting above x, or below it. A miss may have ruled it out."""
        if self._settings:
            return self._settings.after(x, upward)
        return math.nextafter(x, math.inf if upward else -math.inf)

    def after(self, x: float, upward: bool) -> float:
        """The next setting that no miss has ruled out. Where there is none, x itself."""
        setting = self._first_free(self.declared_after(x, upward), upward)
        is_next = x < setting <= self.upper if upward else self.lower <= setting < x
        return setting if is_next else x

    def at_or_beyond(self, x: float, upward: bool) -> float:
        """The first declared setting from x on, in that direction. Where there is none, x itself."""
        setting = self.nearest(x)
        if setting != x and (setting > x) != upward:
            setting = self.after(setting, upward)
        return max(x, setting) if upward else min(x, setting)

    def is_closed(self, a: float, b: float) -> bool:
        """Whether no setting lies between the two."""
        low, high = min(a, b), max(a, b)
        return low > -math.inf and not low < self.after(low, upward=True) < high

    def are_neighbours(self, a: float, b: float) -> bool:
        """Whether the user's own settings have none between the two, whatever else limits x."""
        low, high = min(a, b), max(a, b)
        return self._own is not None and not low < self._own.after(low, upward=True) < high

    def setting_of(self, x: float) -> float:
        """The user's own setting that x is, but for a slight error in reading it back. Or else x."""
        if self._own and abs((setting := self._own.nearest(x)) - x) <= _READ_BACK * self._own.step(x):
            return setting
        return x

    def settings_beside(self, x: float) -> list[float]:
        """The settings on each side of x, the nearer first. Empty unless x is off the user's own settings."""
        if self._own is None or self._own.nearest(x) == x:
            return []
        nearest = self.nearest(x)
        return list(dict.fromkeys([nearest, self.declared_after(nearest, upward=x > nearest)]))

    def request_in(self, gap: tuple[float, float], x: float) -> float:
        """What to ask for in place of x, which lies in a gap between evaluated points or the ends of the axis.

        That is the nearest setting. If it is ruled out, it is a stride into what is left of the gap. Each such request
        that misses widens the stretch, so the strides grow. If nothing is left, it is the nearer end.
        """
        if not self._stretch_at(setting := self.nearest(x)):
            return setting
        low, high = gap
        if self.is_closed(low, high):
            return low if x - low <= high - x else high
        first = self.after(low, upward=True) if low > -math.inf else low
        last = self.after(high, upward=False) if high < math.inf else high
        beside = (miss for miss in self.misses if miss.stretch[0] <= high and low <= miss.stretch[1])
        widest = 2 * max((miss.miss for miss in beside), default=0.0)
        half = last / 2 - first / 2
        # The next setting may be at any distance, so halve the doubt on a scale of logarithms.
        stride = min(math.sqrt(widest) * math.sqrt(half), half) if half < math.inf else _STRIDE * widest
        target = min(max(x, first + stride), last - stride)
        return min(max(self._first_free(self.nearest(target), upward=True), first), last)

    def obstacle(self, a: float, b: float) -> str:
        """Sentences that say what keeps x from being set between the two, if the method's own settings do not."""
        low, high = min(a, b), max(a, b)
        if not (misses := self._misses_between(low, high)):
            is_dial = (self.dial or self.digits) and low < high and not self.are_neighbours(low, high)
            return phrase(IN_STEPS + FORGET, self.step(low / 2 + high / 2)) if is_dial else ""
        if self.upper < high and (beyond := [miss for miss in misses if miss.stretch[1] > self.upper]):
            return phrase(STOPS_SHORT + FORGET, "higher", min(max(beyond).x, self.upper), *apart(*max(beyond)))
        if self.lower > low and (beyond := [miss for miss in misses if miss.stretch[0] < self.lower]):
            return phrase(STOPS_SHORT + FORGET, "lower", max(min(beyond).x, self.lower), *apart(*min(beyond)))
        if (widest := max(misses, key=lambda miss: miss.miss)).miss < _NO_OBSTACLE * (high - low):
            return ""
        advice = DECLARE if self.could_have_settings and not self._own else ""
        return phrase(MISSED + FORGET + advice, *apart(*widest))

    def _way(self, a: float, b: float) -> float:
        """From a to b, in x or in log x. Close neighbours may have equal logarithms."""
        if not self.log:
            return b - a
        return math.log1p((b - a) / a) if a / 2 < b < 2 * a else math.log(b) - math.log(a)

    def _own_settings(self) -> Settings | None:
        lower, upper = self.bounds
        if self.choices:
            return Choices(self.choices)
        return Grid(lower if lower > -math.inf else 0.0, self.resolution, lower, upper) if self.resolution else None

    def _dial_settings(self) -> Settings | None:
        """A dial that has no mark between the bounds says nothing of use."""
        lower, upper = self.bounds
        if not (self.dial or self.digits):
            return None
        dial = (
            SignificantDigits(self.digits, self.dial, lower, upper) if self.digits else Grid(0, self.dial, lower, upper)
        )
        return dial if lower <= dial.nearest(min(max(0.0, lower), upper)) <= upper else None

    def _end(self, upward: bool) -> float:
        lower, upper = self.bounds
        end = self.nearest(upper if upward else lower)
        if math.isinf(end):
            short = (miss for miss in self.misses if (miss.request > miss.x) == upward)
            return next((miss.x for miss in short if miss.miss > _OUT_OF_REACH * max(1.0, abs(miss.x))), end)
        if not lower <= (free := self._first_free(end, not upward)) <= upper:  # x can be set only where it has landed
            landings = [miss.x for miss in self.misses if lower <= miss.x <= upper]
            free = max(landings, default=free) if upward else min(landings, default=free)
        return min(max(free, lower), upper)

    def _first_free(self, setting: float, upward: bool) -> float:
        """This setting, or the first beyond it that no miss has ruled out. Infinite if there is none."""
        while self.misses and (stretch := self._stretch_at(setting)):
            edge = stretch[1] if upward else stretch[0]
            setting = self._settings.nearest(edge) if self._settings else edge
            if self._settings and (setting < edge if upward else setting > edge):
                setting = self._settings.after(setting, upward)
            if stretch[0] < setting < stretch[1] or (setting < edge if upward else setting > edge):
                return math.inf if upward else -math.inf
        return setting

    def _stretch_at(self, x: float) -> tuple[float, float] | None:
        return next((miss.stretch for miss in self.misses if miss.stretch[0] < x < miss.stretch[1]), None)

    def _misses_between(self, low: float, high: float) -> list[Answer]:
        return [miss for miss in self.misses if max(low, miss.stretch[0]) < min(high, miss.stretch[1])]
