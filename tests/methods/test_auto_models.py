"""Each of Auto's models, alone, recovers a function of its own kind, and Auto finds such functions quickly."""

import math
import random
from statistics import fmean

import pytest

from revcomm import Auto, minimize
from revcomm.core.points import Points
from revcomm.methods.auto import models

POINTS = [-1.0, -0.55, -0.2, 0.1, 0.42, 0.7, 0.9, 1.3]


def window_on(shape, points=POINTS, slopes=None):
    known = Points(-1, 2)
    for x in points:
        known.insert(x, shape(x - 0.17))
    return models.Window(known, slopes)


@pytest.mark.parametrize(
    ("model", "shape"),
    [
        (models.smooth, lambda t: t * t + 0.3 * t**3),
        (models.smooth, lambda t: t * t / (1.5 + t)),
        (models.symmetric, lambda t: math.hypot(0.1, t)),
        (models.corner, lambda t: max(t * t - t, 3 * t + t**3)),
        (models.polyline, lambda t: max(-4 * t - 2, -t, 0.3 * t, 2 * t - 1)),
        (models.folded, lambda t: 2 + abs(t + 0.2 * t**2 + 0.05 * t**4)),
        (models.root_cusp, lambda t: math.sqrt(t) + 0.5 * t if t > 0 else t * t - t),
        (models.root_cusp, lambda t: math.sqrt(-t) if t < 0 else 0.3 * t),
        (models.power_cusp, lambda t: t**0.3 if t > 0 else t * t - t),
        (models.power, lambda t: 2 + abs(t) ** 4.5),
        (models.power, lambda t: math.sqrt(abs(t))),
        (models.left_power, lambda t: abs(t) ** 3 * (1 if t < 0 else 5)),
    ],
)
def test_minimizer_and_prediction(model, shape):
    window = window_on(shape)
    fit = model(window)
    assert window.position(fit.minimizer) == pytest.approx(0.17, abs=1e-6)
    assert fit.miss(*window.point(0.3, shape(0.13))) < 1e-5 < fit.miss(*window.point(0.3, shape(0.13) + 0.01))


def test_the_right_side_alone():
    window = window_on(lambda t: abs(t) ** 3 * (5 if t < 0 else 1), [0.34 - x for x in POINTS])
    assert window.position(models.right_power(window).minimizer) == pytest.approx(0.17, abs=1e-6)


def test_a_jump_is_bisected():
    window = window_on(lambda t: -t if t < 0 else 1 + t)
    fit = models.corner(window)
    assert fit.vague and window.position(fit.minimizer) == pytest.approx(0.26)


@pytest.mark.parametrize(
    ("model", "shape", "points"),
    [
        (models.smooth, lambda t: t * t + 0.3 * t**3 + t**4, [-0.2, 0.42, 0.7]),
        (models.smooth, lambda t: t * t / (1.5 + t), [-0.2, 0.42]),
        (models.corner, lambda t: max(-t, 3 * t), [-0.2, 0.42]),
        (models.corner, lambda t: max(t * t - t, 3 * t + t**3), [-0.2, 0.1, 0.42, 0.7]),
        (models.folded, lambda t: 2 + abs(t + 0.4 * t**2), [-0.2, 0.42]),
        (models.tangent_power, lambda t: 1 + abs(t) ** 4.5 * (1 if t < 0 else 5), [-0.2, 0.42, 0.7]),
        (models.tangent_power, lambda t: abs(t) ** 0.6, [-0.2, 0.1, 0.42]),
        (models.root_cusp, lambda t: math.sqrt(t) if t > 0 else -0.5 * t, [0.1, 0.42]),
        (models.power_cusp, lambda t: t**0.3 if t > 0 else -t, [0.1, 0.42, 0.7]),
    ],
)
def test_slopes_stand_in_for_points(model, shape, points):
    assert not (fit := model(bare := window_on(shape, points))) or abs(bare.position(fit.minimizer) - 0.17) > 1e-4
    window = window_on(shape, points, {x: (shape(x - 0.17 + 1e-6) - shape(x - 0.17 - 1e-6)) / 2e-6 for x in points})
    fit = model(window)
    assert window.position(fit.minimizer) == pytest.approx(0.17, abs=1e-5)
    assert fit.miss(*window.point(0.3, shape(0.13))) < 1e-5 < fit.miss(*window.point(0.3, shape(0.13) + 0.01))


def test_a_root_on_one_side_and_a_line_on_the_other():
    result = minimize(lambda x: math.sqrt(1.3 - x) if x < 1.3 else x - 1.3, Auto(0, 3))
    assert result.success and abs(result.x - 1.3) <= 1.3e-6 and result.nfev <= 14


def slowest_decay(damping):
    """Minus the decay rate of a damped oscillator's slower mode, which is least at critical damping."""
    return -damping + math.sqrt(max(damping**2 - 1, 0))


@pytest.mark.parametrize(
    ("f", "lower", "minimizer", "upper", "most"),
    [
        (lambda x: abs(math.exp(x) - 1), -3, 0, 3, 11),
        (lambda x: 5 + abs(1 / x - 1), 0.1, 1, 6, 13),
        (slowest_decay, 0, 1, 5, 20),
        (lambda x: (-x) ** (1 / 3) if x < 0 else x + x * x, -2, 0, 2, 18),
    ],
)
def test_folds_and_one_sided_cusps_on_random_intervals(f, lower, minimizer, upper, most):
    rng, counts = random.Random(1), []
    for _ in range(30):
        a, b = (minimizer + (end - minimizer) * rng.uniform(0.1, 1) for end in (lower, upper))
        result = minimize(f, Auto(a, b, xtol=1e-6 * (b - a)))
        assert result.success and abs(result.x - minimizer) <= 1e-6 * (b - a)
        counts.append(result.nfev)
    assert fmean(counts) <= most


def test_a_pair_potential_from_deep_inside_its_wall():
    result = minimize(lambda x: 4 * (x**-12 - x**-6), Auto(0.5, 10))
    assert result.success and result.x == pytest.approx(2 ** (1 / 6), rel=1e-6) and result.nfev <= 25


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("f", "most"), [(lambda x: x**-9 / 3 - x**-3, 23), (lambda x: x**-2 - 2 / x, 17)])
def test_a_long_tail_before_a_wall_is_not_crept_along(f, most, sign):
    rng, counts = random.Random(1), []
    for _ in range(20):
        a, b = sorted((sign * rng.uniform(0.05, 0.4), sign * rng.uniform(5, 100)))
        result = minimize(lambda x: f(sign * x), Auto(a, b, xtol=1e-6 * (b - a)))
        assert result.success and abs(result.x - sign) <= 1e-6 * (b - a)
        counts.append(result.nfev)
    assert fmean(counts) <= most
