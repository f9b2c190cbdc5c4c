"""`time_limit`: nothing new is begun after it, nothing is lost, and the same call goes on."""

import math
import time
from functools import partial

import numpy as np
import pytest
import trio

from revcomm import Auto, Run, Status, minimize, minimize_async, minimize_many

from ..support import bowl
from .test_trio import HOUR, on_mock_clock, slow_bowl

DRIVERS = [minimize, lambda *arguments, **options: trio.run(partial(minimize_async, *arguments, **options))]


@pytest.mark.parametrize("rolling", [False, True])
def test_what_is_running_is_finished_and_the_same_call_goes_on(rolling):
    run = Run(Auto(0, 5), workers=3, rolling=rolling)
    result, elapsed = on_mock_clock(minimize_async, slow_bowl, run, time_limit=1.5 * HOUR)
    assert (result.status, result.nfev, elapsed) == (Status.RUNNING, 6, 2 * HOUR)
    assert "time limit" in result.message and "same call" in result.message
    while result.status is Status.RUNNING:
        result, _ = on_mock_clock(minimize_async, slow_bowl, run, time_limit=1.5 * HOUR)
    assert result.success and (rolling or result == minimize(bowl, (0, 5), workers=3))


def test_a_wait_for_the_limiter_does_not_begin_an_evaluation_late():
    options = {"workers": 4, "limiter": trio.CapacityLimiter(1), "time_limit": 1.5 * HOUR}
    result, elapsed = on_mock_clock(minimize_async, slow_bowl, (0, 5), **options)
    assert (result.status, result.nfev, elapsed) == (Status.RUNNING, 2, 2 * HOUR)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_failure_with_no_time_to_try_again_stays_pending(driver, workers):
    run, calls = Run(Auto(0, 5), workers=workers), []
    asked = run.pending

    def f(x):
        calls.append(x)
        raise OSError("no licence")

    result = driver(f, run, retries=3, on_error="skip", time_limit=0.1)  # the first wait
    assert (result.nfev, run.pending) == (0, asked) and len(calls) == len(set(calls))
    assert "time limit" in result.message


@pytest.mark.parametrize("driver", DRIVERS)
def test_zero_begins_nothing_and_leaves_a_finished_run_as_it_is(driver, tmp_path):
    assert driver(pytest.fail, (0, 5), journal=tmp_path / "j", time_limit=0).status is Status.RUNNING
    finished = driver(bowl, (0, 5), journal=tmp_path / "j", time_limit=math.inf)
    assert finished.success and driver(bowl, (0, 5), journal=tmp_path / "j", time_limit=0) == finished


def test_with_nothing_saved_the_message_says_how_to_go_on():
    result = minimize(lambda x: time.sleep(0.06) or bowl(x), (0, 5), time_limit=0.05)
    assert result.nfev <= 1 and "history as known" in result.message
    assert minimize(bowl, (0, 5), known=result.history).success


@pytest.mark.parametrize("bad", [-1, math.nan, "1h"])
def test_a_bad_limit_is_named_before_a_journal_is_made(bad, tmp_path):
    for driver in DRIVERS:
        with pytest.raises((TypeError, ValueError), match="time_limit must be"):
            driver(bowl, (0, 5), journal=tmp_path / "j", time_limit=bad)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("upper", [2, [2, 3]])
def test_the_open_problems_of_an_array_are_left_running(upper):
    result = minimize_many(pytest.fail, -1, upper, time_limit=0)
    assert np.all(result.status == Status.RUNNING) and not result.nfev.any()
    assert minimize_many(np.cosh, -1, upper, time_limit=HOUR).success.all()
