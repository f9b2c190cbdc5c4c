"""The time that revcomm itself takes, beside its peers: python -m tests.benchmarks.overhead"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from functools import partial
from pathlib import Path
from statistics import median

import optuna
import trio
from optuna.storages.journal import JournalFileBackend
from scipy.optimize import minimize_scalar

from revcomm import Auto, QuadGolden, Quadratic, Run, minimize, minimize_async

from ..support import answer, bowl
from .tables import header, row

NAP = 0.05  # seconds for an evaluation


def seconds(action):
    return timeit.timeit(action, number=1)


def solves():
    def theirs():
        minimize_scalar(bowl, bounds=(-10, 10))

    header("one solve of eˣ − 5x", "µs", "SciPy's µs", "ratio")
    for kind in QuadGolden, Quadratic, Auto:

        def ours(kind=kind):
            minimize(bowl, kind(-10, 10, xtol=1e-5))

        pairs = [[timeit.timeit(solve, number=100) * 1e4 for solve in (ours, theirs)] for _ in range(31)]
        times = (f"{median(column):.0f}" for column in zip(*pairs, strict=True))
        row(f"`{kind.__name__}`", *times, median(a / b for a, b in pairs))


def process(folder, *arguments):
    """A Python process's output. An installed package has its bytecode, so this one may write some."""
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder)}
    return subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True).stdout


def starts(folder):
    header("start", "ms")
    for statement in "import revcomm", "from revcomm import Auto, minimize", "import scipy.optimize":
        timed = f"import time; start = time.perf_counter(); {statement}; print(time.perf_counter() - start)"
        row(f"`{statement}`", f"{1000 * median(float(process(folder, '-c', timed)) for _ in range(11)):.0f}")

    run = Run(Auto(0, 5), journal=(journal := folder / "start.jsonl"))
    answer(run, lambda x: abs(x - 1.7) ** 0.5 + x / 9, times=10)
    for command, *arguments in ("ask", journal), ("tell", journal, repr(run.ask()), "1"):
        times = []
        for _ in range(11):
            times.append(seconds(partial(process, folder, "-m", "revcomm", command, *arguments)))
            if command == "tell":
                run.undo()
        row(f"`revcomm {command}`, the whole process", f"{1000 * median(times):.0f}")


def napping(x):
    time.sleep(NAP)
    return bowl(x)


async def napping_async(x):
    await trio.sleep(NAP)
    return bowl(x)


def under_trio(f, *arguments, **options):
    return trio.run(partial(minimize_async, f, *arguments, **options))


def waits(folder):
    header("evaluations of 50 ms", "workers", "time over rounds × 50 ms", "with a journal")
    for name, drive, f in ("minimize", minimize, napping), ("minimize_async", under_trio, napping_async):
        for workers in 1, 4:
            search = partial(drive, f, (-10, 10), workers=workers)
            least = search().nit * NAP
            plain = median(seconds(search) for _ in range(5))
            durable = median(seconds(partial(search, journal=folder / f"{name} {workers} {k}")) for k in range(5))
            row(f"`{name}`", workers, plain / least, durable / least)

    async def one(upper):
        assert (await minimize_async(napping_async, (0, upper))).success

    async def crowd():
        async with trio.open_nursery() as nursery:
            for number in range(1000):
                nursery.start_soon(one, 2 + number / 100)

    print(f"\n1,000 searches at once in one trio loop: {seconds(partial(trio.run, crowd)):.1f} s")


def durable_steps(folder):
    def ours(path):
        run = Run(Auto(-10, 10), journal=path)
        start = time.perf_counter()
        steps = len(answer(run))
        return (time.perf_counter() - start) / steps

    def theirs(path, steps=12):
        storage = optuna.storages.JournalStorage(JournalFileBackend(str(path)))
        study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler())

        def step():
            study.tell(trial := study.ask(), bowl(trial.suggest_float("x", -10, 10)))

        return timeit.timeit(step, number=steps) / steps

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    pairs = [(ours(folder / f"ours {k}"), theirs(folder / f"theirs {k}")) for k in range(31)]
    header("an ask and a tell, synced to disk", "ms", "Optuna's ms", "ratio")
    row("`Auto`", *(1000 * median(column) for column in zip(*pairs, strict=True)), median(a / b for a, b in pairs))


def openings(folder):
    header("observations in a journal", "seconds to open it and ask", "MB of memory")
    for count in 1000, 10_000, 100_000:
        known = [(x := 5 * k / count, bowl(x)) for k in range(count)]
        Run(Auto(0, 5), known=known, journal=(path := folder / f"{count} known"))

        def resume(path=path):
            return Run.open(path).ask()

        taken = seconds(resume)
        tracemalloc.start()
        resume()
        row(f"{count:,}", taken, f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")
        tracemalloc.stop()


if __name__ == "__main__":
    solves()
    with tempfile.TemporaryDirectory() as name:
        for section in starts, waits, durable_steps, openings:
            section(Path(name))
