"""`minimize_async` under both trio and asyncio: f's own task groups, queues, the journal, and cancellation."""

import asyncio
import math
import threading
import time
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import anyio
import pytest
from filelock import FileLock

from revcomm import Auto, Run, Status, Stop, minimize, minimize_async

from ..support import bowl


@pytest.fixture(params=["trio", "asyncio"])
def loop(request):
    return lambda function, *arguments, **options: anyio.run(
        partial(function, *arguments, **options), backend=request.param
    )


def in_a_task_group(error):
    async def fail():
        raise error

    async def f(x):
        async with anyio.create_task_group() as tasks:
            if x > 1.8:
                tasks.start_soon(fail)
        return bowl(x)

    return f


@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_stop_from_inside_fs_own_task_group(loop, on_error):
    result = loop(minimize_async, in_a_task_group(Stop()), (-1, 7), on_error=on_error)
    assert (result.status, result.history) == (Status.STOPPED, ())


def test_a_lone_error_from_there_gives_its_own_text(loop):
    result = loop(minimize_async, in_a_task_group(OSError("no licence")), (-1, 7), on_error="skip")
    assert result.history[0].reason == "OSError: no licence"


def hangs_at(x, bad):
    time.sleep(1.5 * (x == bad))
    return bowl(x)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))])
def test_only_a_call_that_has_begun_can_time_out(loop, pool):
    run = Run(Auto(0, 5, xtol=0.01), workers=3)
    bad = run.pending[0]
    with pool(1) as executor:
        executor.submit(hangs_at, 0, 1).result()
        result = loop(minimize_async, hangs_at, run, args=(bad,), executor=executor, timeout=0.5, on_error="skip")
    assert [o.x for o in result.history if math.isnan(o.f)] == [bad] and result.success


def test_other_tasks_run_while_the_journal_is_locked_and_cancelling_then_loses_nothing(loop, tmp_path):
    run, lock = Run(Auto(0, 5), workers=2, journal=tmp_path / "j"), FileLock(tmp_path / "j.lock")
    finished = []

    async def f(x):
        finished.append(x)
        return bowl(x)

    async def main():
        async with anyio.create_task_group() as tasks:
            with lock:
                tasks.start_soon(minimize_async, f, run)
                while len(finished) < 2:
                    await anyio.sleep(0.01)
                await anyio.sleep(0.1)
                assert run.result.nfev == 0
                tasks.cancel_scope.cancel()

    loop(main)
    assert [o.x for o in Run.open(tmp_path / "j").result.history] == sorted(finished)


def test_a_blocking_call_that_outlasts_cancellation_reaches_the_journal(loop, tmp_path):
    run, begun, go_on = Run(Auto(0, 5), journal=tmp_path / "j"), threading.Event(), threading.Event()

    def f(x):
        begun.set()
        go_on.wait()
        return bowl(x)

    async def main():
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(partial(minimize_async, f, run, executor=pool))
            await anyio.to_thread.run_sync(begun.wait)
            tasks.cancel_scope.cancel()

    with ThreadPoolExecutor(1) as pool:
        loop(main)
        go_on.set()
    assert run.result.nfev == 1


def test_asyncios_own_semaphore_and_timeout(tmp_path):
    run, loads = Run(Auto(0, 5), workers=4, journal=tmp_path / "j"), []
    *quick, slow = run.pending

    async def main():
        limiter = asyncio.Semaphore(2)

        async def f(x):
            loads.append(limiter.locked())
            await asyncio.sleep(3600 if x == slow else 0.01)
            if x == quick[-1]:
                deadline.reschedule(asyncio.get_running_loop().time())
            return bowl(x)

        with pytest.raises(TimeoutError):
            async with asyncio.timeout(None) as deadline:
                await minimize_async(f, run, limiter=limiter)
        assert len(asyncio.all_tasks()) == 1

    asyncio.run(main())
    assert run.pending == (slow,) and any(loads)


def test_a_cancellation_that_is_not_ours_is_an_error_of_fs():
    async def f(x):
        (reply := asyncio.Future()).cancel()
        return await reply if x > 1.8 else bowl(x)

    assert "cancelled" in asyncio.run(minimize_async(f, (-1, 7), on_error="skip")).history[0].reason
    with pytest.raises(CancelledError, match="f awaited"):
        asyncio.run(minimize_async(f, (0, 5)))


def test_a_point_that_comes_in_twice_keeps_its_first_value(loop, tmp_path):
    run = Run(Auto(0, 5), journal=tmp_path / "j")
    first = run.ask()

    async def f(x):
        if x == first:
            Run.open(tmp_path / "j").tell(x, bowl(x))  # as an abandoned call would
        return bowl(x) + 1e-9 * (x == first)

    assert loop(minimize_async, f, run) == minimize(bowl, (0, 5))


class Stage:
    """Its first move sticks until `free` is set, and then comes in the middle of another reading."""

    def __init__(self):
        self.free, self.has_moved, self.calls = threading.Event(), threading.Event(), 0

    def read(self, x):
        self.calls += 1
        if self.calls == 1:
            self.free.wait(10)
            self.position = x
            self.has_moved.set()
            time.sleep(0.02)
            return bowl(x)
        self.position = x
        if self.calls == 3:
            self.free.set()
            self.has_moved.wait(10)
        time.sleep(0.005)
        return bowl(self.position)


def is_true(result):
    return result.success and all(f == bowl(x) for x, f, _ in result.history if not math.isnan(f))


def test_values_are_taken_again_if_a_call_that_timed_out_comes_back(loop):
    assert is_true(loop(minimize_async, Stage().read, (0, 5), timeout=0.3, on_error="skip"))


@pytest.mark.parametrize("kind", [anyio.CapacityLimiter, anyio.Semaphore])
@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(2)], ids=["thread", "pool"])
def test_a_call_keeps_its_place_in_the_limiter_even_beyond_its_driver(loop, kind, executor):
    stage = Stage()

    async def main():
        search = partial(minimize_async, stage.read, (0, 5), limiter=kind(1), executor=executor)
        with pytest.raises(TimeoutError):
            await search(timeout=0.05)
        threading.Timer(0.05, stage.free.set).start()
        return await search()

    result = loop(main)
    assert is_true(result) and result.nfev == stage.calls - 1


class Remote(Executor):
    """Its second call goes to another machine, which sees none of our files, and hangs there."""

    def __init__(self):
        self.pool, self.submitted = ThreadPoolExecutor(2), 0

    def submit(self, function, *arguments):
        self.submitted += 1
        return self.pool.submit(function, *arguments) if self.submitted != 2 else Future()


def test_a_timeout_fires_on_a_worker_whose_start_cannot_be_seen(loop):
    result = loop(minimize_async, bowl, (0, 5), workers=2, executor=Remote(), timeout=0.3, on_error="skip")
    assert [o.reason for o in result.history if o.reason] == ["TimeoutError: no answer within 0.3 s"]
