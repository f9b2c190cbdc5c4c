"""Evaluations on real objectives, beside SciPy's bounded minimizer: python -m tests.benchmarks.real"""

import random
from functools import cache
from itertools import chain
from statistics import fmean

from scipy.optimize import minimize_scalar

from revcomm import Auto, minimize

from .objectives import OBJECTIVES
from .tables import header, row

INTERVALS = 10
TOLERANCES = 1e-3, 1e-6  # of the interval


def trials(f, lower, near_minimum, upper, tolerance, seed):
    """On random parts of the interval: both counts, and whether `Auto` ended higher than SciPy, or lower."""
    rng = random.Random(seed)
    for _ in range(INTERVALS):
        a, b = (end + (near_minimum - end) * rng.uniform(0, 0.6) for end in (lower, upper))
        xtol = tolerance * (b - a)
        ours = minimize(f, Auto(a, b, xtol=xtol))
        peer = minimize_scalar(f, bounds=(a, b), options={"xatol": 1.5 * xtol})
        slight = 1e-3 * (max(f(a), f(b)) - peer.fun)
        yield peer.nfev, ours.nfev, not ours.success or ours.fun > peer.fun + slight, ours.fun < peer.fun - slight


def summary(name, by_tolerance):
    cells = []
    for found in by_tolerance:
        peer, ours, _, _ = zip(*found, strict=True)
        cells += f"{fmean(ours):.1f} / {fmean(peer):.1f}", sum(ours) / sum(peer)
    _, _, higher, lower = zip(*chain(*by_tolerance), strict=True)
    row(name, *cells, f"{sum(higher)} / {sum(lower)}")


def compare(objectives):
    header("objective", *chain(*((f"to {tolerance:g}", "ratio") for tolerance in TOLERANCES)), "ended higher / lower")
    everything = []
    for objective, *interval in objectives:
        f = cache(lambda x, objective=objective: float(objective(float(x))))
        everything.append([list(trials(f, *interval, tolerance, objective.__name__)) for tolerance in TOLERANCES])
        summary(objective.__doc__, everything[-1])
    summary("all", [list(chain(*found)) for found in zip(*everything, strict=True)])


if __name__ == "__main__":
    compare(OBJECTIVES)
