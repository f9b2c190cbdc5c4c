"""Whose error is it? Only f's own is ever retried or recorded as a failure."""

import logging
import math
import pickle
import threading
import time
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from contextvars import ContextVar
from multiprocessing import get_context

import numpy as np
import pytest
from joblib.externals import loky

from revcomm import Auto, Noisy, Run, minimize

from ..support import bowl
from .test_drivers import under_asyncio, under_trio

pytestmark = pytest.mark.parametrize("drive", [minimize, under_trio, under_asyncio])


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    from distributed import Client, LocalCluster

    place = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path_factory.mktemp("dask")}
    with LocalCluster(n_workers=1, threads_per_worker=2, silence_logs=logging.CRITICAL, **place) as cluster:  # noqa: SIM117
        with Client(cluster) as client:
            yield client.get_executor()


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def loky_pool():
    with loky.ProcessPoolExecutor(1) as pool:
        yield pool


@pytest.fixture
def shut_down():
    with ThreadPoolExecutor(1) as pool:
        pass
    return pool


def with_anything(x, _):
    return bowl(x)


@pytest.mark.parametrize("executor", ["processes", "loky_pool", "dask", "shut_down"])
def test_a_call_that_never_reached_f_is_no_failure(drive, executor, request):
    run, executor = Run(Auto(0, 5), workers=2), request.getfixturevalue(executor)
    with pytest.raises(Exception, match=r"(?i)pickle|serialize|shutdown"):
        drive(with_anything, run, args=(threading.Lock(),), executor=executor, on_error="skip", retries=1)
    assert run.result.history == ()


class Awkward(Exception):
    def __init__(self, two, arguments):  # so it cannot be unpickled
        super().__init__(f"{two} {arguments}")


def raises_on_the_right(x, kind):
    if x > 1.8:
        raise Awkward("cannot", "pickle") if kind is Awkward else kind("Can't pickle the mesh")
    return bowl(x)


@pytest.mark.parametrize("kind", [pickle.PicklingError, CancelledError, Awkward])
@pytest.mark.parametrize("in_a_pool", [False, True])
def test_any_error_of_fs_own_is_skipped(drive, kind, in_a_pool, processes):
    executor = processes if in_a_pool else None
    result = drive(raises_on_the_right, (-1, 7), args=(kind,), on_error="skip", executor=executor)
    assert result.success and result.history[0].reason.startswith(f"{kind.__name__}: ")


def test_an_executor_that_is_shut_down_meanwhile(drive):
    run, pool, begun = Run(Auto(0, 5), workers=3), ThreadPoolExecutor(1), threading.Event()

    def f(x):
        begun.set()
        closer.join()
        return bowl(x)

    def close():
        begun.wait()
        time.sleep(0.1)
        pool.shutdown(wait=False, cancel_futures=True)

    (closer := threading.Thread(target=close)).start()
    with pytest.raises((CancelledError, RuntimeError), match=r"shut ?down"):
        drive(f, run, executor=pool, on_error="skip")
    assert [math.isfinite(o.f) for o in run.result.history] == [True]


def counted(x, log):
    with open(log, "a") as file:
        print(x, file=file)
    return x * x


def fails_once(x, mark):
    if not mark.exists():
        mark.touch()
        raise OSError("no licence")
    return bowl(x)


def test_under_dask_every_request_is_a_call(drive, dask, tmp_path):
    result = drive(counted, Noisy(0, 1, max_evals=8, resolution=1), args=(tmp_path / "log",), workers=4, executor=dask)
    assert result.nfev == len((tmp_path / "log").read_text().split()) == 8
    assert drive(fails_once, (0, 5), args=(tmp_path / "mark",), executor=dask, retries=1) == minimize(bowl, (0, 5))


def test_an_error_at_a_bound_says_how_to_go_on(drive):
    with pytest.raises(ValueError, match=r"domain|positive input") as caught:
        drive(math.log, Auto(0, 1, scan=3))
    assert 'on_error="skip"' in caught.value.__notes__[0]


def test_scattered_data_in_args_reach_f_as_data(drive, dask):
    centre = dask._client.scatter(2.0, hash=False)
    assert drive(lambda x, c: (x - c) ** 2, (0, 5), args=(centre,), executor=dask).x == pytest.approx(2)


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(2)], ids=["threads", "pool"])
def test_workers_keep_context_variables_and_errstate(drive, executor):
    centre = ContextVar("centre")
    centre.set(2)
    with np.errstate(over="raise"):
        f = lambda x: (x - centre.get()) ** 2 + (np.geterr()["over"] != "raise")  # noqa: E731
        assert drive(f, (0, 5), workers=4, executor=executor).fun == pytest.approx(0, abs=1e-9)
