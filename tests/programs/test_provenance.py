"""The journal knows its program: changes to it, running it again, and what the program is told and leaves."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from revcomm import Run, Status

from ..cli.test_commands import folder, revcomm  # noqa: F401
from ..cli.test_run import ONE_POINT, PARABOLA, program, wait_until

pytestmark = pytest.mark.posix

SOLVER = """echo >>../../calls; awk '{ printf "%.17g\\n", ($1 - $2) ^ 2 }' case.inp"""
CASE = ["--lower", "0", "--upper", "5", "--xtol", "0.1", "--template", "case.inp"]


def calls():
    return len(Path("calls").read_text())


@pytest.fixture
def finished():
    Path("case.inp").write_text("{x} 2\n")
    words = ["run", "j", *CASE, *program(SOLVER)]
    revcomm(*words)
    return words


def test_an_edited_template_is_an_error_until_the_old_values_are_dropped(finished):
    before = calls()
    Path("case.inp").write_text("{x} 3\n")
    for _ in range(2):
        complaint = revcomm(*finished, status=1).stderr
        assert "case.inp changed" in complaint and f"revcomm drop j 1-{before}" in complaint
    assert calls() == before + 1 and "a changed program gave" in revcomm("status", "j").stdout
    assert json.loads(revcomm("status", "j", "--json").stdout)["changed"]["f"] == pytest.approx(1, abs=0.3)

    revcomm("drop", "j", f"1-{before}")
    revcomm(*finished)
    result = Run.open("j").result
    assert result.x == pytest.approx(3, abs=0.1) and result.nfev == calls() - before
    assert "changed" not in revcomm("status", "j").stdout


def test_options_amend_the_journals_command_once_and_can_be_put_back(finished):
    for _ in range(2):
        said = revcomm("run", "j", "--as-before", "--on-error", "skip", "--template", "case.inp").stderr
        assert said.count("--on-error=skip") == said.count("--template") == 1
    assert "--on-error" not in revcomm("run", "j", "--as-before", "--on-error", "stop").stderr
    assert "--on-error" not in revcomm("status", "j").stdout
    assert (
        "max-evals is 1000 there and 5 here" in revcomm("run", "j", "--as-before", "--max-evals", "5", status=1).stderr
    )


def test_a_harmless_change_costs_one_evaluation_and_a_trusted_one_none(finished):
    before, result = calls(), Run.open("j").result
    program(f"# A comment.\n{SOLVER}")
    assert "simulate changed" in revcomm(*finished).stderr
    revcomm(*finished[:2], "--retries", "2", *finished[2:])
    Path("case.inp").write_text("{x} 3\n")
    revcomm(*finished[:2], "--keep-values", *finished[2:])
    assert calls() == before + 1 and Run.open("j").result == result


def test_under_noisy_a_change_is_an_error_too():
    words = ["run", "j", "--method", "noisy", "--max-evals", "2", "--lower", "0", "--upper", "5"]
    revcomm(*words, *program(PARABOLA), status=4)
    assert "simulate changed, and so has" in revcomm(*words, *program("echo 77"), status=1).stderr


def test_a_run_that_is_out_of_time_is_taken_up_as_before_from_another_folder():
    Path("case.inp").write_text("{x} 2\n")
    slow_at_first = f"[ -e ../../calls ] || sleep 0.5; {SOLVER}"
    revcomm("run", "j", *CASE, "--time-limit", "0.4", "--pattern", r"(\S+)", *program(slow_at_first), status=5)
    assert Run.open("j").result.status is Status.RUNNING and calls() == 1
    assert "Program: ./simulate '{x}'" in (shown := revcomm("status", "j").stdout) and "case.inp" in shown
    assert json.loads(revcomm("status", "j", "--json").stdout)["program"]["command"] == ["./simulate", "{x}"]
    assert "--as-before" in revcomm("run", "j", status=2).stderr and calls() == 1

    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    said = revcomm("run", "../j", "--as-before", "--on-error", "skip").stderr
    assert "revcomm run j --template=case.inp" in said and "--on-error=skip" in said
    assert Run.open("../j").result.x == pytest.approx(2, abs=0.1)


def test_a_program_finds_the_folder_of_its_nearest_neighbour():
    solver = program(f'echo "$1" >x; cat "${{REVCOMM_NEAREST:-.}}/x" >nearest; {PARABOLA}')
    revcomm("run", "j", "--lower", "0", "--upper", "5", "--xtol", "0.1", "--workdir", "w", *solver)
    xs = [measurement.observation.x for measurement in Run.open("j").measurements]
    for k, x in enumerate(xs):
        nearest = float(Path(f"w/{k + 1:04}/nearest").read_text())
        assert abs(nearest - x) == min((abs(other - x) for other in xs[:k]), default=0)


@pytest.mark.parametrize("trap", ["", "trap 'echo 99; exit 0' TERM"])
def test_what_a_program_leaves_when_sigterm_reaches_it_first_is_not_recorded(trap):
    solver = program(f"{trap}\nsleep 0.5; echo $$ >pid; while :; do sleep 0.02; done")
    command = [sys.executable, "-m", "revcomm", "run", "j", *ONE_POINT, "--on-error", "skip", *solver]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as driver:
        wait_until(lambda: os.path.exists("pid") and Path("pid").read_text())
        os.kill(pid := int(Path("pid").read_text()), signal.SIGTERM)
        wait_until(lambda: not os.path.exists(f"/proc/{pid}"))
        driver.terminate()
    assert Run.open("j").pending == (2,)


def test_a_launcher_gets_sigterm_when_revcomm_is_killed():
    solver = program("trap 'touch cancelled; exit' TERM; touch up; while :; do sleep 0.02; done")
    with subprocess.Popen([sys.executable, "-m", "revcomm", "run", "j", *ONE_POINT, *solver]) as driver:
        wait_until(Path("up").exists)
        driver.kill()
    wait_until(Path("cancelled").exists)


def test_the_source_of_the_first_value_is_pointed_out():
    solver = program("echo 'drag 1.5'; echo 'total drag 9'")
    said = revcomm("run", "j", *ONE_POINT, "--pattern", r"drag (\S+)", *solver).stderr
    assert "total drag 9" in said and "last of 2 matches" in said


@pytest.mark.parametrize(
    ("line", "options", "sigma"),
    [
        ("41.2 +- 0.3", [], 0.3),
        ("T = 41.2 s ± 0.3 s", ["--pattern", r"T = (\S+) s ± (\S+)"], 0.3),
        ("T = 41.2 ( +- 10% )", ["--pattern", r"T = (\S+) \( \+- ([\d.]+)"], pytest.approx(4.12)),
        ("T = 41.2 s ± 30 ms", ["--pattern", r"T = (\S+) s ± (\S+)"], None),
    ],
)
def test_a_number_after_plus_minus_is_an_error_bar(line, options, sigma):
    revcomm("run", "j", *ONE_POINT, *options, *program(f"echo '{line}'"))
    [reading] = Run.open("j").result.history
    assert reading == (2, 41.2, None) and reading.sigma == sigma
