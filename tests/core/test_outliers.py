"""Lone spikes, among the points that real searches leave."""

import math
import random
from itertools import count

import pytest

from revcomm import Auto, Golden, Observation, QuadGolden, minimize
from revcomm.core.outliers import spikes
from tests.benchmarks import functions


def flagged(history, maximize=False):
    return spikes(Auto(-1e9, 1e9, maximize=maximize).new_trail([Observation(*fields) for fields in history]))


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
    history, spoilt = mistyped(Auto(0, 10, maximize=maximize, **options), number, lambda value: factor * value)
    assert flagged(history, maximize) == spoilt != []


@pytest.mark.parametrize("method", [Auto, Golden, QuadGolden])
@pytest.mark.parametrize("slip", [lambda value: -value, lambda value: value - 90], ids=["sign", "digit"])
def test_any_slip_that_captures_the_search_is_found(method, slip):
    history, spoilt = mistyped(method(0, 10, xtol=0.01), 1, slip)
    assert flagged(history) == spoilt != []


def test_spikes_of_both_signs_are_found_in_a_table_with_failures():
    wrong = {20: 900, 21: math.nan, 70: -3}
    assert flagged([(k / 10, wrong.get(k, hardness(k / 10)), None) for k in range(101)]) == [2, 7]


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
    for _ in range(5):
        lower, upper = rng.uniform(-3, -1.2), rng.uniform(1.2, 3)
        for method in Auto(lower, upper), Auto(lower, upper, scan=15), Auto(-2, 2, scan=9), Golden(lower, upper):
            history = minimize(REAL[name], method).history
            assert not any(flagged(history[:told]) for told in range(len(history) + 1))


def test_no_benchmark_function_is_doubted():
    for case in functions.cases(per_shape=3):
        assert flagged(minimize(case.f, Auto(case.lower, case.upper)).history) == [], case.name
