"""What both drivers promise, tested on each; then what only `minimize` does."""

import asyncio
import logging
import math
import os
import sys
import threading
from collections import Counter
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from subprocess import PIPE

import pexpect
import pytest
import trio

from revcomm import Auto, Cubic, Golden, Run, Status, Stop, minimize, minimize_async

from ..support import BOWL_MINIMIZER, METHODS, answer, bowl, bowl_slope, python, solve


def under_trio(*arguments, **options):
    return trio.run(partial(minimize_async, *arguments, **options))


def under_asyncio(*arguments, **options):
    return asyncio.run(minimize_async(*arguments, **options))


@pytest.fixture(params=[minimize, under_trio, under_asyncio])
def drive(request):
    return request.param


def failing(x_that_fails, times=math.inf, error=OSError):
    """`bowl`, but it raises at one point. It counts its calls."""

    def f(x):
        f.calls[x] += 1
        if x == x_that_fails and f.calls[x] <= times:
            raise error("no licence")
        return bowl(x)

    f.calls = Counter()
    return f


@pytest.mark.parametrize("kind", METHODS)
def test_every_way_of_driving_gives_the_same_result(drive, kind):
    method, jac = kind(0, 5), bowl_slope if kind.uses_slope else None
    run = Run(method)
    answer(run)
    assert drive(bowl, method, jac=jac) == run.result == solve(method, bowl, bowl_slope)
    assert drive(bowl, method, jac=jac, retries=1) == run.result


def test_a_rounds_points_run_side_by_side(drive):
    first_round, meeting = Run(Auto(0, 5), workers=4), threading.Barrier(4, timeout=30)
    together = first_round.pending

    def f(x):
        if x in together:
            meeting.wait()
        return bowl(x)

    answer(first_round)
    assert drive(f, (0, 5), workers=4) == first_round.result


def test_jac_args_and_known(drive):
    def f(x, slope):
        return math.exp(x) - slope * x

    def g(x, slope):
        return math.exp(x) - slope

    expected = minimize(bowl, Auto(0, 5), jac=bowl_slope)
    assert drive(f, (0, 5), jac=g, args=(5,)) == expected
    assert drive(lambda x, slope: (f(x, slope), g(x, slope)), (0, 5), jac=True, args=5) == expected
    assert drive(pytest.fail, Auto(0, 5, repeatable=True), jac=pytest.fail, known=expected.history).x == expected.x


@pytest.mark.parametrize(
    ("method", "options", "error", "words"),
    [
        (Cubic(0, 5), {}, ValueError, "needs jac"),
        (Golden, {}, TypeError, r"Auto\(0, 5\)"),
        ((0, 1, 2), {}, TypeError, "lower, upper"),
        (Golden(0, 5), {"workers": 2}, ValueError, "Auto and Noisy"),
        ((0, 5), {"on_error": "ignore"}, ValueError, "on_error"),
        ((0, 5), {"retries": -1}, ValueError, "retries"),
        (Run(Auto(0, 5)), {"workers": 3}, ValueError, "its own"),
    ],
)
def test_bad_arguments_are_named_before_any_evaluation(drive, method, options, error, words):
    with pytest.raises(error, match=words):
        drive(pytest.fail, method, **options)


def test_a_callback_sees_each_evaluation_and_may_stop(drive):
    seen = []

    def watch(snapshot):
        seen.append((snapshot.nfev, snapshot.status))
        if snapshot.nfev == 3:
            raise Stop

    assert drive(bowl, (0, 5), callback=watch).status is Status.STOPPED
    assert seen == [(count, Status.RUNNING) for count in (1, 2, 3)]


def test_f_may_stop_and_is_not_tried_again(drive):
    third = minimize(bowl, (0, 5)).history[2].x
    for options in {}, {"retries": 2, "on_error": "skip"}:
        result = drive(f := failing(third, error=Stop), (0, 5), **options)
        assert (result.status, result.nfev, f.calls[third]) == (Status.STOPPED, 2, 1)


@pytest.mark.parametrize("workers", [1, 3])
def test_retries_hide_a_passing_failure(drive, workers):
    expected = minimize(bowl, (0, 5), workers=workers)
    f = failing(expected.history[1].x, times=2)
    assert drive(f, (0, 5), workers=workers, retries=2) == expected
    assert f.calls.total() == expected.nfev + 2


def test_an_error_keeps_the_rest_of_its_round_and_the_same_call_resumes(drive, tmp_path):
    x, journal = Run(Auto(0, 5), workers=4).pending[0], tmp_path / "run.jsonl"
    f = failing(x, times=1)
    with pytest.raises(OSError, match="no licence") as caught:
        drive(f, (0, 5), workers=4, journal=journal)
    assert repr(x) in caught.value.__notes__[0]
    assert Run.open(journal).pending == (x,)
    assert drive(f, (0, 5), workers=4, journal=journal) == minimize(bowl, (0, 5), workers=4)
    assert f.calls.total() == len(f.calls) + 1


def test_with_no_journal_an_error_shows_what_was_paid_for(drive):
    first, second, third = minimize(bowl, (0, 5)).history[:3]
    with pytest.raises(OSError) as caught:
        drive(failing(third.x), (0, 5))
    assert f"known={[first[:2], second[:2]]}" in caught.value.__notes__[-1]


def test_skip_records_the_failure_with_its_reason(drive):
    x = Run(Auto(0, 5)).ask()
    result = drive(failing(x), (0, 5), on_error="skip")
    assert result.history[0].reason == "OSError: no licence" and math.isnan(result.history[0].f)
    assert result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-5)


def test_a_bad_reply_is_an_error_even_with_skip(drive):
    with pytest.raises(TypeError, match="None"):
        drive(lambda x: None, (0, 5), on_error="skip")


def test_a_run_is_continued_in_place(drive):
    run = Run(Auto(0, 5), workers=2)
    answer(run, times=3)
    assert drive(bowl, run) == run.result == minimize(bowl, (0, 5), workers=2)


def test_evaluations_are_logged(drive, caplog):
    with caplog.at_level(logging.INFO, logger="revcomm"):
        result = drive(bowl, (0, 5))
    assert caplog.messages[:-1] == [f"f({x!r}) = {f!r}" for x, f, _ in result.history]


def die(x):
    os._exit(1)


def test_a_process_pool_serves_and_its_death_is_not_blamed_on_x(drive):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert drive(math.cosh, (-1, 3), workers=2, executor=pool) == minimize(math.cosh, (-1, 3), workers=2)
        run = Run(Auto(0, 5), workers=2)
        with pytest.raises(Exception, match=r"pickle|local object"):
            drive(lambda x: x, run, executor=pool, on_error="skip")
        with pytest.raises(BrokenExecutor):
            drive(die, run, executor=pool, on_error="skip")
    assert run.result.history == ()


def test_evaluations_that_outlast_an_interruption_still_reach_the_journal(tmp_path):
    run, all_begun, go_on = Run(Auto(0, 5), workers=3, journal=tmp_path / "j"), threading.Barrier(3), threading.Event()
    first = run.ask()

    def f(x):
        all_begun.wait()
        if x == first:
            raise KeyboardInterrupt
        go_on.wait()
        return bowl(x)

    with ThreadPoolExecutor(3) as pool:
        with pytest.raises(KeyboardInterrupt):
            minimize(f, run, executor=pool)
        go_on.set()
    assert run.pending == (first,)


def test_a_dask_cluster_whose_worker_dies(tmp_path):
    from distributed import Client, LocalCluster

    last_words = tmp_path / "died"
    fatal = minimize(math.cosh, (-1, 3), workers=2).history[3].x

    def f(x):
        if x == fatal and not last_words.exists():
            last_words.touch()
            os._exit(1)
        return math.cosh(x)

    place = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=logging.CRITICAL, **place) as cluster:  # noqa: SIM117
        with Client(cluster) as client:
            result = minimize(f, (-1, 3), workers=2, executor=client.get_executor(), retries=1)
    assert last_words.exists()
    assert result == minimize(math.cosh, (-1, 3), workers=2)


def test_progress_shows_in_a_terminal_and_not_in_a_pipe():
    code = "import revcomm; revcomm.minimize(abs, (-1, 3), progress=True)"
    shown = pexpect.run(f'{sys.executable} -c "{code}"', env={**os.environ, "TERM": "xterm"}, encoding="utf-8")
    assert "3 evaluations, best f(" in shown and "bracket" in shown
    assert python(code, stderr=PIPE).communicate() == ("", "")
