"""`Root` beside four root finders, and `Threshold` beside bisection: python -m tests.benchmarks.crossings

It needs the `benchmarks` extra. Every root finder stops once its bracket is within the same `xtol`.
For a sweep of roots from guesses, see sweeps.py.
"""

import math
import random
from collections import defaultdict
from functools import cache
from statistics import fmean

import control
import numpy as np
import pymodab
from pvlib import pvsystem
from scipy import integrate, linalg, optimize, special, stats
from scipy.optimize import elementwise
from sklearn.linear_model import Lasso
from statsmodels.stats.power import TTestIndPower

from revcomm import Root, Status, Threshold, solve

from .functions import scramble
from .objectives import diabetes, series
from .tables import header, row

TOLERANCE = 1e-6  # of the interval
SETTINGS = 1024
PLACES = 10  # problems made of each function

# Each shape is monotone on its interval.
SHAPES = {
    "smooth": [
        (lambda x: x * math.exp(x), 0, 3),
        (lambda x: math.cos(x) - x, -1, 2),
        (lambda x: x**-0.5 + 2 * math.log10(2.51e-5 / math.sqrt(x) + 1e-4), 0.008, 0.1),
        (math.lgamma, 2, 40),
        (special.j0, 0.2, 3.6),
        (lambda x: 3 * math.exp(-x) + math.exp(-x / 7), 0, 12),
    ],
    "saturating": [
        (lambda x: x**4 / (1 + x**4), 0, 12),
        (lambda x: math.exp(-math.exp(-x)), -6, 15),
        (lambda x: special.gammainc(5, x), 0, 40),
        (lambda x: x / math.hypot(1, x), -30, 50),
    ],
    "steep": [
        (lambda x: math.exp(-9000 / x), 250, 1500),
        (lambda x: x**-12 + x**-1, 0.4, 4),
        (math.tan, 0, 1.57),
        (special.erfc, 0, 6),
    ],
    "rough": [
        (lambda x: np.interp(x, [0, 1, 1.5, 4, 4.2, 9], [0, 0.2, 3, 3.5, 8, 9]), 0, 9),
        (lambda x: x + 0.95 * math.sin(9 * x) / 9, 0, 6),
        (lambda x: x + math.floor(3 * x), 0, 4),
        (lambda x: math.sqrt(max(x - 2, 0)) + x / 100, 0, 5),
    ],
}
# Each crosses zero at 0, where interpolation is of little use.
SINGULAR = [lambda t: t * abs(t), lambda t: t**5, lambda t: math.copysign(abs(t) ** 0.2, t), lambda t: (t > 0) - 0.1]


def blasius(shear):
    """The far velocity of a boundary layer, by shooting."""
    return integrate.solve_ivp(lambda _, y: [y[1], y[2], -y[0] * y[2] / 2], (0, 10), [0, 0, shear]).y[1, -1]


def epidemic(contacts):
    """The share that an SIR epidemic spares."""

    def rates(_, y):
        return -contacts * y[0] * y[1], (contacts * y[0] - 1) * y[1]

    return integrate.solve_ivp(rates, (0, 40), [0.99, 0.01], "LSODA", rtol=1e-6, atol=1e-9).y[0, -1]


def debye(temperature):
    """A crystal's heat capacity, by quadrature."""
    return 3 * temperature**3 * integrate.quad(lambda t: (t * t / 2 / math.sinh(t / 2)) ** 2, 0, 1 / temperature)[0]


def ground_state(depth):
    """The lowest energy in a Gaussian well, by finite differences."""
    x, h = np.linspace(-10, 10, 200, retstep=True)
    return linalg.eigvalsh_tridiagonal(2 / h**2 - depth * np.exp(-x * x), np.full(199, -1 / h**2))[0]


def stability(gain):
    """The rightmost pole of a feedback loop."""
    return control.feedback(control.tf(gain, [1, 6, 11, 6])).poles().real.max()


def panel(volts):
    """The current of a solar panel, by the single-diode model."""
    return pvsystem.i_from_v(volts, 8.0, 1e-9, 0.3, 300.0, 1.6)


def power(subjects):
    """The power of a t-test."""
    return TTestIndPower().power(0.4, subjects, 0.05)


def shrinkage(penalty):
    """The size of the lasso's coefficients, by coordinate descent."""
    return np.abs(Lasso(alpha=penalty).fit(*diabetes()).coef_).sum()


def profile(exponent):
    """The Box–Cox likelihood of the Nile's flow, above its peak."""
    return stats.boxcox_llf(exponent, series("nile", "volume").values)


SOLVERS = [
    (blasius, 0.05, 2), (epidemic, 1, 6), (debye, 0.03, 2), (ground_state, 0.1, 20), (stability, 1, 300),
    (panel, 0, 40), (power, 5, 300), (shrinkage, 0.01, 2), (profile, 0.6, 5),
]  # fmt: skip


def placed(shape, lower, upper, rng):
    """On a random part of the interval, less a random target. Half of the targets are even in x, and half in f."""
    f = cache(lambda x: float(shape(x)))
    a, b = (end + (other - end) * rng.uniform(0, 0.1) for end, other in ((lower, upper), (upper, lower)))
    share = rng.uniform(0.02, 0.98)
    target = f(a + share * (b - a)) if rng.random() < 0.5 else f(a) + share * (f(b) - f(a))
    return lambda x: f(float(x)) - target, a, b


def problems():
    rng = random.Random(0)
    for family, shapes in SHAPES.items():
        yield from ((family, *placed(*shape, rng)) for shape in shapes for _ in range(PLACES))
    for shape in SINGULAR:
        yield from (("singular", shape, -rng.uniform(0.1, 3), rng.uniform(0.1, 3)) for _ in range(PLACES))
    yield from (("solvers", *placed(*solver, rng)) for solver in SOLVERS for _ in range(PLACES))


PEERS = {
    "`brentq`": lambda f, a, b, xtol: optimize.brentq(f, a, b, xtol=xtol, maxiter=500),
    "`toms748`": lambda f, a, b, xtol: optimize.toms748(f, a, b, xtol=xtol, maxiter=500),
    "Chandrupatla": lambda f, a, b, xtol: elementwise.find_root(
        np.vectorize(f, otypes=[float]), (a, b), tolerances={"xatol": xtol, "xrtol": 0}
    ),
    "ModAB": lambda f, a, b, xtol: pymodab.find_root(f, a, b, xtol, 0, 500),
}


def evaluations(peer, f, a, b, xtol):
    """An x that a peer asks for twice counts once."""
    seen = set()
    peer(lambda x: seen.add(float(x)) or f(x), a, b, xtol)
    return len(seen)


def is_proven(result, f, xtol):
    """By an exact zero, or by two evaluated points on either side of x and of zero, within `xtol` of each other."""
    (low, high), seen = result.bracket, {observation.x for observation in result.history}
    is_closed = {low, high} <= seen and low <= result.x <= high <= low + xtol and (f(low) > 0) != (f(high) > 0)
    return result.status is Status.CONVERGED and (is_closed or f(result.x) == 0)


def roots():
    counts, unproven = defaultdict(lambda: defaultdict(list)), 0
    for family, f, a, b in problems():
        xtol = TOLERANCE * (b - a)
        alone, together = (solve(f, Root(a, b, xtol=xtol), workers=workers) for workers in (1, 4))
        unproven += sum(not is_proven(result, f, xtol) for result in (alone, together))
        found = {name: evaluations(peer, f, a, b, xtol) for name, peer in PEERS.items()}
        for name, count in {**found, "`Root`": alone.nfev, "rounds with 4 workers": together.nit}.items():
            counts[name][family].append(count)

    header("", *counts["`Root`"], "all", "over `brentq`", "at worst")
    everything = {name: [count for some in families.values() for count in some] for name, families in counts.items()}
    for name, every in everything.items():
        means = (f"{fmean(some):.1f}" for some in (*counts[name].values(), every))
        row(name, *means, sum(every) / sum(everything["`brentq`"]), max(every))
    beyond = max(everything["`Root`"]) - math.ceil(-math.log2(TOLERANCE))
    print(f"\n{len(every)} problems. `Root` at worst: {beyond} beyond bisection. Unproven answers: {unproven}.")


def patchy(f, share, seed):
    """As if so many of its evaluations failed, at random places."""
    return lambda x: math.nan if abs(scramble((seed, x))) < share else f(x)


def failures():
    header("evaluations that fail", "`Root`'s evaluations", "roots lost")
    regular = [problem for family, *problem in problems() if family in SHAPES]
    for share in 0, 0.1, 0.3:
        results = [
            solve(patchy(f, share, seed), Root(a, b, xtol=TOLERANCE * (b - a)))
            for seed, (f, a, b) in enumerate(regular)
        ]
        lost = sum(not result.success for result in results)
        row(f"{share:.0%}", fmean(result.nfev for result in results), f"{lost} of {len(results)}", digits=1)


def bisection(passes):
    """The largest setting that passes, and the count of trials. It takes for granted that the first one does."""
    low, high, count = 1, SETTINGS + 1, 0
    while high - low > 1:
        middle, count = (low + high) // 2, count + 1
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low, count


def verdicts(flakiness):
    """For every third limit, a test that passes up to it, but for simulated failures by chance."""
    rng, limits = random.Random(0), range(1, SETTINGS, 3)
    return [(lambda n, limit=limit: n <= limit and rng.random() >= flakiness, limit) for limit in limits]


def by_setting(f, a, b):
    """A problem above as a rising value at each setting, and the last setting at which that is at most 0."""

    def value(n):
        return math.copysign(1, f(b)) * f(a + (n - 1) * (b - a) / (SETTINGS - 1))

    return value, bisection(lambda n: value(n) <= 0)[0]


def compare(name, tests, **options):
    peer, ours = [], []
    for f, limit in tests:
        x, count = bisection((lambda n, f=f: f(n) <= 0) if "at_most" in options else f)
        result = solve(f, Threshold(1, SETTINGS, resolution=1, **options))
        peer.append((count, x != limit))
        ours.append((result.nfev, result.x != limit))
    means = (map(fmean, zip(*found, strict=True)) for found in (peer, ours))
    row(name, *(cell for trials, wrong in means for cell in (f"{trials:.1f}", f"{wrong:.1%}")))


def thresholds():
    header(f"{SETTINGS:,} settings", "bisection's trials", "wrong", "`Threshold`'s trials", "wrong")
    compare("pass or fail", verdicts(0))
    numbers = (by_setting(*problem) for family, *problem in problems() if family in SHAPES)
    compare("a number against a limit", numbers, at_most=0)
    compare("a tenth of passes fail by chance, `confirm=3`", verdicts(0.1), confirm=3)


def doubling(limit, guess):
    """The trials of the usual search for the largest whole number that passes: double the guess, and then bisect."""
    low, high, trials = 0, guess, [guess]
    while high <= limit:
        low, high = high, 2 * high
        trials.append(high)
    while high - low > 1:
        trials.append(middle := (low + high) // 2)
        low, high = (middle, high) if middle <= limit else (low, middle)
    return trials


def striding(limit, guess, power=None):
    """The same by `Threshold`, from verdicts or from a cost that grows as a power of x."""
    method = Threshold(1, math.inf, guess=guess, resolution=1, at_most=power and 1)
    result = solve(lambda n: ((n + 5) / (limit + 5.5)) ** power if power else n <= limit, method)
    assert result.x == limit
    return [observation.x for observation in result.history]


def from_below():
    header("from a guess of 8", "trials", "highest trial over the answer")
    rng = random.Random(0)
    limits = [round(10 ** rng.uniform(1, 5)) for _ in range(200)]
    searches = {
        "doubling, then bisection": lambda limit: doubling(limit, 8),
        "`Threshold`, pass or fail": lambda limit: striding(limit, 8),
        "`Threshold`, a number against a limit": lambda limit: striding(limit, 8, rng.uniform(0.5, 2)),
    }
    for name, search in searches.items():
        trials = [(search(limit), limit) for limit in limits]
        row(name, fmean(len(xs) for xs, _ in trials), max(max(xs) / limit for xs, limit in trials), digits=1)


if __name__ == "__main__":
    roots()
    failures()
    thresholds()
    from_below()
