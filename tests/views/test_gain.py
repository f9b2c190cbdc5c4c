"""The most that more evaluations can gain, as `status`, the report and the progress line show it."""

import json
import math
import re
from pathlib import Path

import pytest

from revcomm import Auto, Golden, Noisy, Run

from ..cli.test_commands import folder, revcomm  # noqa: F401
from ..support import BOWL_MINIMIZER, answer, bowl


def gain():
    return json.loads(revcomm("status", "j", "--json").stdout)["gain"]


def shown(run):
    found = re.search(r"Still to gain.*?at most ([\d.e+-]+)", run._repr_html_())
    return found and float(found[1])


@pytest.mark.parametrize(("method", "workers"), [(Auto(0, 5), 1), (Auto(0.1, 5, log=True), 3), (Golden(0, 5), 1)])
def test_it_is_never_less_than_what_is_left(method, workers):
    run, bounds = Run(method, workers=workers), []
    while answer(run, times=1) and not run.done:
        if (bound := shown(run)) is not None:
            assert bound >= run.result.fun - bowl(BOWL_MINIMIZER)
            bounds.append(bound)
    assert bounds[-1] < 0.01 and shown(run) is None


def test_status_and_the_report_give_it_in_the_units_of_f():
    run = Run(Golden(0, 5, maximize=True, max_evals=8), journal="j", labels={"f": "Yield", "f_unit": "g"})
    answer(run, lambda x: -bowl(x), times=1)
    assert gain() is None
    answer(run, lambda x: -bowl(x))
    assert -bowl(BOWL_MINIMIZER) - run.result.fun <= gain() <= shown(run) <= 1.1 * gain() < math.inf
    words = f"at most {shown(run):g} g, if Yield is concave near the best point"
    assert f"Still to gain: {words}" in revcomm("status", "j").stdout
    revcomm("report", "j", "--output", "j.html")
    assert words in Path("j.html").read_text(encoding="utf-8")


def test_a_stopped_run_has_it():
    answer(run := Run(Golden(0, 5)), times=8)
    before = shown(run)
    run.stop()
    assert shown(run) == before > 0


def test_noisy_has_none():
    known = [(x, bowl(x)) for x in (0, 1, 1.5, 2, 3, 4)]
    assert shown(Run(Auto(0, 5), known=known)) and shown(Run(Noisy(0, 5), known=known)) is None
