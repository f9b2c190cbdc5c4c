"""How many successes are false, at the default settings and beside SciPy: python -m tests.benchmarks.trust

Ours is false if its bracket misses the truth. SciPy gives no bracket, so its is false if x is off by over twice its
tolerance. The scatter and the failures are simulated.
"""

import logging
import math
import random
from contextlib import suppress
from statistics import fmean, median

from scipy import optimize

from revcomm import Auto, Root, Threshold, minimize, solve

from . import crossings
from .functions import cases
from .tables import header, row

TOLERANCE = 1e-3  # of the interval
TROUBLES = {
    "none": lambda value, scale, rng: value,
    "scatter of 1% of f's range": lambda value, scale, rng: value + rng.gauss(0, 0.01 * scale),
    "one call in ten fails": lambda value, scale, rng: math.nan if rng.random() < 0.1 else value,
}


def minima():
    for case in cases(per_shape=6):
        if case.family in ("smooth", "kink", "likelihood"):
            yield case.f, case.lower, case.upper, case.minimizer


def roots():
    for family, f, lower, upper in crossings.problems():
        if family == "rough":
            return
        yield f, lower, upper, optimize.brentq(f, lower, upper)


def minimum(f, lower, upper, xtol):
    peer = optimize.minimize_scalar(f, bounds=(lower, upper), options={"xatol": 1.5 * xtol})
    return minimize(f, Auto(lower, upper, xtol=xtol)), peer.x if peer.success else None


def target(f, lower, upper, xtol):
    return solve(f, Root(lower, upper, xtol=xtol)), brentq(f, lower, upper, xtol)


def brentq(f, lower, upper, xtol):
    with suppress(ValueError, RuntimeError):
        return optimize.brentq(f, lower, upper, xtol=xtol)


def summary(name, trouble, trials):
    """Each trial is our result, SciPy's x if it claims success, the truth, the tolerance and the interval's width."""
    ours = fmean(
        r.success and not r.bracket[0] - 1e-9 * tol <= truth <= r.bracket[1] + 1e-9 * tol
        for r, _, truth, tol, _ in trials
    )
    theirs = fmean(x is not None and abs(x - truth) > 2 * tol for _, x, truth, tol, _ in trials)
    widths = [(r.bracket[1] - r.bracket[0]) / width for r, *_, width in trials]
    failed, count = fmean(not r.success for r, *_ in trials), fmean(r.nfev for r, *_ in trials)
    row(name, trouble, f"{ours:.0%}", f"{theirs:.0%}", f"{failed:.0%}", f"{count:.1f}", f"{median(widths):.3f}")


def numbers(search, problems, spoil):
    rng = random.Random(0)
    for f, lower, upper, truth in problems:
        scale, width = max(f(lower), f(upper)) - min(f(lower), f(upper), f(truth)), upper - lower
        found = search(lambda x, f=f, scale=scale: spoil(f(x), scale, rng), lower, upper, TOLERANCE * width)
        yield *found, truth, TOLERANCE * width, width


def verdicts(chance_to_fail):
    rng = random.Random(0)
    for limit in (rng.randint(100, 900) + 0.5 for _ in range(150)):

        def passes(x, limit=limit):
            return x < limit and rng.random() >= chance_to_fail

        peer = None
        with suppress(ValueError):
            peer = optimize.bisect(lambda x: 0.5 - passes(x), 1, 1024, xtol=1)
        yield solve(passes, Threshold(1, 1024, resolution=1)), peer, limit, 1, 1023


if __name__ == "__main__":
    logging.disable()
    header("goal", "trouble", "false successes", "SciPy's", "no success", "evaluations", "median bracket")
    for name, search, problems in ("a minimum", minimum, list(minima())), ("a target", target, list(roots())):
        for trouble, spoil in TROUBLES.items():
            summary(name, trouble, list(numbers(search, problems, spoil)))
    for trouble, chance in ("none", 0), ("a tenth of passes fail", 0.1):
        summary("a limit", trouble, list(verdicts(chance)))
