"""A search for each of 20 values of a parameter p, beside SciPy: python -m tests.benchmarks.sweeps

Each search from the fourth on is foretold as in docs/sweeps.md, and SciPy is given the same guess and step. A point
that is asked for twice counts once.
"""

import math
from functools import cache
from statistics import fmean

import numpy as np
from scipy import optimize
from scipy.optimize import elementwise

from revcomm import Auto, Root, solve

from .tables import header, row

# Each is f(x, p), the interval of x, and the range of p.
MINIMA = {
    "the speed of least drag, by weight": (lambda x, p: 0.04 * x**2 + (p / x) ** 2, (10, 80), (100, 300)),
    "the best flow in a column, by diffusion": (lambda x, p: 0.3 + p / x + 0.05 * x**1.2, (0.1, 30), (0.5, 6)),
    "the peak of a resonance, by damping": (lambda x, p: -1 / math.hypot(1 - x * x, 2 * p * x), (0.2, 2), (0.1, 0.6)),
    "the time of most product, by its decay": (lambda x, p: math.exp(-x) - math.exp(-p * x), (0, 20), (0.1, 0.8)),
    "the worse of two costs, by a price": (lambda x, p: max(p * math.exp(-x), 1 + x * x / 4), (0, 6), (2, 20)),
}
ROOTS = {
    "a gas's volume, by pressure": (lambda x, p: (p + 3 / x**2) * (3 * x - 1) - 9.6, (0.4, 20), (0.3, 1.2)),
    "a diode's voltage, by supply": (lambda x, p: 1e-9 * math.expm1(x / 0.04) - (p - x) / 100, (0, 1), (1, 12)),
    "a loan's interest, by payment": (lambda x, p: x / (1 - (1 + x) ** -30) - p, (0.001, 0.5), (0.04, 0.15)),
    "a fin's eigenvalue, by Biot number": (lambda x, p: x * math.sin(x) - p * math.cos(x), (0, 1.57), (0.5, 5)),
}


def foretold(answers, lower, upper, xtol):
    a, b, c = answers[-3:]
    return min(max(a - 3 * b + 3 * c, lower), upper), abs(a - 2 * b + c) + xtol


def bounded(f, lower, upper, xtol):
    return optimize.minimize_scalar(f, bounds=(lower, upper), options={"xatol": 1.5 * xtol}).x


def brent(f, lower, upper, xtol, guess, step):
    """It takes no bounds, and stops when both ends of its bracket are within twice its relative tolerance."""
    return optimize.minimize_scalar(f, bracket=(guess, guess + step), options={"xtol": xtol / abs(2 * guess)}).x


def brentq(f, lower, upper, xtol):
    return optimize.brentq(f, lower, upper, xtol=xtol)


def bracket_and_brentq(f, lower, upper, xtol, guess, step):
    ends = max(guess - step, lower), min(guess + step, upper)
    found = elementwise.bracket_root(np.vectorize(f, otypes=[float]), *ends, xmin=lower, xmax=upper)
    return brentq(f, *found.bracket, xtol)


def ours(method):
    def search(f, lower, upper, xtol, guess=None, step=None):
        return solve(f, method(lower, upper, xtol=xtol, guess=guess, step=step)).x

    return search


def sweep(family, tolerance, method, peer, peer_from_guess):
    """For each p, the counts of the peer and of the method: over the whole interval, and then from the guess."""
    f, (lower, upper), ends = family
    xtol, answers = tolerance * (upper - lower), []
    for p in np.linspace(*ends, 20).tolist():
        start = foretold(answers, lower, upper, xtol) if len(answers) >= 3 else ()
        searches = (peer, ()), (ours(method), ()), (peer_from_guess if start else peer, start), (ours(method), start)
        counts, found = [], []
        for search, arguments in searches:
            counted = cache(lambda x, p=p: f(x, p))
            found.append(search(lambda x, counted=counted: counted(float(x)), lower, upper, xtol, *arguments))
            counts.append(counted.cache_info().currsize)
        assert max(found) - min(found) <= 3 * xtol
        answers.append(found[-1])
        yield counts


def main():
    header("sweep", "tolerance", "SciPy", "revcomm", "SciPy from the guess", "revcomm from the guess")
    kinds = {"minima": (MINIMA, Auto, bounded, brent), "roots": (ROOTS, Root, brentq, bracket_and_brentq)}
    for name, (families, *searches) in kinds.items():
        for tolerance in 1e-3, 1e-6:
            counts = [four for family in families.values() for four in sweep(family, tolerance, *searches)]
            row(name, f"{tolerance:g}", *map(fmean, zip(*counts, strict=True)), digits=1)


if __name__ == "__main__":
    main()
