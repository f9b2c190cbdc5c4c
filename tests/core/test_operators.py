"""Operators who do not set x quite as asked: every loop ends, near the minimum, and says what limited it."""

import json
import math
import random

import pytest

from revcomm import Auto, Golden, Noisy, QuadGolden, Quadratic, Run, Status

from ..support import BOWL_MINIMIZER, CLASSICAL, METHODS, answer, bowl


def peak(x):
    return -1 / (1 + (x - 5.82) ** 2)


def offset(size, rng):
    shift = rng.choice((-size, size))
    return lambda x: x + shift


def wrong_gain(size, rng):
    gain = 1 + rng.choice((-size, size)) / 10
    return lambda x: gain * x


def backlash(size, rng):
    last = [0.0]

    def move(x):
        lag, last[0] = size * (x < last[0]), x
        return x + lag

    return move


def wobble(size, rng):
    return lambda x: x + rng.gauss(0, size / 2)


def rounding(size, rng):
    step = rng.choice((2 * size, float(f"{2 * size:.0g}")))
    return lambda x: round(x / step) * step


def operate(run, operator, f, g=None):
    """Answer whole rounds until the run ends. Return the requests."""
    asked = []
    while not run.done:
        for request in run.pending:
            asked.append(request)
            x = operator(request)
            run.tell(x, f(x), g(x) if run.method.uses_slope else None)
        assert len(asked) < 300
    return asked


def imprecise_run(kind, workers, operator, seed):
    rng = random.Random(seed)
    size, centre, skew = 10 ** rng.uniform(-3.5, -1), rng.uniform(-0.5, 10.5), rng.uniform(-0.3, 0.3)
    run = Run(kind(0, 10, xtol=1e-6), workers=workers)

    def f(x):
        return math.hypot(1, x - centre) * (1 + skew * math.tanh(x - centre) ** 3)

    asked = operate(run, operator(size, rng), f, lambda x: (f(x + 1e-6) - f(x - 1e-6)) / 2e-6)
    return run, asked, size, min(max(centre, 0), 10)


@pytest.mark.parametrize(("kind", "workers"), [*((kind, 1) for kind in METHODS), (Auto, 3)])
@pytest.mark.parametrize("operator", [offset, wrong_gain, backlash, wobble, rounding])
def test_any_imprecise_operator(kind, workers, operator):
    again = 0
    for seed in range(10):
        run, asked, size, minimizer = imprecise_run(kind, workers, operator, seed)
        result = run.result
        assert len(asked) <= 45 * workers, seed
        again += len(asked) - len(set(asked))
        assert result.success and abs(result.x - minimizer) <= 6 * size, seed
        assert result.bracket[0] - 1e-5 <= minimizer <= result.bracket[1] + 1e-5, seed
        assert result.status <= Status.AT_BOUND or "was answered at" in result.message, seed
        assert Run.from_state(run.state()).result == result, seed
    assert again <= (10 if operator is backlash else 5)  # a request may come again until the misses are a habit


def test_a_motor_that_lands_just_off():
    run = Run(Auto(0, 10))
    assert len(operate(run, lambda x: x + 0.001, peak)) <= 16
    assert run.result.status is Status.TOL_TOO_SMALL and abs(run.result.x - 5.82) <= 0.003


@pytest.mark.parametrize("seed", range(5))
def test_a_slight_error_in_reading_a_setting_back_costs_nothing(seed):
    exact, run = Run(Auto(0, 10, resolution=0.1)), Run(Auto(0, 10, resolution=0.1))
    assert operate(run, wobble(2e-6, random.Random(seed)), peak) == operate(exact, float, peak)
    assert (run.result.x, run.result.status) == (5.8, Status.CONVERGED)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("only_the_read_back", [False, True])
def test_a_random_error_in_x(seed, only_the_read_back):
    rng, run = random.Random(seed), Run(Auto(0, 10, repeatable=True))
    while not run.done:
        x = run.ask() + rng.gauss(0, 3e-3)
        run.tell(x, peak(run.ask() if only_the_read_back else x))
    assert run.result.nfev <= 24 and run.result.success and abs(run.result.x - 5.82) < 0.02
    assert "cannot be set more finely" in run.result.message


@pytest.mark.parametrize("shift", [0.03, -0.03, 0.07, -0.25])
def test_an_offset_on_a_grid(shift):
    run = Run(Auto(0, 10, resolution=0.1, repeatable=True))
    asked = operate(run, lambda x: x + shift, peak)
    assert len(asked) <= 14 and all(x == round(x, 1) for x in asked)
    assert run.result.success and abs(run.result.x - 5.82) <= max(0.051, 2 * abs(shift))


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("operator", [round, lambda x: 0.8 * x, lambda x: 2.0])
def test_an_operator_who_misses_by_far_is_not_asked_for_ever_even_by_new_processes(kind, operator):
    run = Run(kind(0, 5))
    for _ in range(80):
        run = Run.from_state(json.loads(json.dumps(run.state())))
        answer(run, times=1, dial=operator)
    assert run.done and run.result.bracket[0] <= BOWL_MINIMIZER <= run.result.bracket[1]


def test_a_person_who_rounds_ever_more_finely_is_not_cut_short():
    run = Run(Auto(0, 5, xtol=1e-4))
    for digits in range(1, 30):
        answer(run, times=1, dial=lambda x, digits=digits: round(x, digits))
    assert run.result.status is Status.CONVERGED


@pytest.mark.parametrize("count", [6, 11, 21, 51])
def test_a_scan_of_ones_own_is_no_dial(count):
    run = Run(Auto(0, 5))
    for k in range(count):
        run.tell(x := 5 * k / (count - 1), bowl(x))
    answer(run)
    assert run.result.status is Status.CONVERGED


@pytest.mark.parametrize("resolution", [None, 0.01])
@pytest.mark.parametrize("when", range(1, 9))
def test_one_point_of_ones_own_or_one_told_twice_is_no_dial(when, resolution):
    run = Run(Auto(0, 5, resolution=resolution))
    last = answer(run, times=when)[-1]
    run.tell(last, bowl(last))
    run.tell(1.65, bowl(1.65))
    answer(run)
    assert run.result.status is Status.CONVERGED


@pytest.mark.parametrize("step", [2.5, 5, 10, 25])
@pytest.mark.parametrize("method", [Quadratic(0, 100), Auto(guess=0), Auto(guess=50)])
def test_a_dial_that_leads_back_to_the_only_point_so_far(method, step):
    run = Run(method)
    for _ in range(40):
        if not run.done:
            x = round(run.ask() / step) * step
            run.tell(x, (x - 70) ** 2)
    assert run.done and abs(run.result.x - 70) <= step


@pytest.mark.parametrize(
    "method", [Auto(1, 100), Auto(1, 1000, log=True), Auto(guess=50), Auto(1), Quadratic(1, 100), QuadGolden(1, 100)]
)
def test_an_exact_operator_who_often_tells_points_of_their_own(method):
    cut_short = 0
    for seed in range(20):
        rng, run = random.Random(seed), Run(method)
        centre = rng.uniform(10, 90)

        turns = iter([own and rng.random() < 0.35 for own in (True, True, False) * 40])

        def operator(x, rng=rng, centre=centre, turns=turns):
            return max(round(centre + rng.uniform(-8, 8), 1), 1) if next(turns) else x

        answer(run, lambda x, centre=centre: math.hypot(5, x - centre), dial=operator)
        assert run.result.bracket[0] <= centre <= run.result.bracket[1], seed
        cut_short += abs(run.result.x - centre) > 0.01
    assert cut_short <= 1  # two points of one's own that are both near their requests pass for misses


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("centre", [0, 3.86, 20])
def test_a_wrong_gain_is_judged_by_its_misses_near_the_minimum(kind, centre):
    run = Run(kind(1, 100))
    operate(run, lambda x: 1.05 * x, lambda x: (x - centre) ** 2, lambda x: 2 * (x - centre))
    assert run.result.success and run.result.x == pytest.approx(max(centre, 1), rel=0.3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", [Auto(-5), Auto(guess=0)])
def test_a_wide_wobble_on_an_infinite_side(method, seed):
    run = Run(method)
    assert len(operate(run, wobble(0.6, random.Random(seed)), lambda x: abs(x - 0.882))) < 80
    assert run.result.x == pytest.approx(0.882, abs=0.3)


@pytest.mark.parametrize("workers", [2, 4])
@pytest.mark.parametrize("operator", [offset, wrong_gain, backlash])
def test_an_answer_goes_to_the_point_that_was_asked_even_among_close_requests(workers, operator):
    for seed in range(10):
        rng, run, asked = random.Random(seed), Run(Auto(0, 10, repeatable=True), workers=workers), []
        move, centre = operator(0.02, rng), rng.uniform(1, 9)
        answer(run, lambda x, c=centre: math.hypot(1, x - c), dial=lambda x, a=asked, m=move: a.append(x) or m(x))
        assert len(asked) - len(set(asked)) <= (1 if operator is backlash else 0), seed  # a hit reopens a missed x


@pytest.mark.parametrize("kind", [Golden, Auto])
@pytest.mark.parametrize("when", range(2, 12))
def test_a_point_of_ones_own_among_slight_misses_does_not_set_the_step(kind, when):
    run = Run(kind(0, 5))
    answer(run, times=when, dial=lambda x: x + 1e-4)
    answer(run, times=1, dial=lambda x: 2.0)
    answer(run, dial=lambda x: x + 1e-4)
    assert run.result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-3)


@pytest.mark.parametrize("step", [0.9, 2])
def test_a_coarse_dial_ends_with_rolling_workers(step):
    run = Run(Auto(0, 10), workers=4, rolling=True)
    answer(run, peak, times=60, dial=lambda x: round(x / step) * step)
    assert run.done and run.result.bracket[0] <= 5.82 <= run.result.bracket[1]


def test_a_first_miss_that_leads_to_a_known_point_does_not_go_on_for_ever():
    run = Run(Golden(0, 5))
    answer(run, times=12)
    stuck = run.result.x
    answer(run, times=16, dial=lambda x: stuck)
    assert run.done and run.result.status is Status.TOL_TOO_SMALL


def test_noisy_takes_any_landing_as_a_reading():
    rng, run = random.Random(0), Run(Noisy(0, 10, max_evals=12))
    assert len(operate(run, lambda x: round(x) + 0.01, lambda x: peak(x) + rng.gauss(0, 0.01))) == 12


@pytest.mark.parametrize("kind", METHODS)
def test_a_dial_that_is_declared(kind):
    run = Run(kind(0.004, 5))
    run.set_dial(0.01)
    asked = answer(run)
    assert all(x == round(x, 2) for x in asked) and run.result.x == 1.61
    with pytest.raises(ValueError, match="step"):
        Run(Golden(0, 5)).set_dial(0)


@pytest.mark.parametrize("kind", CLASSICAL)
def test_an_x_that_has_lost_its_last_digits_costs_nothing(kind):
    for rng in map(random.Random, range(20)):
        centre = rng.uniform(-9, 9)
        exact, rounded = Run(kind(-10, 10, xtol=1e-4)), Run(kind(-10, 10, xtol=1e-4))
        f, g = (lambda x, c=centre: math.exp(x - c) - x), (lambda x, c=centre: math.exp(x - c) - 1)
        told = answer(rounded, f, g, dial=lambda x: float(f"{x:.12g}"))
        assert len(told) == len(answer(exact, f, g)) and rounded.result.status is exact.result.status
        assert rounded.result.x in told and Run.from_state(rounded.state()).result == rounded.result
