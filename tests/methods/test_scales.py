"""An x that is tiny, huge, or spread over many decades."""

import math

import numpy as np
import pytest

from revcomm import Auto, Root, Run, Status, Threshold, minimize, minimize_many, solve

from ..support import answer, asked

FARADS = 1 / (2 * math.pi * 1e4 * 20e3)


def reactance(farads):
    return 1 / (2 * math.pi * 1e4 * farads)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("least", "most", "guess"), [(1e-12, 1e-3, None), (0, math.inf, 1e-10), (1e-12, math.inf, 1e-10)]
)
def test_the_default_tolerance_and_the_strides_follow_the_scale_of_x(least, most, guess, sign):
    interval, guess = sorted((sign * least, sign * most)), guess and sign * guess
    find = "largest" if sign > 0 else "smallest"
    for f, method in [
        (lambda x: reactance(abs(x)), Threshold(*interval, guess=guess, at_least=20e3, find=find)),
        (lambda x: reactance(abs(x)) >= 20e3, Threshold(*interval, guess=guess, find=find)),
        (lambda x: reactance(abs(x)), Root(*interval, guess=guess, target=20e3)),
        (lambda x: math.log(abs(x) / FARADS) ** 2, Auto(*interval, guess=guess)),
    ]:
        result = solve(f, method)
        assert result.success and result.x == pytest.approx(sign * FARADS, rel=1e-4, abs=0), method
        assert not guess or max(map(abs, asked(result))) < 10 * FARADS, method


def test_arrays_follow_the_scale_of_x_too():
    result = minimize_many(lambda x: np.log(x / FARADS) ** 2, [1e-12], [1e-3])
    assert result.success.all() and result.x[0] == pytest.approx(FARADS, rel=1e-4, abs=0)


@pytest.mark.parametrize("lower", [1e-6, 1e-12, 1e-300])
@pytest.mark.parametrize("f", [lambda x: 1 + x, lambda x: 1000 + x * x])
def test_a_small_bound_that_stands_in_for_zero_costs_little(f, lower):
    result = minimize(f, Auto(lower, 10, repeatable=True))
    assert (result.x, result.status) == (lower, Status.AT_BOUND) and result.nfev <= 10


def test_points_of_ones_own_at_a_tiny_scale_are_not_taken_for_misses():
    run = Run(Root(0, guess=1e-10, target=20e3))
    for farads in 3e-10, 5e-10, 2e-9:
        run.tell(farads, reactance(farads))
    answer(run, reactance)
    assert run.result.status is Status.CONVERGED and run.result.x == pytest.approx(FARADS, rel=1e-4, abs=0)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("lower", [1e-6, 0])
@pytest.mark.parametrize("elsewhere", [0.1, math.nan])
def test_a_level_over_many_decades_is_divided_in_log_x(elsewhere, lower, workers):
    def accuracy(gamma):
        return 0.98 - 0.8 * (math.log10(gamma) + 3) ** 2 if 1e-4 < gamma < 1e-2 else elsewhere

    result = minimize(accuracy, Auto(lower, 1, maximize=True), workers=workers)
    assert result.success and result.x == pytest.approx(1e-3, abs=2e-6)


def test_root_looks_over_the_decades_for_a_value_that_works():
    result = solve(lambda x: math.log10(x) + 3 if 1e-4 < x < 1e-2 else math.nan, Root(1e-6, 1))
    assert result.success and result.x == pytest.approx(1e-3, rel=1e-4)


def test_log_among_choices_whose_logarithms_are_equal():
    choices = [1e15 + k for k in range(9)]
    assert solve(lambda x: (x - choices[3]) ** 2, Auto(choices=choices, log=True)).x == choices[3]
    assert solve(lambda x: x - choices[3] - 0.2, Root(choices=choices, log=True)).x == choices[3]
    assert solve(lambda x: x <= choices[3], Threshold(choices=choices, log=True)).x == choices[3]


@pytest.mark.parametrize(
    ("kind", "f"), [(Threshold, lambda x: x <= 1_700_000_000_123), (Root, lambda x: x - 1_700_000_000_123.5)]
)
def test_a_message_has_digits_that_differ(kind, f):
    message = solve(f, kind(1.7e12, 1.7e12 + 1000, resolution=1)).message
    assert "1700000000123" in message and "1700000000124" in message
