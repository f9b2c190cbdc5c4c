"""Coverage and width of the 95% intervals, beside a grid with a fit: python -m tests.benchmarks.noisy_intervals

All readings are simulated, on (0, 1). The grid has as many readings, in random order. A target is placed by a
least-squares line through the third of them that is nearest to it, an optimum by a parabola through the lowest third,
and a limit by a logit fit. Their intervals are by the delta method. A case with a star played no part in the design.
"""

import argparse
import math
import time
from statistics import fmean as mean
from statistics import median

import numpy as np
from scipy import stats
from scipy.special import expit, ndtr

from revcomm import Noisy, NoisyRoot, NoisyThreshold, Reading, Run
from tests.benchmarks.tables import header, row

READINGS, TRIALS, DAYS = 30, 60, 5

# A kind of noise gives the error of each reading in turn, in standard deviations.
NOISES = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "5% wild": lambda rng, n: rng.standard_normal(n) * np.where(rng.random(n) < 0.05, 30, 1),
    "drift of 3": lambda rng, n: rng.standard_normal(n) + np.linspace(0, 3, n),
    "days differ": lambda rng, n: rng.standard_normal(n) + rng.standard_normal(DAYS).repeat(n // DAYS),
    "heavy tails": lambda rng, n: rng.standard_t(3, n),
    "skewed": lambda rng, n: rng.exponential(1, n) - 1,
    "correlated": lambda rng, n: np.convolve(rng.standard_normal(n + 9), 0.6 ** np.arange(10), "valid") * 0.8,
}
NOISES["days, as batches"] = NOISES["days differ"]

# Each is a function of the distance from the answer, with the size of its noise.
TARGETS = {
    "line": (lambda d: d, 0.03),
    "corner": (lambda d: max(d, 5 * d), 0.01),
    "corner near the target": (lambda d: max(d, 5 * d - 0.12), 0.02),
    "knee, then 10,000": (lambda d: 1 / (1 - 6 * d) - 1 if d < 0.166 else 1e4, 0.08),
    "onset": (lambda d: math.sqrt(max(d + 0.04, 0)) - 0.2, 0.02),
    "two steps": (lambda d: math.tanh(30 * d) + 3 * expit(60 * (d - 0.12)) - 3 * expit(-7.2), 0.15),
}
OPTIMA = {
    "parabola": (lambda d: 4 * d * d, 0.03),
    "penalty of 1e6": (lambda d: 4 * d * d if d < 0.2 else 1e6, 0.03),
    "jump": (lambda d: abs(d) + 0.2 * (d > 0), 0.01),
    "Lennard-Jones": (lambda d: (1 + d) ** -12 - 2 * (1 + d) ** -6, 0.03),
    "cusp": (lambda d: math.sqrt(abs(d)), 0.02),
}
LIMITS = {  # the chance of a pass
    "normal": lambda d: ndtr(-d / 0.05),
    "wide": lambda d: expit(-d / 0.2),
    "sharp, 10% flaky": lambda d: 0.9 * (d < 0),
    "two kinds": lambda d: (ndtr(-(d - 0.05) / 0.04) + ndtr(-(d + 0.05) / 0.04)) / 2,
}
CASES = [
    *((NoisyRoot, shape, "normal") for shape in ("line", "corner", "corner near the target", "knee, then 10,000")),
    *((NoisyRoot, shape, "normal") for shape in ("onset*", "two steps*")),
    *((NoisyRoot, "line", noise) for noise in ("5% wild", "drift of 3", "days differ", "days, as batches")),
    *((NoisyRoot, "line", noise) for noise in ("heavy tails*", "skewed*", "correlated*")),
    *((Noisy, shape, "normal") for shape in ("parabola", "penalty of 1e6", "jump", "Lennard-Jones*", "cusp*")),
    *((Noisy, "parabola", noise) for noise in ("drift of 3*", "days, as batches*", "heavy tails*")),
    *((NoisyThreshold, shape, "") for shape in ("normal", "wide", "sharp, 10% flaky", "two kinds*")),
    (NoisyThreshold, "normal", "days, as batches*"),
]


def instrument(method, shape, noise, rng):
    """The true answer, the number of readings, and a function that takes the k-th at x."""
    truth = rng.uniform(0.3, 0.7)
    if method is NoisyThreshold:  # a day shifts the limit by about the spread of the normal curve
        shifts = 0.05 * bool(noise) * rng.standard_normal(DAYS).repeat(TRIALS // DAYS)
        return truth, TRIALS, lambda x, k: float(rng.random() < LIMITS[shape](x - truth + shifts[k]))
    (f, sigma), errors = (TARGETS if method is NoisyRoot else OPTIMA)[shape], NOISES[noise](rng, READINGS)
    return truth, READINGS, lambda x, k: f(x - truth) + sigma * errors[k]


def searched(method, count, read, in_batches):
    run = Run(method(0, 1, max_evals=count))
    for k in range(count):
        if not run.done:
            run.tell(x := run.ask(), Reading(read(x, k), batch=f"day {k * DAYS // count}" if in_batches else None))
    result = run.result
    return result.bracket if result.success else None


def by_a_grid(method, count, read, rng):
    x = np.linspace(0, 1, count)
    order = rng.permutation(count)
    y = np.array([read(x[index], k) for k, index in enumerate(order)])[order.argsort()]
    if method is NoisyThreshold:
        return _crossing(*_logit_fit(x, y), stats.norm.ppf(0.975))
    smooth = np.convolve(np.pad(y, 1, "edge"), np.ones(3), "valid")
    middle = np.sign(y).cumsum().argmin() if method is NoisyRoot else smooth.argmin()
    near, degree = np.abs(np.arange(count) - middle) <= count // 6, 1 if method is NoisyRoot else 2
    terms, covariance = np.polyfit(x[near], y[near], degree, cov=True)
    factors = np.array([degree, 1])  # a parabola is lowest where its slope crosses 0
    freedom = near.sum() - degree - 1
    return _crossing(factors * terms[:2], covariance[:2, :2] * np.outer(factors, factors), stats.t.ppf(0.975, freedom))


def _crossing(line, covariance, quantile):
    """The interval for where a line crosses 0, or None if it reaches beyond the bounds."""
    x = -line[1] / line[0]
    margin = quantile * math.sqrt(np.array([x, 1]) @ covariance @ np.array([x, 1])) / abs(line[0])
    return (x - margin, x + margin) if margin <= x <= 1 - margin else None


def _logit_fit(x, y):
    """By Newton's method, with Firth's correction, so that passes and fails that do not overlap still give a fit."""
    design, line = np.column_stack([x, np.ones(len(x))]), np.zeros(2)
    for _ in range(100):
        chances = expit(design @ line)
        weighted = design * (chances * (1 - chances))[:, None]
        covariance = np.linalg.inv(design.T @ weighted)
        leverages = (weighted @ covariance * design).sum(axis=1)
        line += covariance @ design.T @ (y - chances + leverages * (0.5 - chances)) / 2
    return line, covariance


def figures(trials):
    """The runs that give a wrong interval, those that give none, and the median width."""
    given = [(truth, *interval) for truth, interval in trials if interval]
    wrong = sum(not low <= truth <= high for truth, low, high in given) / len(trials)
    width = f"{median(high - low for _, low, high in given):.3f}" if given else ""
    return f"{wrong:.0%}", f"{mean(interval is None for _, interval in trials):.0%}", width


def speed():
    """The processor time of a step and of a result, where most readings are near the answer and 5% are wild."""
    header("readings", "`Noisy`", "`NoisyRoot`", "`NoisyThreshold`")
    for count, in_batches in (30, False), (300, False), (300, True), (3000, False):
        rng, cells = np.random.default_rng(0), []
        xs = np.append(np.linspace(0, 1, 7), rng.normal(0.5, 0.08, count - 7).clip(0, 1))
        errors = 0.03 * NOISES["5% wild"](rng, count)
        jobs = {Noisy: 4 * (xs - 0.5) ** 2 + errors, NoisyRoot: xs - 0.5 + errors, NoisyThreshold: xs + errors < 0.5}
        for method, fs in jobs.items():
            batches = [str(k * DAYS // count) if in_batches else None for k in range(count)]
            known = [(x, Reading(float(f), batch=batch)) for x, f, batch in zip(xs, fs, batches, strict=True)]
            run, steps, results = Run(method(0, 1), known=known), [], []
            for x, reading in known[-5:]:
                start = time.process_time()
                run.tell(x, reading)
                run.ask()
                steps.append((stepped := time.process_time()) - start)
                assert run.result.model
                results.append(time.process_time() - stepped)
            cells.append(f"{1000 * median(steps):.0f} ms, {1000 * median(results):.0f} ms")
        row(f"{count:,}" + " in 5 batches" * in_batches, *cells)


def coverage(runs, only):
    header("method", "shape", "noise", "wrong", "none", "width", "grid: wrong", "none", "width")
    for number, (method, shape, noise) in enumerate(CASES):
        if only in f"{method.__name__} {shape} {noise}":
            ours, theirs = [], []
            for seed in range(runs):
                rng = np.random.default_rng([number, seed])
                truth, count, read = instrument(method, shape.strip("*"), noise.strip("*"), rng)
                ours.append((truth, searched(method, count, read, "batches" in noise)))
                theirs.append((truth, by_a_grid(method, count, read, rng)))
            row(f"`{method.__name__}`", shape, noise, *figures(ours), *figures(theirs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="text that a row of coverage must hold, or: speed")
    parser.add_argument("--runs", type=int, default=40, help="for each row")
    arguments = parser.parse_args()
    if arguments.only != "speed":
        coverage(arguments.runs, arguments.only)
    if arguments.only in ("", "speed"):
        speed()
