"""`Root` and `Threshold` on readings that scatter and evaluations that fail."""

import math
import random
from statistics import fmean

import pytest

from revcomm import Reading, Root, Run, Status, Threshold, solve

from ..benchmarks.functions import scramble
from ..support import asked

WORKERS = pytest.mark.parametrize("workers", [1, 3])


def test_values_that_run_backward_are_seen_again():
    run = Run(Root(0.1, 100, target=50, resolution=0.1))
    for value in 85.6, 91.1, -1.6, 43.9, 50.9, 46, 53.4:
        run.tell(run.ask(), value)
    while (x := run.ask()) not in asked(run.result):
        run.tell(x, 47.5)
    assert not run.done


@pytest.mark.parametrize("method", [Root(0, 9, target=5), Threshold(0, 9, at_most=5)])
def test_values_in_order_get_no_remark(method):
    assert "turns back" not in solve(math.exp, method).message


def test_a_number_against_a_limit_that_turns_back():
    known = {20: 31, 30: 24}
    result = solve(lambda x: known.get(x, x), Threshold(0, 100, at_most=50, resolution=1), known=known.items())
    assert result.x == 50 and "turns back, near x = 30" in result.message


@pytest.mark.parametrize("upper", [1000, math.inf])
def test_an_error_that_repeats_does_not_hide_a_crossing_that_was_seen(upper):
    def f(x, seed):
        return -math.expm1(-x / 100) + random.Random(f"{seed} {x}").gauss(0, 0.03)

    results = [solve(f, Root(10, upper, target=0.8), args=seed) for seed in range(100)]
    limited = [result for result in results if result.status in (Status.ROUNDING_LIMIT, Status.IN_DOUBT)]
    assert all(result.success != ("may only come near" in result.message) for result in results) and len(limited) >= 90
    assert fmean(result.bracket[0] < 161 < result.bracket[1] for result in limited) >= 0.9
    assert max(x for result in results for x, *_ in result.history) < 1e5


def test_x_is_the_point_in_the_bracket_that_is_nearest_to_the_target():
    result = solve(lambda x: Reading(math.exp(x), 0.1), Root(0, 4, target=5))
    low, high = result.bracket
    inside = [each for each in result.history if low <= each.x <= high]
    assert low < result.x == min(inside, key=lambda each: abs(each.f - 5)).x < high


def test_readings_that_agree_within_their_bars_show_no_scatter():
    run = Run(Root(0.1, 100, target=50))
    for x, f in (1, 10), (3.3, 31), (5.612345, 45.6), (8.4, 66), (35, 91):
        run.tell(x, Reading(f, 3))
    assert run.result.bracket == (3.3, 8.4)
    run.tell(5.61235, Reading(43, 3))
    assert run.result.bracket == (3.3, 8.4) and "backward" not in run.result.message


@pytest.mark.parametrize("f", [lambda x: x**5, lambda x: math.expm1(20 * x), lambda x: x + math.floor(30 * x)])
@pytest.mark.parametrize("sigma", [1e-7, 0.05])
@pytest.mark.parametrize("method", [Root(-1, 2), Threshold(-1, 2, at_most=0), Threshold(-1, at_most=0, guess=-0.5)])
def test_the_edges_of_a_hidden_stretch_are_found_without_crawling(method, sigma, f):
    result = solve(lambda x: Reading(f(x), sigma), method)
    assert result.success and result.bracket[0] <= 0 <= result.bracket[1] and result.nfev <= 30


def test_scatter_beside_a_value_near_the_target_is_no_pole():
    known = [(1, 0.001), (2, -0.583), (1.0013, -0.076), (1.00001, -0.098), (1.0000009, -0.1)]
    assert Run(Root(0, repeatable=True), known=known).result.status is not Status.NO_CROSSING


def test_confirm_overrules_failures_by_chance_and_begins_no_fit():
    for rng in map(random.Random, range(30)):
        result = solve(lambda x, rng=rng: x < 40 and rng.random() > 0.3, Threshold(0, 100, resolution=1, confirm=6))
        assert (result.status, result.x, result.model) == (Status.CONVERGED, 39, "")


@WORKERS
def test_one_failure_in_ten_loses_no_root(workers):
    rounds = []
    for seed in range(60):
        target = random.Random(seed).uniform(1.5, 50)

        def f(x, seed=seed):
            return math.nan if abs(scramble((seed, x))) < 0.1 else math.exp(x)

        result = solve(f, Root(0, 4, target=target), workers=workers)
        assert result.success and result.x == pytest.approx(math.log(target), abs=1e-4)
        rounds.append(result.nit)
    assert fmean(rounds) < 10


def versions(last_good):
    return lambda version: math.nan if 480 <= version <= 520 else version <= last_good


@WORKERS
@pytest.mark.parametrize("last_good", [3, 478, 521, 617])
def test_versions_that_cannot_be_tested_are_worked_around(last_good, workers):
    result = solve(versions(last_good), Threshold(1, 1000, resolution=1, skip_nan=True), workers=workers)
    assert (result.status, result.bracket) == (Status.CONVERGED, (last_good, last_good + 1)) and result.nit <= 25


@WORKERS
def test_a_change_among_them_gets_a_bracket_that_spans_them(workers):
    result = solve(versions(500), Threshold(1, 1000, resolution=1, skip_nan=True, repeatable=True), workers=workers)
    assert (result.status, result.x, result.bracket) == (Status.TOL_TOO_SMALL, 479, (479, 521))
    assert "gave no result" in result.message and result.nit <= 25


def test_a_nan_that_decides_the_answer_points_to_skip_nan():
    result = solve(versions(617), Threshold(1, 1000, resolution=1))
    assert result.x == 479 and "skip_nan" in result.message


def test_passes_that_lie_behind_failed_evaluations():
    def f(x):
        return math.nan if x > 0.9 else x / 0.11

    method = Threshold(0, 2, at_least=1, find="smallest")
    result = solve(f, method.changed(skip_nan=True))
    assert result.status is Status.CONVERGED and result.x == pytest.approx(0.11, abs=2e-6)
    assert "failed with f = 1." not in result.message  # it fails in the last digit
    message = solve(f, method).message
    assert "Nothing below x = 1 was tried" in message and "skip_nan" in message


def test_no_result_is_not_called_a_failure():
    result = solve(lambda x: math.nan if x < 5 else False, Threshold(1, 20, resolution=1, skip_nan=True))
    assert result.status is Status.NO_CROSSING and "not even x = 5" in result.message
    assert "gave no result" in result.message and result.bracket == (1, 5)


@pytest.mark.parametrize(("find", "expected"), [("smallest", 6), ("largest", 8)])
def test_a_number_that_passes_only_in_a_stretch_is_followed_there(find, expected):
    assert solve(lambda x: -abs(x - 7), Threshold(1, 20, at_least=-1, resolution=1, find=find)).x == expected


def test_verdicts_that_pass_only_in_a_stretch_say_what_was_not_tried():
    result = solve(lambda x: 6 <= x <= 8, Threshold(1, 20, resolution=1, find="smallest"))
    assert result.status is Status.NO_CROSSING and "Nothing below x = 11 was tried" in result.message
    assert solve(lambda x: 6 <= x <= 8, result.method.changed(guess=7)).x == 6
