"""`Root` and `Threshold`: their promises over random functions, and the inputs on which a minimizer misleads."""

import json
import math
import random
from statistics import fmean

import pytest
import trio
import trio.testing
from hypothesis import given, settings
from hypothesis import strategies as st

from revcomm import Auto, Reading, Root, Run, Status, Threshold, minimize, solve, solve_async

from .. import support
from ..benchmarks.functions import scramble
from ..support import answer

WORKERS = pytest.mark.parametrize("workers", [1, 4])
RISING = [
    math.expm1,
    math.atan,
    math.cbrt,
    lambda t: t**7,
    lambda t: max(t, 50 * t),
    lambda t: min(max(t, -0.01), 0.02),
    lambda t: math.floor(3 * t) + 0.5,
    lambda t: math.copysign(1 + abs(t), t),
]


def is_proved(result, f, xtol, target=0.0):
    (low, high), seen = result.bracket, {observation.x for observation in result.history}
    sides = {f(low) > target, f(high) > target}
    is_closed = {low, high} <= seen and high - low <= xtol and len(sides) == 2
    return result.success and result.x in (low, high) and (is_closed or f(result.x) == target)


@settings(max_examples=200)
@given(
    shape=st.sampled_from(RISING),
    place=st.floats(0, 1) | st.sampled_from([1e-9, 1 - 1e-9]),
    steepness=st.floats(0.1, 100),
    sign=st.sampled_from([1, -1e9]),
    digits=st.floats(1, 11),
)
def test_root_proves_its_answer_within_seven_steps_of_bisection(shape, place, steepness, sign, digits):
    def f(x):
        return sign * shape(steepness * (x - min(max(place, 1e-12), 1 - 1e-12)))

    result = support.solve(Root(0, 1, xtol=10**-digits, repeatable=True), f)
    assert is_proved(result, f, 10**-digits) and result.fun == f(result.x)
    assert result.nfev <= math.ceil(digits * math.log2(10)) + 7


@WORKERS
def test_ends_on_different_sides_always_give_a_crossing(workers):
    for rng in map(random.Random, range(60)):
        k, phase, tilt = rng.uniform(1, 30), rng.uniform(0, 6), rng.uniform(-1, 1)

        def f(x, k=k, phase=phase, tilt=tilt):
            return math.sin(k * x + phase) + tilt * x - 0.5

        result = solve(f, Root(0, 1, xtol=1e-6), workers=workers)
        assert is_proved(result, f, 1e-6) or (result.status is Status.NO_CROSSING and f(0) * f(1) > 0)


@pytest.mark.parametrize(
    "method",
    [
        Root(-1, 2),
        Root(),
        Root(guess=1, step=0.1),
        Threshold(-1, 2, at_most=0, confirm=2),
        Threshold(at_most=0, guess=1, skip_nan=True),
    ],
)
@settings(max_examples=40)
@given(replies=st.lists(st.floats(), min_size=1, max_size=30))
def test_any_replies_at_all_end_in_a_result(method, replies):
    seen = {}
    result = solve(lambda x: seen.setdefault(x, replies[len(seen) % len(replies)]), method)
    assert result.status not in (Status.RUNNING, Status.MAX_EVALS)


@WORKERS
@pytest.mark.parametrize(
    ("f", "method", "expected"),
    [
        (lambda x: 1.25 / (1 + x / 7000), Root(0, 4000, target=1), 1750),
        (lambda x: x**3 - 3 * x + 3, (-4, 5), -2.1038034),
        (math.log, Root(0, 50, target=-3), math.exp(-3)),
        (math.log10, Root(1e-12, 1e3, target=-7.5, log=True), 10**-7.5),
        (lambda x: math.atan(x + 4e4), Root(), -4e4),
        (math.sqrt, Root(0, target=300), 9e4),
        (math.exp, Root(-9, 9, target=2, guess=0.7), math.log(2)),
        (lambda x: x, Root(0, 1), 0),
        (lambda x: math.sqrt(x - 7) - 0.1 if x > 7 else math.nan, Root(0, 10), 7.01),
        (lambda x: x - 3 if x > 2.9 else -math.inf, Root(0, 10), 3),
    ],
)
def test_root_finds(f, method, expected, workers):
    result = solve(f, method, workers=workers)
    assert result.status is Status.CONVERGED and result.x == pytest.approx(
        expected, rel=2e-6, abs=1e-6 * (expected > 1e-3)
    )
    assert result.fun == f(result.x) and result.nit < 30


@WORKERS
def test_a_target_that_is_not_reached(workers):
    result = solve(math.tanh, Root(0, 2, target=1), workers=workers)
    assert (result.status, result.success, result.x) == (Status.NO_CROSSING, False, 2)
    assert f"{math.tanh(2):.10g}" in result.message and result.nit <= 8
    asked = [observation.x for observation in result.history]
    assert all(min(abs(x - end) for x in asked[: asked.index(end)]) < 2e-6 for end in (0, 2))
    assert solve(math.tanh, Root(target=2), workers=workers).status is Status.NO_CROSSING
    assert solve(lambda x: math.nan, (0, 1), workers=workers).status is Status.NO_FINITE_VALUE


@WORKERS
@pytest.mark.parametrize(
    "f",
    [
        lambda x: 1 / (x - 2),
        lambda x: math.tan(x / 2 + 0.1),
        lambda x: (x - 2.5) ** -3,
        lambda x: 1 / (x - 2) if x > 2 else -1,
    ],
)
def test_a_pole_is_no_crossing(f, workers):
    result = solve(f, (0, 5), workers=workers)
    assert result.status is Status.NO_CROSSING and "grow" in result.message


@WORKERS
@pytest.mark.parametrize(
    "f", [lambda x: (x - 5) ** 2 - 1, lambda x: math.exp(-((x - 2) ** 2)) - 0.5, lambda x: (x - 3) ** 2 - 0.01]
)
def test_a_dip_that_crosses_and_comes_back_is_looked_into(f, workers):
    assert is_proved(solve(f, Root(0, 10, xtol=1e-6), workers=workers), f, 1e-6)
    shallow = solve(lambda x: (x - 3) ** 2 + 1, (0, 10), workers=workers)
    assert shallow.status is Status.NO_CROSSING and shallow.nit <= 12


def test_failures_neither_hide_a_crossing_nor_pass_for_one():
    for failing in range(6):
        calls = iter(range(100))
        result = solve(lambda x, calls=calls, k=failing: math.nan if next(calls) == k else math.exp(x) - 5, (0, 9))
        assert result.success and result.x == pytest.approx(math.log(5), abs=2e-6) and result.nfev < 17
    result = solve(lambda x: math.nan if 3 < x < 4 else x - 3.5, (0, 10))
    assert result.status is Status.NO_CROSSING and result.bracket == pytest.approx((3, 4), abs=1e-5)


def test_a_target_between_two_whole_numbers():
    result = solve(lambda quality: 900 + 37 * quality**2, Root(1, 100, target=30_000, resolution=1))
    assert (result.status, result.x, result.bracket) == (Status.CONVERGED, 28, (28, 29))
    assert "29908 and 32017" in result.message


def test_a_grid_that_is_finer_than_floats_at_its_lower_end():
    assert solve(lambda x: x <= -7, Threshold(-1e20, 0, resolution=1)).bracket == (-7, -6)


def test_ftol_ends_at_a_value_near_the_target():
    result = solve(math.exp, Root(0, 9, target=5, ftol=0.1))
    assert result.success and abs(result.fun - 5) <= 0.1 and result.nfev < solve(math.exp, Root(0, 9, target=5)).nfev


@pytest.mark.parametrize("has_bars", [True, False])
def test_where_the_side_is_hidden_the_bracket_runs_to_clear_points(has_bars):
    def f(x, seed):
        value = math.exp(x) + 0.01 * scramble((seed, x))
        return Reading(value, 0.006) if has_bars else value

    results = [solve(f, Root(0, 4, target=5), args=seed) for seed in range(40)]
    assert all(result.success and result.bracket[1] - result.bracket[0] < 0.3 for result in results)
    limited = [result for result in results if result.status is Status.ROUNDING_LIMIT]
    assert len(limited) >= 38 and fmean(result.nfev for result in results) < 14
    assert sum(result.bracket[0] < math.log(5) < result.bracket[1] for result in limited) >= 36


@pytest.mark.parametrize("find", ["largest", "smallest"])
def test_ten_trials_find_the_last_of_1024_settings_that_passes(find):
    for limit in range(3, 1023, 17):
        passes = (lambda x, k=limit: x <= k) if find == "largest" else (lambda x, k=limit: x >= k)
        result = support.solve(Threshold(1, 1024, resolution=1, find=find, repeatable=True), passes)
        assert (result.x, result.fun, result.nfev) == (limit, True, 10)
        assert sorted(result.bracket_values) == [0, 1] and result.bracket[1] - result.bracket[0] == 1


@settings(max_examples=100)
@given(
    shape=st.sampled_from(RISING),
    place=st.floats(0.001, 0.999),
    crashes=st.floats(0, 1),
    workers=st.sampled_from([1, 1, 3]),
)
def test_a_threshold_has_passed_and_its_bracket_ends_at_a_failure(shape, place, crashes, workers):
    def f(x):
        return math.nan if x > crashes + 0.01 else 7 - shape(5 * (x - place))

    result = solve(f, Threshold(0, 1, at_least=7, xtol=1e-6), workers=workers)
    low, high = result.bracket
    assert result.status is Status.CONVERGED and result.x == low and high - low <= 1e-6 and result.nit <= 27
    assert result.fun == f(low) >= 7 and not f(high) >= 7 and high in [o.x for o in result.history]


@pytest.mark.parametrize("method", [Threshold(1, 9), Threshold(1, 9, resolution=1), Threshold(1, 9, log=True)])
def test_all_pass_or_none(method):
    everything, nothing = solve(lambda x: True, method), solve(lambda x: False, method)
    assert (everything.status, everything.x) == (Status.AT_BOUND, 9) and everything.nfev <= 11
    assert nothing.status is Status.NO_CROSSING and math.isnan(nothing.x) and nothing.nfev < 10


@pytest.mark.parametrize(("workers", "rolling"), [(1, False), (3, False), (3, True)])
def test_one_pass_overrules_a_stray_failure(workers, rolling):
    for stray in range(4):
        fitting = iter(range(1000))

        def fits(batch, fitting=fitting, stray=stray):
            if batch > 600 or next(fitting) == stray:
                raise MemoryError
            return True

        result = solve(
            fits, Threshold(1, 1024, resolution=1, confirm=2), on_error="skip", workers=workers, rolling=rolling
        )
        assert result.x == 600 and [o.x for o in result.history].count(601) == 2


def test_a_pass_within_its_error_bar_is_not_the_answer():
    result = solve(lambda x: Reading(x * x, 1), Threshold(0, 20, at_most=100))
    assert result.status is Status.ROUNDING_LIMIT and result.fun < 97 and result.bracket_values[1] > 103


@pytest.mark.parametrize("limit", [0.1, 4.9])
def test_error_bars_that_reach_a_bound_end_the_search_soon(limit):
    assert solve(lambda x: Reading(x, 0.1), Threshold(0, 5, at_most=limit)).nfev < 12


def test_a_number_is_no_pass_or_fail():
    with pytest.raises(ValueError, match="not a pass or a fail"):
        Run(Threshold(0, 9, at_most=3), known=[(2, 4)]).carry_on(Threshold(0, 9))
    with pytest.raises(ValueError, match=r"is 4\.5.*at_least"):
        solve(float, Threshold(0, 9))


@pytest.mark.parametrize(
    ("method", "f"),
    [(Root(0, 9, target=5), math.exp), (Threshold(0, 90, resolution=1, confirm=2), lambda x: x < 17.5)],
)
def test_they_resume_at_any_point_and_take_amendments(method, f, tmp_path):
    whole = solve(f, method)
    for count in range(whole.nfev):
        answer(run := Run(method), f, times=count)
        answer(resumed := Run.from_state(json.loads(json.dumps(run.state()))), f)
        assert resumed.result == whole
    assert Run(method, known=whole.history).done

    run = Run(method, journal=tmp_path / "run.jsonl")
    run.tell(run.ask(), 1)  # a slip
    answer(run, f)
    slip = run.measurements[0]
    run.amend(slip, f=f(slip.observation.x))
    answer(run, f)
    assert Run.open(tmp_path / "run.jsonl").result.x == pytest.approx(whole.x, abs=1e-5)


@pytest.mark.parametrize("dial", [lambda x: round(x, 2), lambda x: min(x + 0.003, 9)])
@pytest.mark.parametrize("method", [Root(0, 9, target=5), Threshold(0, 9, at_most=5, confirm=2)])
def test_an_imprecise_operator_ends_beside_the_crossing(method, dial):
    run = Run(method)
    assert len(answer(run, math.exp, dial=dial)) < 25
    low, high = run.result.bracket
    assert run.result.success and low <= math.log(5) <= high < low + 0.03


def test_under_trio_with_rolling_workers():
    async def f(x):
        await trio.sleep(1 + scramble(x) / 2)
        return math.exp(x) - 5

    async def main():
        return await solve_async(f, (0, 9), workers=4, rolling=True), trio.current_time()

    result, time = trio.run(main, clock=trio.testing.MockClock(autojump_threshold=0))
    assert is_proved(result, lambda x: math.exp(x) - 5, 2e-6) and time < 7


def test_ftarget_points_to_root():
    assert all("Root" in minimize(math.exp, Auto(0, 1, ftarget=value)).message for value in (0.5, 2))


def test_a_threshold_that_rests_on_an_exception_names_it():
    result = solve(lambda x: x < 5 or 1 / 0, Threshold(1, 9, resolution=1), on_error="skip")
    assert result.x == 4 and "ZeroDivisionError" in result.message
