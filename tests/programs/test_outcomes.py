"""One table of what a program may do, and of what must come of it: on this machine, and as a job on a real Slurm.

The programs are in Python, so the table runs on Windows too.
"""

import math
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from revcomm import NoisyRoot, NoisyThreshold, Run, Status

from ..cli.test_commands import folder, history, revcomm  # noqa: F401
from .slurm import SLURM, needs_slurm, no_job_is_left  # noqa: F401

PREAMBLE = """\
import os, sys, time
x = float(sys.argv[1])
with open("../../calls", "a") as file:
    print(sys.argv[1], file=file)
with open("../../calls") as file:
    call = len(file.readlines())
"""
ONE_POINT = "--lower 2 --upper 2"
SKIP = "--on-error skip"


@pytest.fixture(params=["here", pytest.param("slurm", marks=needs_slurm)])
def run(request):
    def run(code, options, status):
        Path("solver.py").write_text(PREAMBLE + code)
        place = SLURM if request.param == "slurm" else ["--workdir", "j.runs"]
        command = sys.executable, "-I", "-S", "solver.py", "{x}"
        return revcomm("run", "j", *options.split(), *place, "--", *command, status=status).stderr

    return run


def calls():
    return [float(x) for x in Path("calls").read_text().split()]


class Row(NamedTuple):
    """The program and the options; then the number of calls, the values recorded, the exit status and some words."""

    code: str
    options: str
    calls: int
    recorded: str
    status: int
    words: str = ""


TABLE = {
    "a value": Row("print(7)", "--retries 2", 1, "7", 0),
    "NaN is a value, and is not tried again": Row("print('nan')", "--retries 2", 1, "nan", 4),
    "a value in a file": Row("print(7, file=open('out', 'w'))", "--output out", 1, "7", 0),
    "a failure stops the run": Row("print(7); sys.exit(3)", "", 1, "", 1, "exit status 3"),
    "a failure is tried again": Row("print(7); sys.exit(call < 3)", "--retries 2", 3, "7", 0),
    "the retries run out": Row("sys.exit('diverged')", "--retries 1", 2, "", 1, "stderr: diverged"),
    "a failure is skipped": Row("sys.exit(3)", f"--retries 1 {SKIP}", 2, "nan", 4, "--retry-failed"),
    "no value": Row("print('done')", "--retries 1", 2, "", 1, "no value was found"),
    "no output file": Row("print(7)", f"--output out {SKIP}", 1, "nan", 4, "did not write out"),
    "too slow": Row(
        "print(7, flush=True); time.sleep(60)", f"--timeout 1.5 {SKIP}", 1, "nan", 4, "timed out after 1.5 s"
    ),
    "125 is untestable": Row("sys.exit(125)", "--retries 2", 1, "nan", 4, "exit status 125"),
    "126 stops at once": Row("sys.exit(126)", f"--retries 3 {SKIP}", 1, "", 1, "check the PATH"),
    "127 stops at once": Row("sys.exit(127)", f"--retries 3 {SKIP}", 1, "", 1, "check the PATH"),
    "a pass": Row("", "--pass-fail", 1, "1", 0),
    "a fail is not tried again": Row("sys.exit(3)", "--pass-fail --retries 2", 1, "0", 4),
    "too slow is a fail": Row("time.sleep(60)", "--pass-fail --skip-nan --timeout 1.5", 1, "0", 4, "timed out"),
    "125 is no fail": Row("sys.exit(125)", "--pass-fail --retries 2", 1, "nan", 4),
    "a killed trial is tried again": Row("sys.exit(137 * (call < 3))", "--pass-fail --retries 2", 3, "1", 0),
    "a crash is a fail if NaN is not": Row("sys.exit(139)", "--pass-fail --skip-nan --retries 1", 2, "0", 4, "139"),
    "127 is no fail": Row("sys.exit(127)", "--pass-fail --skip-nan", 1, "", 1, "check the PATH"),
}


@pytest.mark.parametrize("row", TABLE.values(), ids=TABLE)
def test_an_outcome(run, row):
    assert row.words in run(row.code, f"{ONE_POINT} {row.options}", row.status)
    assert calls() == [2] * row.calls
    assert " ".join(f"{f:g}" for _, f, _ in history()) == row.recorded


# The program has given 7, and is then changed into these.
CHANGES = {
    "the same value": Row("print(3 + 4)", "", 1, "7", 0, "evaluated once more"),
    "another value": Row("print(8)", "--retries 3", 1, "7", 1, "revcomm drop j 1"),
    "a trusted change": Row("print(8)", "--keep-values", 0, "7", 0),
    "a check that fails once": Row("print(7); sys.exit(call == 2)", "--retries 3", 2, "7", 0),
    "a check is never skipped": Row("sys.exit(3)", f"--retries 1 {SKIP}", 2, "7", 1, "changed program failed"),
    "a check that ends with 126": Row("sys.exit(126)", "--retries 3", 1, "7", 1, "check the PATH"),
    "a check that ends with 127": Row("sys.exit(127)", "--retries 3", 1, "7", 1, "check the PATH"),
}


@pytest.mark.parametrize("row", CHANGES.values(), ids=CHANGES)
def test_a_changed_program(run, row):
    run("print(7)", ONE_POINT, 0)
    assert row.words in run(row.code, row.options, row.status)
    assert calls() == [2] * (1 + row.calls)
    assert " ".join(f"{f:g}" for _, f, _ in history()) == row.recorded


@pytest.mark.parametrize(("confirm", "limit"), [(1, 1), (2, 1), (2, 9)])
def test_a_limit_that_an_edit_has_moved_either_way_is_refused(run, confirm, limit):
    run("sys.exit(x > 2)", f"--lower 1 --upper 4 --resolution 1 --pass-fail --confirm {confirm}", 0)
    assert Run.open("j").result.x == 2
    assert "solver.py changed, and so has the value" in run(f"sys.exit(x > {limit})", "", 1)


def test_a_failure_lets_the_other_workers_finish_and_keeps_their_values(run):
    code = "fails = os.getcwd().endswith('0001'); time.sleep(not fails); print(x); sys.exit(fails)"
    run(code, "--lower 0 --upper 5 --workers 3", 1)
    assert len(calls()) == 3 and {Path(each.folder).name for each in Run.open("j").measurements} == {"0002", "0003"}


def test_versions_that_cannot_be_tested_are_worked_around(run):
    options = "--lower 1 --upper 12 --resolution 1 --pass-fail --workers 3"
    run("sys.exit(125 if 4 <= x <= 7 else x > 9)", options, 0)
    assert Run.open("j").result.x == 9 and any(math.isnan(f) for _, f, _ in history())


@pytest.mark.parametrize("options", ["", "--repeatable"])
def test_a_deciding_trial_is_really_run_again_and_across_a_resume(run, options):
    code = "sys.exit(x > 2)"
    run(code, f"--lower 2 --upper 3 --resolution 1 --pass-fail --max-evals 2 {options}", 0 if options else 4)
    revcomm("carry-on", "j", "--max-evals", "10")
    run(code, "", 0)
    assert sorted(calls()) == ([2, 3] if options else [2, 2, 3, 3]) == sorted(x for x, *_ in history())


def test_an_outage_ends_the_run_without_success_and_the_same_command_goes_on(run):
    code = "sys.exit('no licence') if call > 3 and not os.path.isdir('../../back') else print((x - 2) ** 2)"
    options = f"--lower 0 --upper 5 --xtol 0.1 --workers 3 {SKIP}"
    assert "the same command goes on" in run(code, options, 4)
    assert Run.open("j").result.status is Status.IN_DOUBT and len(calls()) < 20
    os.mkdir("back")
    assert "over already" not in run(code, options, 0)
    assert Run.open("j").result.x == pytest.approx(2, abs=0.1) and not any(each.reason for each in history())


# Simulated scatter. It is seeded by the attempt's folder, so it does not depend on which worker is first.
SCATTER = "import random; scatter = random.Random(os.path.basename(os.getcwd())).gauss(0, 0.3)\n"
NOISY = "--method noisy --lower 0 --upper 10 --workers 4 --max-evals 24"


def test_a_target_is_found_from_readings_that_scatter(run):
    run(f"{SCATTER}print(2 * x + scatter, '+- 0.3')", f"{NOISY} --target 6 --resolution 0.5", 0)
    result = Run.open("j").result
    assert isinstance(result.method, NoisyRoot) and result.x == pytest.approx(3, abs=0.5)
    assert sorted(calls()) == sorted(x for x, *_ in result.history) and len(set(calls())) < len(calls()) == 24
    assert {each.sigma for each in result.history} == {0.3}
    assert "changed, and so has the value" in run("print(0)", "", 1) and Run.open("j").result.history == result.history


def test_the_default_method_finds_out_that_readings_scatter(run):
    run(
        f"{SCATTER}print(2 * x + scatter)", "--lower 0 --upper 10 --target 6 --resolution 0.25 --workers 4 --rolling", 0
    )
    found = Run.open("j")
    assert found.now.scatters and found.result.x == pytest.approx(3, abs=0.5)
    assert len({f for _, f, _ in history()}) == len(history()) > len({x for x, *_ in history()})


def test_a_limit_is_found_from_trials_that_scatter_of_which_some_say_nothing(run):
    code = f"{SCATTER}sys.exit(125 if os.getcwd().endswith('7') else x + scatter > 3)"
    run(code, f"{NOISY} --pass-fail", 0)
    result = Run.open("j").result
    assert isinstance(result.method, NoisyThreshold) and result.x == pytest.approx(3, abs=1)
    assert len(calls()) == len(result.history) == 24 and sum(math.isnan(f) for _, f, _ in result.history) == 2
