"""The default methods find out for themselves whether readings scatter. All readings are simulated."""

import json
import math
import random
from collections import Counter
from dataclasses import replace
from itertools import count

import pytest
import trio

from revcomm import Auto, Golden, Reading, Root, Run, Status, Threshold, minimize, minimize_async, report, solve
from revcomm.views.plot import plot

from ..support import BOWL_MINIMIZER, answer, asked, bowl, holds, scattered

LN5 = BOWL_MINIMIZER
JOBS = {
    "a minimum": (Auto(0, 4), bowl, 0.1),
    "a minimum on a grid": (Auto(0, 4, resolution=0.04), bowl, 0.1),
    "a target": (Root(0, 4, target=5, xtol=1e-3), math.exp, 0.2),
    "a limit": (Threshold(0, 4, at_most=5), math.exp, 0.2),
    "a target on an infinite side": (Root(0, target=5), math.exp, 0.2),
}


def repeats(result):
    return result.nfev - len(set(asked(result)))


def until_it_hands_over(method, f, slope=None):
    run = Run(method)
    while not (run.done or run.now.scatters):
        run.tell(x := run.ask(), f(x), slope and slope(x))
    return run


@pytest.mark.parametrize("job", JOBS)
def test_scatter_ends_in_an_estimate_with_an_interval(job):
    method, f, sigma = JOBS[job]
    result = solve(scattered(f, sigma, seed=1), method)
    assert result.success and result.model and result.nfev == 30 and result.method == method
    assert holds(result, LN5) and result.bracket[1] - result.bracket[0] < 0.5
    assert sigma / 2 < result.noise < 2 * sigma
    assert (result.status is Status.ROUNDING_LIMIT) == (method.xtol is not None)


@pytest.mark.parametrize("job", JOBS)
def test_scatter_seldom_passes_for_an_exact_answer(job):
    method, f, sigma = JOBS[job]
    runs = [until_it_hands_over(method, scattered(f, sigma, seed)) for seed in range(40)]
    assert sum(run.done and run.result.success and not holds(run.result, LN5) for run in runs) <= 2


def test_values_that_turn_back_are_repeated_at_once():
    known = [(0.49, 0.913), (0.74, 0.613), (0.54, 0.725), (0.5, 0.931), (0.52, 0.838)]
    assert Run(Threshold(0, 0.99, at_least=0.85, resolution=0.01), known=known).ask() in dict(known)


def test_a_failure_that_is_tried_again_does_not_put_off_the_repeat():
    def evaluations(seed):
        f, calls = scattered(bowl, 0.3, seed), count()
        run = until_it_hands_over(Auto(0, 4), lambda x: math.nan if next(calls) % 7 == 3 else f(x))
        return len(run.measurements)

    assert max(map(evaluations, range(20))) < 25


@pytest.mark.parametrize("job", ["a minimum", "a target", "a limit"])
def test_readings_that_flicker_in_their_last_digit_seldom_pass_for_exact(job):
    def is_wrong(seed):
        method, f, _ = JOBS[job]
        read = scattered(lambda x: f(x) + seed / 10 * (f is bowl), 0.005, seed)
        run = until_it_hands_over(replace(method, xtol=None), lambda x: round(read(x), 2))
        return run.done and run.result.success and not holds(run.result, LN5)

    assert sum(map(is_wrong, range(40))) <= 2


def test_a_long_bisection_seldom_takes_specimens_that_differ_for_a_sharp_limit():
    runs = [
        until_it_hands_over(Threshold(0, 100), lambda x, rng=rng: x < rng.gauss(60, 5))
        for rng in map(random.Random, range(100))
    ]
    assert sum(run.done for run in runs) <= 8


def test_a_share_of_twenty_that_equals_the_target_is_not_believed_at_once():
    def share(x, rng):
        return sum(rng.random() < x * x for _ in range(20)) / 20

    runs = [
        until_it_hands_over(Root(0, 1, target=0.5), lambda x, r=r: share(x, r)) for r in map(random.Random, range(60))
    ]
    assert sum(run.done and "equals" in run.result.message for run in runs) <= 3


@pytest.mark.parametrize(("workers", "rolling"), [(3, False), (3, True)])
def test_with_workers_under_trio(workers, rolling):
    read = scattered(bowl, 0.1)

    async def f(x):
        return read(x)

    result = trio.run(lambda: minimize_async(f, (0, 4), workers=workers, rolling=rolling))
    assert result.success and result.model and 30 <= result.nfev <= 45 and abs(result.x - LN5) < 0.2


def test_a_run_that_is_resumed_at_every_step_ends_as_an_unbroken_one(tmp_path):
    method = Root(0, 4, target=5, max_evals=18)
    whole, read, run = solve(scattered(math.exp, 0.2), method), scattered(math.exp, 0.2), Run(method)
    while not run.done:
        run.tell(x := run.ask(), read(x))
        run = Run.from_state(json.loads(json.dumps(run.state())))
    assert run.result == whole and whole.nfev == 18 and whole.model
    report(run, tmp_path / "page.html")
    assert "95% interval" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "fitted curve" in plot(whole).axes[0].get_legend_handles_labels()[1]


def test_at_least_ten_readings_follow_a_late_discovery():
    calls, read = count(), scattered(lambda x: x - 0.3, 0.02)
    result = solve(lambda x: float(x > 0.3) - 0.5 if next(calls) < 26 else read(x), Root(0, 1, xtol=1e-8))
    first_repeat = next(k for k, x in enumerate(asked(result)) if x in asked(result)[:k])
    assert result.nfev == first_repeat + 11 > 30


@pytest.mark.parametrize("method", [Auto(0, 5), Root(0, 5, target=5), Threshold(0, 5, at_most=5)])
def test_values_that_were_foreseen_cost_nothing(method):
    f = bowl if isinstance(method, Auto) else math.exp
    assert solve(f, method).history == solve(f, method.changed(repeatable=True)).history


def test_a_value_that_was_not_foreseen_is_seen_again_unless_f_is_known_to_repeat():
    def cusp(x):
        return abs(x - 1.7) ** 0.3

    checked = minimize(cusp, Auto(0, 5, xtol=1e-3))
    assert checked.status is Status.CONVERGED and repeats(checked) == 1
    for vouching in {"repeatable": True}, {"ftol": 0}:
        assert repeats(minimize(cusp, Auto(0, 5, xtol=1e-3, **vouching))) == 0


def test_slopes_can_foresee_a_value_too():
    def slope(x):
        return math.exp(x) - 5

    assert not any(repeats(minimize(bowl, (lower, 4), jac=slope)) for lower in (-3, -1, 0, 1))
    assert until_it_hands_over(Auto(0, 4), scattered(bowl, 0.1, 0), slope).now.scatters


def test_both_ends_of_a_limit_are_tried_again():
    result = solve(lambda x: x <= 700, Threshold(1, 1024, resolution=1))
    assert (result.status, result.x, result.nfev) == (Status.CONVERGED, 700, 12)
    assert Counter(asked(result)).most_common(2) in ([(700, 2), (701, 2)], [(701, 2), (700, 2)])


def test_a_pass_that_failed_by_chance_is_found_out():
    calls = count()
    result = solve(lambda x: x <= 700 and next(calls) != 0, Threshold(1, 1024, resolution=1))
    assert result.model and (not result.success or holds(result, 700.5))


def test_a_spare_worker_makes_the_repeat():
    def rounds(**settings):
        methods = (Threshold(1, 1000, resolution=1, **settings) for _ in range(20))
        return sum(solve(lambda x, k=k: x <= 43 * k + 5, method, workers=8).nit for k, method in enumerate(methods))

    assert rounds() <= rounds(repeatable=True) + 20


@pytest.mark.parametrize("size", [1e-15, 1e-7])
@pytest.mark.parametrize("method", [Auto(0, 5), Root(0, 5, target=5)])
def test_noise_in_the_last_digits_starts_no_fit(method, size):
    for rng in map(random.Random, range(10)):
        f = bowl if isinstance(method, Auto) else math.exp
        result = solve(lambda x, f=f, rng=rng: f(x) * rng.gauss(1, size), method)
        assert result.success and not result.model and result.nfev < 25 and abs(result.x - LN5) < 0.003


def test_error_bars_that_hide_much_lead_to_a_fit():
    read = scattered(math.exp, 0.2)
    assert solve(lambda x: Reading(read(x), 0.2), Root(0, 4, target=5, max_evals=20)).model


def test_a_second_value_at_an_x_is_taken_as_a_reading():
    run = Run(Root(0, 4, target=5), known=[(1, 2.7), (2, 7.4), (1.6, 5.2)])
    run.tell(1.6, 4.7)
    assert len(run.result.history) == 4 and run.now.scatters
    run.undo()
    assert not run.now.scatters


def test_a_check_that_the_budget_leaves_no_room_for_is_no_success():
    result = solve(lambda x: x <= 700, Threshold(1, 1024, resolution=1, max_evals=10))
    assert (result.status, result.x) == (Status.MAX_EVALS, 700)


def test_a_wild_best_reading_is_seen_again_or_else_in_doubt():
    def with_a_slip():
        calls = count()
        return lambda x: 225 + (x - 6) ** 2 if next(calls) else 22.9

    assert minimize(with_a_slip(), Golden(0, 10, xtol=0.01)).status in (Status.IN_DOUBT, Status.NOT_UNIMODAL)
    vouched = minimize(with_a_slip(), Auto(0, 10, xtol=0.01, repeatable=True))
    assert vouched.status is Status.IN_DOUBT and not vouched.success and vouched.outliers == vouched.history[:1]
    assert until_it_hands_over(Auto(0, 10, xtol=0.01), with_a_slip()).now.scatters


def test_a_pass_or_a_fail_is_no_number():
    with pytest.raises(TypeError, match="Threshold"):
        solve(lambda b: b <= 600, (1, 4096))
    run = Run(Root(1, 4096))
    with pytest.raises(TypeError, match="Threshold"):
        run.tell(run.ask(), False)
    assert solve(lambda b: b <= 600, Root(1, 4096, target=0.5, xtol=0.1)).x == pytest.approx(600, abs=0.1)


def test_only_an_answer_to_a_request_counts_as_the_setting_beside_it():
    run = Run(Threshold(0, 10000, resolution=1000), known=[(990, True)])
    answer(run, lambda x: x <= 995)
    assert (run.result.x, run.result.success) == (0, True) and 1000 in asked(run.result)


def test_a_wild_reading_that_walls_off_the_minimum_is_seen_again():
    calls = count()
    result = minimize(lambda x: 0.017 + 0.01 * (x - 2.5) ** 2 if next(calls) else 0.544, Auto(-1, 10, xtol=1e-4))
    assert result.success and holds(result, 2.5)


def test_a_reading_that_is_told_twice_is_not_the_repeat_that_was_asked_for():
    run = Run(Threshold(1, 100, resolution=1))
    while not run.now.why_again(x := run.ask()):
        run.tell(x, x <= 62)
    other = 62 + 63 - x
    run.tell(other, other <= 62)
    assert run.pending == (x,) and asked(run.result).count(other) == 1


def test_values_that_rise_and_fall_foresee_nothing():
    """The best value lies on the parabola through its neighbours, but the next ones out zigzag."""
    known = [(x, (x - 2) ** 2) for x in (1.998, 1.999, 2, 2.001, 2.002, 2.003)]
    assert Run(Auto(0, 4, xtol=0.002), known=known).done
    assert Run(Auto(0, 4, xtol=0.002), known=[*known, (1.9, 1), (1.8, 0.5)]).ask() in dict(known)
