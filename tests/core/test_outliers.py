"""Lone spikes, among the points that real searches leave."""

import math
import random
from functools import partial
from itertools import count

import pytest

from revcomm import Auto, Golden, QuadGolden, Run, minimize
from tests.benchmarks import functions


def flagged(history, maximize=False):
    return [o.x for o in Run(Auto(-1e4, 1e4, maximize=maximize), known=history).result.outliers]


def hardness(x):
    return 225 + 1.5 * (x - 6.2) ** 2 + 0.1 * (x - 6.2) ** 3


def mistyped(method, number, slip):
    """A search in which the reading with this number was spoilt: its history, and that reading's x."""
    calls, spoilt = count(), []

    def read(x):
        value = round(465 - hardness(x) if method.maximize else hardness(x), 2)
        if next(calls) != number:
            return value
        spoilt.append(x)
        return slip(value)

    return minimize(read, method).history, spoilt


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("options", [{"xtol": 0.01}, {"resolution": 0.25}], ids=str)
@pytest.mark.parametrize("number", range(4))
def test_a_misplaced_decimal_point_is_found(number, options, factor, maximize):
    history, spoilt = mistyped(
        Auto(0, 10, maximize=maximize, repeatable=True, **options), number, lambda value: factor * value
    )
    assert flagged(history, maximize) == spoilt != []


@pytest.mark.parametrize("method", [partial(Auto, repeatable=True), Golden, QuadGolden])
@pytest.mark.parametrize("slip", [lambda value: -value, lambda value: value - 90], ids=["sign", "digit"])
def test_any_slip_that_captures_the_search_is_found(method, slip):
    history, spoilt = mistyped(method(0, 10, xtol=0.01), 1, slip)
    assert flagged(history) == spoilt != []


def test_spikes_of_both_signs_are_found_in_a_table_with_failures():
    wrong = {20: 900, 21: math.nan, 70: -3}
    assert flagged([(k / 10, wrong.get(k, hardness(k / 10)), None) for k in range(101)]) == [2, 7]


def test_a_spike_in_a_coarse_scan_is_found_if_it_is_a_slip_or_towers_over_the_rest():
    peak = [(x, 281 - ((x - 520) / 18) ** 2) for x in range(300, 701, 50)]
    assert flagged([*peak, (610, 2560)], maximize=True) == [610]
    assert flagged([(k / 2, 1000 if k == 6 else (k / 2 - 2) ** 2) for k in range(11)]) == [3]


@pytest.mark.parametrize("centre", [2.5, 3])
def test_a_bad_first_value_that_walls_off_the_minimum_is_found(centre):
    calls = count()
    result = minimize(
        lambda x: 0.017 + 0.01 * (x - centre) ** 2 if next(calls) else 0.544, Auto(-1, 10, xtol=1e-4, repeatable=True)
    )
    assert result.outliers == result.history[:1] and not result.success


def test_the_result_names_the_spike_until_it_is_amended():
    history, [x] = mistyped(Auto(0, 10, xtol=0.01, maximize=True, repeatable=True), 0, lambda value: 10 * value)
    run = Run(Auto(0, 10, xtol=0.01, maximize=True), known=history)
    [spike] = run.result.outliers
    assert spike.x == x and f"{x:.6g}" in run.result.message
    run.amend(spike, f=spike.f / 10)
    assert run.result.outliers == ()


@pytest.mark.parametrize("values", [[], [1], [230, 2305, 231], [7] * 9, [1, 1, 1, 1 + 2e-16, 1, 1, 1]])
def test_too_little_to_go_by(values):
    assert flagged([(float(x), value, None) for x, value in enumerate(values)]) == []


REAL = {
    "sharp cusp": lambda t: abs(t) ** 0.1,
    "jump": lambda t: t if t >= 0 else 50 - t,
    "penalty": lambda t: 1 - t if t < 0 else 1e6,
    "steep wall": lambda t: math.exp(40 * t) - t,
    "undefined": lambda t: -t if t < 0 else math.nan,
    "two dips": lambda t: (t * t - 1) ** 2,
    "narrow second dip": lambda t: 0.01 * (t - 1) ** 2 - math.exp(-((t / 0.05) ** 2)),
    "ripples": lambda t: math.sin(9 * t) + 0.1 * t * t,
    "stairs": lambda t: math.floor(4 * abs(t)),
    "three digits": lambda t: float(f"{1 + abs(t):.2e}"),
    "solver's error": lambda t: 1 + t * t + 1e-4 * random.Random(t).random(),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_feature_is_never_doubted_at_any_stage(name):
    rng = random.Random(0)
    methods = [Auto(-2, 2, scan=9)]
    for _ in range(2):
        lower, upper = rng.uniform(-3, -1.2), rng.uniform(1.2, 3)
        methods += Auto(lower, upper), Auto(lower, upper, scan=15), Golden(lower, upper)
    for method in methods:
        minimize(REAL[name], method, callback=(stages := []).append)
        assert not any(stage.outliers for stage in stages)


def test_no_benchmark_function_is_doubted():
    for case in functions.cases(per_shape=3):
        assert flagged(minimize(case.f, Auto(case.lower, case.upper)).history) == [], case.name
