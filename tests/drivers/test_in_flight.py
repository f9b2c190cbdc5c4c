"""Evaluations that are in flight when the driver is interrupted, cancelled, stopped or killed."""

import _thread
import asyncio
import random
import runpy
import signal
import threading
import time
from contextlib import suppress

import pytest
import trio

from revcomm import Auto, Noisy, Run, Status, Stop, minimize, minimize_async

from ..support import ROOT, bowl, python

EXAMPLE = ROOT / "examples" / "remote_service.py"

INTERRUPTED = """
import os, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
begun, script_is_over = sys.argv[1] + "/begun", sys.argv[1] + "/over"
os.mkdir(begun)

def f(x):
    Path(begun, repr(x)).touch()
    while not os.path.exists(script_is_over):
        time.sleep(0.01)
    time.sleep(0.3)
    return x

def interrupt():
    while len(os.listdir(begun)) < 4:
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)

threading.Thread(target=interrupt, daemon=True).start()
run = Run(Auto(0, 5), workers=4, journal=sys.argv[1] + "/j")
try:
    {}
except KeyboardInterrupt:
    Path(script_is_over).touch()
"""
ON_DASK = """from distributed import Client
    place = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": sys.argv[1]}
    client = Client(processes=False, protocol="tcp", n_workers=1, threads_per_worker=4, **place)
    minimize(f, run, executor=client.get_executor())"""
UNDER_TRIO = "import trio; trio.run(revcomm.minimize_async, f, run)"


@pytest.mark.posix
@pytest.mark.parametrize("call", [ON_DASK, UNDER_TRIO], ids=["Dask", "trio"])
def test_calls_that_outlast_ctrl_c_and_the_script_reach_the_journal(call, tmp_path):
    script = python(INTERRUPTED.format(call), tmp_path)
    try:
        script.communicate(timeout=60)
    finally:
        script.kill()
    assert Run.open(tmp_path / "j").result.nfev == 4


def test_a_ctrl_c_that_wakes_no_wait_is_heard():
    """As on Windows."""
    run, heard, waits = Run(Auto(0, 5), workers=2), threading.Event(), []
    first = run.ask()

    def f(x):
        if x == first:
            time.sleep(0.05)
            _thread.interrupt_main()
        waits.append(heard.wait(5))

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        minimize(f, run)
    signal.signal(signal.SIGINT, before)
    assert not waits
    heard.set()


@pytest.mark.parametrize("cause", ["timeout", "the answer is proven", "the caller"])
def test_an_asyncio_f_is_cancelled_once_and_may_await_its_clean_up(cause):
    run, cleaned = Run(Auto(0, 5, xtol=0.01), workers=3, rolling=cause == "the answer is proven"), []
    hung = run.pending[-1]

    async def f(x):
        try:
            await asyncio.sleep(3600 * (x == hung))
        except asyncio.CancelledError:
            await asyncio.sleep(0.01)
            cleaned.append(x)
            raise
        return bowl(x)

    async def main():
        with suppress(TimeoutError):
            async with asyncio.timeout(0.2 if cause == "the caller" else None):
                await minimize_async(f, run, timeout=0.2 if cause == "timeout" else None, on_error="skip")
        assert hung in cleaned and len(asyncio.all_tasks()) == 1

    asyncio.run(main())
    assert any(o.x == hung for o in run.result.history) == (cause == "timeout")


def test_a_value_that_comes_as_an_asyncio_driver_is_cancelled_is_kept():
    run = Run(Auto(0, 5))

    async def main():
        async def f(x):
            driver.cancel()
            return bowl(x)

        await asyncio.wait([driver := asyncio.create_task(minimize_async(f, run))])
        assert driver.cancelled()

    asyncio.run(main())
    assert run.result.nfev == 1


def test_a_script_that_was_stopped_is_told_how_to_go_on(tmp_path):
    def stop(_):
        raise Stop

    minimize(bowl, (0, 5), journal=tmp_path / "j", callback=stop)
    again = minimize(pytest.fail, (0, 5), journal=tmp_path / "j")
    assert again.status is Status.STOPPED and "carry_on" in again.message
    Run.open(tmp_path / "j").carry_on()
    assert minimize(bowl, (0, 5), journal=tmp_path / "j").success


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("method", [Auto(0, 5), Auto(0.1, 50, log=True, scan=6), Noisy(0, 5, max_evals=16)])
def test_a_journal_gives_back_the_points_in_flight_to_the_last_bit(method, rolling, tmp_path):
    run, chance = Run(method, workers=4, rolling=rolling, journal=tmp_path / "j"), random.Random(1)
    while pending := run.pending:
        assert sorted(Run(method, workers=4, rolling=rolling, journal=tmp_path / "j").pending) == sorted(pending)
        run.tell(x := chance.choice(pending), bowl(x))
    assert run.result.nfev > 8


@pytest.mark.parametrize("rolling", [False, True])
def test_no_job_on_a_flaky_service_is_submitted_twice_though_the_driver_is_killed(rolling, tmp_path):
    example, accepted, journal = runpy.run_path(EXAMPLE), [], tmp_path / "wing.jsonl"
    code = f"""
import runpy, trio
trio.run(runpy.run_path({str(EXAMPLE)!r})["find_best_speed"], sys.argv[1], Path(sys.argv[2]), {rolling})
"""
    with example["flaky_service"](accepted) as address:
        with python(code, address, journal) as driver:
            while driver.poll() is None and len(accepted) < 6:
                time.sleep(0.005)
            driver.kill()
        assert Run.open(journal).result.nfev < len(accepted)
        result = trio.run(example["find_best_speed"], address, journal, rolling)
    assert result.success and len(set(accepted)) == len(accepted)
    if not rolling:
        assert result == minimize(example["simulated_drag"], Auto(10, 80, xtol=0.01), workers=4)
        assert len(accepted) == result.nfev
