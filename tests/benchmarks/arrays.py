"""`minimize_many` beside SciPy's `elementwise.find_minimum`: python -m tests.benchmarks.arrays [SIZE ...]

Both must close their bracket to within XTOL on each side of x. SciPy is given a valid starting bracket for free.
Time is the least processor time of several runs, and memory is the peak that tracemalloc sees.
"""

import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

import revcomm

from .tables import header, row

XTOL = 1e-6
LOWER, MIDDLE, UPPER = -4.0, 0.0, 4.0

# Each is lowest at t = 0, and is shifted by a random centre in [-1, 1].
SHAPES = {
    "exp(t) − t": lambda t: np.exp(t) - t,
    "t²/(1 + t²)": lambda t: t * t / (1 + t * t),
    "t⁴": lambda t: np.square(t * t),
    "t² + 0.6t + abs(t)": lambda t: t * t + 0.6 * t + abs(t),
    "√abs(t)": lambda t: np.sqrt(abs(t)),
}


def measure(solve: Callable, centre: np.ndarray) -> tuple[float, float, float]:
    """Seconds, megabytes, and evaluations for each problem."""
    seconds = min(timeit.repeat(solve, number=1, repeat=5 if centre.size < 500_000 else 2, timer=time.process_time))
    tracemalloc.start()
    result = solve()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.success.all() and abs(result.x - centre).max() <= XTOL
    return seconds, peak / 1e6, result.nfev.mean()


def compare(shape: Callable, size: int) -> list[str]:
    centre = np.random.default_rng(0).uniform(-1, 1, size)

    def f(x: np.ndarray, centre: np.ndarray) -> np.ndarray:
        return shape(x - centre)

    def ours():
        return revcomm.minimize_many(f, LOWER, UPPER, args=(centre,), xtol=XTOL)

    def theirs():
        tolerances = {"xatol": XTOL / 2, "xrtol": 0}
        return elementwise.find_minimum(f, (LOWER, MIDDLE, UPPER), args=(centre,), tolerances=tolerances)

    seconds, megabytes, evaluations = zip(measure(ours, centre), measure(theirs, centre), strict=True)
    return [
        "{:.2f} / {:.2f}".format(*seconds),
        f"{seconds[0] / seconds[1]:.2f}",
        "{:.0f} / {:.0f}".format(*megabytes),
        "{:.1f} / {:.1f}".format(*evaluations),
    ]


def main(sizes: list[int]) -> None:
    header("problems", "f", "seconds", "time ratio", "megabytes", "evaluations each")
    for size in sizes:
        for name, shape in SHAPES.items():
            row(f"{size:,}", name, *compare(shape, size))


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [100_000, 1_000_000])
