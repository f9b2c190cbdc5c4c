"""Where x can be set: a list of choices, and what an operator's answers rule out, for every kind of goal."""

import itertools
import json
import math
import pickle
import random
from functools import partial

import numpy as np
import pytest

from revcomm import (
    Auto,
    Cubic,
    Golden,
    Method,
    Noisy,
    QuadGolden,
    Quadratic,
    Root,
    Run,
    Status,
    Threshold,
    minimize,
    solve,
)

from ..support import BOWL_MINIMIZER, answer, bowl, bowl_slope

E6 = [a * b for b in (1, 10, 100) for a in (1, 1.5, 2.2, 3.3, 4.7, 6.8)]
THRESHOLDS = Threshold, partial(Threshold, confirm=3), partial(Threshold, at_most=0)


def in_steps(step):
    return lambda x: round(x / step) * step


def by_hand(method, f, setting=float, own=()):
    run = Run(method)
    for x in own:
        run.tell(x, f(x))
    answer(run, f, times=60, dial=setting)
    assert run.done
    return run.result


@pytest.mark.parametrize(
    ("method", "f"),
    [
        (Threshold(0, 100, resolution=1), lambda x: x < 42.4),
        (Root(0, 100, resolution=1, target=42.4), float),
        (Auto(0, 100, resolution=1), lambda x: abs(x - 42.4)),
    ],
)
def test_points_of_ones_own_show_no_step(method, f):
    result = by_hand(method, f, own=[2, 3, 4, 60])
    assert (result.x, result.status) == (42, Status.CONVERGED)


@pytest.mark.parametrize(
    ("lower", "upper", "step", "limit", "bracket"),
    [(0, 100, 5, 97, (95, 100)), (20, 80, 2, 21, (20, 22)), (0, 100, 1, 99.4, (99, 100))],
)
def test_a_threshold_beside_a_bound(lower, upper, step, limit, bracket):
    result = by_hand(Threshold(lower, upper), lambda x: x < limit, in_steps(step))
    assert (result.x, result.bracket, result.status) == (bracket[0], bracket, Status.TOL_TOO_SMALL)


def test_a_target_out_of_reach_of_a_coarse_operator():
    assert by_hand(Root(0, 100, target=-1), float, in_steps(3)).status is Status.NO_CROSSING


def test_powers_of_two():
    def f(x):
        return (math.log2(x) - 4.2) ** 2

    powers = [2**k for k in range(13)]
    assert by_hand(Auto(1, 4096), f, lambda x: 2 ** round(math.log2(x))).x == 16
    assert by_hand(Auto(1, 4096), f, lambda x: min(powers, key=lambda power: abs(power - x))).x == 16
    assert minimize(f, Auto(choices=powers)).x == 16


def test_a_generator_that_stops_short_of_the_bound():
    result = by_hand(Threshold(0, 100), lambda x: True, partial(min, 70))
    assert (result.x, result.bracket, result.status) == (70, (70, 100), Status.TOL_TOO_SMALL)
    assert "x went no higher than 70" in result.message and "bound" not in result.message


def test_the_last_setting_is_not_called_a_bound():
    result = solve(lambda x: True, Threshold(0, 100, resolution=3))
    assert result.bracket == (99, 100) and "last setting" in result.message and "bound" not in result.message


def test_a_reading_beyond_the_last_setting_is_no_answer():
    result = solve(float, Root(0, 10.5, resolution=1, target=10.3), known=[(10.4, 10.4)])
    assert (result.status, result.x) == (Status.NO_CROSSING, 10)


@pytest.mark.parametrize("kind", [Auto, Root, Threshold, Golden])
def test_a_scan_across_the_answer_or_a_reading_told_twice_does_not_cut_the_search_short(kind):
    f = {Root: lambda x: math.log(x / 7.3), Threshold: lambda x: x < 7.3}.get(kind, lambda x: math.hypot(1, x - 7.3))
    assert by_hand(kind(1, 100), f, own=range(3, 18)).x == pytest.approx(7.3, abs=1e-4)
    for when in range(1, 8):
        run, as_shown = Run(kind(1, 100)), lambda x: float(f"{x:.9g}")
        last = answer(run, f, times=when, dial=as_shown)[-1]
        run.tell(last, f(last))
        answer(run, f, dial=as_shown)
        assert run.result.x == pytest.approx(7.3, abs=1e-4)


@pytest.mark.parametrize(
    "method", [Auto(0, 9), Auto(guess=1), Root(0), Threshold(0, 9), Threshold(0, 9, confirm=3), Cubic(0, 9)], ids=repr
)
@pytest.mark.parametrize("told", [[1], [1, 2], [0, 4, 9]], ids=str)
def test_a_run_ends_whatever_it_is_told(method, told):
    run, turns = Run(method), itertools.cycle(told)
    answer(run, lambda x: float(x < 3), lambda x: -1, times=200, dial=lambda x: next(turns))
    assert run.done


def operator_for(name, rng):
    """On (0, 100)."""
    step, miss, settings = rng.choice((0.1, 1, 2, 5)), 10 ** rng.uniform(-2, 0.3), rng.sample(range(101), 20)
    move = {
        "exact": float,
        "rounds": in_steps(step),
        "rounds down": lambda x: x // step * step,
        "has a list": lambda x: min(settings, key=lambda setting: abs(setting - x)),
        "has an offset": lambda x: x + miss,
        "wobbles": lambda x: x + rng.gauss(0, miss),
        "stops short": partial(min, 70),
    }[name]
    return lambda x: min(max(move(x), 0), 100)


@pytest.mark.parametrize(
    "operator", ["exact", "rounds", "rounds down", "has a list", "has an offset", "wobbles", "stops short"]
)
@pytest.mark.parametrize("kind", [Auto, Golden, Quadratic, Cubic, QuadGolden, Root, *THRESHOLDS])
def test_every_run_by_hand_ends_and_a_success_holds_the_answer(kind, operator):
    successes = 0
    for seed in range(5):
        rng, plain = random.Random(f"{operator}{seed}"), kind(0, 100)
        truth, move, options, crew = rng.uniform(15, 65), operator_for(operator, rng), {}, {}
        if plain.parallel:
            options = rng.choice(
                ({}, {}, {"resolution": rng.choice((0.5, 3))}, {"choices": rng.sample(range(101), 40)})
            )
            crew = {"workers": rng.choice((1, 2, 4)), "rolling": rng.random() < 0.4}
        run, share_of_own = Run(kind(0, 100, **options), **crew), rng.choice((0, 0.15))

        def f(x, truth=truth, goal=plain.sought):
            if goal.is_pass_fail:
                return x <= truth
            return math.sinh((x - truth) / 20) if goal.is_crossing else math.hypot(10, x - truth)

        for _ in range(150):
            if not run.done:
                x = move(rng.uniform(0, 100) if rng.random() < share_of_own else rng.choice(run.pending))
                run.tell(x, f(x), (x - truth) / f(x) if plain.uses_slope else None)
        result = run.result
        assert run.done, seed
        assert Run.from_state(json.loads(json.dumps(run.state()))).result == result, seed
        if result.success:
            successes += 1
            assert result.bracket[0] - 1e-5 <= truth <= result.bracket[1] + 1e-5, seed
    assert successes >= 4


@pytest.mark.parametrize("crew", [{}, {"workers": 3}, {"workers": 3, "rolling": True}], ids=str)
@pytest.mark.parametrize("options", [{}, {"log": True}, {"lower": 0.5, "upper": 900}, {"upper": 330}], ids=str)
def test_choices_in_every_method(options, crew):
    shuffled = random.Random(0).sample(E6, len(E6))
    for method, f, expected in [
        (Auto(choices=shuffled, **options), lambda x: math.hypot(9, x - 30), 33),
        (Root(choices=shuffled, target=30, **options), float, 33),
        (Threshold(choices=shuffled, **options), lambda x: x < 30, 22),
        (Threshold(choices=shuffled, at_least=30, find="smallest", **options), float, 33),
    ]:
        result = solve(f, method, **crew)
        assert (result.x, result.status) == (expected, Status.CONVERGED)
        assert {x for x, *_ in result.history} <= set(E6) and (crew or result.nfev <= 7)


def test_choices_where_readings_scatter():
    rng = random.Random(1)
    result = minimize(lambda x: math.log(x / 30) ** 2 + rng.gauss(0, 0.05), Noisy(choices=E6, max_evals=14))
    assert result.x == 33 and result.bracket[0] < 30 < result.bracket[1]
    assert {x for x, *_ in result.history} <= set(E6)


def test_choices_with_slopes_a_guess_a_scan_or_a_tolerance():
    choices = np.random.default_rng(0).uniform(0, 5, 500)
    best = min(choices, key=bowl)
    for options in {}, {"guess": 4}, {"scan": 5}:
        result = minimize(bowl, Auto(choices=choices, **options), jac=bowl_slope)
        assert result.x == best and "disagree" not in result.message and result.nfev <= 20
    low, high = solve(lambda x: x < 2, Threshold(choices=choices, xtol=0.3)).bracket
    assert low < 2 < high and 0.05 < high - low <= 0.3


def test_one_choice_takes_one_evaluation():
    assert minimize(bowl, Auto(choices={3})).nfev == 1


@pytest.mark.parametrize("kind", [Auto, Noisy, Root, Threshold])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"choices": []}, "empty"),
        ({"choices": [1, math.nan]}, "finite"),
        ({"choices": [1, math.inf]}, "finite"),
        ({"choices": itertools.count()}, "2,000"),
        ({"choices": "1 2 3"}, "list of numbers"),
        ({"choices": [1, "2"]}, "real number"),
        ({"choices": [1, 2], "resolution": 1}, "not both"),
        ({"choices": [1, 2], "lower": 3}, "none of the choices"),
        ({"choices": [0, 2], "log": True}, "above 0"),
    ],
)
def test_choices_that_are_refused(kind, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        kind(**options)


def test_the_longest_list_fits_in_a_journal_and_can_be_changed(tmp_path):
    choices = np.random.default_rng(0).uniform(-1e-300, 0, 2000)
    assert Run(Auto(choices=choices), journal=tmp_path / "j").method == Run.open(tmp_path / "j").method
    run = Run(Auto(choices=[1, 2], upper=4))
    run.carry_on(choices=[0, 1, 2, 3, 5])
    assert (run.method.lower, run.method.upper) == (0, 4)


def test_a_result_knows_its_method_and_pickles_without_one_that_cannot():
    class Local(Method):
        def steps(self, trail):
            yield 1

    assert pickle.loads(pickle.dumps(minimize(bowl, Golden(0, 5)))).method == Golden(0, 5)
    result = minimize(bowl, Local(0, 5))
    copy = pickle.loads(pickle.dumps(result))
    assert result.method == Local(0, 5) and copy == result and copy.method is None


def test_slopes_with_workers_go_to_auto():
    result = minimize(bowl, (0, 5), jac=bowl_slope, workers=4)
    assert result.method == Auto(0, 5) and result.x == pytest.approx(BOWL_MINIMIZER) and result.jac is not None


def test_a_request_that_is_only_rounded_is_not_blamed_for_a_level():
    run = Run(Auto(-9, 9))
    while not run.done:
        x = round(run.ask(), 6)
        run.tell(x, max(abs(x - 1), 3.5))
    assert run.result.status is Status.ROUNDING_LIMIT and "cannot be set" not in run.result.message
