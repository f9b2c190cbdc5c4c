"""Wall time by rounds and with rolling workers, on a mock clock: python -m tests.benchmarks.rolling

Run times are simulated. They are log-normal with a mean of 1, and the spread is the deviation of their logarithm.
"""

import random
from functools import partial
from statistics import fmean

import trio
from trio.testing import MockClock

from revcomm import Auto, minimize_async

from .evaluations import scipy
from .functions import cases
from .tables import header, row


def timed(case, spread, rng, **crew):
    """The wall time of one search, and how many evaluations it began."""
    begun, clock = [], MockClock(autojump_threshold=0)

    async def f(x):
        begun.append(x)
        await trio.sleep(rng.lognormvariate(-spread * spread / 2, spread))
        return case.f(x)

    method = Auto(case.lower, case.upper, xtol=1e-6 * case.width)
    assert trio.run(partial(minimize_async, f, method, **crew), clock=clock).success
    return clock.current_time(), len(begun)


def main():
    problems, rng = list(cases(per_shape=5)), random.Random(0)
    peer = fmean(scipy(case, 1e-6 * case.width) for case in problems)
    header("workers", "spread", "time over SciPy's: rounds", "rolling", "evaluations begun: rounds", "rolling")
    for workers in 4, 8:
        for spread in 0.0, 0.5, 1.0:
            ways = [
                [timed(case, spread, rng, workers=workers, rolling=on) for case in problems] for on in (False, True)
            ]
            times, counts = zip(*(map(fmean, zip(*runs, strict=True)) for runs in ways), strict=True)
            row(workers, f"{spread:g}", *(time / peer for time in times), *(f"{count:.0f}" for count in counts))
    print(f"\n{len(problems)} problems")


if __name__ == "__main__":
    main()
