"""NoisyRoot and NoisyThreshold beside their peers: python -m tests.benchmarks.noisy_crossings

Name sections to run only those: targets, thresholds, power. All readings are simulated. An error is given over
the statistical limit: that of an oracle who knows the slope, and takes every reading at the answer.
"""

import argparse
import math
import random
from statistics import fmean as mean
from statistics import median

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from revcomm import NoisyRoot, NoisyThreshold, Reading, solve
from tests.benchmarks.tables import header, row
from tests.support import holds

MEAN_OF_ABS = math.sqrt(2 / math.pi)  # of a standard normal error
RESPONSES = {
    "cubic": lambda t: t + 3 * t**3,
    "logarithm": lambda t: math.log(t + 0.05),
    "saturation": lambda t: t / (t + 0.15),
    "probit": lambda t: ndtr((t - 0.4) / 0.08),
    "Gompertz": lambda t: math.exp(-8 * math.exp(-7 * t)),
    "Arrhenius": lambda t: math.exp(-6 / (t + 1)),
    "wavy": lambda t: t + 0.04 * math.sin(15 * t),
    "dead band": lambda t: max(0, t - 0.45),
}
# The chance of failing, z widths beyond the middle.
FAILURES = {
    "normal": ndtr,
    "heavy tails": lambda z: 0.5 + z / 2 / math.sqrt(z * z + 1.5),
    "Gumbel": lambda z: math.exp(-math.exp(min(30, -1.28 * z - 0.3665))),
    "Laplace": lambda z: math.exp(1.41 * z) / 2 if z < 0 else 1 - math.exp(-1.41 * z) / 2,
}


def percent(flags):
    return f"{mean(flags):.1%}"


def robbins_monro(f, count):
    """Steps of −f/(n·slope), on (0, 1). The first two readings are spent on the slope."""
    left, right = f(0.1), f(0.9)
    slope = (right - left) / 0.8
    x = min(max(0.1 - left / slope, 0), 1)
    for n in range(1, count - 1):
        x = min(max(x - f(x) / (n * slope), 0), 1)
    return x


def up_and_down(passes, count, chance, rng, step=0.05):
    """Down a step after a failure, and up after a pass if a biased coin says so (Durham and Flournoy, 1994).

    The answer is the mean of the settings from the first reversal on.
    """
    x, outcomes, settings = 0.5, set(), []
    for _ in range(count):
        outcomes.add(passed := passes(x))
        if len(outcomes) == 2:
            settings.append(x)
        if not passed:
            x = max(x - step, 0)
        elif len(outcomes) == 1 or rng.random() < (1 - chance) / chance:
            x = min(x + step, 1)
    return mean([*settings, x])


def quest_plus(passes, count, chance):
    """The questplus package, with a normal curve over its middle and width."""
    from questplus import QuestPlus

    middles, widths = np.linspace(0, 1, 101), np.geomspace(0.004, 0.3, 12)
    quest = QuestPlus(
        stim_domain={"intensity": middles},
        param_domain={"mean": middles, "sd": widths, "lower_asymptote": [0.01], "lapse_rate": [0.01]},
        outcome_domain={"response": ["failed", "passed"]},
        func="norm_cdf",
        stim_scale="linear",
    )
    for _ in range(count):
        stimulus = quest.next_stim
        quest.update(stim=stimulus, outcome={"response": "passed" if passes(stimulus["intensity"]) else "failed"})
    estimate = quest.param_estimate
    return estimate["mean"] - estimate["sd"] * ndtri(chance)


def responses(per_shape):
    """Each has a range of 1, rises or falls, and crosses 0 between 10% and 90% of that range."""
    for name, shape in RESPONSES.items():
        for seed in range(per_shape):
            rng = random.Random(f"{name} {seed}")
            sign, level = rng.choice((1, -1)), rng.uniform(0.1, 0.9)

            def f(t, shape=shape, sign=sign, level=level):
                return sign * ((shape(t) - shape(0)) / (shape(1) - shape(0)) - level)

            yield f, brentq(f, 0, 1, xtol=1e-15), rng


def targets(count=30):
    header("noise", "NoisyRoot", "Robbins–Monro", "successes", "intervals that miss")
    for sigma in 0.01, 0.03, 0.1:
        errors, results = [], []
        for f, truth, rng in responses(15):

            def read(x, f=f, rng=rng, sigma=sigma):
                return f(x) + rng.gauss(0, sigma)

            result = solve(read, NoisyRoot(0, 1, max_evals=count))
            answers = result.x, robbins_monro(read, count)
            errors.append([abs(f(x)) / (MEAN_OF_ABS * sigma / math.sqrt(count)) for x in answers])
            results.append((result.success, not holds(result, truth)))
        row(f"{sigma:.0%}", *np.mean(errors, axis=0), *map(percent, zip(*results, strict=True)))


def specimens(per_shape):
    """The chance of a pass at x. Its middle is from 0.3 to 0.8, and its width from 0.01 to 0.12."""
    for name, fails in FAILURES.items():
        for seed in range(per_shape):
            rng = random.Random(f"{name} {seed}")
            middle, width = rng.uniform(0.3, 0.8), 0.01 * 12 ** rng.random()
            yield (lambda x, fails=fails, middle=middle, width=width: 1 - fails((x - middle) / width)), rng


def thresholds():
    header("chance", "trials", "NoisyThreshold", "up-and-down", "questplus", "successes", "intervals that miss")
    for chance, count in (0.5, 30), (0.9, 60):
        errors, results = [], []
        for curve, rng in specimens(30):

            def passes(x, curve=curve, rng=rng):
                return rng.random() < curve(x)

            truth = brentq(lambda x, curve=curve, chance=chance: curve(x) - chance, -1, 2)
            slope = (curve(truth - 1e-6) - curve(truth + 1e-6)) / 2e-6
            limit = MEAN_OF_ABS * math.sqrt(chance * (1 - chance) / count) / slope
            result = solve(passes, NoisyThreshold(0, 1, chance=chance, max_evals=count))
            answers = result.x, up_and_down(passes, count, chance, rng), quest_plus(passes, count, chance)
            errors.append([abs(x - truth) / limit for x in answers])
            results.append((result.success, not holds(result, truth)))
        row(str(chance), count, *np.mean(errors, axis=0), *map(percent, zip(*results, strict=True)))


def power(effect=0.5, least=10, most=200, runs=60):
    """The size of two groups at which a t-test finds the effect 8 times in 10. The noncentral t gives the truth."""

    def exact(size):
        freedom = 2 * size - 2
        return stats.nct.sf(stats.t.ppf(0.975, freedom), freedom, effect * math.sqrt(size / 2))

    def experiments(size, count, rng):
        a, b = rng.normal(size=(2, count, round(size)))
        return stats.ttest_ind(a + effect, b, axis=1).pvalue < 0.05

    def size_at(u):
        return least * (most / least) ** u

    def by_batches(rng):
        def share(size):
            p = experiments(size, 100, rng).mean()
            return Reading(p, math.sqrt((p + 0.02) * (1.02 - p) / 100))

        result = solve(share, NoisyRoot(least, most, target=0.8, log=True))
        return result, {"Robbins–Monro": size_at(robbins_monro(lambda u: share(size_at(u)).f - 0.8, 30))}

    def one_by_one(rng):
        def passes(u):
            return experiments(size_at(1 - u), 1, rng)[0]

        method = NoisyThreshold(least, most, chance=0.8, floor=0.05, find="smallest", log=True, max_evals=100)
        result = solve(lambda size: experiments(size, 1, rng)[0], method)
        peers = {"up-and-down": up_and_down(passes, 100, 0.8, rng), "questplus": quest_plus(passes, 100, 0.8)}
        return result, {name: size_at(1 - u) for name, u in peers.items()}

    truth = brentq(lambda size: exact(size) - 0.8, least, most)
    print(f"\nThe true size is {truth:.1f}.")
    header("experiments", "method", "mean error in the size", "median interval", "intervals that miss")
    for name, job in ("30 batches of 100", by_batches), ("100, one by one", one_by_one):
        results, peers = zip(*(job(np.random.default_rng(seed)) for seed in range(runs)), strict=True)
        error, width = mean(abs(each.x - truth) for each in results), median(np.ptp(each.bracket) for each in results)
        missed = percent(not holds(each, truth) for each in results)
        row(name, type(results[0].method).__name__, error, width, missed, digits=1)
        for peer in peers[0]:
            row(name, peer, mean(abs(each[peer] - truth) for each in peers), "", "", digits=1)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (targets, thresholds, power)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    for name in parser.parse_args().sections or sections:
        sections[name]()
