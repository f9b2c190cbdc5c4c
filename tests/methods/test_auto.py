"""Auto: its options, the inputs that it alone is asked to master, and its counts."""

import math
import random
from statistics import mean

import pytest
from scipy.optimize import minimize_scalar

from revcomm import Auto, Run, Status, minimize

from ..benchmarks.functions import cases
from ..support import BOWL_MINIMIZER, answer, bowl, gaps, solve

WORKERS = pytest.mark.parametrize("workers", [1, 2, 4, 8])


@WORKERS
@pytest.mark.parametrize(
    ("f", "method", "expected", "within"),
    [
        (lambda x: 3 * x - 2 if x < 0.25 else 1, Auto(0, 1), 0, 0),
        (lambda x: math.nan if x < 6 else (x - 8) ** 2, Auto(0, 10), 8, 1e-5),
        (lambda x: math.inf if x > 2 else (x - 1) ** 2, Auto(0, 10), 1, 1e-6),
        (lambda x: math.nan if x > 2 else -x, Auto(0, 10), 2, 2e-6),
        (lambda x: (1e9 * x - 3) ** 2, Auto(0, 1e-8), 3e-9, 1e-14),
        (lambda x: (x - 1700000012.5) ** 2, Auto(1.7e9, 1.7e9 + 60), 1700000012.5, 6e-5),
        (lambda x: min((x - 1) ** 2, 0.5 + 0.1 * (x - 7) ** 2), Auto(0, 10, scan=12), 1, 1e-6),
        (lambda x: min(1, 400 * (x - 0.83) ** 2), Auto(0, 1), 0.83, 1e-6),
        (lambda x: (x - 0.5) ** 2, Auto(0, 1), 0.5, 1e-6),
        (bowl, Auto(), BOWL_MINIMIZER, 2e-6),
        (bowl, Auto(upper=50), BOWL_MINIMIZER, 2e-6),
        (bowl, Auto(3), 3, 0),
        (lambda x: math.hypot(1, x + 1e7), Auto(), -1e7, 10),
        (lambda x: x + 1e6 / x, Auto(1e-3, log=True), 1e3, 2e-3),
        (lambda x: x + 1e-14 / x, Auto(1e-12, 1e3, log=True, xtol=1e-4), 1e-7, 1e-11),
        (lambda x: -x, Auto(0.3, 700, log=True), 700, 0),
    ],
)
def test_finds(f, method, expected, within, workers):
    result = minimize(f, method, workers=workers)
    assert result.success and abs(result.x - expected) <= within
    assert result.nfev <= 45 * workers


@WORKERS
@pytest.mark.parametrize("side", [1, -1])
def test_step(side, workers):
    result = minimize(lambda x: -1 if side * x < 0 else 1, sorted((-side, 2 * side)), workers=workers)
    assert result.fun == -1 and result.success


@pytest.mark.parametrize("f", [lambda x: x, math.expm1, math.log1p, math.sqrt, lambda x: x * x])
def test_a_bound_takes_a_handful(f):
    result = solve(Auto(0, 4), f)
    assert (result.x, result.status) == (0, Status.AT_BOUND) and result.nfev <= 7


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize(
    ("f", "method", "status"),
    [
        (lambda x: x, Auto(), Status.UNBOUNDED),
        (lambda x: -(x**3), Auto(0), Status.UNBOUNDED),
        (lambda x: math.exp(-x), Auto(0), Status.UNBOUNDED),
        (lambda x: 1 / x, Auto(1, log=True), Status.UNBOUNDED),
        (lambda x: 7, Auto(), Status.FLAT),
        (lambda x: math.nan, Auto(), Status.NO_FINITE_VALUE),
    ],
)
def test_an_infinite_side_ends(f, method, status, workers):
    result = minimize(f, method, workers=workers)
    assert result.status is status and result.nit < 70


@pytest.mark.parametrize("failing", range(8))
def test_one_chance_failure_does_not_hide_the_minimum(failing):
    calls = iter(range(1000))
    result = solve(Auto(-10, 10), lambda x: math.nan if next(calls) == failing else bowl(x))
    assert result.x == pytest.approx(BOWL_MINIMIZER, abs=4e-6) and result.nfev < 20


def test_a_good_guess_comes_first_and_saves_evaluations():
    result = solve(Auto(-30, 30, guess=1.6), bowl)
    assert result.history[0].x == 1.6 and result.nfev < solve(Auto(-30, 30), bowl).nfev


def test_scan_comes_first_with_its_ends():
    assert [o.x for o in solve(Auto(0, 4, scan=5), bowl).history[:5]] == [0, 1, 2, 3, 4]


@WORKERS
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(("lower", "upper", "step"), [(0.1, 5, 0.1), (1, 1000, 1), (0.25, 1.3, 0.5), (1, 1.2, 5)])
def test_resolution(lower, upper, step, log, workers):
    grid = [round(lower + k * step, 9) for k in range(int((upper - lower) / step + 1e-9) + 1)]

    def f(x):
        return abs(x - 0.69 * upper) ** 1.5

    result = minimize(f, Auto(lower, upper, resolution=step, log=log), workers=workers)
    asked, place = {o.x for o in result.history}, grid.index(result.x)
    assert result.success and result.x == min(grid, key=f)
    assert set(grid[max(place - 1, 0) : place + 2]) <= asked <= set(grid)


@pytest.mark.parametrize(
    ("settings", "name"),
    [({"log": True}, "log"), ({"resolution": 0}, "resolution"), ({"scan": 1}, "scan"), ({"scan": 5}, "finite")],
)
def test_bad_options(settings, name):
    with pytest.raises(ValueError, match=name):
        Auto(0, **settings)


@pytest.mark.parametrize("seed", range(20))
def test_several_dips_end_at_a_local_minimum(seed):
    rng = random.Random(seed)
    frequency, phase = rng.uniform(1, 20), rng.uniform(0, 6)

    def f(x):
        return math.sin(frequency * x + phase) + 0.03 * x * x

    result = solve(Auto(-9, 9), f)
    assert result.success and all(f(result.x + d) > result.fun for d in (-1e-4, 1e-4) if abs(result.x + d) < 9)


def test_an_operator_with_three_decimals_pays_at_most_two_more():
    for case in cases(per_shape=4):
        if 0.3 < case.width < 300 and case.family != "bound":
            method = Auto(round(case.lower, 3), round(case.upper, 3), xtol=0.01)
            exact, rough = Run(method), Run(method)
            extra = len(answer(rough, case.f, dial=lambda x: round(x, 3))) - len(answer(exact, case.f))
            assert extra <= 2 and rough.result.success and max(gaps(rough.result, method)) <= 0.01 + 1e-9, case


def test_takes_far_fewer_evaluations_than_brent():
    ours, brent = [], []
    for case in cases(per_shape=4, seed=7):
        method = Auto(case.lower, case.upper, xtol=1e-6 * case.width)
        result = solve(method, case.f)
        assert result.success and (case.family == "single" or max(gaps(result, method)) <= method.xtol)
        assert (result.noise is not None) <= (case.family == "single"), case
        assert result.bracket[0] <= case.minimizer <= result.bracket[1], case
        ours.append(result.nfev)
        options = {"xatol": 1.5 * method.xtol}
        brent.append(minimize_scalar(case.f, bounds=(case.lower, case.upper), options=options).nfev)
    assert mean(ours) < 0.62 * mean(brent) and max(ours) <= 29 + 8


@pytest.mark.parametrize(("f", "interval"), [(lambda x: math.exp(-x), (0, 10)), (lambda x: 1 / x, (1, 100))])
def test_a_tail_that_only_decays_is_not_crept_along(f, interval):
    result = solve(Auto(*interval), f)
    assert (result.status, result.x) == (Status.AT_BOUND, interval[1]) and result.nfev <= 14
