"""A result says what was seen and no more: with error bars, on exact counts, on plateaus and beside walls."""

import math
import random
from functools import cache
from statistics import fmean

import pytest

from revcomm import Auto, Golden, Method, Reading, Run, Status, Trail, minimize

from ..support import BOWL_MINIMIZER, METHODS, bowl, bowl_slope, scattered, solve


def test_a_difference_within_the_bars_decides_nothing():
    run = Run(Auto(300, 700, resolution=5, maximize=True, repeatable=True))
    for x, f in (455, 277), (550, 282.2), (605, 258.6), (510, 276.9), (555, 271), (545, 277.4):
        run.tell(x, f, sigma=4)
    assert run.result.bracket == (300, 605) and "error bars" in run.result.message
    while not run.done:
        run.tell(x := run.ask(), 281 - ((x - 512) / 18) ** 2, sigma=4)
    result = run.result
    assert result.status is Status.ROUNDING_LIMIT and result.noise == 4 and "error bars" in result.message
    assert result.bracket[0] < 512 < result.bracket[1] and max(result.bracket_values) < result.fun - 16


@pytest.mark.parametrize("kind", METHODS)
def test_error_bars_count_under_every_method(kind):
    results = []
    for seed in range(30):
        read = cache(scattered(bowl, 0.05, seed))
        results.append(solve(kind(-1, 4), lambda x, read=read: Reading(read(x), 0.05), bowl_slope))
    assert all(result.status is Status.ROUNDING_LIMIT and "error bars" in result.message for result in results)
    assert fmean(result.bracket[0] < BOWL_MINIMIZER < result.bracket[1] for result in results) >= 0.95
    assert fmean(result.nfev for result in results) < 14


def test_they_count_under_a_method_of_ones_own():
    class Sweep(Method):
        def steps(self, trail):
            yield [k / 10 for k in range(41)]

    result = minimize(lambda x: Reading(bowl(x), 0.05), Sweep(0, 4))
    assert (result.status, result.bracket) == (Status.ROUNDING_LIMIT, (1.3, 1.9))


@pytest.mark.parametrize("kind", METHODS)
def test_bars_that_hide_nothing_change_nothing(kind):
    plain, with_bars = (solve(kind(0, 5, xtol=1e-2), f, bowl_slope) for f in (bowl, lambda x: Reading(bowl(x), 1e-40)))
    assert plain == with_bars


def test_wherever_the_values_rise_and_fall_the_message_says_so():
    zigzags = 0
    for rng in map(random.Random, range(40)):
        result = minimize(
            lambda n, rng=rng: (40 / n + 0.3 * n) * rng.gauss(1, 0.03), Auto(1, 64, resolution=1, repeatable=True)
        )
        values = [observation.f for observation in sorted(result.history)]
        zigzag = any(min(values[:i]) < values[i] > min(values[i + 1 :]) for i in range(1, len(values) - 1))
        assert zigzag == ("rise and fall" in result.message)
        zigzags += zigzag
    assert 5 < zigzags < 40


@pytest.mark.parametrize("workers", [2, 4, 8])
def test_a_round_does_not_close_a_side_with_one_point_asked_twice(workers):
    for upper in range(1, 10):
        result = minimize(lambda x: (x - 20) ** 2, (0, upper), workers=workers)
        assert (result.status, result.x) == (Status.AT_BOUND, upper)


def test_a_true_value_on_a_wall_is_no_outlier():
    assert minimize(lambda x: x + 1 / x, (0.001, 1000)).outliers == ()


def test_a_small_jump_is_described_and_not_blamed_on_an_error():
    def cost(x):
        return 5e4 / x + 0.2 * x + (1e4 if x < 800 else 9.9e3)

    results = [minimize(cost, (37, upper)) for upper in range(60000, 75000, 1000)]
    stopped = [result for result in results if result.noise]
    assert stopped and all(result.bracket[0] <= 800 <= result.bracket[1] for result in stopped)
    assert all(f"rise and fall by about {r.noise:.2g}" in r.message and "ftol=0" in r.message for r in stopped)
    assert minimize(cost, Auto(37, 69000, ftol=0)).noise is None


def test_exact_counts_are_not_blamed_on_printed_digits():
    result = minimize(lambda x: math.ceil(40 + 30 * (x - 1.7) ** 2), (0, 5))
    assert result.fun == 41 and result.noise is None
    assert "whole numbers" in result.message and "digits" not in result.message


def test_a_staircase_ends_on_its_lowest_stair_or_says_where_that_may_lie():
    assert minimize(lambda x: abs(int(100 * x) - 38), (0.05, 1)).fun == 0
    results = {k: minimize(lambda x, k=k: abs(int(100 * x) - k), (0.05, 1)) for k in range(10, 95)}
    assert sum(result.fun == 0 for result in results.values()) > 0.8 * len(results)
    for k, result in results.items():
        assert result.bracket[0] < (k + 1) / 100 and result.bracket[1] > k / 100
        assert "local minimum" not in result.message and "failed" not in result.message
        assert result.fun == 0 or "a better one may lie elsewhere in the bracket" in result.message


@pytest.mark.parametrize(
    "f",
    [
        lambda x: 2 + math.floor(abs(x - 2.2)) / 4,
        lambda x: 2 + math.floor(3 * (x - 1.4) ** 2) / 10,
        lambda x: max(2, 1.5 + abs(x - 2.6)),
    ],
)
def test_a_stair_or_a_floor_at_a_whole_number_is_not_taken_for_a_failure(f):
    result = minimize(f, (0, 5))
    assert result.fun == 2 and sum(observation.f == 2 for observation in result.history) > 2
    assert "failed" not in result.message


@pytest.mark.parametrize("width", [lambda x: 1 + (x - 7) ** 2, lambda x: round(1 + (x - 7) ** 2, 2)])
def test_a_zero_that_stands_for_failure_is_pointed_out(width):
    result = minimize(lambda x: width(x) if x > 5 else 0.0, (0, 10))
    assert result.status is Status.IN_DOUBT and "exactly 0" in result.message and "NaN" in result.message


def test_a_large_number_that_walls_off_the_minimum_is_pointed_out():
    assert "exactly 9999" in minimize(lambda x: 9999 if 1.8 < x < 2 else bowl(x), (-1, 6.6)).message


def test_a_level_stretch_in_full_precision_is_not_called_rounded():
    result = minimize(lambda x: max(0, math.exp(-x) - 0.1), (0, 5))
    assert "level at 0" in result.message and "rounded" not in result.message and result.noise is None


def test_a_dead_zone_is_left_soon():
    result = minimize(lambda x: max(0, abs(x - 2) - 0.5) ** 2, (-10, 10))
    assert result.fun == 0 and result.nfev <= 16 and result.noise is None


def test_a_method_of_ones_own_can_be_tested_on_a_bare_trail():
    trail = Trail(0, 5, False, 1, 100, 0.0)
    assert (trail.workers, trail.remaining, trail.dial) == (1, 100, 0)
    assert 0 < next(Golden(0, 5).steps(trail)) < 5
