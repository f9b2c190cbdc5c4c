"""How `Auto` begins: on a wide interval, and from a guess with a `step`."""

import math
import random
from statistics import fmean

import pytest
from scipy.optimize import minimize_scalar

from revcomm import Auto, Run, Status, minimize

from ..benchmarks.functions import cases
from ..cli.test_commands import folder, revcomm  # noqa: F401
from ..support import BOWL_MINIMIZER, answer, asked, bowl, bowl_slope, gaps, solve

PHI = (1 + math.sqrt(5)) / 2


def lot_size(best):
    return lambda x: x / best + best / x


@pytest.mark.parametrize(
    "f", [lot_size(0.17), lambda x: -x * math.exp(-x / 0.17), lambda x: math.exp(-9 * x) - math.exp(-3.5 * x)]
)
def test_an_optimum_low_in_a_wide_interval_is_reached_without_creeping_along_the_wall(f):
    result = solve(Auto(0.001, 10, xtol=0.01), f)
    assert result.x == pytest.approx(0.17, abs=0.01) and sum(x < 0.1 for x in asked(result)) <= 1
    assert result.nfev <= 0.8 * minimize_scalar(f, bounds=(0.001, 10), options={"xatol": 0.015}).nfev


def test_the_start_in_log_x_pays_where_optima_are_spread_over_the_decades():
    wide, shifted = [], []
    for best in (0.05 * 1.2**k for k in range(25)):
        f = lot_size(best)
        wide.append(solve(Auto(0.01, 10, xtol=0.01), f).nfev)
        shifted.append(solve(Auto(100.01, 110, xtol=0.01), lambda x, f=f: f(x - 100)).nfev)
    assert fmean(wide) < fmean(shifted) - 0.5


@pytest.mark.parametrize("interval", [(-1, 10), (3, 10), (-10, -0.1), (-10, 0)])
def test_any_other_interval_begins_with_a_golden_section(interval):
    lower, upper = interval
    assert next(Auto(lower, upper).search()) == pytest.approx(lower + (upper - lower) / PHI**2)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("interval", [(0, 1e-300), (0, 1e308), (1e-300, 1e300), (1, 4)])
def test_a_wide_interval_may_have_any_size(interval, workers):
    lower, upper = interval
    result = minimize(lambda x: (x / upper - 0.7) ** 2, Auto(lower, upper, xtol=1e-6 * upper), workers=workers)
    assert result.success and result.x / upper == pytest.approx(0.7, abs=1e-6)


@pytest.mark.parametrize("step", [1e-12, 5e-3, 0.01])
def test_a_guess_that_is_right_takes_three_evaluations(step):
    result = solve(Auto(0, 5, xtol=5e-3, guess=BOWL_MINIMIZER, step=step, repeatable=True), bowl)
    assert (result.status, result.x, result.nfev) == (Status.CONVERGED, BOWL_MINIMIZER, 3)


def test_a_guess_that_is_right_takes_one_round_of_three_workers():
    result = minimize(bowl, Auto(0, 5, xtol=5e-3, guess=BOWL_MINIMIZER, step=5e-3, repeatable=True), workers=3)
    assert (result.status, result.nit) == (Status.CONVERGED, 1)


def test_the_second_point_is_a_step_from_the_guess():
    assert asked(solve(Auto(0, 5, guess=1.6, step=0.02), bowl))[:2] == pytest.approx([1.6, 1.58])


@pytest.mark.parametrize("best", [1e-7, 1e4])
def test_the_step_is_relative_under_log(best):
    result = solve(Auto(1e-9, 1e9, log=True, guess=1.03 * best, step=0.05), lot_size(best))
    first, second = sorted(asked(result)[:2])
    assert second / first == pytest.approx(1.05)
    assert result.x == pytest.approx(best, rel=1e-6) and result.nfev <= 8


def test_a_good_guess_saves_evaluations_and_a_bad_one_costs_few():
    rng, saved, lost = random.Random(0), [], []
    for case in (case for case in cases(per_shape=8) if case.family == "smooth"):
        step = 1e-3 * case.width
        good = min(max(case.minimizer + rng.uniform(-step, step), case.lower), case.upper)
        starts = {}, {"guess": good, "step": step}, {"guess": rng.uniform(case.lower, case.upper), "step": step}
        results = [solve(Auto(case.lower, case.upper, xtol=1e-6 * case.width, **start), case.f) for start in starts]
        assert all(result.x == pytest.approx(case.minimizer, abs=1e-6 * case.width) for result in results)
        saved.append(results[0].nfev - results[1].nfev)
        lost.append(results[2].nfev - results[0].nfev)
    assert fmean(saved) > 2.5 and fmean(lost) < 3


def jagged(rng):
    """A function of t with one minimum, at 0, and with jumps and kinks on every scale."""
    left, right = (10 ** rng.uniform(-3, 3) for _ in range(2))
    breaks = [(rng.choice((-1, 1)), 10 ** rng.uniform(-7, 0), 10 ** rng.uniform(-3, 3)) for _ in range(8)]
    return lambda t: max(-left * t, right * t) + sum(h * (1 + s * t - k) for s, k, h in breaks if s * t > k)


def test_the_guard_keeps_its_promise_from_any_start():
    rng = random.Random(0)
    for _ in range(300):
        lower, shape, xtol = rng.choice((0, 1e-3, 0.2)), jagged(rng), rng.choice((1e-2, 1e-3, 1e-6))
        best = lower + rng.choice((rng.random(), 10 ** rng.uniform(-5, 0), 1 - 10 ** rng.uniform(-5, 0)))
        guess = lower + rng.choice((0, 1, rng.random(), rng.random()))
        start = rng.choice(({}, {"guess": guess, "step": 10 ** rng.uniform(-9, 1)}))
        method = Auto(lower, lower + 1, xtol=xtol, **start)
        result = solve(method, lambda x, shape=shape, best=best: shape(x - best))
        assert result.success and result.bracket[0] <= best <= result.bracket[1]
        assert result.nfev - 2 <= len(set(asked(result))) <= math.ceil(math.log(1 / xtol, PHI)) + 8


@pytest.mark.parametrize(
    "settings, error, words",
    [
        ({"guess": 1, "step": 0}, ValueError, "step must be above 0"),
        ({"guess": 1, "step": -0.1}, ValueError, "step must be above 0"),
        ({"guess": 1, "step": math.nan}, ValueError, "step must be a finite number"),
        ({"guess": 1, "step": math.inf}, ValueError, "step must be a finite number"),
        ({"guess": 1, "step": "0.1"}, TypeError, "step must be a real number"),
        ({"step": 0.1}, ValueError, "give guess too"),
    ],
)
def test_a_bad_step_is_refused(settings, error, words):
    with pytest.raises(error, match=words):
        Auto(0, 5, **settings)


@pytest.mark.parametrize("workers, rolling", [(2, False), (4, False), (8, False), (4, True)])
def test_workers_gain_from_a_step(workers, rolling):
    runs = [Run(Auto(0, 50, **start), workers=workers, rolling=rolling) for start in ({}, {"guess": 1.6, "step": 0.02})]
    for run in runs:
        answer(run)
        assert run.result.x == pytest.approx(BOWL_MINIMIZER, abs=2e-6)
    assert runs[1].result.nit < runs[0].result.nit


@pytest.mark.parametrize("step", [1e-6, 1, 2])
@pytest.mark.parametrize("settings", [{"lower": 1, "upper": 64, "resolution": 1}, {"choices": range(1, 65)}])
def test_a_right_guess_among_settings_needs_little_more_than_its_neighbours(settings, step):
    result = solve(Auto(guess=12, step=step, repeatable=True, **settings), lambda n: 40 / n + 0.3 * n)
    assert (result.status, result.x) == (Status.CONVERGED, 12) and result.nfev <= (3 if step <= 1 else 5)


def test_known_points_are_not_paid_for_again():
    method = Auto(0, 5, guess=1.6, step=0.02)
    whole = solve(method, bowl)
    for count in range(1, whole.nfev):
        rest = solve(method, bowl, known=[(x, bowl(x)) for x in asked(whole)[:count]])
        assert rest.x == pytest.approx(BOWL_MINIMIZER, abs=2e-6) and count + rest.nfev <= whole.nfev + 1


@pytest.mark.parametrize("known", [[4.9], [0.1, 4.9], [0.1, 3, 4.9]])
def test_a_guess_is_tried_though_other_points_are_known(known):
    result = solve(Auto(0, 5, guess=1.6, step=0.02), bowl, known=[(x, bowl(x)) for x in known])
    assert asked(result)[len(known)] == 1.6
    assert result.x == pytest.approx(BOWL_MINIMIZER, abs=2e-6) and result.nfev <= 7


def test_a_guess_that_known_points_rule_out_is_not_tried():
    assert 4 not in asked(solve(Auto(0, 5, guess=4, step=0.02), bowl, known=[(x, bowl(x)) for x in (1, 2, 3)]))


@pytest.mark.parametrize("digits", [0, 1, 2])
def test_an_operator_who_cannot_set_the_guess_pays_no_more_than_without_it(digits):
    runs = Run(Auto(0, 9)), Run(Auto(0, 9, guess=1.6093, step=1e-4))
    cold, warm = (len(answer(run, dial=lambda x: round(x, digits))) for run in runs)
    assert runs[1].result.x == round(BOWL_MINIMIZER, digits) and warm <= cold + 1


@pytest.mark.parametrize("guess, second", [(1.6, 1.62), (1.62, 1.6)])
def test_with_a_slope_the_step_goes_downhill(guess, second):
    result = minimize(bowl, Auto(0, 5, guess=guess, step=0.02), jac=bowl_slope)
    assert asked(result)[1] == pytest.approx(second)
    assert result.x == pytest.approx(BOWL_MINIMIZER, abs=2e-6) and result.nfev <= 5


@pytest.mark.parametrize("bounds", [(-math.inf, math.inf), (0, math.inf), (-math.inf, 5)])
def test_a_step_on_an_infinite_side(bounds):
    right = solve(Auto(*bounds, xtol=1e-3, guess=BOWL_MINIMIZER, step=1e-3, repeatable=True), bowl)
    wrong = solve(Auto(*bounds, xtol=1e-3, guess=4, step=1e-3), bowl)
    assert right.nfev == 3 and wrong.x == pytest.approx(BOWL_MINIMIZER, abs=1e-3) and wrong.nfev <= 14


def test_a_guess_that_fails_is_left_behind():
    for method in Auto(0, 5, guess=4, step=1e-4), Auto(guess=4, step=1e-4):
        result = solve(method, lambda x: bowl(x) if x < 3 else math.nan)
        assert result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-5) and result.nfev <= 25


def test_a_short_step_on_rounded_values_does_not_end_at_the_guess():
    for guess in 0.3, 1.2, 2.5, 4:
        result = solve(Auto(0, 5, guess=guess, step=1e-5), lambda x: round(bowl(x), 3))
        assert result.fun == pytest.approx(bowl(BOWL_MINIMIZER), abs=2e-3)


def test_random_starts_end_with_the_minimum_in_the_bracket():
    rng = random.Random(0)
    for _ in range(300):
        best, power = rng.uniform(1, 40), rng.choice((1, 2, 4))
        axis = rng.choice(({}, {"log": True}, {"resolution": 0.25}, {"choices": [1.1**k for k in range(42)]}))
        upper = 50 if "log" in axis else rng.choice((50, math.inf))
        method = Auto(1, upper, guess=rng.uniform(1, 45), step=10 ** rng.uniform(-8, 3), **axis)
        workers = rng.choice((1, 1, 2, 5))
        run = Run(method, workers=workers, rolling=workers > 1 and rng.random() < 0.5)
        answer(run, lambda x, best=best, power=power: abs(x - best) ** power)
        result = run.result
        assert result.success and result.bracket[0] <= best <= result.bracket[1], method
        assert axis or max(gaps(result, method)) <= 1e-6 * result.x


def test_a_journal_keeps_the_step_and_resumes_on_the_same_points():
    method = Auto(0, 5, guess=1.6, step=0.02)
    answer(Run(method, journal="j"), times=1)
    run = Run.open("j")
    answer(run)
    assert run.method == method and asked(run.result) == asked(solve(method, bowl))


def test_the_command_takes_a_step_and_refuses_one_without_a_guess():
    interval = "--lower", "0", "--upper", "5"
    revcomm("new", "j", *interval, "--guess", "1.6", "--step", "0.02")
    revcomm("tell", "j", "1.6", "3")
    assert float(revcomm("ask", "j").stdout) == pytest.approx(1.58)
    assert "--guess" in revcomm("new", "k", *interval, "--step", "0.02", status=1).stderr
