"""Ends where f is undefined, shelves, distant zeros and tied scans: inputs that invite a crash or a false success."""

import math
import random

import pytest

from revcomm import Auto, Cubic, Run, Status, minimize

from ..support import METHODS, answer, solve

WORKERS = pytest.mark.parametrize("workers", [1, 4])


def undefined_at_an_end(rng):
    """Each is f, its interval, and its minimizer."""
    a, b, upper = rng.uniform(0.3, 8), rng.uniform(0.3, 8), rng.uniform(5, 60)
    return [
        (lambda x: (1 + a) * x - math.log(x), (0, upper), 1 / (1 + a)),
        (lambda x: x + a / x, (0, upper), math.sqrt(a)),
        (lambda x: x + a / x, (0, math.inf), math.sqrt(a)),
        (lambda x: -x - a / x, (-math.inf, 0), -math.sqrt(a)),
        (lambda x: x * math.log(x / b), (0, upper), b / math.e),
        (lambda p: -a * math.log(p) - b * math.log(1 - p), (0, 1), a / (a + b)),
        (lambda r: r**-12 - r**-6, (0, upper), 2 ** (1 / 6)),
        (lambda s: math.log(s) + a / (2 * s * s), (0, upper), math.sqrt(a)),
    ]


@pytest.mark.parametrize(
    ("f", "upper", "minimizer"), [(lambda x: 2 * x - math.log(x), 10, 0.5), (lambda x: x + 1 / x, 5, 1)]
)
def test_a_textbook_problem(f, upper, minimizer):
    assert minimize(f, (0, upper)).x == pytest.approx(minimizer, abs=1e-6)


@WORKERS
def test_f_is_not_called_at_an_end_where_it_is_undefined(workers):
    for seed in range(25):
        for f, interval, minimizer in undefined_at_an_end(random.Random(seed)):
            result = minimize(f, interval, workers=workers)
            assert result.success and result.x == pytest.approx(minimizer, abs=1e-5), (seed, interval)


@WORKERS
@pytest.mark.parametrize("settings", [{}, {"log": True}, {"resolution": 0.5}, {"xtol": 0.1}, {"guess": 3}])
@pytest.mark.parametrize(("slope", "end"), [(1, 1), (-1, 9)])
def test_a_bound_comes_after_the_point_just_inside_it(slope, end, settings, workers):
    result = minimize(lambda x: slope * x, Auto(1, 9, **settings), workers=workers)
    asked = [observation.x for observation in result.history]
    assert (result.x, result.status) == (end, Status.AT_BOUND) and 10 - end not in asked
    nearest = min(abs(x - end) for x in asked[: asked.index(end)])
    assert nearest <= settings.get("resolution", settings.get("xtol", 1e-5))


@pytest.mark.parametrize("f", [lambda x: 7, lambda x: math.nan, lambda x: max(x, 0.5)])
def test_a_plateau_is_explored_without_its_bounds(f):
    assert not {0, 1} & {observation.x for observation in minimize(f, (0, 1)).history}


def test_on_a_grid_a_bound_beside_a_plateau_is_tried():
    assert minimize(lambda n: min(n, 2), Auto(1, 40, resolution=1)).x == 1


def decay(rate, share, facing):
    """The squared miss of an exponential decay, and its slope. It is level wherever the decay has died out."""

    def miss(x):
        return math.exp(-rate * facing * x) - share

    return lambda x: miss(x) ** 2, lambda x: -2 * rate * facing * miss(x) * math.exp(-rate * facing * x)


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("upper", [500, 1e6])
def test_a_shelf_is_not_a_minimum(kind, upper):
    result = solve(kind(0, upper), *decay(1, 0.3, 1))
    assert result.success and result.x == pytest.approx(-math.log(0.3), abs=2e-4)


@pytest.mark.parametrize("kind", METHODS)
def test_shelves_at_any_scale_and_on_either_side(kind):
    for seed in range(30):
        rng = random.Random(seed)
        rate, share, facing = 10 ** rng.uniform(-2, 1), rng.uniform(0.05, 0.45), rng.choice((1, -1))
        method = kind(*sorted((0, facing * 10 ** rng.uniform(2, 7) / rate)))
        result = solve(method, *decay(rate, share, facing))
        assert result.success and facing * rate * result.x == pytest.approx(-math.log(share), abs=2e-3), seed


@WORKERS
@pytest.mark.parametrize(
    "spoil",
    [
        lambda x, f: round(f, 4),
        lambda x, f: f + 1e-9 * math.sin(1e9 * x),
        lambda x, f: f if x > 0.5 else math.nan,
        lambda x, f: f + max(x - 4000, 0),
    ],
    ids=["printed", "rough", "failing", "walled"],
)
def test_a_shelf_in_practice(spoil, workers):
    f, _ = decay(1, 0.3, 1)
    result = minimize(lambda x: spoil(x, f(x)), (0, 5000), workers=workers)
    assert result.success and result.x == pytest.approx(-math.log(0.3), abs=0.05)


@pytest.mark.parametrize("kind", METHODS)
def test_a_success_on_a_wide_plateau_says_that_x_is_poorly_known(kind):
    result = solve(kind(0, 10), lambda x: max(1 - x, 0), lambda x: -(x < 1))
    assert result.success and result.fun == 0 and "poorly known" in result.message
    assert "poorly known" not in solve(kind(0, 10), lambda x: (x - 1) ** 2, lambda x: 2 * (x - 1)).message


@WORKERS
@pytest.mark.parametrize("start", [2460100, 1.7e9, -2.4e9, 9.19e12])
def test_an_open_side_is_searched_alike_wherever_zero_lies(start, workers):
    for offset in 0.6, 37.25, 0.02:
        for method in Auto(guess=start), Auto(start), Auto(start - 50, guess=start):
            result = minimize(lambda x, c=start + offset: math.hypot(0.1, x - c), method, workers=workers)
            assert result.status is Status.CONVERGED and abs(result.x - start - offset) < 0.01


@WORKERS
def test_both_ends_of_a_period_get_a_look(workers):
    rng = random.Random(0)
    for centre, scan in [(18.5, 8), *((rng.uniform(-25, 25) % 360, rng.randint(4, 12)) for _ in range(60))]:
        result = minimize(lambda x, c=centre: -math.cos(math.radians(x - c)), Auto(0, 360, scan=scan), workers=workers)
        assert result.x == pytest.approx(centre, abs=1e-3), scan


def test_tied_points_of_a_scan_in_different_dips_each_get_a_look():
    def f(x):
        return round(min((x - 2) ** 2, (x - 6.5) ** 2 - 0.25 + 9 * max(x - 6.5, 0)), 3)

    assert minimize(f, Auto(0, 10, scan=11)).fun == -0.25


def test_cubic_is_not_sent_past_a_true_minimum_by_a_tie():
    assert solve(Cubic(-1, 1), lambda x: 1 + x**4, lambda x: 4 * x**3).x == 0


def test_two_landings_on_one_point_are_neither_a_bracket_nor_a_sign_of_rounding():
    run = Run(Auto(0, 10))
    answer(run, lambda x: 1 + ((x - 1.599) / 10) ** 2, dial=lambda x: 1.01 * x)
    assert run.result.noise is None and run.result.bracket[0] < 1.599 < run.result.bracket[1]


def test_cubic_does_not_creep_when_every_x_lands_off():
    run = Run(Cubic(20, 80))
    told = answer(run, lambda x: ((x - 72) / 60) ** 2, lambda x: (x - 72) / 1800, dial=lambda x: min(x + 0.001, 80))
    assert len(told) < 15 and run.result.x == pytest.approx(72, abs=0.01)
