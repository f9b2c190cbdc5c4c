"""The four classical methods: their published examples, and what sets each apart."""

import math
from itertools import pairwise

import pytest

from revcomm import Cubic, Golden, QuadGolden, Quadratic, Run, Status

from ..support import BOWL_MINIMIZER, asked, bowl, bowl_slope, solve

C = (3 - math.sqrt(5)) / 2


def test_golden_published_example():
    result = solve(Golden(0, 5, xtol=1e-3), lambda x: 3 * x * x - 2 * x + 4)
    assert f"{result.x:.3f} {result.fun:.3f}" == "0.333 3.667"
    assert "{:.4f} {:.4f}".format(*result.bracket) == "0.3331 0.3340"
    assert result.nfev == 18 + 1  # the first iteration takes two probes, and each later one takes one
    assert result.status is Status.CONVERGED


def test_golden_probes_and_keeps_the_right_part_on_a_tie():
    first, second, third = asked(solve(Golden(0, 1), lambda x: 7))[:3]
    assert (first, second) == (C, 1 - C)
    assert third > second


def test_golden_keeps_its_rate_over_hundreds_of_iterations():
    result = solve(Golden(-1, 3, xtol=1e-100), abs)
    assert result.nfev - 1 == math.floor(math.log(1e-100 / 4) / math.log(1 - C) + 1) > 400
    assert result.bracket[0] < 0 < result.bracket[1]


def test_golden_shows_a_hump():
    result = solve(Golden(0, 10), lambda x: math.sin(3 * x) + 0.1 * (x - 5) ** 2)
    left, top, right = result.hump
    assert result.status is Status.NOT_UNIMODAL and not result.success
    assert left.x < top.x < right.x and left.f < top.f > right.f


@pytest.mark.parametrize("f", [lambda x: x * x - 2.2 * x + 1.21, lambda x: 0.37 * (x * x - 2.2 * x + 1.21)])
@pytest.mark.parametrize("upper", [2, 3, 5, 7])
def test_golden_does_not_take_cancellation_for_a_hump(f, upper):
    result = solve(Golden(0, upper, xtol=1e-13), f)
    assert result.success and result.x == pytest.approx(1.1, abs=1e-7)


def test_golden_tolerance_finer_than_floats():
    result = solve(Golden(0, 2, xtol=1e-30), lambda x: abs(x - 1.25))
    assert (result.status, result.x) == (Status.TOL_TOO_SMALL, 1.25)


@pytest.mark.parametrize("method", [Quadratic(-100, 100), Quadratic.around()])
def test_quadratic_published_exponential(method):
    result = solve(method, bowl)
    assert f"{result.x:.4f} {result.fun:.4f}" == "1.6094 -3.0472" and result.success


def test_quadratic_published_quartic():
    result = solve(Quadratic(-10, 10, guess=3, step=0.1, xtol=1e-3, max_evals=50), lambda x: x * (x**3 - 1) + 10)
    assert f"{result.fun:.4f}" == "9.5275" and result.x == pytest.approx(0.6298, abs=1e-3)
    assert result.status is Status.CONVERGED


def test_around_forms():
    assert Quadratic.around() == Quadratic(-100, 100, guess=0, step=0.1, xtol=1e-8)
    assert Cubic.around(2, 3, gtol=0) == Cubic(-1, 5, guess=2, gtol=0)
    with pytest.raises(ValueError, match="radius"):
        Cubic.around(radius=-1)


@pytest.mark.parametrize("step", [0.5, -0.5])
def test_quadratic_strides_grow_two_to_nine_times(step):
    points = asked(solve(Quadratic(-1e6, 1e6, guess=0, step=step), lambda x: math.hypot(1, x - 3000)))
    assert points[:2] == [0, step]
    walk = sorted(points[: next(i for i, x in enumerate(points) if x > 3000) + 1])
    strides = [b - a for a, b in pairwise(walk)]
    assert len(strides) > 3 and all(1.999 < b / a < 9.001 for a, b in pairwise(strides))


@pytest.mark.parametrize("interval", [(-1, 1), (-10, 10), (-5, 3), (-2, 7), (-100, 100)])
@pytest.mark.parametrize("xtol", [1e-4, 1e-8])
def test_quadratic_is_not_trapped_by_a_lopsided_kink(interval, xtol):
    ours, golden = (solve(kind(*interval, xtol=xtol), lambda x: x + 1.001 * abs(x)) for kind in (Quadratic, Golden))
    assert ours.nfev <= 1.5 * golden.nfev and abs(ours.x) <= xtol


@pytest.mark.parametrize("method", [Cubic(-10, 10), Cubic.around()])
def test_cubic_published_example(method):
    result = solve(method, bowl, bowl_slope)
    assert f"{result.x:.4f} {result.fun:.4f}" == "1.6094 -3.0472" and abs(result.jac) < 1e-6
    assert result.status is Status.CONVERGED


def test_cubic_opens_with_the_guess_the_ends_and_a_step_of_minus_g():
    assert asked(solve(Cubic(-10, 10), bowl, bowl_slope))[:4] == [0, -10, 10, 4]


def test_cubic_finishes_at_once_on_a_minimum():
    assert solve(Cubic(-1, 1), lambda x: x * x, lambda x: 2 * x).nfev == 3
    result = solve(Cubic(0, 1), math.exp, math.exp)
    assert (result.nfev, result.x, result.status) == (3, 0, Status.AT_BOUND)


@pytest.mark.parametrize(
    ("f", "g", "guess", "lowest"),
    [
        (lambda x: x**4 - x * x, lambda x: 4 * x**3 - 2 * x, 0, -0.25),
        (lambda x: 3 * x**4 - 4 * x**3, lambda x: 12 * x**3 - 12 * x * x, 0, -1),
        (lambda x: 3 * x**4 - 4 * x**3, lambda x: 12 * x**3 - 12 * x * x, -0.2, -1),
    ],
)
def test_cubic_is_not_fooled_by_a_maximum_or_an_inflection(f, g, guess, lowest):
    result = solve(Cubic(-2, 2, guess=guess), f, g)
    assert result.success and result.fun == pytest.approx(lowest)


@pytest.mark.parametrize("scale", [1e-12, 1e-5, 1e12])
def test_cubic_is_not_stalled_by_the_size_of_g(scale):
    result = solve(Cubic(-10, 10, gtol=-1), lambda x: scale * bowl(x), lambda x: scale * bowl_slope(x))
    assert result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-7) and result.nfev < 18


@pytest.mark.parametrize("interval", [(-10, 10), (-10, 2), (0, 3), (1, 30), (2, 3)])
def test_cubic_names_a_sign_mistake(interval):
    result = solve(Cubic(*interval), bowl, lambda x: -bowl_slope(x))
    assert result.status is Status.BAD_GRADIENT and not result.success and "sign" in result.message


@pytest.mark.parametrize("g", [lambda x: math.nan, lambda x: 0.0])
def test_cubic_finds_the_minimum_with_useless_slopes(g):
    result = solve(Cubic(-10, 10), bowl, g)
    assert result.success and result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-6)


def test_quad_golden_published_example():
    assert f"{solve(QuadGolden(3.5, 5), lambda x: math.sin(x) / x).x:.5f}" == "4.49341"


def test_quad_golden_starts_from_three_values_and_shows_its_state():
    run = Run(QuadGolden(0, 4), known=[(x, (x - 1.5) ** 2) for x in (0, 1, 4)])
    assert (run.result.x, run.result.bracket, run.result.bracket_values) == (1, (0, 4), (2.25, 6.25))
    assert run.ask() == 1.5


def test_quad_golden_carries_on_from_a_guess_that_brackets_nothing():
    assert solve(QuadGolden(-10, 10, guess=10), bowl).x == pytest.approx(BOWL_MINIMIZER, abs=1e-6)


def test_cubic_takes_no_bound_for_a_minimum_because_all_slopes_are_tiny():
    result = solve(Cubic(0, 1e9), lambda x: ((x - 2e8) / 1e9) ** 2, lambda x: 2 * (x - 2e8) / 1e18)
    assert result.x == pytest.approx(2e8)


def test_cubic_stops_sooner_with_a_loose_gtol():
    loose, strict = (solve(Cubic(0, 5, gtol=gtol), bowl, bowl_slope) for gtol in (0.5, 0))
    assert abs(loose.jac) <= 0.5 and loose.nfev < strict.nfev


def test_a_tolerance_as_wide_as_the_interval_is_pointed_out():
    assert "lower xtol" in solve(Quadratic(0, 5e-6), lambda x: bowl(1e6 * x)).message
    assert "lower xtol" not in solve(Quadratic(0, 5), bowl).message
