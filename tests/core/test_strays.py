"""Points between the user's own settings guide a search, but only settings are asked for and answered."""

import random

import pytest

from revcomm import Auto, Root, Run, Status, Threshold

from ..support import answer

CHOICES = [10, 20, 30, 40, 50]
JOBS = pytest.mark.parametrize(
    ("method", "f"),
    [
        (Auto(0, 100), lambda x: (x - 33) ** 2),
        (Root(0, 100, target=33**2), lambda x: x * x),
        (Threshold(0, 100), lambda x: x <= 33),
        (Threshold(0, 100, confirm=3), lambda x: x <= 33),
    ],
)


@JOBS
@pytest.mark.parametrize("settings", [{"choices": CHOICES}, {"resolution": 10}])
@pytest.mark.parametrize("crew", [{}, {"workers": 3}, {"workers": 3, "rolling": True}], ids=str)
def test_settings_after_a_free_search(method, f, settings, crew):
    answer(run := Run(method, **crew), f)
    run.carry_on(**settings)
    requests = answer(run, f)
    assert {30, 40} <= set(requests) <= set(CHOICES) and len(requests) <= 5
    assert (run.result.status, run.result.x) == (Status.CONVERGED, 30)
    assert Run.from_state(run.state()).result == run.result


@JOBS
def test_a_choice_that_is_withdrawn_is_no_answer(method, f):
    answer(run := Run(method.changed(choices=CHOICES)), f)
    run.carry_on(choices=[10, 20, 40, 50])
    assert 30 not in answer(run, f)
    assert run.result.success and run.result.x == (20 if isinstance(method, Threshold) else 40)


@JOBS
def test_known_points_off_the_list(method, f):
    rng = random.Random(0)
    for known in [35], [32, 35], *([rng.uniform(0, 100) for _ in range(rng.randint(1, 9))] for _ in range(10)):
        run = Run(method.changed(choices=CHOICES), known=[(x, f(x)) for x in known])
        assert set(answer(run, f)) <= set(CHOICES)
        assert (run.result.status, run.result.x) == (Status.CONVERGED, 30)


@JOBS
def test_known_points_between_fine_settings_still_save_evaluations(method, f):
    method = method.changed(resolution=0.25)
    cold, warm = Run(method), Run(method, known=[(x, f(x)) for x in (32.1, 32.9, 33.6)])
    assert len(answer(warm, f)) < len(answer(cold, f)) and warm.result.x == cold.result.x == 33


@JOBS
@pytest.mark.parametrize("choices", [[5], [5, 6], [5, 6, 7], [55, 56, 57]])
def test_a_search_ends_when_every_choice_is_told_a_little_high(method, f, choices):
    run = Run(method.changed(lower=choices[0], upper=choices[-1], choices=choices))
    answer(run, f, times=15, dial=lambda x: x + 0.05)
    assert run.done
    assert not run.result.success or run.result.x == pytest.approx(min(choices, key=lambda x: abs(x - 33)), abs=0.11)
