"""Intervals where a fit is least at home: knees, penalties, tails, batches and drift. All readings are simulated.

These are a few runs of each kind. tests/benchmarks/noisy_intervals.py measures the coverage.
"""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from revcomm import Noisy, NoisyRoot, NoisyThreshold, Reading, Run, Status, minimize, solve

from ..support import holds, scattered

# Bliss, "The calculation of the dosage-mortality curve" (1935): the log dose, the beetles, and how many were killed.
BEETLES = [
    *((1.6907, 59, 6), (1.7242, 60, 13), (1.7552, 62, 18), (1.7842, 56, 28)),
    *((1.8113, 63, 52), (1.8369, 59, 53), (1.8610, 62, 61), (1.8839, 60, 60)),
]
KILLED = [(dose, k < killed) for dose, count, killed in BEETLES for k in range(count)]


def analysed(method, readings):
    return Run(method, known=readings).result


def ended(method, readings):
    """The last reading spends the budget."""
    run, (x, reading) = Run(replace(method, max_evals=1), known=readings[:-1]), readings[-1]
    run.tell(x, reading)
    return run.result


def width(result):
    return result.bracket[1] - result.bracket[0]


@pytest.mark.parametrize("seed", range(2))
def test_a_target_at_a_corner(seed):
    result = solve(scattered(lambda x: max(x - 0.37, 5 * (x - 0.37)), 0.01, seed), NoisyRoot(0, 1))
    assert result.success and holds(result, 0.37) and width(result) < 0.008


@pytest.mark.parametrize("timeout", [1e4, 1e12])
def test_a_target_below_a_knee_whatever_lies_beyond(timeout):
    wait = scattered(lambda x: 5 / (1 - x / 70) if x < 69.9 else timeout, 2, 0)
    result = solve(wait, NoisyRoot(1, 200, target=25))
    assert result.success and holds(result, 56) and width(result) < 2.5


def test_a_target_between_two_penalties():
    f = scattered(lambda x: x - 0.45, 0.01, 0)
    result = solve(lambda x: f(x) if 0.3 < x < 0.7 else math.copysign(1e9, x - 0.5), NoisyRoot(0, 1))
    assert result.success and holds(result, 0.45) and width(result) < 0.04


def test_bounds_that_are_far_too_wide_do_not_spoil_a_target():
    result = solve(scattered(lambda x: x / (x + 5), 0.02, 0), NoisyRoot(0, 1e5, target=0.5))
    assert result.success and holds(result, 5) and width(result) < 1


def test_readings_near_the_answer_overrule_a_curve_that_misses_them():
    ledge = [0, 0.34, 0.35, 0.41, 0.46, 1], [-0.4, -0.06, 0, 0.012, 0.06, 0.6]
    f = scattered(lambda x: np.interp(x, *ledge), 0.02, 0)
    result = ended(NoisyRoot(0, 1), [(x, f(x)) for x in np.linspace(0, 1, 3000)])
    assert result.success and holds(result, 0.35) and width(result) < 0.06 and "rests on them alone" in result.message


@pytest.mark.parametrize("penalty", [1e3, 1e6])
def test_a_penalty_counts_as_a_failure_would(penalty):
    def scan(beyond):
        f = scattered(lambda x: (x - 3) ** 2, 0.3, 0)
        return analysed(Noisy(0, 10), [(x, beyond if x > 6 else f(x)) for x in np.linspace(0, 10, 30)])

    walled, failing = scan(penalty), scan(math.nan)
    assert holds(walled, 3) and (walled.x, walled.bracket, walled.outliers) == (failing.x, failing.bracket, ())


def test_a_penalty_is_searched_around():
    f = scattered(lambda x: (x - 3) ** 2, 0.3, 0)
    result = minimize(lambda x: 1e6 if x > 5.5 else f(x), Noisy(0, 10, max_evals=20))
    assert result.success and holds(result, 3) and width(result) < 1


@pytest.mark.parametrize("side", [1, -1])
def test_a_minimum_at_the_foot_of_a_jump(side):
    result = minimize(scattered(lambda x: (x - 4) ** 2 + 3 * (side * (x - 4) > 0), 0.3, 0), Noisy(0, 10))
    assert result.success and holds(result, 4) and side * (result.x - 4) <= 0


def test_a_peak_that_saturates_is_placed_at_its_middle():
    f = scattered(lambda x: 100 * math.exp(-(((x - 6.2) / 1.5) ** 2)), 1, 0)
    result = minimize(lambda x: min(f(x), 60), Noisy(0, 10, maximize=True))
    assert result.success and result.x == pytest.approx(6.2, abs=0.1) and result.fun == 60 and result.outliers == ()
    assert holds(result, 5.15) and holds(result, 7.25) and width(result) < 2.6


def test_the_seed_hardly_matters():
    f = scattered(lambda x: math.cosh(x - 2.2), 0.1, 0)
    readings = [(x, f(x)) for x in np.linspace(0, 5, 7) for _ in range(5)]
    widths = [width(analysed(Noisy(0, 5, seed=seed), readings)) for seed in range(3)]
    assert max(widths) < 1.25 * min(widths)


def test_a_tail_from_many_trials_does_not_move_with_the_bounds():
    results = []
    for seed in range(10):
        rng = random.Random(seed)
        trials = [(x, rng.random() < 1 / (1 + (x / 4.85) ** (1 / 0.32))) for x in (2.6, 3.8, 5.1, 7.7, 10.2) * 200]
        results.append(analysed(NoisyThreshold(2, 15, log=True, chance=0.1), trials))
    assert sum(holds(result, 4.85 * 9**0.32) for result in results) >= 9
    wider = analysed(NoisyThreshold(0.1, 1000, log=True, chance=0.1), trials)
    assert wider.bracket == pytest.approx(results[-1].bracket, abs=0.1 * width(wider))
    spread = np.median([result.spread for result in results])
    assert spread == pytest.approx(4.85 * math.sinh(0.32 * math.pi / math.sqrt(3)), rel=0.1)


def test_a_curve_as_wide_as_the_interval_is_seldom_claimed_wrongly():
    def run(rng):
        return solve(lambda x: rng.random() < 1 / (1 + math.exp((x - 4) / 2)), NoisyThreshold(0, 10), workers=3)

    successes = [result for result in map(run, map(random.Random, range(10))) if result.success]
    assert len(successes) >= 4 and sum(not holds(result, 4) for result in successes) <= 1


def test_blisss_beetles_give_the_published_dose_and_spread():
    result = analysed(NoisyThreshold(1.6, 2, find="smallest"), KILLED)
    assert holds(result, 1.772) and width(result) < 0.025  # the logit fit gives 1.764 to 1.779
    assert result.spread == pytest.approx(0.053, rel=0.15) and "logistic curve in x" in result.model


def test_trials_that_run_the_other_way_give_no_estimate():
    for result in analysed(NoisyThreshold(1.6, 2), KILLED), ended(NoisyThreshold(1.6, 2), KILLED):
        assert math.isnan(result.x) and result.spread is None and "run the other way" in result.message
    assert result.status is Status.NO_CROSSING


def plates(f, offsets, seed, told=True, count=12):
    """Each plate is a scan of its own, in any order."""
    rng = random.Random(seed)
    xs = [[rng.uniform(0, 1) for _ in range(count)] for _ in offsets]
    return [
        (x, Reading(f(x, offset, rng), batch=f"plate {plate}" if told else None))
        for plate, offset in enumerate(offsets)
        for x in xs[plate]
    ]


def line(x, offset, rng):
    return x - 0.5 + 0.05 * (offset + rng.gauss(0, 1))


def bowl(x, offset, rng):
    return 4 * (x - 0.5) ** 2 + 0.05 * (offset + rng.gauss(0, 1))


def trial(x, offset, rng):
    return x + 0.05 * (offset + rng.gauss(0, 1)) < 0.5


@pytest.mark.parametrize("method, f, count", [(NoisyRoot(0, 1), line, 20), (NoisyThreshold(0, 1), trial, 150)])
def test_the_offsets_of_batches_enter_the_interval_of_a_crossing(method, f, count):
    differing, alike = (ended(method, plates(f, offsets, 0, count=count)) for offsets in ((4, -1, 3, 0), (0,) * 4))
    assert differing.success and holds(differing, 0.5) and width(differing) > 2 * width(alike)
    assert "4 batches" in differing.model


def test_each_plate_shows_the_slope_so_that_its_offset_is_found():
    run, rng = Run(NoisyRoot(0, 1, max_evals=32), workers=8), random.Random(0)
    for plate, offset in enumerate([5, -2, 3, -6]):
        assert np.ptp(run.pending) > 0.1  # two deviations of a reading
        for x in run.pending:
            run.tell(x, line(x, offset, rng), batch=f"plate {plate}")
    assert run.result.success and holds(run.result, 0.5)
    assert float(run.result.model.split()[-1].rstrip(".")) == pytest.approx(0.25, rel=0.3)


def test_the_offsets_of_batches_are_taken_off_a_dip():
    offsets = 12, -9, 3, -15
    told, untold = (ended(Noisy(0, 1), plates(bowl, offsets, 0, told)) for told in (True, False))
    assert told.success and holds(told, 0.5) and width(told) < 0.2 and told.noise == pytest.approx(0.05, rel=0.3)
    assert not untold.success and "batch" in untold.message


@pytest.mark.parametrize("method, f, count", [(NoisyRoot(0, 1), line, 3), (NoisyThreshold(0, 1), trial, 15)])
def test_a_drift_that_is_beyond_doubt_is_no_success(method, f, count):
    readings = plates(f, np.linspace(0, 8, 30), 0, told=False, count=count)
    result = ended(method, readings)
    assert result.status is Status.IN_DOUBT and "look for a drift" in result.message and width(result) > 0.2
    assert "look for a drift" in analysed(method, readings).message


def test_a_slight_drift_widens_the_interval():
    def run(seed):
        f, turns = scattered(lambda x: x - 0.5, 0.03, seed), iter(range(30))
        return solve(lambda x: f(x) + 0.003 * next(turns), NoisyRoot(0, 1))

    assert sum(holds(result, 0.5) or not result.success for result in map(run, range(3))) >= 3


def test_many_wild_readings_are_all_named():
    f, rng = scattered(lambda x: x - 0.5, 0.05, 0), random.Random(1)
    readings = [(x := rng.gauss(0.5, 0.05), f(x) + 20 * (k % 20 == 0)) for k in range(1000)]
    result = analysed(NoisyRoot(0, 1), readings)
    assert len(result.outliers) == 50 and holds(result, 0.5) and result.noise == pytest.approx(0.05, rel=0.1)
