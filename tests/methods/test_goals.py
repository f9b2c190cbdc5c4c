"""`ftol` and `ftarget`: stopping at a value that is good enough."""

import math
import subprocess
import sys
from statistics import fmean

import pytest
from scipy.optimize import minimize_scalar

from revcomm import Auto, Run, Status, minimize, scipy_method

from ..benchmarks.functions import cases, iterated, rough_cases
from ..support import BOWL_MINIMIZER, ROOT, answer, bowl

LOWEST = bowl(BOWL_MINIMIZER)
WORKERS = pytest.mark.parametrize("workers", [1, 4])


@WORKERS
@pytest.mark.parametrize("fraction", [1e-2, 1e-3, 1e-5])
def test_no_more_than_ftol_is_left_to_gain(fraction, workers):
    within, saved = [], []
    for case in cases(per_shape=1):
        if case.family != "cusp":
            ftol, method = fraction * case.range, Auto(case.lower, case.upper, xtol=1e-8 * case.width)
            result = minimize(case.f, Auto(case.lower, case.upper, xtol=method.xtol, ftol=ftol), workers=workers)
            assert result.success
            within.append(result.fun - case.f(case.minimizer) <= ftol)
            saved.append(minimize(case.f, method, workers=workers).nit - result.nit)
    assert fmean(within) >= 0.99 and fmean(saved) > (1.5 if workers == 1 else 0.5)


def test_ftol_above_the_error_ends_a_rough_search_and_one_below_it_is_not_claimed():
    for exact, rough, error in rough_cases(iterated, per_shape=2):
        loose = minimize(rough.f, Auto(rough.lower, rough.upper, ftol=1e3 * error))
        assert loose.success and exact.f(loose.x) - exact.f(exact.minimizer) <= 1e3 * error
        assert "no more than ftol" not in minimize(rough.f, Auto(rough.lower, rough.upper, ftol=1e-4 * error)).message


@pytest.mark.parametrize("f", [lambda x: (math.exp(-x) - 0.3) ** 2, lambda x: 1 - math.exp(-(((x - 240) / 12) ** 2))])
def test_a_shelf_or_a_tail_does_not_pass_for_convergence(f):
    assert minimize(f, Auto(0, 500, ftol=1e-3)).fun <= 1e-3


@pytest.mark.parametrize("method", [Auto(-3, 5, ftol=0.01), Auto(ftol=0.01), Auto(0.01, 9, log=True, ftol=0.01)])
def test_ftol_says_why_it_stopped(method):
    result = minimize(bowl, method)
    assert result.status is Status.CONVERGED and "ftol" in result.message and result.fun - LOWEST <= 0.01
    assert result.bracket[0] < BOWL_MINIMIZER < result.bracket[1]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("settings", [{}, {"scan": 30}, {"guess": 1.6}, {"upper": math.inf}])
def test_the_first_value_that_is_good_enough_ends_the_search(sign, settings):
    method = Auto(**{"lower": -3, "upper": 5} | settings, ftarget=sign * -2.9, maximize=sign < 0, repeatable=True)
    result = minimize(lambda x: sign * bowl(x), method)
    good = [sign * observation.f <= -2.9 for observation in result.history]
    assert good.index(True) == len(good) - 1
    assert result.status is Status.CONVERGED and "ftarget" in result.message


@WORKERS
def test_a_target_is_met_by_equality_at_a_bound_or_on_a_flat(workers):
    for method in Auto(0, 1, ftarget=7, repeatable=True), Auto(0, 1, ftarget=7, scan=9, repeatable=True):
        result = minimize(lambda x: 7, method, workers=workers)
        assert (result.status, result.nit) == (Status.CONVERGED, 1)


def test_a_known_value_that_is_good_enough_costs_nothing():
    assert Run(Auto(0, 5, ftarget=0, scan=5, repeatable=True), known=[(1.5, -1)]).done


@pytest.mark.parametrize("settings", [{}, {"ftol": 1e-3}, {"lower": 2}])
def test_converging_short_of_the_target_is_said(settings):
    result = minimize(bowl, Auto(**{"lower": 0, "upper": 5} | settings, ftarget=-4))
    assert result.success and f"short of ftarget by {result.fun + 4:.3g}" in result.message


@pytest.mark.parametrize("settings", [{"ftol": -1}, {"ftol": math.nan}, {"ftarget": math.inf}, {"ftarget": "low"}])
def test_bad_values_are_named(settings):
    with pytest.raises((ValueError, TypeError), match=next(iter(settings))):
        Auto(0, 1, **settings)


@pytest.mark.parametrize("settings", [{"ftol": 0.01}, {"ftarget": -2.9}])
def test_they_reach_the_journal_and_scipy(settings, tmp_path):
    method = Auto(0, 5, **settings)
    expected = minimize(bowl, method)
    assert expected.nfev < minimize(bowl, Auto(0, 5)).nfev

    answer(Run(method, journal=tmp_path / "run.jsonl"), times=2)
    answer(run := Run.open(tmp_path / "run.jsonl"))
    assert run.method == method and run.result == expected

    through_scipy = minimize_scalar(bowl, bounds=(0, 5), method=scipy_method, options=settings)
    assert through_scipy.success and (through_scipy.x, through_scipy.nfev) == (expected.x, expected.nfev)


def test_they_reach_the_command(tmp_path):
    def command(*words):
        return subprocess.run([sys.executable, "-m", "revcomm", *words], capture_output=True, text=True, cwd=ROOT)

    file = str(tmp_path / "run.jsonl")
    command("new", file, "--lower", "0", "--upper", "5", "--ftol", "0.01", "--ftarget", "-2.9", "--repeatable")
    assert Run.open(file).method == Auto(0, 5, ftol=0.01, ftarget=-2.9, repeatable=True)
    assert "as good as --ftarget" in command("tell", file, "1.5", "-3").stdout
