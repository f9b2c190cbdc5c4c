"""A resolution that divides the interval, but for rounding, has both bounds among its settings."""

import math

import pytest

from revcomm import Auto, Golden, Noisy, Run, Status, minimize

from ..support import answer


@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (-1, 0), (0.1, 0.1 * 7), (-math.pi, math.pi), (1000, 1000.3)])
def test_the_upper_bound_is_a_setting(lower, upper):
    for steps in range(1, 30):
        result = minimize(lambda x: -x, Auto(lower, upper, resolution=(upper - lower) / steps))
        assert (result.x, result.status) == (upper, Status.AT_BOUND), steps


@pytest.mark.parametrize("steps", [3, 11])
def test_noisy_reaches_it_too(steps):
    result = minimize(lambda x: -x, Noisy(0, 1, resolution=1 / steps, max_evals=8, noise=0.01))
    assert (result.x, result.status) == (1, Status.AT_BOUND)


@pytest.mark.parametrize("bound", [-1, 1])
def test_a_dial_reaches_both_bounds(bound):
    run = Run(Golden(-1, 1))
    run.set_dial(1 / 11)
    answer(run, lambda x: -bound * x)
    assert run.result.x == bound


@pytest.mark.parametrize(("upper", "last"), [(10 - 1e-9, 9), (10 + 1e-9, 10), (10.5, 10)])
def test_a_bound_between_settings_is_none(upper, last):
    assert minimize(lambda x: -x, Auto(0, upper, resolution=1)).x == last
