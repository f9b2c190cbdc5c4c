"""Values that seem to settle a crossing and do not: a faded tail, an overload, and a test that runs the other way."""

import math

import pytest

from revcomm import Root, Status, Threshold, solve

from ..support import asked

WORKERS = pytest.mark.parametrize("workers", [1, 4])


def printed(f):
    return lambda x: float(f"{f(x):f}")


@WORKERS
@pytest.mark.parametrize("method", [(0, 50), Root(0, guess=30), Root(0, 50, resolution=0.5)])
def test_a_tail_that_rounds_to_the_target_is_no_crossing(method, workers):
    result = solve(printed(lambda x: (x - 2) * math.exp(-x)), method, workers=workers)
    assert result.success and result.x == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("f", [printed(lambda x: math.exp(-x)), lambda x: math.exp(-x * x), lambda x: 0])
def test_values_that_only_fade_to_the_target_are_no_success(f):
    result = solve(f, (0, 50))
    assert result.status is Status.NO_CROSSING and "not seen to cross" in result.message


@pytest.mark.parametrize(
    ("f", "method", "expected"),
    [
        (lambda x: x - 1, Root(0, 8, resolution=1), 1),
        (lambda x: x, Root(0, 8), 0),
        (lambda x: (x - 2) ** 2, Root(0, 8, guess=2), 2),
        (lambda x: round(x - 1, 2), Root(0, 8), 1),
    ],
)
def test_a_true_hit_costs_little(f, method, expected):
    result = solve(f, method)
    assert result.success and result.fun == 0 and result.x == pytest.approx(expected, abs=0.005) and result.nfev <= 6


@WORKERS
@pytest.mark.parametrize("target", [5, 5.02, 5.07])
@pytest.mark.parametrize("read", [lambda f: round(f, 1), lambda f: round(15 * f) / 15, lambda f: round(8 * f) / 8])
def test_rounded_readings_give_a_bracket_that_holds_and_their_steps_are_not_bisected(read, target, workers):
    result = solve(lambda x: read(math.exp(x)), Root(0, 4, target=target), workers=workers)
    low, high = result.bracket
    assert result.success and low < math.log(target) < high < low + 0.2 and result.nit <= 16


@pytest.mark.parametrize(
    ("f", "method", "edge"),
    [
        (math.floor, Root(0, 10, target=4.2), 5),
        (lambda x: 2.5 * math.ceil(x / 2), Root(0, 10, target=6), 4),
        (lambda x: math.floor(x) / 10, Root(0, 10, target=0.45), 5),
        (lambda x: math.floor(x) / 10, Root(0, 10, target=0.42, ftol=0), 5),
        (lambda x: max(math.floor(x) - 6, 0), Root(0, 10, target=0.2), 7),
        (lambda x: x // 7 / 10, Root(0, 100, target=0.42, resolution=1), 35),
    ],
)
def test_the_edge_of_a_true_step_is_found(f, method, edge):
    result = solve(f, method)
    assert result.status is Status.CONVERGED and result.bracket[1] == pytest.approx(edge, abs=1e-4)


def test_a_last_digit_that_flickers_beside_a_hit_does_not_pass_for_a_steep_slope():
    known = [(3.82, 4.0), (6.18, 5.0), (2.64, 3.6), (2.317409, 3.5), (2.317407, 3.4)]
    low, high = solve(lambda x: 3.5, Root(0, 10, target=3.5), known=known).bracket
    assert low < 2.16 < high


@WORKERS
@pytest.mark.parametrize("overload", [math.inf, 9.9e37])
@pytest.mark.parametrize("upper", [10, math.inf])
def test_an_overload_is_no_crossing(upper, overload, workers):
    result = solve(lambda x: x / 2 if x < 4 else overload, Root(0, upper, target=2.5), workers=workers)
    assert result.status is Status.NO_CROSSING and "overload" in result.message


@WORKERS
@pytest.mark.parametrize(("beyond", "expected"), [(lambda x: x - 5, 7.5), (lambda x: 11 - x, 8.5)])
def test_a_crossing_beyond_an_overload_is_found(beyond, expected, workers):
    def f(x):
        return x / 2 if x < 4 else math.inf if x < 6 else beyond(x)

    result = solve(f, Root(0, 10, target=2.5), workers=workers)
    assert result.success and result.x == pytest.approx(expected, abs=1e-5)


@WORKERS
@pytest.mark.parametrize(
    ("f", "method"),
    [
        (lambda x: x > 2, Threshold(0, 10)),
        (lambda x: x < 8, Threshold(0, 10, find="smallest")),
        (lambda x: x > 2, Threshold(0, 10, resolution=1, guess=8)),
        (lambda x: 10 - x, Threshold(0, 10, at_most=7)),
        (lambda x: 10 - x, Threshold(0, 10, at_most=3)),
    ],
)
def test_a_test_that_runs_the_other_way_is_no_success(f, method, workers):
    result = solve(f, method, workers=workers)
    assert not result.success and "find" in result.message


def test_the_near_end_is_tried_only_if_nothing_shows_the_way():
    everything, rising = solve(lambda x: True, Threshold(0, 10)), solve(lambda x: x, Threshold(0, 10, at_most=20))
    assert everything.status is rising.status is Status.AT_BOUND
    assert 0 < min(asked(everything)) < 1e-5 and min(asked(rising)) > 1
