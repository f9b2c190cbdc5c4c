"""How `Root` and `Threshold` begin: from a guess, by a step, and along an infinite side."""

import math
import random
import zlib
from functools import cache
from statistics import fmean

import pytest
from scipy.optimize import brentq

from revcomm import Root, Run, Status, Threshold, solve

from ..support import answer, asked


@pytest.mark.parametrize("crew", [{}, {"workers": 4}, {"workers": 4, "rolling": True}], ids=str)
@pytest.mark.parametrize(
    "options", [{}, {"upper": 2**31}, {"lower": -math.inf}, {"log": True}, {"step": 2}, {"at_most": 0}], ids=str
)
def test_the_largest_batch_is_never_overshot_by_far(options, crew):
    for largest in 8, 37, 3000, 99_999:
        run, passed = Run(Threshold(1, guess=8, resolution=1).changed(**options), **crew), 8
        while not run.done:
            assert max(run.pending) <= 3 * passed
            x = run.ask()
            run.tell(x, math.cbrt(x / largest) - 1 if "at_most" in options else x <= largest)
            passed = max(passed, x) if x <= largest else passed
        assert run.result.bracket == (largest, largest + 1) and run.result.nit <= 40 * crew.get("workers", 1)


def test_with_no_guess_an_infinite_side_is_entered_from_its_bound():
    result = solve(lambda x: x <= 3000, Threshold(1, math.inf, resolution=1))
    assert result.x == 3000 and asked(result)[0] == 2 and max(asked(result)) <= 9000


def test_in_log_x_the_strides_downward_are_limited_too():
    result = solve(lambda h: h >= 2e-4, Threshold(1e-12, 1, guess=0.1, log=True, find="smallest", xtol=0.01))
    assert result.x == pytest.approx(2e-4, rel=0.01) and min(asked(result)) >= 2e-4 / 3


@pytest.mark.parametrize("limit", [-4e5, -3.3, 0.5, 7e4])
@pytest.mark.parametrize("find", ["largest", "smallest"])
def test_both_sides_may_be_infinite_and_the_guess_may_fail(find, limit):
    method = Threshold(guess=10, find=find, xtol=0.01, repeatable=True)
    result = solve(lambda x: (x <= limit) == (find == "largest"), method)
    assert result.status is Status.CONVERGED and result.bracket[0] <= limit <= result.bracket[1]
    assert asked(result)[0] == 10 and result.nfev <= 40


def test_an_infinite_side_on_which_nothing_changes():
    everything, nothing = solve(lambda x: True, Threshold(1, guess=8)), solve(lambda x: False, Threshold(guess=8))
    assert (everything.status, everything.bracket[1]) == (Status.UNBOUNDED, math.inf) and everything.nfev < 100
    assert nothing.status is Status.NO_CROSSING and nothing.nfev < 100


def test_trials_with_no_result_do_not_lengthen_the_strides():
    def f(x):
        return math.nan if 20 <= x <= 70 else x <= 617

    run = Run(Threshold(1, 1000, resolution=1, guess=10, skip_nan=True))
    assert max(answer(run, f)) == 57
    assert run.result.bracket == (19, 1000) and "Nothing above x = 57 was tried" in run.result.message
    run.carry_on(guess=100)
    answer(run, f)
    assert run.result.x == 617


@pytest.mark.parametrize(("log", "second"), [(False, 50.1), (True, 55)])
@pytest.mark.parametrize("kind", [Root, Threshold])
def test_the_second_point_is_a_step_from_the_guess(kind, log, second):
    f = (lambda x: x - 60) if kind is Root else (lambda x: x < 60)
    result = solve(f, kind(1, 1e4, guess=50, step=0.1, log=log))
    assert asked(result)[:2] == pytest.approx([50, second]) and result.x == pytest.approx(60, rel=2e-6)


@pytest.mark.parametrize(
    ("method", "f"),
    [(Root(0, 9, target=5, xtol=1e-4), math.exp), (Threshold(0, 9, xtol=1e-4), lambda x: x < math.log(5))],
)
def test_a_good_guess_saves_most_and_a_bad_one_costs_little(method, f):
    starts = {}, {"guess": 1.6094, "step": 1e-4}, {"guess": 7, "step": 0.01}
    cold, right, wrong = (solve(f, method.changed(repeatable=True, **start)) for start in starts)
    assert all(result.bracket[0] <= math.log(5) <= result.bracket[1] for result in (right, wrong))
    assert right.nfev <= 3 and wrong.nfev <= cold.nfev + 5


@pytest.mark.parametrize("kind", [Root, Threshold])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": 1}, "give guess too"),
        ({"guess": 1, "step": 0}, "above 0"),
        ({"guess": 1, "step": math.inf}, "finite"),
        ({"guess": 10}, "guess"),
    ],
)
def test_starts_that_are_refused(kind, options, words):
    with pytest.raises(ValueError, match=words):
        kind(0, 9, **options)


def test_a_floor_costs_about_as_much_as_in_brentq():
    def f(x, target):
        return max(10, 100 * math.tanh(x / 1.5)) - target

    extra = []
    for target in range(11, 21):
        root, peer = brentq(f, 0.01, 3, args=(target,), xtol=1e-6, full_output=True)
        result = solve(f, Root(0.01, 3, xtol=1e-6), args=(target,))
        assert result.x == pytest.approx(root, abs=2e-6)
        extra.append(result.nfev - peer.function_calls)
    assert fmean(extra) <= 1


def test_two_workers_take_fewer_rounds_on_compressed_sizes():
    rng = random.Random(0)
    words = ["".join(rng.choices("abcdefghij", k=rng.randint(2, 8))) for _ in range(900)]
    text = " ".join(rng.choices(words, k=9000)).encode()
    size = cache(lambda count: len(zlib.compress(text[: int(count)])))
    methods = [
        Root(1, len(text), target=target + 0.5, resolution=1, repeatable=True) for target in range(900, 15_000, 500)
    ]
    one, two, four = (fmean(solve(size, method, workers=count).nit for method in methods) for count in (1, 2, 4))
    assert two < 0.85 * one < 8.5 and four < 5.2
