"""Noisy on simulated readings. Budgets are small, because every step fits a model."""

import math
import random
from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np
import pytest
import trio

from revcomm import Auto, Noisy, Run, Status, Stop, minimize, minimize_async
from revcomm.methods.noisy import misfit
from tests.support import answer

MINIMIZER, MINIMUM, NOISE = 2.0, 3.0, 0.1
SHORT = Noisy(0, 5, max_evals=12)


def dip(x):
    return MINIMUM - 1 + math.cosh(x - MINIMIZER)


def scattered(f=dip, noise=NOISE, seed=0):
    rng = random.Random(seed)
    return lambda x: f(x) + rng.gauss(0, noise)


def scan(f, count):
    return [(x, f(x)) for x in (5 * k / (count - 1) for k in range(count))]


def fit(readings, method=SHORT):
    """The estimate from these readings alone."""
    return Run(method, known=readings).result


def width(result):
    return result.bracket[1] - result.bracket[0]


def holds(result, x=MINIMIZER):
    return result.bracket[0] <= x <= result.bracket[1]


@pytest.fixture(scope="module")
def ordinary():
    return minimize(scattered(), SHORT)


def test_it_spends_the_budget_and_estimates_the_minimum_and_the_noise():
    result = minimize(scattered(), Noisy(0, 5))
    assert (result.status, result.nfev) == (Status.CONVERGED, 30)
    assert holds(result) and holds(result, result.x) and width(result) < 1.2
    assert result.fun == pytest.approx(MINIMUM, abs=1.5 * NOISE)
    assert result.fun not in [f for _, f, _ in result.history]
    assert result.noise == pytest.approx(NOISE, rel=0.4)
    assert "95%" in result.message


def test_the_interval_usually_holds_the_minimizer():
    results = [fit(scan(scattered(seed=seed), 15)) for seed in range(20)]
    assert sum(map(holds, results)) >= 17
    assert median(map(width, results)) < 1.2


def test_the_interval_narrows_with_more_readings_and_with_less_noise():
    few, many, quiet = (
        fit(scan(scattered(noise=noise), count)) for count, noise in [(15, 0.3), (300, 0.3), (15, 0.01)]
    )
    assert width(many) < 0.7 * width(few)
    assert width(quiet) < 0.3 * width(few)


def test_a_known_noise_is_reported_and_sets_the_doubt():
    low, high = (fit(scan(dip, 15), replace(SHORT, noise=noise)) for noise in (0.01, 0.5))
    assert (low.noise, high.noise) == (0.01, 0.5)
    assert holds(low) and holds(high) and width(low) < width(high) / 3


def test_known_readings_are_free_and_every_repeat_counts():
    read = scattered()
    known = [*scan(read, 6), *scan(read, 6), (2.0, 3.0), (2.0, 3.0)]
    result = minimize(read, replace(SHORT, max_evals=2), known=known)
    assert (result.status, result.nfev) == (Status.CONVERGED, 2)
    assert [(x, f) for x, f, _ in result.history[:-2]] == known
    assert holds(result)


def test_resolution_keeps_requests_and_answer_on_the_grid():
    result = minimize(scattered(), replace(SHORT, resolution=0.1))
    assert all(x == round(x, 1) for x in (result.x, *(x for x, _, _ in result.history)))
    assert holds(result)


def test_few_settings_are_read_again_and_again():
    result = minimize(scattered(), replace(SHORT, resolution=1))
    assert (result.x, result.nfev) == (2, 12)
    assert {x for x, _, _ in result.history} <= set(range(6))


def test_log_searches_over_decades():
    read = scattered(lambda x: dip(math.log10(x) + 5), noise=0.02)
    result = minimize(read, Noisy(1e-5, 1, log=True, max_evals=14))
    assert holds(result, 1e-3) and result.bracket[1] / result.bracket[0] < 10


def test_maximize_mirrors_minimize(ordinary):
    read = scattered()
    result = minimize(lambda x: -read(x), replace(SHORT, maximize=True))
    assert (result.x, -result.fun, result.bracket) == (ordinary.x, ordinary.fun, ordinary.bracket)
    assert result.noise == ordinary.noise


@pytest.mark.parametrize(("workers", "sizes"), [(4, [4, 4, 4, 4, 2]), (12, [12, 6])])
def test_rounds_are_full_until_the_budget_ends(workers, sizes):
    search, read, rounds = Noisy(0, 5, max_evals=18).rounds(workers), scattered(), []
    with pytest.raises(StopIteration) as done:
        rounds.append(next(search))
        while True:
            rounds.append(search.send(tuple(map(read, rounds[-1]))))
    assert list(map(len, rounds)) == sizes
    assert done.value.value.nit == len(sizes) and holds(done.value.value)


@pytest.mark.parametrize(("slope", "bound"), [(1, 0), (-1, 5)])
def test_a_minimum_at_a_bound_is_returned_exactly(slope, bound):
    result = minimize(scattered(lambda x: slope * x), SHORT)
    assert (result.status, result.x) == (Status.AT_BOUND, bound)
    assert holds(result, bound) and width(result) < 0.5


@pytest.mark.parametrize("failure", [math.nan, math.inf])
def test_a_region_that_fails_is_left_alone(failure):
    result = minimize(scattered(lambda x: dip(x) if x < 4 else failure), replace(SHORT, max_evals=16))
    assert result.success and holds(result)
    assert sum(x >= 4 for x, _, _ in result.history) <= 3


def test_one_failure_at_the_minimum_is_taken_for_an_accident():
    result = fit([*scan(scattered(noise=0.01), 15), (MINIMIZER, math.nan)])
    assert result.x == pytest.approx(MINIMIZER, abs=0.1)


def test_a_minimum_beside_failures_says_so():
    result = minimize(scattered(lambda x: -x if x < 3 else math.nan), replace(SHORT, max_evals=16))
    assert 2.5 < result.x < 3 and "fail" in result.message


def test_nothing_but_failures():
    result = minimize(lambda x: math.nan, SHORT)
    assert result.status is Status.NO_FINITE_VALUE and math.isnan(result.x)


@pytest.mark.parametrize("error", [-20 * NOISE, 20 * NOISE, -1e6])
@pytest.mark.parametrize("where", [1.0, 2.1])
def test_a_wild_reading_does_not_capture_the_answer(where, error):
    result = fit([*scan(scattered(), 20), (where, dip(where) + error)])
    assert result.x == pytest.approx(MINIMIZER, abs=0.15)
    assert result.fun == pytest.approx(MINIMUM, abs=2 * NOISE)
    assert result.noise < 2 * NOISE


def test_xtol_ends_the_search_early():
    result = minimize(scattered(noise=0.03), Noisy(0, 5, xtol=0.7))
    assert result.status is Status.CONVERGED and result.nfev < 20
    assert width(result) <= 0.7 and holds(result)


def test_xtol_out_of_reach_is_max_evals():
    result = minimize(scattered(), Noisy(0, 5, xtol=1e-4, max_evals=8))
    assert (result.status, result.nfev) == (Status.MAX_EVALS, 8)
    assert holds(result)


def test_xtol_finer_than_the_resolution_ends_when_one_setting_is_left():
    result = minimize(scattered(noise=0.01), Noisy(0, 5, xtol=1e-4, resolution=0.5))
    assert (result.status, result.x, result.bracket) == (Status.TOL_TOO_SMALL, 2, (1.5, 2.5))
    assert result.nfev < 30


def test_xtol_is_relative_with_log():
    run = Run(Noisy(1, 1e5, log=True, max_evals=10))
    low, high = minimize(scattered(lambda x: dip(math.log10(x))), run).bracket
    for share, status in [(1.01, Status.CONVERGED), (0.99, Status.MAX_EVALS)]:
        run.carry_on(xtol=share * (high - low) / low)
        assert run.result.status is status


@pytest.mark.parametrize("f", [dip, lambda x: abs(x - MINIMIZER)], ids=["smooth", "corner"])
def test_without_noise_it_closes_in(f):
    result = minimize(f, Noisy(0, 5, max_evals=20))
    assert result.status is Status.CONVERGED
    assert result.x == pytest.approx(MINIMIZER, abs=0.01)


def test_pure_noise_is_flat():
    results = [minimize(scattered(lambda x: 1, seed=seed), SHORT, workers=4) for seed in range(10)]
    flat = [result for result in results if result.status is Status.FLAT]
    assert len(flat) >= 9
    assert all(result.bracket == (0, 5) and not result.success for result in flat)


def test_a_constant_is_flat():
    assert minimize(lambda x: 7, SHORT).status is Status.FLAT


def test_too_few_readings_give_the_best_one_and_say_so():
    result = minimize(dip, Noisy(0, 5, max_evals=3))
    assert (result.status, result.bracket) == (Status.MAX_EVALS, (0, 5))
    assert result.fun == dip(result.x) and "too few" in result.message


def test_an_interval_of_one_point_averages_its_readings():
    result = minimize(dip, Noisy(2, 2), known=[(2, 1.0), (2, 2.0)])
    assert (result.x, result.fun, result.nfev) == (2, 1.5, 0)


def test_many_readings_at_one_point_are_averaged_until_there_are_others():
    assert fit([(2, 1.0), (2, 2.0)] * 40).fun == pytest.approx(1.5)


def test_noise_that_dwarfs_the_readings_is_flat():
    assert minimize(dip, Noisy(0, 5, noise=1e200, max_evals=8)).status is Status.FLAT


def test_drawn_misfits_have_the_covariance_that_the_model_assumes():
    u = np.array([0.9, 0, 0.5, 0.5, 0.501, 0.2, 1])
    paths = misfit.draw(u, 20_000, np.random.default_rng(0))
    assert np.cov(paths.T) == pytest.approx(misfit.covariance(u, u), abs=0.03)


def test_a_live_result_is_the_present_estimate_and_disturbs_nothing(ordinary):
    run, read = Run(SHORT), scattered()
    assert math.isnan(run.result.x)
    answer(run, read, times=9)
    live = run.result
    assert live.status is Status.RUNNING and holds(live) and width(live) < 2 and live.noise > 0
    answer(run, read)
    assert run.result == ordinary


def test_a_stopped_search_keeps_its_estimate():
    search = SHORT.search(scan(scattered(), 12))
    next(search)
    with pytest.raises(StopIteration) as done:
        search.throw(Stop())
    assert done.value.value.status is Status.STOPPED and width(done.value.value) < 1


def test_both_drivers_agree(ordinary):
    read = scattered()

    async def measure(x):
        return read(x)

    assert trio.run(minimize_async, measure, SHORT) == ordinary


def test_a_journal_resumes_to_the_same_result(ordinary, tmp_path):
    read = scattered()
    answer(Run(SHORT, journal=tmp_path / "j"), read, times=9)
    assert minimize(read, Run.open(tmp_path / "j")) == ordinary


@pytest.mark.parametrize(("workers", "told"), [(1, 10), (4, 12), (4, 14)], ids=["alone", "after a round", "in a round"])
def test_a_journal_from_a_machine_that_chose_other_points_loses_nothing(workers, told, tmp_path, monkeypatch):
    method = Noisy(0, 5, max_evals=16)
    ours = answer(Run(method, workers=workers), scattered(), times=told)
    with monkeypatch.context() as other_machine:  # rounding that tips one Metropolis step changes all later ones
        other_machine.setattr(np.random, "default_rng", lambda seed: np.random.Generator(np.random.Philox(seed)))
        original, read = Run(method, workers=workers, journal=tmp_path / "j"), scattered()
        assert answer(original, read, times=told) != ours
        readings, pending = Counter(original.result.history), original.pending

    run = Run.open(tmp_path / "j")
    assert (run.result.nfev, len(run.pending)) == (told, len(pending))
    assert len(answer(run, read)) == method.max_evals - told
    result = Run.open(tmp_path / "j").result
    assert readings <= Counter(result.history) and len(result.history) == method.max_evals
    assert result.success and holds(result)


def test_readings_may_be_taken_beside_the_requests():
    run = Run(SHORT)
    told = answer(run, scattered(), dial=lambda x: round(x, 1))
    assert [x for x, _, _ in run.result.history] == told and len(told) == 12
    assert holds(run.result)


@pytest.mark.parametrize(
    ("origin", "unit", "level", "gain"),
    [(0, 1e-300, 0, 1e300), (0, 1e300, 0, 1e-300), (1e9, 1, 1e12, 1), (-2.5, 7e307, -7.5, 3e307)],
)
def test_extreme_scales(origin, unit, level, gain):
    read = scattered()
    method = Noisy(origin * unit, (origin + 5) * unit, max_evals=9)
    result = minimize(lambda x: gain * (level + read(x / unit - origin)), method)
    assert result.status is Status.CONVERGED
    assert result.x / unit - origin == pytest.approx(MINIMIZER, abs=0.3)
    assert result.fun / gain - level == pytest.approx(MINIMUM, abs=0.3)


@pytest.mark.parametrize(
    ("name", "value"), [("noise", -1), ("noise", math.nan), ("resolution", 0), ("seed", -1), ("log", True)]
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        Noisy(0, 5, **{name: value})


def test_another_method_points_to_noisy_which_carries_on_from_its_readings():
    run, read = Run(Auto(0, 5)), scattered()
    lucky = minimize(read, run)
    assert "use Noisy" in lucky.message
    run.carry_on(Noisy(0, 5, max_evals=lucky.nfev + 5))
    result = minimize(read, run)
    assert holds(result) and "use Noisy" not in result.message


def test_a_reading_entered_twice_does_not_prove_that_there_is_no_noise():
    known = scan(scattered(), 11)
    assert fit([*known, known[4]]).noise > NOISE / 3


def test_erratic_readings_are_not_all_thrown_out_as_wild():
    xs = 0, 10, 5, 1.7, 8.3, 6.7, 3.3, 9.2, 2.6, 5.8, 7.5, 4.2, 4, 4
    fs = 14, 2, 1.7, math.nan, 40, 20, 8, 0.3, 0.1, 1, 0.2, 0.5, 0.2, 0.2
    assert 0 <= Run(Noisy(0, 10, resolution=0.1), known=zip(xs, fs, strict=True)).ask() <= 10


def test_two_accidents_side_by_side_do_not_wall_off_the_minimum():
    f = scattered()
    known = [(x, math.nan if x in (1.75, 2.25) else f(x)) for x in (0, 0.5, 1, 1.25, 1.75, 2.25, 2.5, 3, 4, 5)]
    low, high = fit(known).bracket
    assert low < MINIMIZER < high


def test_a_wide_interval_is_pointed_out():
    result = minimize(scattered(lambda x: dip(x) if x < 4 else 1e6), replace(SHORT, max_evals=20))
    assert not result.success or "says little" in result.message
