"""Noisy on simulated experiments, beside Optuna's TPE and scan-and-fit: python -m tests.benchmarks.noisy

Name sections to run only those: accuracy, coverage, narrow, bars, passes, workers, extremes. Regret is how
far the true value at the answer falls short of the optimum, in standard deviations of a reading at that optimum.
"""

import argparse
import heapq
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import fmean as mean
from statistics import median

import numpy as np

from revcomm import Noisy, Reading, Result, Run, Status
from tests.benchmarks import functions, tables
from tests.benchmarks.tables import header

Function = Callable[[float], float]
row = partial(tables.row, digits=3)
BUDGET = 30
FAMILIES = ("smooth", "kink", "likelihood", "flat", "cusp", "bound")


@dataclass(frozen=True)
class Experiment:
    """A response on [0, 1] with its maximum at `peak`. Without `noise` its readings are Poisson counts."""

    truth: Function
    peak: float
    noise: float | None
    seed: int

    @property
    def deviation(self) -> float:
        return math.sqrt(self.truth(self.peak)) if self.noise is None else self.noise

    def instrument(self, wild_at: int | None = None) -> Function:
        """Reads the response. Reading number `wild_at` is wrong by 20 deviations, up or down."""
        rng, taken = np.random.default_rng([self.seed, 1]), []

        def read(x: float) -> float:
            value = rng.poisson(self.truth(x)) if self.noise is None else rng.normal(self.truth(x), self.noise)
            error = 20 * self.deviation * (-1) ** self.seed * (len(taken) == wild_at)
            taken.append(x)
            return value + error

        return read

    def regret(self, x: float) -> float:
        return (self.truth(self.peak) - self.truth(x)) / self.deviation

    def is_within(self, result: Result) -> bool:
        return result.bracket[0] <= self.peak <= result.bracket[1]


@cache
def focus(seed: int) -> Experiment:
    """Sharpness against lens position: an Airy-like core on a broad halo, with noise of 5% of the peak."""
    peak, depth = np.random.default_rng(seed).uniform((0.15, 0.15), (0.85, 0.35))

    def sharpness(x: float) -> float:
        t = (x - peak) / depth
        return float(0.6 * np.sinc(t) ** 2 + 0.4 / math.hypot(1, t))

    return Experiment(sharpness, peak, 0.05, seed)


@cache
def resonance(seed: int) -> Experiment:
    """A line of 200 counts over a background of 20, from 4% to 8% of the interval wide at half height."""
    peak, half_width = np.random.default_rng(seed).uniform((0.1, 0.02), (0.9, 0.04))
    return Experiment(lambda x: 20 + 200 / (1 + ((x - peak) / half_width) ** 2), peak, None, seed)


@cache
def reaction(seed: int) -> Experiment:
    """The yield of B in A → B → C against time, which rises fast and decays slowly, with noise of 3%."""
    forming, ratio = np.random.default_rng(seed).uniform((5, 0.1), (20, 0.4))
    decaying = ratio * forming
    peak = math.log(forming / decaying) / (forming - decaying)

    def product(x: float) -> float:
        return math.exp(-decaying * x) - math.exp(-forming * x)

    return Experiment(product, peak, 0.03 * product(peak), seed)


def line(seed: int) -> Experiment:
    """A Gaussian line 20 deviations high, 4% to 6% of the interval wide at half height, with no wings to betray it."""
    peak, width = np.random.default_rng(seed).uniform((0.05, 0.04), (0.95, 0.06))
    return Experiment(lambda x: 0.5 ** ((2 * (x - peak) / width) ** 2), peak, 0.05, seed)


SHAPES = (focus, resonance, reaction)


def upturned(case: functions.Case, share: float, seed: int) -> Experiment:
    """A test function as an experiment, with noise of this share of its range."""

    def response(u: float) -> float:
        return -case.f(case.lower + u * case.width)

    peak = (case.minimizer - case.lower) / case.width
    return Experiment(response, peak, share * (response(peak) - min(response(0), response(1))), seed)


def noisy(read: Callable[[float], float | Reading], budget: int = BUDGET) -> Result:
    run = Run(Noisy(0, 1, max_evals=budget, maximize=True))
    while not run.done:
        run.tell(x := run.ask(), read(x))
    return run.result


@cache
def outcome(experiment: Experiment, budget: int) -> Result:
    return noisy(experiment.instrument(), budget)


def mean_regret(experiments: list[Experiment], budget: int) -> float:
    return mean(e.regret(outcome(e, budget).x) for e in experiments)


def share_covered(experiments: list[Experiment], budget: int) -> str:
    return f"{mean(e.is_within(outcome(e, budget)) for e in experiments):.1%}"


def median_width(experiments: list[Experiment], budget: int) -> float:
    return median(float(np.ptp(outcome(e, budget).bracket)) for e in experiments)


def scan_and_fit(read: Function, budget: int) -> float:
    """An even scan, then a parabola through the third of it that surrounds the highest stretch."""
    x = np.linspace(0, 1, budget)
    y = np.array([read(point) for point in x])
    padded = np.pad(y, 1, "edge")
    top = np.argmax(padded[:-2] + y + padded[2:])
    near = np.abs(np.arange(budget) - top) <= budget // 6
    fine = np.linspace(x[near].min(), x[near].max(), 1001)
    return float(fine[np.polyval(np.polyfit(x[near], y[near], 2), fine).argmax()])


def tpe(read: Function, budget: int, seed: int) -> float:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(lambda trial: read(trial.suggest_float("x", 0, 1)), n_trials=budget)
    return float(study.best_params["x"])


def accuracy(runs: int) -> None:
    header("shape", "budget", "Noisy", "scan and fit", "TPE", "coverage", "median width")
    for shape in SHAPES:
        experiments = [shape(seed) for seed in range(runs)]
        for budget in 15, BUDGET:
            row(
                shape.__name__,
                budget,
                mean_regret(experiments, budget),
                mean(e.regret(scan_and_fit(e.instrument(), budget)) for e in experiments),
                mean(e.regret(tpe(e.instrument(), budget, e.seed)) for e in experiments),
                share_covered(experiments, budget),
                median_width(experiments, budget),
            )


def coverage(runs: int) -> None:
    shares = 0.01, 0.05
    header("family", "runs", *(f"{figure} at {share:.0%}" for share in shares for figure in ("coverage", "width")))
    chosen = [case for case in functions.cases(runs // 8) if case.family in FAMILIES]
    trials = [(case.family, [upturned(case, share, seed) for share in shares]) for seed, case in enumerate(chosen)]
    for name in (*FAMILIES, "all"):
        columns = list(map(list, zip(*(pair for family, pair in trials if name in (family, "all")), strict=True)))
        row(name, len(columns[0]), *(figure(e, BUDGET) for e in columns for figure in (share_covered, median_width)))


def compare(experiments: list[Experiment], ways: dict[str, Callable[[Experiment], Result]]) -> None:
    header("readings", "median regret", "mean regret", "over 1", "FLAT", "with outliers")
    for name, way in ways.items():
        results = [way(e) for e in experiments]
        regrets = [e.regret(result.x) for e, result in zip(experiments, results, strict=True)]
        flat, named = sum(r.status is Status.FLAT for r in results), sum(bool(r.outliers) for r in results)
        row(name, median(regrets), mean(regrets), sum(regret > 1 for regret in regrets), flat, named)


def narrow(runs: int) -> None:
    for shape in focus, line:
        ways = {
            shape.__name__: lambda e: outcome(e, BUDGET),
            f"{shape.__name__}, one wild": lambda e: noisy(e.instrument(wild_at=e.seed * BUDGET // runs)),
        }
        compare([shape(seed) for seed in range(runs)], ways)


def bars(runs: int) -> None:
    def uneven(experiment: Experiment, told: bool) -> Result:
        """At random, half of the readings are ten times noisier."""
        rng = np.random.default_rng([experiment.seed, 2])

        def read(x: float) -> float | Reading:
            sigma = experiment.deviation * rng.choice((1, 10))
            value = rng.normal(experiment.truth(x), sigma)
            return Reading(value, sigma) if told else value

        return noisy(read)

    ways = {"uneven, no bars": partial(uneven, told=False), "uneven, with bars": partial(uneven, told=True)}
    compare([reaction(seed) for seed in range(runs)], ways)


def passes(runs: int) -> None:
    def trials(experiment: Experiment, size: int) -> Result:
        """The chance of a pass is 0.8 at the focus."""
        rng = np.random.default_rng([experiment.seed, 3])

        def read(x: float) -> float | Reading:
            passed = rng.binomial(size, 0.8 * experiment.truth(x))
            hedged = (passed + 2) / (size + 4)
            return passed if size == 1 else Reading(passed / size, math.sqrt(hedged * (1 - hedged) / size))

        return noisy(read)

    ways = {"pass or fail": partial(trials, size=1), "share of 20": partial(trials, size=20)}
    compare([focus(seed) for seed in range(runs)], ways)


def timed(experiment: Experiment, count: int, rolling: bool) -> tuple[float, float]:
    """The regret, and the time taken when readings take log-normal times with a mean of 1 and a spread of 1."""
    run = Run(Noisy(0, 1, max_evals=BUDGET, maximize=True), workers=count, rolling=rolling)
    read, rng, now, busy = experiment.instrument(), np.random.default_rng([experiment.seed, 4]), 0.0, []
    while not run.done:
        for x in (Counter(run.pending) - Counter(x for _, x in busy)).elements():
            heapq.heappush(busy, (now + rng.lognormal(-0.5, 1), x))
        now, x = heapq.heappop(busy)
        run.tell(x, read(x))
    return experiment.regret(run.result.x), now


def workers(runs: int) -> None:
    header("resonance", "median regret", "mean time")
    for name, count, rolling in ("1 worker", 1, False), ("4 by rounds", 4, False), ("4 rolling", 4, True):
        regrets, times = zip(*(timed(resonance(seed), count, rolling) for seed in range(runs)), strict=True)
        row(name, median(regrets), f"{mean(times):.1f}")


def extremes(runs: int) -> None:
    header("no noise", "median error in x")
    for shape in SHAPES:
        exact = [replace(shape(seed), noise=0.0) for seed in range(runs // 4)]
        row(shape.__name__, f"{median(abs(outcome(e, BUDGET).x - e.peak) for e in exact):.0e}")
    compare([Experiment(lambda x: 0, 0, 1, seed) for seed in range(runs)], {"pure noise": lambda e: outcome(e, BUDGET)})


SECTIONS = {section.__name__: section for section in (accuracy, coverage, narrow, bars, passes, workers, extremes)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS))
    parser.add_argument("--runs", type=int, default=32, help="for each figure")
    arguments = parser.parse_args()
    for section in arguments.sections:
        SECTIONS[section](arguments.runs)
