"""Rounding, error and shelves that make a wrong place look like a minimum, and shapes that look like error."""

import math
import random

import pytest

from revcomm import Auto, Golden, QuadGolden, Status, minimize

from ..benchmarks.functions import scramble


def intervals(centre, count=40):
    rng = random.Random(0)
    return [(centre * 10 ** -rng.uniform(0.2, 3), centre * 10 ** rng.uniform(0.2, 2.5)) for _ in range(count)]


def test_ftol_takes_no_tie_of_rounding_for_a_level_secant():
    for interval in intervals(1 / math.e):
        assert minimize(lambda x: round(x * math.log(x), 3), Auto(*interval, ftol=0.01)).fun < -0.357, interval


def test_close_ties_on_one_stair_of_rounding_prove_no_minimum():
    for seed in range(100):
        m = random.Random(seed).uniform(1, 5)
        result = minimize(
            lambda x, m: float(f"{100 + 30 * (x / m - math.log(x / m)):.4g}"), QuadGolden(0.34, 70), args=m
        )
        assert result.bracket[0] <= m <= result.bracket[1], seed


@pytest.mark.parametrize("settings", [{}, {"ftol": 0.01}])
def test_error_beside_a_bound_does_not_hide_the_gap_before_it(settings):
    for k in range(60):
        result = minimize(lambda x: x * math.log(x) + 1e-5 * scramble(x), Auto(0.01 + k * 1e-4, 100, **settings))
        assert result.fun < -0.35, k


@pytest.mark.parametrize("settings", [{}, {"ftol": 0}])
def test_a_shelf_that_wobbles_in_its_last_bits_is_not_a_minimum(settings):
    def f(x):
        return abs(1.2533 * math.erf(x / math.sqrt(2)) + 4e-16 * scramble(x) - 1.25)

    for interval in intervals(3):
        assert minimize(f, Auto(*interval, **settings)).fun < 1e-5, interval


def test_a_stride_over_the_dip_onto_a_shelf_is_not_unbounded():
    for guess in range(-30, 0):
        result = minimize(lambda x: abs(math.tanh(x / 2) / 2 - 0.38), Auto(guess=guess))
        assert result.success and result.fun < 1e-5, guess


def test_one_jump_in_a_smooth_bowl_is_not_error():
    for guess in range(-100, -4, 3):
        result = minimize(lambda x: x * x + abs(x) / 10 + (x < 0) / 2, Auto(guess=guess))
        assert result.noise is None and abs(result.x) < 1e-5, guess


def test_the_dips_of_a_fine_scan_are_not_called_noise():
    for scan in range(160, 400, 40):
        assert "noise" not in minimize(lambda x: math.sin(x) + x * x / 100, Auto(-50, 50, scan=scan)).message


def test_rounding_that_an_exponential_magnifies_is_no_second_dip():
    for interval in intervals(2.47, 20):
        result = minimize(lambda a: -math.exp(-60 * (math.lgamma(a) - 0.69 * (a - 1)) - 140), Golden(*interval))
        assert result.status is not Status.NOT_UNIMODAL, interval
