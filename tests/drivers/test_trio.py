"""`minimize_async`: time, on a mock clock, and cancellation."""

import math
import signal
import threading
import time
from functools import partial

import pytest
import trio
from trio.testing import MockClock

from revcomm import Auto, Run, minimize, minimize_async

from ..support import bowl, python

HOUR = 3600


def on_mock_clock(function, *arguments, **options):
    """The function's result, and the time that it took."""
    clock = MockClock(autojump_threshold=0)
    return trio.run(partial(function, *arguments, **options), clock=clock), clock.current_time()


async def slow_bowl(x):
    await trio.sleep(HOUR)
    return bowl(x)


@pytest.mark.parametrize("workers", [1, 4])
def test_a_round_takes_as_long_as_one_evaluation(workers):
    result, elapsed = on_mock_clock(minimize_async, slow_bowl, (0, 5), workers=workers)
    assert result == minimize(bowl, (0, 5), workers=workers)
    assert elapsed == result.nit * HOUR


class Service:
    async def __call__(self, x):
        return bowl(x)


@pytest.mark.parametrize("f", [Service(), partial(Service()), lambda x: Service()(x)])
def test_any_async_callable_will_do(f):
    assert trio.run(minimize_async, f, (0, 5)) == minimize(bowl, (0, 5))


def test_a_hang_times_out_and_the_waits_between_tries_double():
    starts = []

    async def hang(x):
        starts.append(trio.current_time())
        await trio.sleep_forever()

    with pytest.raises(TimeoutError, match="within 10 s"):
        on_mock_clock(minimize_async, hang, (0, 5), timeout=10, retries=3)
    assert starts == pytest.approx([0, 10.1, 20.3, 30.7])


def test_a_blocking_f_that_hangs_is_abandoned():
    release = threading.Event()
    result = trio.run(
        partial(minimize_async, lambda x: release.wait(), Auto(0, 5, max_evals=1), timeout=0.01, on_error="skip")
    )
    release.set()
    assert result.history[0].reason.startswith("TimeoutError")


def test_searches_share_a_limiter_and_its_queue_is_not_timed():
    limiter, loads, results = trio.CapacityLimiter(3), [], []

    async def f(x):
        loads.append(limiter.borrowed_tokens)
        return await slow_bowl(x)

    async def search():
        results.append(await minimize_async(f, (0, 5), workers=4, limiter=limiter, timeout=HOUR + 1))

    async def many():
        async with trio.open_nursery() as nursery:
            for _ in range(5):
                nursery.start_soon(search)

    _, elapsed = on_mock_clock(many)
    assert results == [minimize(bowl, (0, 5), workers=4)] * 5
    assert max(loads) == 3 and elapsed >= len(loads) / 3 * HOUR


def test_an_error_waits_for_the_rest_of_its_round():
    run = Run(Auto(0, 5), workers=4)
    bad = run.pending[:2]

    async def f(x):
        return 1 / 0 if x in bad else await slow_bowl(x)

    with pytest.raises(ZeroDivisionError):
        on_mock_clock(minimize_async, f, run)
    assert run.pending == bad


def test_cancellation_leaves_no_task_and_keeps_what_finished(tmp_path):
    run, running = Run(Auto(0, 5), workers=4, journal=tmp_path / "run.jsonl"), set()
    points = run.pending

    async def f(x):
        running.add(x)
        try:
            await trio.sleep(x * HOUR)
        finally:
            running.remove(x)
        return bowl(x)

    async def impatient():
        with trio.move_on_after((points[1] + points[2]) / 2 * HOUR):
            await minimize_async(f, run)
        assert not running

    on_mock_clock(impatient)
    assert run.pending == Run.open(tmp_path / "run.jsonl").pending == points[2:]
    assert minimize(bowl, run) == minimize(bowl, (0, 5), workers=4)


@pytest.mark.posix
@pytest.mark.parametrize("call", ["trio.run(partial(minimize_async, f, run))", "minimize(f, run)"])
def test_ctrl_c_keeps_what_finished(tmp_path, call):
    code = f"""
import os, signal, threading, trio
from functools import partial
from revcomm import minimize_async
signal.signal(signal.SIGINT, signal.default_int_handler)
run = Run(Auto(0, 5), workers=4, journal=sys.argv[1])
f = lambda x, last=run.pending[-1]: threading.Event().wait() if x == last else bowl(x)
print(flush=True)
try:
    {call}
except KeyboardInterrupt:
    os._exit(130)
"""
    with python(code, journal := tmp_path / "run.jsonl") as job:
        job.stdout.readline()
        while job.poll() is None and journal.read_bytes().count(b'"tell"') < 3:
            time.sleep(0.01)
        job.send_signal(signal.SIGINT)
    assert job.returncode == 130
    assert Run.open(journal).result.nfev == 3


@pytest.mark.parametrize("timeout", [0, -1, math.nan])
def test_a_timeout_must_be_positive(timeout):
    with pytest.raises(ValueError, match="timeout"):
        on_mock_clock(minimize_async, slow_bowl, (0, 5), timeout=timeout)
