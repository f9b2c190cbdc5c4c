"""Runs that had ended in formats 1 and 2, at points where today's methods would look further."""

import json
import math
import pickle
from pathlib import Path

import pytest

from revcomm import Run, Status, minimize

FIXTURES = Path(__file__).parents[1] / "fixtures"
RUNS, SECOND = (json.loads((FIXTURES / f"ended-{version}.json").read_text()) for version in (1, 2))


def shelf(x):
    return (math.exp(-30 * 3.5127339269877185 * x) - 0.3) ** 2


@pytest.mark.parametrize("name", RUNS)
def test_it_is_still_ended_and_f_is_not_called(name):
    opened = Run.from_state(RUNS[name]["ended"])
    for run in opened, Run.from_state(opened.state()), pickle.loads(pickle.dumps(opened)):
        result = minimize(lambda x: pytest.fail(f"f was called at {x}"), run, jac=run.method.uses_slope or None)
        assert result.success and result.x == RUNS[name]["x"]


def test_its_result_claims_no_more_than_its_points_show():
    assert "poorly known" in Run.from_state(RUNS["a shelf"]["ended"]).result.message
    rough = Run.from_state(RUNS["jitter"]["ended"]).result
    assert rough.status is Status.ROUNDING_LIMIT and 1e-6 < rough.noise < 2e-5


def test_it_can_be_carried_on():
    run = Run.from_state(RUNS["a shelf"]["ended"])
    run.carry_on(max_evals=100)
    assert minimize(shelf, run).fun < 1e-6


def test_one_that_had_not_ended_goes_on():
    assert minimize(shelf, Run.from_state(RUNS["a shelf"]["one step earlier"])).fun < 1e-6


@pytest.mark.parametrize("name", SECOND)
def test_a_run_of_format_2_is_still_ended(name):
    saved = SECOND[name]
    run = Run.from_state(saved["ended"])
    assert run.done and run.result.x == saved["x"] and run.state() == saved["ended"]
    if "error bars" in name:
        assert (saved["status"], run.result.status) == ("CONVERGED", Status.ROUNDING_LIMIT)
    else:
        assert run.result.status.name == saved["status"]


@pytest.mark.parametrize("name", SECOND)
def test_an_earlier_state_of_it_goes_on(name):
    assert not Run.from_state(SECOND[name]["earlier"]).done
