"""Each method's promises, over random unimodal functions, intervals and scales."""

import math
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from revcomm import Auto, Cubic, Golden, QuadGolden, Quadratic, Status, minimize

from ..support import METHODS, gaps, solve


@dataclass
class Dip:
    """|t|^power with another steepness on each side, and t = (x − centre)/width."""

    lower: float
    width: float
    place: float
    power: float
    steepness: tuple[float, float]
    offset: float

    @property
    def upper(self):
        return self.lower + self.width

    @property
    def centre(self):
        return self.lower + self.place * self.width

    @property
    def minimizer(self):
        return min(max(self.centre, self.lower), self.upper)

    def f(self, x):
        t = (x - self.centre) / self.width
        return self.steepness[0] * self.offset + self.steepness[t > 0] * abs(t) ** self.power

    def g(self, x):
        t = (x - self.centre) / self.width
        return t and math.copysign(self.steepness[t > 0] * self.power * abs(t) ** (self.power - 1), t) / self.width


def magnitudes(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def dips(draw):
    width, steepness = draw(magnitudes(-6, 6)), draw(magnitudes(-30, 30))
    sides = steepness, steepness * draw(st.just(1) | magnitudes(-2, 2))
    power = draw(st.sampled_from([1, 2]) | st.floats(0.5, 5))
    place, offset = round(draw(st.floats(-0.2, 1.2)), 9), draw(st.sampled_from([0, 0, 1, -1e3]))
    return Dip(width * round(draw(st.floats(-100, 100)), 6), width, place, power, sides, offset)


@pytest.mark.parametrize("kind", METHODS)
@settings(max_examples=60)
@given(dip=dips(), fraction=magnitudes(-10, -1))
def test_exit_conditions(kind, dip, fraction):
    xtol = fraction * dip.width
    method = kind(dip.lower, dip.upper, xtol=xtol, **({"gtol": 0} if kind is Cubic else {}))
    result = solve(method, dip.f, dip.g)
    x, (left, right) = result.x, result.bracket
    assert result.success
    assert result.fun == dip.f(x) == min(observation.f for observation in result.history)
    assert left <= x <= right
    assert left <= dip.minimizer <= right or result.fun == pytest.approx(dip.f(dip.minimizer), rel=1e-15)
    assert result.status is not Status.AT_BOUND or x in (dip.lower, dip.upper)
    if result.status not in (Status.CONVERGED, Status.AT_BOUND):
        return
    if kind is Golden:
        assert right - left <= xtol and min(result.bracket_values) >= result.fun
    elif kind is Quadratic:
        assert max(gaps(result, method)) <= xtol and None not in result.bracket_values
    elif kind is QuadGolden:
        assert max(gaps(result, method)) < 2 * (method.rtol * abs(x) + xtol)
    elif kind is Cubic:
        # At a cusp the values do not bear the slope out, and only the downhill side of the bracket is sure to be near.
        width = right - left if dip.power >= 1 else right - x if result.jac < 0 else x - left
        assert result.jac == 0 or width <= max(1, abs(x)) * method.rtol + xtol
    else:
        assert max(gaps(result, method)) <= xtol


@settings(max_examples=100)
@given(dip=dips(), fraction=magnitudes(-10, -1), workers=st.sampled_from([1, 1, 1, 2, 5]))
def test_auto_keeps_up_with_golden_section(dip, fraction, workers):
    method = Auto(dip.lower, dip.upper, xtol=fraction * dip.width)
    result = minimize(dip.f, method, workers=workers)
    assert result.success and max(gaps(result, method)) <= method.xtol
    assert result.nit <= math.ceil(math.log(1 / fraction, (1 + math.sqrt(5)) / 2)) + 8


@pytest.mark.parametrize("kind", METHODS)
@given(replies=st.lists(st.tuples(st.floats(), st.floats()), min_size=1, max_size=40), xtol=magnitudes(-20, 1))
def test_any_replies_at_all_end_in_a_result(kind, replies, xtol):
    seen = {}

    def reply(x):
        return seen.setdefault(x, replies[len(seen) % len(replies)])

    result = solve(kind(-1, 2, xtol=xtol, max_evals=150), lambda x: reply(x)[0], lambda x: reply(x)[1])
    assert not result.success or result.fun == min(o.f for o in result.history if o.f == o.f)
    assert "kept asking" not in result.message
