"""Inputs that minimizers are known to get wrong, put to every deterministic method."""

import math

import pytest

from revcomm import Cubic, Status

from ..support import METHODS, bowl, bowl_slope, solve

pytestmark = pytest.mark.parametrize("kind", METHODS)


def parabola(centre, scale=1.0, offset=0.0):
    return lambda x: offset + scale * (x - centre) ** 2, lambda x: 2 * scale * (x - centre)


def test_interval_away_from_zero(kind):
    result = solve(kind(248, 253), *parabola(250))
    assert result.success and result.x == pytest.approx(250, abs=1e-4)


def test_no_interval(kind):
    result = solve(kind(2, 2), *parabola(0))
    assert (result.x, result.fun, result.nfev, result.success) == (2, 4, 1, True)


def test_interval_narrower_than_the_tolerance(kind):
    result = solve(kind(1e-9, 1e-7, xtol=1e-5), *parabola(0))
    assert result.success and 1e-9 <= result.x <= 1e-7 and result.nfev < 5


@pytest.mark.parametrize(("centre", "end"), [(-1, 0.1), (1, 0.5), (0.1, 0.1)])
def test_minimum_at_or_beyond_a_bound(kind, centre, end):
    result = solve(kind(0.1, 0.5), *parabola(centre))
    assert (result.x, result.status) == (end, Status.AT_BOUND)


def test_minimum_at_zero_with_no_tolerance(kind):
    result = solve(kind(-1, 3, xtol=0), *parabola(0))
    assert result.success and abs(result.x) < 1e-8


def test_constant(kind):
    result = solve(kind(0, 1), lambda x: 7, lambda x: 0)
    assert (result.status, result.success, result.fun) == (Status.FLAT, False, 7) and result.nfev < 38


@pytest.mark.parametrize("failure", [math.nan, math.inf])
def test_nothing_but_failures(kind, failure):
    result = solve(kind(0, 1), lambda x: failure, lambda x: math.nan)
    assert (result.status, result.success) == (Status.NO_FINITE_VALUE, False) and math.isnan(result.x)


def test_budget_runs_out(kind):
    result = solve(kind(-10, 10, max_evals=4), bowl, bowl_slope)
    assert (result.status, result.nfev) == (Status.MAX_EVALS, 4)
    assert result.fun == bowl(result.x) == min(observation.f for observation in result.history)


@pytest.mark.parametrize("scale", [1e300, 1e-300])
def test_extreme_values(kind, scale):
    result = solve(Cubic(0, 3, gtol=0) if kind is Cubic else kind(0, 3), *parabola(1, scale))
    assert result.success and result.x == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("centre", [1, 3e307])
def test_width_overflows(kind, centre):
    result = solve(kind(-1e308, 1e308), lambda x: abs(x - centre), lambda x: math.copysign(1, x - centre))
    assert result.bracket[0] <= centre <= result.bracket[1]
    assert result.status is Status.MAX_EVALS or result.x == pytest.approx(centre, rel=1e-4)


@pytest.mark.parametrize(("fails", "centre"), [(lambda x: x < 6, 8), (lambda x: x > 2, 1)])
def test_failures_on_one_side(kind, fails, centre):
    f, g = parabola(centre)
    result = solve(kind(0, 10), lambda x: math.nan if fails(x) else f(x), g)
    assert result.success and result.x == pytest.approx(centre, abs=1e-4)


def test_rounding_is_reported_with_a_bracket_that_holds_the_minimum(kind):
    result = solve(kind(0, 3, xtol=1e-9), *parabola(1.234, offset=1e9))
    assert result.bracket[0] <= 1.234 <= result.bracket[1] and result.fun == 1e9
    assert result.status is Status.ROUNDING_LIMIT or kind is Cubic


def test_infinity_on_the_good_side(kind):
    result = solve(kind(0, 1), lambda x: -math.inf, lambda x: 0)
    assert (result.status, result.nfev) == (Status.UNBOUNDED, 1)


@pytest.mark.parametrize("centre", [0.04, 0.07, 0.12, 0.9, 0.95])
def test_a_tie_between_rounded_readings_proves_no_minimum(kind, centre):
    f, g = parabola(centre)
    result = solve(kind(0, 1, xtol=1e-6), lambda x: round(f(x), 3), g)
    assert result.fun == 0 and result.bracket[0] <= centre <= result.bracket[1]
