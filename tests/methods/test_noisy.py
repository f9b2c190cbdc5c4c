"""Noisy on simulated readings. Budgets are small, because every step fits a model."""

import math
import random
from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np
import pytest
import trio
import trio.testing

from revcomm import Auto, Noisy, Reading, Run, Status, Stop, minimize, minimize_async
from revcomm.core.method import judge_of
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
    assert result.x == pytest.approx(MINIMIZER, abs=0.3) and holds(result, result.x) and width(result) < 1.2
    assert result.fun == pytest.approx(MINIMUM, abs=1.5 * NOISE)
    assert result.fun not in [f for _, f, _ in result.history]
    assert result.noise == pytest.approx(NOISE, rel=0.4)
    assert "95%" in result.message and result.outliers == ()


def test_the_interval_usually_holds_the_minimizer():
    results = [fit(scan(scattered(seed=seed), 15)) for seed in range(8)]
    assert sum(map(holds, results)) >= 7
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
    result = minimize(scattered(lambda x: slope * x, noise=0.02), SHORT)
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


@pytest.mark.parametrize("where, error", [(1.0, -20 * NOISE), (2.1, -20 * NOISE), (2.1, 20 * NOISE), (1.0, -1e6)])
def test_a_wild_reading_is_pointed_out_and_does_not_capture_the_answer(where, error):
    result = fit([*scan(scattered(), 20), (where, dip(where) + error)])
    assert result.outliers == ((where, dip(where) + error, None),) and f"x = {where:g} is far out" in result.message
    assert result.x == pytest.approx(MINIMIZER, abs=0.25)
    assert result.fun == pytest.approx(MINIMUM, abs=2 * NOISE)
    assert result.noise < 2 * NOISE


def test_noise_that_grows_with_the_value_is_seldom_called_wild():
    def readings(seed):
        rng = random.Random(seed)
        xs = [*(5 * k / 6 for k in range(7)), 0, 5, *(rng.gauss(MINIMIZER, 0.3) for _ in range(21))]
        return [(x, (1 + 10 * (x - MINIMIZER) ** 2) * rng.gauss(1, 0.2)) for x in xs]

    assert sum(bool(fit(readings(seed)).outliers) for seed in range(4)) <= 1


def test_a_true_reading_on_a_wall_at_an_end_is_not_called_wild():
    result = fit([*scan(scattered(), 20)[:-1], (5, 1e4)])
    assert result.outliers == () and holds(result)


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
    results = [minimize(scattered(lambda x: 1, seed=seed), SHORT, workers=4) for seed in range(5)]
    flat = [result for result in results if result.status is Status.FLAT]
    assert len(flat) >= 4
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


def test_readings_at_one_point_are_weighed_by_their_bars():
    assert fit([(2, Reading(1.0, 0.1)), (2, Reading(6.0, 0.2))]).fun == pytest.approx(2)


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


def test_it_carries_on_from_the_readings_of_another_method():
    run, read = Run(Auto(0, 5, repeatable=True)), scattered()
    lucky = minimize(read, run)
    run.carry_on(Noisy(0, 5, max_evals=lucky.nfev + 5))
    result = minimize(read, run)
    assert holds(result) and result.history[: lucky.nfev] == lucky.history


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
    result = minimize(scattered(lambda x: max(abs(x - 2.5) - 1.5, 0) ** 2), replace(SHORT, max_evals=16), workers=8)
    assert result.success and width(result) > 2 and "interval is wide" in result.message


def narrow(x, centre=3.1):
    """20 deviations deep, and a twentieth of the interval wide at half its depth."""
    return -20 * NOISE * math.exp(-(((x - centre) / 0.1) ** 2) / 2)


@pytest.mark.parametrize("centre", [0.45, 3.1])
def test_a_narrow_dip_is_found(centre):
    result = minimize(scattered(lambda x: narrow(x, centre)), Noisy(0, 5))
    assert result.status is Status.CONVERGED and result.outliers == ()
    assert result.x == pytest.approx(centre, abs=0.03)


@pytest.mark.parametrize("background", [lambda x: 0, dip], ids=["level", "beside a dip"])
def test_a_reading_that_is_too_good_is_taken_again_and_left_out_if_it_does_not_repeat(background):
    read, lucky = scattered(background), (3.1, background(3.1) - 50 * NOISE, None)
    run = Run(SHORT, known=[*scan(read, 14), lucky])
    assert answer(run, read, times=1) == [pytest.approx(3.1)]
    assert run.result.outliers == (lucky,) and run.ask() != pytest.approx(3.1)


def test_a_good_reading_that_repeats_is_believed():
    read = scattered(narrow)
    run = Run(replace(SHORT, max_evals=1), known=[*scan(read, 8), (3.1, read(3.1))])
    assert run.result.bracket == (0, 5)
    result = minimize(read, run)
    assert result.success and result.outliers == () and holds(result, 3.1) and width(result) < 1


def test_a_last_reading_that_is_too_good_is_neither_believed_nor_hushed_up():
    run = Run(replace(SHORT, max_evals=1), known=scan(scattered(lambda x: 0), 20))
    run.tell(3.1, narrow(3.1))
    assert run.result.status is Status.FLAT and "x = 3.1 was taken only once" in run.result.message


def test_xtol_is_not_met_while_a_good_reading_is_in_doubt():
    known = scan(scattered(noise=0.01), 20)
    assert Run(Noisy(0, 5, xtol=1), known=known).done
    assert Run(Noisy(0, 5, xtol=1), known=[*known, (4.0, 0.0)]).ask() == pytest.approx(4)


def test_a_motor_that_always_misses_is_not_sent_back_for_ever():
    read = scattered()
    run = Run(SHORT, known=[*scan(read, 14), (4.0, -5.0)])
    told = answer(run, read, dial=lambda x: x + 0.05)
    assert 1 <= sum(x == pytest.approx(4.05) for x in told) <= 5


def test_a_reading_just_beyond_an_end_stands_for_that_end():
    told = answer(Run(SHORT), scattered(), times=7, dial=lambda x: x - 0.01)
    assert len(set(told)) == 7


def test_a_dial_is_kept_to():
    run = Run(SHORT)
    run.set_dial(0.25)
    told = answer(run, scattered())
    assert all(x % 0.25 == 0 for x in (*told, run.result.x))


def test_several_wild_readings_are_counted_and_keep_their_sign():
    known = [(x, -f + 30 * (k in (5, 40))) for k, (x, f) in enumerate(scan(scattered(), 80))]
    result = fit(known, replace(SHORT, maximize=True))
    assert [o[:2] for o in result.outliers] == [known[5], known[40]] and "2 readings" in result.message


def uneven(count, told=(True, True), seed=0):
    """A scan in which fine and coarse readings take turns, each kind with its error bar or without."""
    rng, readings = random.Random(seed), []
    for k, (x, f) in enumerate(scan(dip, count)):
        sigma = (0.02, 1.0)[k % 2]
        value = rng.gauss(f, sigma)
        readings.append((x, Reading(value, sigma) if told[k % 2] else value))
    return readings


@pytest.mark.parametrize("count", [30, 100], ids=["few", "pooled"])
def test_error_bars_narrow_the_interval_even_if_only_some_readings_have_them(count):
    plain = fit(uneven(count, (False, False)))
    for told in (True, True), (True, False), (False, True):
        weighed = fit(uneven(count, told))
        assert weighed.x == pytest.approx(MINIMIZER, abs=0.1) and width(weighed) < width(plain) / 2, told


def test_a_reading_is_wild_only_by_its_own_bar():
    known = [(x, Reading(f, NOISE)) for x, f in scan(scattered(), 20)]
    vague, sure = (fit([*known, (3.0, Reading(dip(3) + 3, sigma))]) for sigma in (3, NOISE))
    assert (len(vague.outliers), len(sure.outliers)) == (0, 1)


def test_bars_that_are_too_small_are_overruled_and_pointed_out():
    honest, bold = (fit([(x, Reading(f, bar)) for x, f in scan(scattered(), 40)]) for bar in (NOISE, NOISE / 10))
    assert "error bars" in bold.message and "error bars" not in honest.message
    assert bold.noise == pytest.approx(NOISE, rel=0.4) and width(bold) > width(honest) / 2


@pytest.mark.parametrize("bar, every", [(5e-324, 1), (5e-324, 5), (1e308, 1), (1e308, 5)])
def test_extreme_bars_still_give_an_answer(bar, every):
    result = fit([(x, Reading(f, NOISE if k % every else bar)) for k, (x, f) in enumerate(scan(scattered(), 20))])
    assert 0 <= result.x <= 5 and math.isfinite(result.fun) and math.isfinite(result.noise)


def test_shares_of_passes_with_their_bars_find_the_best_setting():
    rng = np.random.default_rng(0)

    def share(x, size=20):
        passes = rng.binomial(size, 0.9 * math.exp(-((x - MINIMIZER) ** 2)))
        hedged = (passes + 2) / (size + 4)
        return Reading(passes / size, math.sqrt(hedged * (1 - hedged) / size))

    result = minimize(share, Noisy(0, 5, max_evals=15, maximize=True))
    assert result.success and result.x == pytest.approx(MINIMIZER, abs=0.4) and result.fun > 0.75


def test_readings_outside_a_narrowed_interval_still_inform_the_curve():
    known, narrowed = scan(scattered(), 60), replace(SHORT, lower=1.5, upper=2.5)
    run = Run(SHORT, known=known)
    before = run.result
    run.carry_on(narrowed)
    after, blind = run.result, fit([(x, f) for x, f in known if 1.5 <= x <= 2.5], narrowed)
    assert holds(after) and width(after) < 1.3 * width(before) < width(blind)
    assert all(1.5 <= x <= 2.5 for x in (*answer(run, scattered(), times=3), *narrowed.fitted_curve(after.history)[0]))


@pytest.mark.parametrize("beyond", [lambda x: 1e6, lambda x: 10 * abs(x - 4.5) - 5], ids=["wall", "deeper dip"])
def test_what_a_narrowed_interval_shuts_out_does_not_spoil_the_fit(beyond):
    known = scan(scattered(lambda x: dip(x) if x < 3.5 else beyond(x), noise=0.03), 40)
    result = fit(known, replace(SHORT, upper=3.4))
    alone = fit([(x, f) for x, f in known if x <= 3.4], replace(SHORT, upper=3.4))
    assert holds(result) and width(result) <= width(alone) and result.outliers == ()


def test_the_answer_stays_inside_an_interval_that_shuts_out_the_minimum():
    result = minimize(scattered(), Noisy(3, 5, max_evals=2), known=scan(scattered(), 30))
    assert (result.status, result.x) == (Status.AT_BOUND, 3)


def test_known_readings_that_have_no_logarithm_are_passed_over():
    known = [(-1, 9.0), *scan(scattered(), 20)]
    assert fit(known, Noisy(0.5, 5, log=True)).x == pytest.approx(MINIMIZER, abs=0.3)


def test_rolling_workers_are_kept_busy_and_a_journal_gives_the_same_requests(tmp_path):
    run = Run(Noisy(0, 5, max_evals=16), workers=4, rolling=True, journal=tmp_path / "j")
    read, rng, told = scattered(), random.Random(0), []
    while not run.done:
        assert len(run.pending) == min(4, 16 - len(told))
        if len(told) == 10:
            assert Run.open(tmp_path / "j").pending == run.pending
        told.append(rng.choice(run.pending))
        run.tell(told[-1], read(told[-1]))
    assert len(set(told[:10])) == 10  # the scan goes round the points in flight
    assert run.result.nfev == 16 and run.result.x == pytest.approx(MINIMIZER, abs=0.3)


def test_a_good_reading_that_is_being_taken_again_is_not_asked_for_twice():
    method = replace(SHORT, max_evals=3)
    trail = judge_of(method).trail(fit([*scan(scattered(), 14), (4.0, -5.0)]).history)
    trail.workers = trail.remaining = 3
    assert next(method.steps(trail)).count(4.0) == 1
    trail.in_flight = (4.0,)
    assert len(points := next(method.steps(trail))) == 2 and 4.0 not in points


def test_rolling_under_trio_ends_sooner_than_rounds():
    async def duration(rolling):
        read, rng, start = scattered(), random.Random(0), trio.current_time()

        async def measure(x):
            await trio.sleep(rng.lognormvariate(0, 1))
            return read(x)

        result = await minimize_async(measure, Noisy(0, 5, max_evals=20), workers=4, rolling=rolling)
        assert result.success and result.nfev == 20
        return trio.current_time() - start

    rolling, rounds = (trio.run(duration, r, clock=trio.testing.MockClock(autojump_threshold=0)) for r in (True, False))
    assert rolling < 0.8 * rounds
