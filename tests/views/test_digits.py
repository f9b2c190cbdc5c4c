"""The digits that people are shown, judged by what becomes of a run that records them."""

import math

import pytest

from revcomm import Auto, Cubic, Golden, Noisy, QuadGolden, Quadratic, Run, Status
from revcomm.views.account import Account

from ..benchmarks.functions import cases
from ..support import answer


def shown(run):
    return Account.of(run).digits.request(run.ask())


def as_shown(run):
    return lambda _: float(shown(run))


@pytest.mark.parametrize(
    ("method", "text"),
    [
        (Auto(300, 700), "452.7864"),
        (Auto(300, 700, xtol=5), "453"),
        (Golden(300, 700, xtol=0.5), "452.8"),
        (Auto(300, 700, xtol=0), "452.78640450004207"),
        (Auto(300, 700, xtol=50, resolution=0.25), "452.75"),
        (Auto(300, 700, xtol=50, guess=412.345), "412.345"),
        (Auto(3e-9, 7e-9, xtol=5e-11), "4.53e-09"),
        (Auto(2460100, 2460101, xtol=0.01), "2460100.382"),
        (Noisy(1 / 3, 1), repr(1 / 3)),
    ],
)
def test_a_request_has_the_digits_that_its_tolerance_needs(method, text):
    assert shown(Run(method)) == text


@pytest.mark.parametrize("log", [False, True])
def test_noisy_asks_for_a_few_digits(log):
    run = Run(Noisy(1e-3, 10, log=log, max_evals=6))
    assert all(float(f"{x:.5g}") == x for x in answer(run, dial=as_shown(run)))


@pytest.mark.parametrize(
    ("kind", "workers"), [(Auto, 1), (Auto, 4), (Golden, 1), (Quadratic, 1), (QuadGolden, 1), (Cubic, 1)]
)
@pytest.mark.parametrize("share", [1e-2, 1e-5])
def test_recording_what_is_shown_costs_no_readings_and_shows_no_dial(kind, workers, share):
    exact = rounded = 0
    for case in cases(per_shape=2):
        if case.family != "smooth":
            continue
        xtol = share * (case.upper - case.lower)
        runs = [Run(kind(case.lower, case.upper, xtol=xtol), workers=workers) for _ in range(2)]

        def slope(x, f=case.f, h=xtol / 100):
            return (f(x + h) - f(x - h)) / (2 * h)

        exact += len(answer(runs[0], case.f, slope))
        rounded += len(answer(runs[1], case.f, slope, dial=as_shown(runs[1])))
        assert runs[1].result.success and not runs[1].state()["dial"]
        assert abs(runs[1].result.x - case.minimizer) <= max(xtol, 1.1 * abs(runs[0].result.x - case.minimizer))
    assert 0 < rounded <= 1.02 * exact


@pytest.mark.parametrize("log", [False, True])
def test_a_search_without_end_is_still_seen_to_have_none(log):
    run = Run(Auto(lower=1, guess=4 / 3, log=log))
    answer(run, lambda x: -math.log(x), dial=as_shown(run))
    assert run.result.status is Status.UNBOUNDED


def test_values_keep_the_digits_in_which_they_differ():
    run = Run(Auto(0, 5), known=[(1, 1e6 + 1 / 3), (2, 1e6 + 2 / 3)])
    digits = Account.of(run).digits
    assert digits.f(1e6 + 1 / 3) == "1000000.3333333"
    assert (digits.f(1e-20 / 3), digits.f(1234.56789012)) == ("3.333333e-21", "1234.56789012")


@pytest.mark.parametrize("rolling", [False, True])
def test_spare_workers_do_not_ask_again_for_what_was_rounded(rolling):
    for case in cases(per_shape=10):
        if case.family == "bound":
            method = Auto(case.lower, case.upper, xtol=1e-3 * (case.upper - case.lower))
            run = Run(method, workers=4, rolling=rolling)
            answer(run, case.f, dial=as_shown(run))
            assert not run.state()["dial"]
