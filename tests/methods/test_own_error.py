"""Values that carry a solver's error: where a search stops, what it says, and what it must not take for error."""

import math
import pickle
import random
from statistics import fmean, median

import pytest

from revcomm import Auto, Golden, QuadGolden, Quadratic, Reading, Run, Status, minimize

from ..benchmarks.functions import cases, iterated, printed, remeshed, rough_cases, scramble
from ..support import BOWL_MINIMIZER, answer, bowl, bowl_slope, gaps, holds

FORMS = pytest.mark.parametrize("form", [iterated, remeshed, printed])


def auto(case, **settings):
    return Auto(case.lower, case.upper, xtol=1e-6 * case.width, **settings)


def jitter(seed, x, size):
    return random.Random(f"{seed} {x}").gauss(0, size)


def rough_bowl(x):
    return bowl(x) + 1e-4 * scramble(x)


@FORMS
@pytest.mark.parametrize("workers", [1, 4])
def test_the_answer_is_as_good_as_f_allows_and_its_bracket_is_true(form, workers):
    true, good = [], []
    for exact, rough, error in rough_cases(form, per_shape=5):
        result = minimize(rough.f, auto(rough), workers=workers)
        assert result.success
        true.append(holds(result, exact.minimizer))
        good.append(exact.f(result.x) - exact.f(exact.minimizer) <= 4 * error)
    assert fmean(true) >= 0.95 and fmean(good) >= 0.98


@pytest.mark.parametrize("form", [iterated, printed])
def test_the_error_is_measured_and_saves_evaluations(form):
    sizes, saved = [], []
    for _, rough, error in rough_cases(form):
        result = minimize(rough.f, auto(rough))
        assert (result.status is Status.ROUNDING_LIMIT) >= (result.noise is not None)
        sizes.append((result.noise or 0) / error)
        saved.append(minimize(rough.f, auto(rough, ftol=0)).nfev - result.nfev)
    assert 0.2 < median(sizes) < 2 and max(sizes) < 5 and fmean(saved) > 1.5


@pytest.mark.parametrize(("f", "error"), [(rough_bowl, 1e-4), (lambda x: float(f"{bowl(x):.5g}"), 5e-5)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_message_gives_the_error_and_what_to_do(f, error, sign):
    result = minimize(lambda x: sign * f(x), Auto(-3, 5, maximize=sign < 0))
    assert result.status is Status.ROUNDING_LIMIT and error / 5 < result.noise < 2 * error
    assert f"{result.noise:.2g}" in result.message and "digits" in result.message
    assert holds(result, BOWL_MINIMIZER) and result.bracket[1] - result.bracket[0] < 0.3
    assert result.bracket_values == tuple(sign * f(end) for end in result.bracket)


def test_an_exact_f_is_believed_to_the_last_digit():
    method = Auto(-3, 5, xtol=1e-6, ftol=0)
    result = minimize(rough_bowl, method)
    assert result.status is Status.CONVERGED and result.noise is None and max(gaps(result, method)) <= 1e-6


def test_an_error_that_the_tolerance_hides_is_no_limit():
    result = minimize(rough_bowl, Auto(-3, 5, xtol=0.2))
    assert result.status is Status.CONVERGED and result.noise is None


@pytest.mark.parametrize("method", [Auto(1e-6, 1e3, log=True), Auto(1e-6, log=True), Auto(1e-6, 1, resolution=1e-7)])
def test_on_other_axes(method):
    result = minimize(lambda k: math.log(k / 0.02) ** 2 + 1e-4 * scramble(k), method)
    assert 2e-5 < result.noise < 2e-4 and 0.014 < result.bracket[0] < 0.02 < result.bracket[1] < 0.028


@FORMS
def test_a_search_that_begins_again_at_any_point_ends_as_well(form):
    for exact, rough, _ in rough_cases(form, per_shape=1):
        whole = minimize(rough.f, auto(rough))
        again = Run(auto(rough, repeatable=True), known=whole.history)
        assert again.done and (again.result.noise, again.result.bracket) == (whole.noise, whole.bracket)

        run = Run(auto(rough))
        answer(run, rough.f, times=whole.nfev - 2)
        answer(resumed := pickle.loads(pickle.dumps(run)), rough.f)
        assert resumed.result == whole

        run = Run(auto(rough, repeatable=True), known=whole.history[:-3])
        assert len(answer(run, rough.f)) <= 8 and holds(run.result, exact.minimizer) >= holds(whole, exact.minimizer)


def test_readings_with_a_large_error_that_repeats_end_soon_with_a_wide_bracket():
    results = []
    for seed in range(40):
        results.append(minimize(lambda x, seed=seed: (x - 0.3) ** 2 + jitter(seed, x, 0.02), Auto(0, 1)))
    assert fmean(holds(result, 0.3) for result in results) >= 0.85
    assert fmean(result.nfev for result in results) < 24  # the repeat included


@pytest.mark.parametrize("xtol", [0.01, 0.1])
def test_a_loud_error_is_seen_under_a_coarse_tolerance(xtol):
    results = []
    for seed in range(40):
        results.append(minimize(lambda x, s=seed: ((x - 6) / 5) ** 2 + jitter(s, x, 0.03), Auto(0, 10, xtol=xtol)))
    assert fmean(holds(result, 6) for result in results) >= 0.7


def test_golden_section_sees_no_hump_within_the_error_bars():
    for seed in range(20):
        rng = random.Random(seed)

        def dip(x, rng=rng):
            return Reading(-math.exp(-2 * (x - 8.1) ** 2) + rng.uniform(-0.02, 0.02), 0.02)

        assert minimize(dip, Golden(0, 10)).status is not Status.NOT_UNIMODAL


def test_a_round_minimum_that_rounding_levels_is_not_taken_for_a_failed_reading():
    assert "NaN" not in minimize(lambda x: (x - 2.2) ** 2 + 1, Golden(0, 10)).message
    assert "exactly 9999" in minimize(lambda x: 9999 if x > 3 else (x - 4) ** 2 + 0.1, Golden(0, 10)).message


def test_failures_beside_the_answer_are_counted():
    result = minimize(lambda x: math.nan if x > 3 else -x, Auto(0, 10))
    assert f"{sum(o.x > 3 for o in result.history)} of {result.nfev} failed" in result.message


def test_error_does_not_pin_the_answer_to_a_bound():
    """The minimum lies just short of a wall at the bound, where two close values differ by their error alone."""
    results = [
        minimize(lambda x, seed=seed: math.log(x) + 0.4 / x + 1e-3 * scramble((seed, x)), Auto(0.25, 30))
        for seed in range(100)
    ]
    assert all(abs(result.x - 0.4) < 0.05 for result in results)
    assert sum(holds(result, 0.4) for result in results) >= 98


def shapes(rng):
    """Exact functions with a feature that looks like error for a while, each with how far its interval reaches."""
    weight, power, tilt = 10 ** rng.uniform(-2, 0), rng.uniform(0.3, 1), rng.uniform(-0.3, 0.3)
    k, phase = rng.uniform(1, 20), rng.uniform(0, 6)
    return {
        "a cusp in a bowl": (lambda t: t * t + weight * abs(t) ** power, 5),
        "a one-sided cusp": (lambda t: t * t + (weight * math.sqrt(-t) if t < 0 else t / 10), 3),
        "a concave kink": (lambda t: weight * t * t - math.expm1(-k * abs(t)), 5),
        "a jump in a bowl": (lambda t: (t - tilt) ** 2 + 9 * power * (t < 0), 3),
        "a jump in a wide interval": (lambda t: abs(t) + (t < 0), 3000),
        "a double well": (lambda t: (t * t - 1) ** 2 + tilt * t, 3 * k),
        "two narrow dips": (lambda t: t * t / 100 - math.exp(-((k * t) ** 2)) - power / (1 + (k * t - 3) ** 2), 8),
        "ripples": (lambda t: t * t + math.sin(3 * k * t + phase) / 10, 4),
        "dips between steep walls": (lambda t: math.cosh(t) + 3 * math.sin(3 * t + phase), 30),
        "a sawtooth": (lambda t: (t + phase) % 1 + t * t / 5, 5),
    }


@pytest.mark.parametrize("name", shapes(random.Random()))
def test_shape_is_not_taken_for_error_unless_its_humps_are_small_and_then_the_bracket_covers_them(name):
    for seed in range(15):
        f, reach = shapes(rng := random.Random(seed))[name]
        method = Auto(-reach * rng.uniform(0.3, 1), reach * rng.uniform(0.3, 1), xtol=1e-6)
        result = minimize(f, method, workers=(1, 1, 4)[seed % 3])
        if result.noise is None:
            assert max(gaps(result, method)) <= 1e-6, seed
        else:
            assert name in ("a double well", "ripples", "dips between steep walls"), seed
            assert holds(result, min((k / 100 for k in range(-300, 300)), key=f)), seed


@pytest.mark.parametrize("kind", [Golden, Quadratic, QuadGolden])
def test_the_classical_methods_take_no_shape_for_error(kind):
    for case in cases(per_shape=2):
        if case.family != "single":
            assert minimize(case.f, kind(case.lower, case.upper, xtol=1e-6 * case.width)).noise is None, case


@FORMS
@pytest.mark.parametrize("kind", [Golden, Quadratic, QuadGolden])
def test_the_classical_methods_give_the_bracket_that_the_error_leaves(kind, form):
    true = []
    for exact, rough, _ in rough_cases(form):
        result = minimize(rough.f, kind(rough.lower, rough.upper, xtol=1e-8 * rough.width))
        true.append(holds(result, exact.minimizer))
    assert fmean(true) >= (0.7 if kind is Golden else 0.9)  # Golden stops at the first hump, and claims no success


def test_cubic_gives_it_too():
    result = minimize(rough_bowl, (-3, 5), jac=lambda x: bowl_slope(x) + 0.01 * scramble(-x))
    assert result.status is Status.ROUNDING_LIMIT and holds(result, BOWL_MINIMIZER)


def test_a_rough_kink_is_followed_down_to_its_floor():
    rng, true, good = random.Random(0), [], []
    for exact in (case for case in cases(per_shape=12) if case.family == "kink"):
        error = exact.range * 10 ** rng.uniform(-4.5, -3)
        result = minimize(iterated(exact, error).f, auto(exact))
        true.append(holds(result, exact.minimizer))
        good.append(exact.f(result.x) - exact.f(exact.minimizer) <= 4 * error)
    assert fmean(true) >= 0.9 and fmean(good) >= 0.95


@pytest.mark.parametrize("whole", [1, 100])
def test_a_ripple_of_one_count_does_not_end_the_search_for_an_accuracy(whole):
    def accuracy(x):  # simulated, of 150 samples
        return whole * (87 - (0.6 < x < 1.2) - (0.7 < x < 0.9) + round(55 * math.exp(-(((x - 7.6) / 2) ** 2)))) / 150

    result = minimize(accuracy, Auto(0, 10, maximize=True))
    assert result.success and abs(result.x - 7.6) < 0.3 and result.nfev <= 30


def test_a_rise_of_a_few_steps_along_an_infinite_side_does_not_send_the_search_to_the_horizon():
    result = minimize(lambda x: round(82 + 6.9 * math.log(x / 1.84) ** 2) / 150, Auto(0.1, math.inf))
    assert result.success and result.nfev <= 15 and max(each.x for each in result.history) < 100
