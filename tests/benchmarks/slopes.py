"""What a derivative saves `Auto`, and what a wrong one costs: python -m tests.benchmarks.slopes"""

import random
from statistics import fmean

from revcomm import Auto, minimize

from .evaluations import scipy
from .functions import cases
from .tables import header, row

FAMILIES = "smooth", "flat", "kink", "cusp", "bound"


def derivative(case):
    """Stands in for the user's: a central difference that never straddles the minimizer."""

    def g(x):
        step = min(1e-6 * case.width, 1e-3 * abs(x - case.minimizer))
        a, b = max(x - step, case.lower), min(x + step, case.upper)
        return (case.f(b) - case.f(a)) / (b - a) if a < b else 0.0

    return g


def faulty(case, factor=1.0, shift=0.0, scatter=0.0, noise=0.0):
    """The derivative times a factor, taken a fraction of the interval away, or with a random error."""
    g, rng = derivative(case), random.Random(case.lower)
    size = (case.f(case.lower) + case.f(case.upper) - 2 * case.f(case.minimizer)) / case.width

    def wrong(x):
        slope = g(min(max(x + shift * case.width, case.lower), case.upper))
        return factor * slope * rng.gauss(1, scatter) + rng.gauss(0, noise * size)

    return wrong


FAULTS = {
    "right": {},
    "of the wrong sign": {"factor": -1},
    "twice too large": {"factor": 2},
    "half as large": {"factor": 0.5},
    "always 0": {"factor": 0},
    "taken 5% of the interval away": {"shift": 0.05},
    "off by 30% at random": {"scatter": 0.3},
    "with noise of 0.1% of a typical slope": {"noise": 1e-3},
}


def solve(case, g, fraction=1e-6, workers=1):
    return minimize(case.f, Auto(case.lower, case.upper, xtol=fraction * case.width), jac=g, workers=workers)


def is_right(result, case, fraction=1e-6):
    left, right = result.bracket
    return (
        result.success and left <= case.minimizer <= right and abs(result.x - case.minimizer) <= fraction * case.width
    )


def complains(result):
    return "slopes disagree" in result.message


def main():
    problems = [case for case in cases() if case.family in FAMILIES]

    def means(counts):
        by_family = [[n for n, case in zip(counts, problems, strict=True) if case.family == f] for f in FAMILIES]
        return [f"{fmean(family):.1f}" for family in (*by_family, counts)]

    header("the derivative is", *FAMILIES, "all", "wrong answers", "pointed out")
    row("not given, to SciPy", *means([scipy(case, 1e-6 * case.width) for case in problems]), "", "")
    row("not given", *means([solve(case, None).nfev for case in problems]), "", "")
    for name, fault in FAULTS.items():
        results = [solve(case, faulty(case, **fault)) for case in problems]
        wrong = sum(not is_right(result, case) for result, case in zip(results, problems, strict=True))
        row(name, *means([result.nfev for result in results]), str(wrong), f"{fmean(map(complains, results)):.0%}")
    print(f"\n{len(problems)} problems")


if __name__ == "__main__":
    main()
