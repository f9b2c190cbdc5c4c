"""Evaluations on real objectives, beside SciPy's bounded minimizer: python -m tests.benchmarks.real"""

import random
from functools import cache
from statistics import fmean

from scipy.optimize import minimize_scalar

from revcomm import Auto, minimize

from .objectives import OBJECTIVES
from .tables import header, row

INTERVALS = 10


def trials(objective, lower, near_minimum, upper):
    """On random parts of the interval: both counts, whether `Auto` found an error, and whether it ended higher."""
    f, rng = cache(lambda x: float(objective(float(x)))), random.Random(objective.__name__)
    for _ in range(INTERVALS):
        a, b = (end + (near_minimum - end) * rng.uniform(0, 0.6) for end in (lower, upper))
        xtol = 1e-6 * (b - a)
        ours = minimize(f, Auto(a, b, xtol=xtol))
        peer = minimize_scalar(f, bounds=(a, b), options={"xatol": 1.5 * xtol})
        is_higher = not ours.success or ours.fun - peer.fun > 1e-3 * (max(f(a), f(b)) - peer.fun)
        yield peer.nfev, ours.nfev, ours.noise is not None, is_higher


def summary(name, found):
    peer, ours, rough, higher = zip(*found, strict=True)
    row(name, f"{fmean(peer):.1f}", f"{fmean(ours):.1f}", sum(ours) / sum(peer), sum(rough), sum(higher))


def compare(objectives):
    header("objective", "SciPy", "`Auto`", "ratio", "ended by f's error", "ended higher")
    everything = []
    for objective, *interval in objectives:
        summary(objective.__doc__, found := list(trials(objective, *interval)))
        everything += found
    summary("all", everything)


if __name__ == "__main__":
    compare((objective, *interval) for objective, interval in OBJECTIVES.items())
