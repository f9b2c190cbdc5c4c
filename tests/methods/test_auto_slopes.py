"""Auto with a derivative: a right one saves evaluations, and a wrong one never changes the answer."""

import math
import random
from statistics import fmean

import pytest

from revcomm import Auto, Cubic, Run, Status, minimize

from ..benchmarks.functions import cases
from ..benchmarks.slopes import FAMILIES, FAULTS, complains, derivative, faulty, is_right, solve
from ..support import BOWL_MINIMIZER, bowl, bowl_slope, gaps

CASES = [case for case in cases(per_shape=2, seed=11) if case.family in FAMILIES]
SMOOTH = [case for case in CASES if case.family == "smooth"]


def points(result):
    return [observation.x for observation in result.history]


@pytest.mark.parametrize(("workers", "most"), [(1, 0.85), (2, 0.9), (4, 0.92)])
def test_a_derivative_saves_rounds(workers, most):
    results = [solve(case, derivative(case), workers=workers) for case in CASES]
    assert all(map(is_right, results, CASES)) and not any(map(complains, results))
    assert fmean(r.nit for r in results) < most * fmean(solve(case, None, workers=workers).nit for case in CASES)


def test_slopes_close_one_side_of_a_smooth_minimum():
    method = Auto(-3, 4, xtol=1e-5)
    result = minimize(bowl, method, jac=bowl_slope)
    left, right = result.bracket
    assert result.status is Status.CONVERGED and result.jac == bowl_slope(result.x)
    assert min(gaps(result, method)) <= 1e-5 < max(gaps(result, method))
    assert result.x - 1e-5 <= left < BOWL_MINIMIZER < right <= result.x + 1e-5
    assert result.bracket_values.count(None) == 1


def test_at_a_kink_both_sides_are_evaluated():
    method = Auto(-3, 4, xtol=1e-5)
    result = minimize(lambda x: abs(x - 1), method, jac=lambda x: math.copysign(1, x - 1))
    assert result.success and max(gaps(result, method)) <= 1e-5


def test_every_way_of_giving_a_slope_leads_to_the_same_points():
    method = Auto(-3, 4)
    expected = minimize(bowl, method, jac=bowl_slope)
    assert points(minimize(lambda x: (bowl(x), bowl_slope(x)), method, jac=True)) == points(expected)
    assert points(minimize(lambda x: -bowl(x), Auto(-3, 4, maximize=True), jac=lambda x: -bowl_slope(x))) == points(
        expected
    )
    search = method.search()
    asked = [next(search)]
    with pytest.raises(StopIteration):
        while True:
            asked.append(search.send((bowl(asked[-1]), bowl_slope(asked[-1]))))
    assert asked == points(expected)


def test_known_slopes_are_used():
    known = [(x, (x - 1.25) ** 2, 2 * (x - 1.25)) for x in (0.5, 3.0)]
    assert Run(Auto(-3, 4), known=known).ask() == pytest.approx(1.25)


def test_a_run_resumes_with_its_slopes(tmp_path):
    for _ in range(20):
        if not (run := Run(Auto(-3, 4), journal=tmp_path / "run")).done:
            run.tell(x := run.ask(), bowl(x), bowl_slope(x))
    assert run.result == minimize(bowl, Auto(-3, 4), jac=bowl_slope)


@pytest.mark.parametrize("missing", [None, math.nan, math.inf])
def test_points_with_and_without_slopes_mix(missing):
    rng, counts = random.Random(2), []
    for case in SMOOTH:
        run, g = Run(Auto(case.lower, case.upper, xtol=1e-6 * case.width)), derivative(case)
        while not run.done:
            run.tell(x := run.ask(), case.f(x), g(x) if rng.random() < 0.6 else missing)
        assert is_right(run.result, case) and not complains(run.result)
        counts.append(run.result.nfev)
    assert fmean(counts) < fmean(solve(case, None).nfev for case in SMOOTH) - 0.5


@pytest.mark.parametrize(
    ("f", "g", "method", "expected"),
    [
        (lambda k: k + 1e-8 / k, lambda k: 1 - 1e-8 / k**2, Auto(1e-9, 1, log=True), 1e-4),
        (lambda n: 40 / n + 0.3 * n, lambda n: 0.3 - 40 / n**2, Auto(1, 640, resolution=1), 12),
        (lambda x: (x + 30) ** 2, lambda x: 2 * (x + 30), Auto(), -30),
        (bowl, bowl_slope, Auto(-30, 30, guess=1.5), BOWL_MINIMIZER),
        (lambda x: bowl(x) if x > 0.5 else math.nan, bowl_slope, Auto(-3, 4), BOWL_MINIMIZER),
    ],
)
def test_slopes_help_with_every_option(f, g, method, expected):
    result = minimize(f, method, jac=g)
    assert result.status is Status.CONVERGED and result.x == pytest.approx(expected, rel=1e-6)
    assert result.bracket[0] <= expected <= result.bracket[1] and not complains(result)
    assert result.nfev < minimize(f, method).nfev


def test_on_a_grid_both_neighbours_are_still_evaluated():
    result = minimize(lambda n: (n - 12.1) ** 2, Auto(1, 64, resolution=1), jac=lambda n: 2 * (n - 12.1))
    assert {11, 12, 13} <= set(points(result))


@pytest.mark.parametrize(("f", "g"), [(lambda x: x**3, lambda x: 3 * x * x), (lambda x: -x * x, lambda x: -2 * x)])
def test_a_level_point_is_not_taken_for_a_minimum(f, g):
    assert minimize(f, Auto(-2, 1, guess=0), jac=g).x == -2


@pytest.mark.parametrize("name", list(FAULTS)[1:])
def test_a_wrong_derivative_costs_little_and_is_pointed_out(name):
    results = [solve(case, faulty(case, **FAULTS[name])) for case in SMOOTH]
    assert all(map(is_right, results, SMOOTH)) and fmean(map(complains, results)) > 0.8
    assert fmean(r.nfev for r in results) < fmean(solve(case, None).nfev for case in SMOOTH) + 2


def test_rounded_values_do_not_put_the_blame_on_the_derivative():
    result = minimize(lambda x: round(bowl(x), 5), Auto(-3, 4), jac=bowl_slope)
    assert result.status is Status.ROUNDING_LIMIT and not complains(result)


@pytest.mark.parametrize("seed", range(6))
def test_no_derivative_leads_to_a_wrong_answer_or_past_the_guard(seed):
    """The faults that are hardest to see move the derivative's zero by a few tolerances."""
    rng = random.Random(seed)
    for case in CASES:
        fraction = 10 ** rng.uniform(-6, -1)
        faults = {
            "factor": rng.choice([-1, 0, 1e300, 1e-300, rng.uniform(0.5, 2)]),
            "shift": fraction * rng.uniform(-3, 3),
            "scatter": rng.uniform(0, 2),
            "noise": fraction * 10 ** rng.uniform(-1, 2),
        }
        fault = dict(rng.sample(sorted(faults.items()), rng.choice([1, 1, 2])))
        result = solve(case, faulty(case, **fault), fraction, workers=rng.choice([1, 1, 3]))
        assert is_right(result, case, fraction), (case, fraction, fault)
        assert result.nit <= math.ceil(math.log(1 / fraction, (1 + math.sqrt(5)) / 2)) + 8


@pytest.mark.parametrize("seed", range(4))
def test_any_slopes_at_all_end_in_the_right_answer(seed):
    rng = random.Random(seed)
    wild = [0.0, 5e-324, 1e-300, 1.0, 1e300, 1.7e308, math.inf, math.nan]
    for case in CASES[seed::4]:
        assert is_right(solve(case, lambda x: rng.choice(wild) * rng.choice([-1, 1])), case)


@pytest.mark.parametrize("kind", [lambda *interval: interval, Cubic])
def test_a_forward_difference_gives_no_false_bracket(kind):
    for rate in range(2, 32):

        def f(x, rate=rate):
            return math.exp(x) - rate * x

        result = minimize(f, kind(0, 5), jac=lambda x, f=f: (f(x + 1e-5) - f(x)) / 1e-5)
        assert result.success or (result.status is Status.BAD_GRADIENT and kind is Cubic)
        assert result.bracket[0] <= math.log(rate) <= result.bracket[1]


def test_a_bare_interval_resumes_a_journal_that_cubic_began(tmp_path):
    begun = minimize(bowl, Cubic(0, 5), jac=bowl_slope, journal=tmp_path / "j")
    assert minimize(bowl, (0, 5), jac=bowl_slope, journal=tmp_path / "j") == begun
