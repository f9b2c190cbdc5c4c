"""Evaluations that fail by chance, in a region, or everywhere at once."""

import math
import random
from itertools import count, product

import pytest

from revcomm import Auto, Golden, JournalError, Reading, Root, Run, Status, Threshold, minimize, solve

from ..support import BOWL_MINIMIZER, answer, asked, bowl, holds
from .test_scatter import until_it_hands_over

JOBS = pytest.mark.parametrize(
    ("method", "f"),
    [
        (Auto(0, 5), bowl),
        (Root(0, 5, target=5), math.exp),
        (Threshold(0, 5, at_most=5), math.exp),
        (Threshold(0, 5, xtol=1e-3), lambda x: x < BOWL_MINIMIZER),
    ],
)


def service(f, is_down):
    calls = count()

    def call(x):
        if is_down(next(calls)):
            raise ConnectionError("503")
        return f(x)

    return call


@JOBS
@pytest.mark.parametrize(("workers", "rolling"), [(1, False), (3, False), (3, True)])
def test_one_call_in_ten_fails(method, f, workers, rolling):
    wrong = 0
    for rng in map(random.Random, range(25)):
        run = Run(method, workers=workers, rolling=rolling)
        answer(run, lambda x, rng=rng: math.nan if rng.random() < 0.1 else f(x))
        wrong += not (run.result.success and holds(run.result, BOWL_MINIMIZER))
    assert wrong <= 1


@JOBS
@pytest.mark.parametrize("workers", [1, 3])
def test_an_outage_ends_the_run_soon_and_it_goes_on_when_run_again(method, f, workers, tmp_path):
    options = {"on_error": "skip", "journal": tmp_path / "run.jsonl", "workers": workers, "keep_values": True}
    down = solve(service(f, lambda call: call > 2), method, **options)
    assert down.status is Status.IN_DOUBT and down.nfev <= 15 and "503" in down.message
    again = solve(f, method, **options)
    assert again.success and holds(again, BOWL_MINIMIZER) and not any(math.isnan(each.f) for each in again.history)


def test_by_hand_it_is_carried_on():
    run = Run(Auto(0, 5))
    answer(run, times=3)
    answer(run, lambda x: math.nan)
    assert not run.result.success
    run.carry_on()
    answer(run)
    assert run.result.success and holds(run.result, BOWL_MINIMIZER)


@pytest.mark.parametrize("repeatable", [False, True])
def test_one_setting_that_fails_is_looked_beyond(repeatable):
    method = Auto(1, 100, resolution=1, guess=20, step=1, repeatable=repeatable)
    result = minimize(lambda x: math.nan if x == 21 else (x - 80) ** 2, method)
    assert (result.status, result.x) == (Status.CONVERGED, 80)


def test_a_bracket_reaches_past_a_setting_that_fails():
    result = minimize(lambda x: math.nan if x == 80 else (x - 80.2) ** 2, Auto(1, 100, resolution=1))
    assert result.success and result.x == 81 and holds(result, 80.2)


def test_a_region_that_fails_is_a_limit_like_any_other_and_costs_little():
    def f(x):
        return math.nan if x > 3 else -x

    result, vouched = minimize(f, (0, 10)), minimize(f, Auto(0, 10, repeatable=True))
    assert result.success and holds(result, 3) and result.nfev <= vouched.nfev + 4
    assert len(set(asked(vouched))) >= vouched.nfev - 1  # but to see that f still works


def test_a_classical_method_keeps_its_points_and_doubts_a_lone_failure():
    result = minimize(service(bowl, lambda call: call == 0), Golden(-3, 5), on_error="skip")
    assert result.success
    result = minimize(service(bowl, lambda call: call == 1), Golden(-10, 3), on_error="skip")
    assert result.status is Status.IN_DOUBT and "mishap" in result.message


@JOBS
@pytest.mark.parametrize("workers", [1, 2, 4])
def test_a_short_outage_is_not_taken_for_a_limit_and_its_failures_are_not_crept_up_to(method, f, workers):
    clean = solve(f, method, workers=workers).nfev
    for first, length in product((0, 2, 4, 7), (3, 5, 12)):
        calls, run = count(), Run(method, workers=workers)
        answer(run, lambda x, c=calls, a=first, b=first + length: math.nan if a <= next(c) < b else f(x))
        assert holds(run.result, BOWL_MINIMIZER) or not run.result.success, (first, length)
        assert run.result.nfev <= 2 * clean + 3 * length + 10 * workers, (first, length)


def test_the_failures_of_an_outage_beside_a_root_are_tried_again_before_long():
    result = solve(service(math.exp, lambda call: 5 <= call < 9), Root(0, 5, target=10), on_error="skip")
    assert result.success and holds(result, math.log(10)) and result.nfev <= 20


def test_a_limit_whose_every_trial_raised_says_how_to_take_them_back():
    result = solve(service(bool, lambda _: True), Threshold(1, 100, resolution=1), on_error="skip")
    assert not result.success and "retry_failed" in result.message


def test_a_limit_on_an_f_that_is_undefined_at_the_passing_end():
    result = solve(lambda x: x if x > 3 else math.nan, Threshold(0, 10, at_most=4))
    assert result.success and result.x == pytest.approx(4, abs=1e-5) and result.nfev < 20


@pytest.mark.parametrize("wall", [math.nan, 1000.0])
def test_a_wall_that_has_been_moved_is_noticed(wall, tmp_path):
    def capped(x, limit):
        return (x - 3) ** 2 if x <= limit else wall

    options = {"journal": tmp_path / "run.jsonl"}
    first = minimize(capped, (0, 5), args=2, **options)
    assert holds(first, 2) and minimize(capped, (0, 5), args=2.0000000001, **options).history == first.history
    if math.isnan(wall):
        assert holds(minimize(capped, (0, 5), args=4, **options), 3)
    else:
        with pytest.raises(JournalError, match="is now"):
            minimize(capped, (0, 5), args=4, **options)


def test_a_mishap_is_not_crept_up_to_because_another_has_happened_twice():
    calls = count()
    result = minimize(lambda x: math.nan if x > 1.5 or next(calls) == 3 else math.cosh(x - 1.4), (-5, 10))
    assert result.success and holds(result, 1.4) and result.nfev <= 24


@pytest.mark.parametrize(("method", "f"), [(Auto(0, 5), bowl), (Root(0, 5, target=5), math.exp)])
def test_failures_are_not_crept_up_to_where_slight_scatter_hides_the_answer_anyway(method, f):
    def count(rng):
        run = until_it_hands_over(method, lambda x: math.nan if rng.random() < 0.2 else f(x) + rng.gauss(0, 3e-5))
        return len(run.measurements)

    assert max(map(count, map(random.Random, range(100)))) <= 60


@pytest.mark.parametrize(("chance", "sigma"), [(0, 1e-7), (0.1, 0), (0.2, 0)])
def test_a_crossing_just_short_of_a_region_that_fails_is_found(chance, sigma):
    for rng in map(random.Random, range(20)):

        def f(x, rng=rng):
            return math.nan if x > 3.3 or rng.random() < chance else math.exp((x - 3) / 20) + rng.gauss(0, sigma)

        result = solve(f, Root(0, 10, target=1))
        assert result.success and result.x == pytest.approx(3, abs=1e-3)


def test_the_other_side_is_sought_between_a_reading_that_shows_none_and_a_failure():
    def f(x):
        return math.nan if x > 3.02 else Reading(x, sigma=0.001)

    result = solve(f, Root(0, 10, target=3), known=[(x, f(x)) for x in (1, 2, 3, 3.5)])
    assert result.success and holds(result, 3)


def test_a_failure_at_the_end_of_a_plateau_is_tried_again_before_it_is_crept_up_to():
    known = [(3, 0.8), (2.4, 0.3), (2.1, 0.2), (1.7, math.nan), (2, 0.2), (1.9, 0.2), (1, 0.9)]
    assert Run(Auto(0, 5), known=known).ask() == 1.7
