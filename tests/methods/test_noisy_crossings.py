"""`NoisyRoot` and `NoisyThreshold`, on simulated readings."""

import math
import pickle
import random
from statistics import NormalDist, fmean, median

import pytest

import revcomm
from revcomm import NoisyRoot, NoisyThreshold, Reading, Run, Status, solve

from ..support import holds, scattered

NORMAL = NormalDist()


def response(dose):
    """It is 50 at a dose of 7."""
    return 100 * dose**1.5 / (dose**1.5 + 7**1.5)


def specimen(seed, middle=110, spread=12):
    """Whether it survives a drop from this height."""
    rng = random.Random(seed)
    return lambda height: height < rng.gauss(middle, spread)


def test_a_dose_is_found_with_its_interval_and_noise():
    results = [solve(scattered(response, 3, seed), NoisyRoot(0.1, 100, target=50, log=True)) for seed in range(6)]
    assert all(result.status is Status.CONVERGED and result.nfev == 30 for result in results)
    assert sum(holds(result, 7) for result in results) >= 5
    assert median(result.bracket[1] - result.bracket[0] for result in results) < 0.65  # no method can beat 0.4
    assert fmean(result.noise for result in results) == pytest.approx(3, rel=0.15)
    assert all(result.fun == pytest.approx(50, abs=0.5) for result in results)


@pytest.mark.parametrize("scale", [1e-200, -1, 1e200])
def test_the_size_and_the_sign_of_f_do_not_matter(scale):
    f = scattered(math.log, 0.02, 1)
    result = solve(lambda x: scale * f(x), NoisyRoot(0.1, 10, target=scale, max_evals=15))
    assert result.success and result.x == pytest.approx(math.e, abs=0.1)


@pytest.mark.parametrize("sigma", [0, 1e-6])
def test_the_interval_narrows_as_far_as_the_readings_allow(sigma):
    result = solve(scattered(math.exp, sigma, 1), NoisyRoot(0, 3, target=2))
    assert result.success and holds(result, math.log(2)) and result.bracket[1] - result.bracket[0] < 1e-5


def test_many_readings_near_the_target_are_not_taken_for_a_misfit():
    rng = random.Random(0)
    f = scattered(lambda x: x - 0.5, 0.05, 0)
    known = [(x, f(x)) for x in [0.1, 0.9, *(rng.gauss(0.5, 0.02) for _ in range(300))]]
    result = solve(f, NoisyRoot(0, 1, max_evals=1), known=known)
    assert result.success and result.noise == pytest.approx(0.05, rel=0.15)
    assert result.bracket == pytest.approx((0.5, 0.5), abs=0.015)


def test_a_response_that_grows_a_millionfold_is_no_harder():
    def current(volts, rng):
        return math.exp(volts) * rng.gauss(1, 0.05)

    results = [solve(current, NoisyRoot(0, 20, target=50), args=random.Random(seed)) for seed in range(2)]
    assert all(result.success and result.x == pytest.approx(math.log(50), abs=0.05) for result in results)
    assert all(1.5 < result.noise < 4 for result in results)


@pytest.mark.parametrize("method, reading", [(NoisyRoot, lambda excess: excess), (NoisyThreshold, lambda e: e < 0)])
@pytest.mark.parametrize("truth", [0.45, 0.7])
def test_a_band_of_failures_hides_nothing_beyond_it_and_is_spanned_if_need_be(method, reading, truth):
    f = scattered(lambda x: x - truth, 0.02, 0)
    result = solve(lambda x: math.nan if 0.3 < x < 0.6 else reading(f(x)), method(0, 1))
    assert result.success and holds(result, truth)
    assert (holds(result, 0.3) and holds(result, 0.6)) == (truth < 0.6)


def test_xtol_ends_it_early_and_is_not_claimed_if_the_budget_ends_first():
    result = solve(scattered(response, 3, 0), NoisyRoot(1, 30, target=50, xtol=1, max_evals=100))
    assert result.success and result.nfev < 30 and result.bracket[1] - result.bracket[0] <= 1
    result = solve(scattered(response, 3, 0), NoisyRoot(1, 30, target=50, xtol=0.01, max_evals=15))
    assert result.status is Status.MAX_EVALS and holds(result, 7)


@pytest.mark.parametrize("target", [105, 100, -20])
def test_a_target_out_of_reach_is_not_claimed(target):
    for seed in range(2):
        result = solve(scattered(response, 3, seed), NoisyRoot(0.1, 100, target=target))
        assert result.status is Status.NO_CROSSING and f"target of {target}" in result.message


def test_pure_noise_has_no_crossing():
    assert not any(solve(scattered(lambda x: 0, 1, seed), NoisyRoot(0, 1), workers=3).success for seed in range(5))


def test_a_lone_reading_beyond_the_target_is_taken_again_and_never_denied():
    def hump(x):
        return 3 * math.exp(-(((x - 0.5) / 0.02) ** 2)) + x - 2

    result = solve(scattered(hump, 0.01, 0), NoisyRoot(0, 1))
    assert result.success and abs(hump(result.x)) < 0.05
    result = solve(scattered(lambda x: 1 if x == 0.5 else x - 2, 0.01, 0), NoisyRoot(0, 1))
    assert not result.success and "crosses the target and comes back" in result.message


@pytest.mark.parametrize("turn", [3, 6, 20])
def test_a_wild_reading_is_left_out_and_named(turn):
    f, turns = scattered(response, 2, turn), iter(range(1, 99))
    result = solve(lambda x: 900 if next(turns) == turn else f(x), NoisyRoot(1, 30, target=50))
    assert result.success and result.x == pytest.approx(7, abs=0.3) and result.noise < 3
    assert [each.f for each in result.outliers] == [900] and "left out" in result.message


def test_a_slip_at_the_end_of_a_short_scan_is_named():
    scan = zip((0.3, 1, 3, 5, 7, 10, 30, 80), (2, 9, 27, 41, 49, 61, 85, 9.5), strict=True)
    result = Run(NoisyRoot(0.1, 100, target=50, log=True), known=scan).result
    assert [each.f for each in result.outliers] == [9.5] and holds(result, 7) and result.bracket[1] < 12


def test_failed_readings_are_counted_and_their_region_is_left_alone():
    f = scattered(response, 2, 0)
    result = solve(lambda x: math.nan if x > 12 else f(x), NoisyRoot(1, 30, target=50))
    failures = sum(math.isnan(each.f) for each in result.history)
    assert result.success and holds(result, 7) and 0 < failures < 8
    assert f"{failures} of the 30 evaluations, which gave no result" in result.message


@pytest.mark.parametrize("method", [NoisyRoot, NoisyThreshold])
def test_failures_alone_give_no_answer(method):
    result = solve(lambda x: math.nan, method(0, 1, max_evals=6))
    assert result.status is Status.NO_FINITE_VALUE and math.isnan(result.x)


def test_error_bars_weigh_the_readings_and_are_checked():
    def f(x, rng, bar_over_truth):
        sigma = rng.choice((0.01, 0.01, 0.3))
        reading = x - 0.4 + rng.gauss(0, sigma)
        return Reading(reading, bar_over_truth * sigma) if bar_over_truth else reading

    weighed, unweighed, too_small = (solve(f, NoisyRoot(0, 1), args=(random.Random(0), k)) for k in (1, None, 0.05))
    assert holds(weighed, 0.4) and "bars" not in weighed.message
    assert weighed.bracket[1] - weighed.bracket[0] < 0.025 < unweighed.bracket[1] - unweighed.bracket[0]
    assert holds(too_small, 0.4) and "as much as their error bars say" in too_small.message


def test_replicates_at_a_few_doses_get_their_analysis():
    results = []
    for seed in range(20):
        f = scattered(response, 3, seed)
        run = Run(NoisyRoot(1, 100, target=50, log=True), known=[(x, f(x)) for x in (1, 3, 10, 30, 100) * 4])
        results.append(run.result)
    assert sum(holds(result, 7) for result in results) >= 18
    assert all(result.bracket[0] > 4 and result.bracket[1] < 11 for result in results)


@pytest.mark.parametrize("chance, trials", [(0.5, 30), (0.9, 60)])
def test_a_height_is_found_for_the_chance_asked(chance, trials):
    truth = 110 - 12 * NORMAL.inv_cdf(chance)
    results = [solve(specimen(seed), NoisyThreshold(20, 200, chance=chance, max_evals=trials)) for seed in range(4)]
    assert all(result.success and result.fun == pytest.approx(chance, abs=0.08) for result in results)
    assert sum(holds(result, truth) for result in results) >= 3
    assert fmean(abs(result.x - truth) for result in results) < 5


def test_a_floor_allows_for_passes_by_luck():
    def answer(contrast, rng):
        return rng.random() < 0.5 + 0.5 * NORMAL.cdf((contrast - 0.3) / 0.05)

    method = NoisyThreshold(0, 1, find="smallest", floor=0.5, max_evals=60)
    results = [solve(answer, method, args=random.Random(seed)) for seed in range(3)]
    assert sum(result.success and holds(result, 0.3) for result in results) >= 2
    assert median(abs(result.x - 0.3) for result in results) < 0.03


def test_a_flaky_bug_is_traced_to_its_version():
    rng = random.Random(0)
    method = NoisyThreshold(0, 200, resolution=1, floor=0.6, xtol=1, max_evals=300)
    result = solve(lambda version: version <= 137 or rng.random() < 0.6, method)
    assert result.success and result.x == 137 and result.bracket == (137, 138) and result.nfev < 200


@pytest.mark.parametrize("outcome, word", [(True, "passed"), (False, "failed")])
def test_nothing_is_claimed_from_one_outcome_alone(outcome, word):
    result = solve(lambda x: outcome, NoisyThreshold(0, 1))
    assert result.status is Status.NO_CROSSING and f"Every trial {word}" in result.message


def test_nothing_is_claimed_far_in_a_tail():
    result = solve(specimen(0), NoisyThreshold(20, 200, chance=0.999))
    assert result.status is Status.MAX_EVALS and "at least 3,000" in result.message


def test_nothing_is_claimed_if_the_wrong_side_is_said_to_pass():
    assert not solve(specimen(0), NoisyThreshold(20, 200, find="smallest")).success


def test_an_up_and_down_test_gets_its_analysis():
    survives, height, trials = specimen(3), 90, []
    for _ in range(40):
        trials.append((height, survives(height)))
        height += 10 if trials[-1][1] else -10
    result = Run(NoisyThreshold(20, 200), known=trials).result
    assert len(result.history) == 40 and holds(result, 110) and result.bracket[1] - result.bracket[0] < 25


def test_a_number_is_no_verdict():
    with pytest.raises(ValueError, match="For a number, use NoisyRoot"):
        solve(lambda x: 0.3, NoisyThreshold(0, 1))


@pytest.mark.parametrize(
    "method, settings, cause",
    [
        (NoisyThreshold, {"chance": 90}, "chance must be above 0 and below 1"),
        (NoisyThreshold, {"chance": 0.4, "floor": 0.5}, "above 0.5"),
        (NoisyThreshold, {"floor": 1}, "floor is a chance"),
        (NoisyThreshold, {"find": "last"}, "find must be"),
        (NoisyRoot, {"target": math.nan}, "target must be a finite number"),
        (NoisyRoot, {"noise": -1}, "noise must not be negative"),
        (NoisyRoot, {"guess": 2}, "must lie in the interval"),
        (NoisyRoot, {"upper": math.inf}, "upper must be a finite number"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(method, settings, cause):
    with pytest.raises(ValueError, match=cause):
        method(**{"lower": 0, "upper": 1} | settings)


JOBS = [
    (NoisyRoot(1, 30, target=50, max_evals=12, guess=5), lambda: scattered(response, 3, 0)),
    (NoisyThreshold(20, 200, max_evals=12, guess=100), lambda: specimen(0)),
]


@pytest.mark.parametrize("method, make_f", JOBS)
def test_a_run_that_is_opened_anew_for_each_reading_is_the_unbroken_one(method, make_f, tmp_path):
    f, journal = make_f(), tmp_path / "run.jsonl"
    while not (run := Run(method, journal=journal)).done:
        run.tell(x := run.ask(), f(x))
    assert run.result == solve(make_f(), method) == pickle.loads(pickle.dumps(run)).result
    assert run.result.history[0].x == method.guess and run.result.method == method


@pytest.mark.parametrize(
    "exact, noisy, f, name",
    [
        (
            revcomm.Root(1, 30, target=50, repeatable=True),
            NoisyRoot(1, 30, target=50),
            scattered(response, 3, 0),
            "NoisyRoot",
        ),
        (revcomm.Threshold(20, 200, repeatable=True), NoisyThreshold(20, 200), specimen(0), "NoisyThreshold"),
    ],
)
def test_a_second_value_gets_advice_that_keeps_the_goal(exact, noisy, f, name):
    run = Run(exact)
    for _ in range(5):
        run.tell(x := run.ask(), value := f(x))
    with pytest.raises(ValueError, match=f"use {name}"):
        run.tell(x, not value)
    with pytest.raises(ValueError, match=f"use {name}"):
        run.add_known([(x, not value)])
    run.carry_on(noisy)
    while not run.done:
        run.tell(x := run.ask(), f(x))
    assert run.result.success and len(run.result.history) == 30


def test_random_runs_end_and_their_intervals_hold():
    """Each has some of: workers, a grid or a list, known points, failures, and an operator who rounds."""
    claims = []
    for seed in range(16):
        rng = random.Random(seed)
        truth, spread, is_number = rng.uniform(25, 75), rng.uniform(0.5, 5), seed % 2 == 0
        failing, dial = rng.choice((0, 0.15)), rng.choice((None, 3))

        def f(x, rng=rng, truth=truth, spread=spread, is_number=is_number, failing=failing):
            excess = x - rng.gauss(truth, spread)
            return math.nan if rng.random() < failing else excess if is_number else excess < 0

        settings = rng.choice(({}, {"resolution": 2}, {"choices": [1, 10, 22, 33, 47, 68, 100]}, {"log": True}))
        method = (NoisyRoot if is_number else NoisyThreshold)(1, 100, max_evals=24, **settings)
        known = [(x, f(x)) for x in rng.choice(((), (10, 10, 68, 68)))]
        run = Run(method, workers=rng.choice((1, 4)), rolling=rng.random() < 0.5, known=known)
        for _ in range(24):
            if run.pending:
                x = rng.choice(run.pending)
                assert x in settings.get("choices", [x])
                x = min(max(dial * round(x / dial), dial), 99) if dial else x
                run.tell(x, f(x))
        assert run.done, seed
        if run.result.success:
            claims.append(holds(run.result, truth))
    assert len(claims) >= 13 and sum(claims) >= len(claims) - 1
