"""Each of Auto's models, alone, recovers a function of its own kind."""

import math

import pytest

from revcomm.core.points import Points
from revcomm.methods.auto import models

POINTS = [-1.0, -0.55, -0.2, 0.1, 0.42, 0.7, 0.9, 1.3]


def window_on(shape, points=POINTS):
    known = Points(-1, 2)
    for x in points:
        known.insert(x, shape(x - 0.17))
    return models.Window(known)


@pytest.mark.parametrize(
    ("model", "shape"),
    [
        (models.smooth, lambda t: t * t + 0.3 * t**3),
        (models.smooth, lambda t: t * t / (1.5 + t)),
        (models.symmetric, lambda t: math.hypot(0.1, t)),
        (models.corner, lambda t: max(t * t - t, 3 * t + t**3)),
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
