"""`Root` and `Threshold` with their settings in random combination, on monotone functions whose crossing is known."""

import json
import math
import random

import pytest

from revcomm import Reading, Root, Run, Status, Threshold

from ..benchmarks.functions import scramble

SHAPES = [
    float,
    math.atan,
    math.cbrt,
    lambda t: t**5,
    lambda t: math.expm1(min(t, 50)),
    lambda t: min(max(t, -0.1), 0.2),
]


class Problem:
    """The crossing is at `truth`, which may lie outside the interval."""

    def __init__(self, seed):
        self.seed, self.rng = seed, (rng := random.Random(seed))
        self.truth = rng.uniform(2, 99) if rng.random() < 0.9 else rng.choice((0.5, 130))
        self.shape, self.sign = rng.choice(SHAPES), rng.choice((1, -1))
        self.kind = rng.choice(("root", "root", "number", "verdict"))
        self.chance_of_nan = rng.choice((0, 0, 0.15))
        start = rng.uniform(0, 100)
        self.hole = (start, start + rng.choice((2, 15, 200))) if rng.random() < 0.2 else (0, 0)
        self.fails = bool(self.chance_of_nan or self.hole[0])
        self.sigma = rng.choice((1e-6, 0.01)) if self.kind != "verdict" and rng.random() < 0.2 else 0
        self.method = self._method(rng)
        self.operator = rng.choice(("exact", "exact", "exact", "rounds", "has an offset", "wobbles"))
        self.miss = rng.choice((0.01, 0.5, 2))

    def _method(self, rng):
        options = dict(rng.choice(({}, {}, {"xtol": 0.01}, {"resolution": rng.choice((0.5, 3))})))
        options["log"] = rng.random() < 0.25
        options["lower"] = 1 if options["log"] or rng.random() < 0.75 else -math.inf
        options["upper"] = rng.choice((100, 100, math.inf))
        if "resolution" not in options and rng.random() < 0.2:
            options |= {"choices": [1, *rng.sample(range(2, 100), 30), 100], "lower": 1, "upper": 100}
        if rng.random() < 0.5:
            options["guess"] = min(max(rng.choice((rng.uniform(1, 100), self.truth + rng.gauss(), 1, 100)), 1), 100)
            options["step"] = rng.choice((None, 10 ** rng.uniform(-7, 2.5)))
        if self.kind == "root":
            return Root(**options)
        options |= {"find": "largest" if self.sign > 0 else "smallest", "confirm": rng.choice((1, 1, 3))}
        skip_nan = self.fails or rng.random() < 0.2
        return Threshold(**options, skip_nan=skip_nan, at_most=0 if self.kind == "number" else None)

    def f(self, x):
        place = round(x, 9) + 0.0
        if self.hole[0] < x < self.hole[1] or abs(scramble((self.seed, place))) < self.chance_of_nan:
            return math.nan
        value = self.sign * self.shape((x - self.truth) / 20)
        return value <= 0 if self.kind == "verdict" else value + self.sigma * scramble((place, self.seed))

    def set(self, x):
        if self.operator == "rounds":
            x = round(x / self.miss) * self.miss
        elif self.operator != "exact":
            x += self.miss if self.operator == "has an offset" else self.rng.gauss(0, self.miss)
        return min(max(x, self.method.lower), self.method.upper)

    def run(self, has_bars=True):
        rng = self.rng
        known = [(x, self.f(x)) for x in rng.sample(range(1, 101), 0 if self.sigma else rng.choice((0, 0, 1, 4)))]
        run = Run(self.method, known=known, workers=rng.choice((1, 1, 2, 4)), rolling=rng.random() < 0.3)
        for _ in range(600):
            if not run.done:
                x = self.set(rng.choice(run.pending))
                run.tell(x, Reading(self.f(x), self.sigma) if self.sigma and has_bars else self.f(x))
        return run


def check(problem):
    """Return whether the search succeeded."""
    run, method, truth = problem.run(), problem.method, problem.truth
    result = run.result
    (low, high), seen = result.bracket, {x: f for x, f, _ in result.history if not math.isnan(f)}
    assert run.done and result.status is not Status.MAX_EVALS
    assert repr(Run.from_state(json.loads(json.dumps(run.state()))).result) == repr(result)

    slack = 1e-9 if problem.operator == "exact" else (method.resolution or 10) / 50  # so near a setting, x counts as it
    if result.success:
        assert low <= result.x <= high
        assert low - slack <= min(max(truth, method.lower), method.upper) <= high + slack
    if result.success and problem.kind != "root":
        assert result.fun <= 0 if problem.kind == "number" else result.fun
    if not problem.sigma and min(seen, default=math.inf) < truth < max(seen, default=-math.inf):
        assert result.success or (problem.fails and low <= truth <= high)
    if problem.operator == "exact" and not (problem.fails or problem.sigma) and 2 < truth < 97:
        assert result.status is Status.CONVERGED
    return result.success


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_every_run_ends_and_a_success_holds_the_crossing(first):
    assert sum(check(Problem(seed)) for seed in range(first, first + 50)) >= 35


def check_scatter(problem):
    """Without error bars a bracket may miss, so less is promised. Return whether the values ran backward."""
    problem.sigma = problem.rng.choice((1e-4, 0.01, 0.1))
    run = problem.run(has_bars=False)
    result = run.result
    values = [problem.sign * f for _, f, _ in sorted(result.history) if not math.isnan(f)]
    assert run.done and result.status is not Status.MAX_EVALS
    if problem.kind == "root" and not problem.fails and min(values) < 0 < max(values):
        assert result.success != ("may only come near" in result.message)
    turns = values not in (sorted(values), sorted(values, reverse=True))
    assert "turns back" in result.message or result.noise or not turns
    return turns


def exact_numbers(seeds):
    return (p for p in map(Problem, seeds) if p.kind != "verdict" and p.operator == "exact")


def test_an_error_that_repeats_is_named_and_hides_no_crossing():
    assert sum(map(check_scatter, exact_numbers(range(300)))) >= 50


def check_strides(problem):
    method, highest = problem.method, problem.method.guess
    run = Run(method, workers=problem.rng.choice((1, 3)), rolling=problem.rng.random() < 0.5)
    while not run.done:
        step = (method.step or 0) * (highest if method.log else 1)
        assert max(run.pending) <= max(3 * highest, highest + step) * 1.0001 + (method.resolution or 0)
        run.tell(x := run.ask(), value := problem.f(x))
        highest = highest if math.isnan(value) else max(highest, x)


def test_a_threshold_never_strides_far_beyond_a_result():
    problems = [p for p in map(Problem, range(400)) if p.kind != "root" and p.method.guess and not p.method.choices]
    assert len(problems) > 50
    for problem in problems:
        check_strides(problem)
