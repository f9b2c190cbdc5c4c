"""Noisy on simulated experiments, beside Optuna's TPE and scan-and-fit: python -m tests.benchmarks.noisy

Name sections to run only those: accuracy, wild, coverage, widths, batches, extremes, speed. Regret is how far
the true value at the answer falls short of the optimum, in standard deviations of a reading at that optimum.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from statistics import fmean as mean
from statistics import median

import numpy as np

from revcomm import Noisy, Result, Run, Status
from tests.benchmarks import functions, tables
from tests.benchmarks.tables import header

Function = Callable[[float], float]
row = partial(tables.row, digits=3)
BUDGETS = (15, 30, 100)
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


SHAPES = (focus, resonance, reaction)


def upturned(case: functions.Case, share: float, seed: int) -> Experiment:
    """A test function as an experiment, with noise of this share of its range."""

    def response(u: float) -> float:
        return -case.f(case.lower + u * case.width)

    peak = (case.minimizer - case.lower) / case.width
    return Experiment(response, peak, share * (response(peak) - min(response(0), response(1))), seed)


def noisy(read: Function, budget: int, workers: int = 1) -> Result:
    run = Run(Noisy(0, 1, max_evals=budget, maximize=True), workers=workers)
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


def cases(runs: int, budgets: tuple[int, ...] = BUDGETS) -> Iterator[tuple[str, int, list[Experiment]]]:
    for shape in SHAPES:
        for budget in budgets:
            yield shape.__name__, budget, [shape(seed) for seed in range(runs)]


def accuracy(runs: int) -> None:
    header("shape", "budget", "Noisy", "scan and fit", "TPE", "coverage", "median width")
    for name, budget, experiments in cases(runs):
        row(
            name,
            budget,
            mean_regret(experiments, budget),
            mean(e.regret(scan_and_fit(e.instrument(), budget)) for e in experiments),
            mean(e.regret(tpe(e.instrument(), budget, e.seed)) for e in experiments),
            share_covered(experiments, budget),
            median_width(experiments, budget),
        )


def wild(runs: int) -> None:
    header("shape", "budget", "regret", "with one wild reading", "ratio")
    for name, budget, experiments in cases(runs):
        clean = mean_regret(experiments, budget)
        spoilt = mean(e.regret(noisy(e.instrument(wild_at=e.seed * budget // runs), budget).x) for e in experiments)
        row(name, budget, clean, spoilt, f"{spoilt / clean:.1f}")


def coverage(runs: int) -> None:
    shares, budget = (0.01, 0.05), 30
    header("family", "runs", *(f"{figure} at {share:.0%}" for share in shares for figure in ("coverage", "width")))
    chosen = [case for case in functions.cases(runs // 4) if case.family in FAMILIES]
    trials = [(case.family, [upturned(case, share, seed) for share in shares]) for seed, case in enumerate(chosen)]
    for name in (*FAMILIES, "all"):
        columns = list(map(list, zip(*(pair for family, pair in trials if name in (family, "all")), strict=True)))
        row(name, len(columns[0]), *(figure(e, budget) for e in columns for figure in (share_covered, median_width)))


def widths(runs: int) -> None:
    header("focus: noise", *(f"budget {budget}" for budget in BUDGETS))
    for noise in (0.1, 0.03, 0.01):
        experiments = [replace(focus(seed), noise=noise) for seed in range(runs // 4)]
        row(f"{noise:.0%}", *(median_width(experiments, budget) for budget in BUDGETS))


def batches(runs: int) -> None:
    workers = (1, 4, 8, 16)
    header("shape", "budget", *(f"{count} a round" for count in workers))
    for name, budget, experiments in cases(runs, budgets=(48,)):
        row(name, budget, *(mean(e.regret(noisy(e.instrument(), budget, k).x) for e in experiments) for k in workers))


def extremes(runs: int) -> None:
    header("shape", "budget", "no noise: median error in x", "worst", "coverage")
    for name, budget, experiments in cases(runs // 4, budgets=(15, 30)):
        exact = [replace(e, noise=0.0) for e in experiments]
        errors = [abs(outcome(e, budget).x - e.peak) for e in exact]
        row(name, budget, f"{median(errors):.0e}", f"{max(errors):.0e}", share_covered(exact, budget))
    header("budget", "pure noise ends FLAT")
    for budget in BUDGETS:
        results = [noisy(Experiment(lambda x: 0, 0, 1, seed).instrument(), budget) for seed in range(runs)]
        row(budget, f"{mean(result.status is Status.FLAT for result in results):.0%}")


def milliseconds(action: Callable[[], object]) -> str:
    def once() -> float:
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    return f"{1000 * median(once() for _ in range(15)):.0f} ms"


def speed(_: int) -> None:
    header("readings", "step", "result", "open the journal and ask")
    for count in (30, 300, 1000):
        with tempfile.TemporaryDirectory() as folder:
            row(count, *timings(count, Path(folder, "run.jsonl")))


def timings(count: int, journal: Path) -> tuple[str, str, str]:
    read, method = focus(0).instrument(), Noisy(0, 1, max_evals=2 * count, maximize=True)
    run = Run(method, journal=journal)
    for _ in range(count):
        run.tell(x := run.ask(), read(x))
    opening = milliseconds(lambda: Run.open(journal).ask())
    known = run.result.history
    return milliseconds(lambda: next(method.search(known))), milliseconds(lambda: run.result), opening


SECTIONS = {section.__name__: section for section in (accuracy, wild, coverage, widths, batches, extremes, speed)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS))
    parser.add_argument("--runs", type=int, default=32, help="for each figure")
    arguments = parser.parse_args()
    for section in arguments.sections:
        SECTIONS[section](arguments.runs)
