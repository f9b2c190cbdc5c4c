"""`revcomm run --scheduler slurm`, on a real Slurm: jobs that outlive their driver, fail, or are lost."""

import math
import os
import signal
import subprocess
from pathlib import Path

import pytest

from revcomm import JournalError, Run, Status, minimize

from ..programs.slurm import (
    COUNT,
    GATE,
    SLURM,
    THREE,
    active,
    before,
    drain,
    forgetful,
    jobs,
    look_in,
    needs_slurm,
    no_job_is_left,  # noqa: F401
    ran,
    revcomm,
    slurm,
    until,
    until_up,
)
from .test_commands import folder, history  # noqa: F401
from .test_run import ONE_POINT, PARABOLA, program

pytestmark = needs_slurm


def test_a_job_script_runs_to_the_answer_with_its_directives_and_its_words_as_they_are(monkeypatch):
    Path(odd := "a %j 'b' $c").mkdir()
    monkeypatch.chdir(odd)
    script = '#SBATCH --job-name=wing\n#SBATCH -c 2\necho "$SLURM_JOB_NAME $SLURM_CPUS_PER_TASK $2" >seen'
    command = [
        *program(f'{script}\necho "$REVCOMM_NEAREST" >near\n{PARABOLA} >>out'),
        text := "$(touch x); '\n#SBATCH -H",
    ]
    Path("out").write_text("-1\n")
    options = "--max-evals", "6", "--template", "out", "--output", "out", "--job-option", "-c 3"
    revcomm("run", "j", *THREE, *SLURM, *options, *command, status=4, SQUEUE_PARTITION="another")
    assert len(history()) == 6 and all(f == pytest.approx((x - 2) ** 2) for x, f, _ in history())
    assert {path.read_text() for path in Path().glob("j.runs/*/seen")} == {f"wing 3 {text}\n"}
    assert Path(Path("j.runs/0006/near").read_text().strip(), "out").is_file() and not active()


def test_jobs_outlive_a_killed_driver_and_are_taken_up_once_slurm_has_forgotten_them():
    options = [*THREE, "--method", "noisy", "--resolution", "2.5", "--workers", "4", "--max-evals", "4"]
    command = program(f"{COUNT}; {GATE}; {PARABOLA}")
    with subprocess.Popen(["revcomm", "run", "j", *options, *SLURM, *command]) as driver:
        until_up(4)
        driver.kill()
    assert sorted((job["id"], job["state"]) for job in jobs()) == [(id, "RUNNING") for id in sorted(active())]
    assert "jobs in flight" in revcomm("run", "j", *command, status=1).stderr
    with pytest.raises(JournalError, match="jobs in flight"):
        minimize(abs, Run.open("j"))
    Path("open").touch()
    drain()
    revcomm("run", "j", "--as-before", status=4, PATH=forgetful())
    assert sorted(x for x, *_ in history()) == sorted(map(float, ran())) and len(set(ran())) < len(ran()) == 4


@pytest.mark.parametrize(
    ("sbatch", "submissions"),
    [
        ("kill -KILL $PPID", 1),
        ('$real "$@"; kill -KILL $PPID', 1),
        ('kill -KILL $PPID; sleep 2; exec $real "$@"', 1),
        # A request that reaches Slurm only after its sbatch has gone, and its successor has started:
        ("""kill -KILL $PPID; python -c 'import subprocess, sys; subprocess.Popen(sys.argv[1:])' \\
            sh -c 'until [ -e ../../ran ]; do sleep 0.1; done; "$@"; touch ../../late' - $real "$@" &>/dev/null""", 2),
    ],
    ids=["before", "after", "orphan", "late"],
)  # fmt: skip
def test_a_kill_around_the_submission_runs_the_point_once(sbatch, submissions):
    command = "run", "j", *ONE_POINT, *SLURM, *program(f"{COUNT}; echo 7")
    revcomm(*command, status=-signal.SIGKILL, PATH=before("sbatch", sbatch))
    revcomm(*command)
    until(lambda: len(active("all")) == submissions)
    drain()
    assert ran() == ["2"] and history() == ((2, 7, None),)


def test_a_solver_that_exits_well_on_sigterm_gives_no_value_and_its_point_is_tried_again():
    Path("solver").write_text(f"trap 'echo -1; exit 0' TERM; {GATE}; {PARABOLA}")
    command = program('srun sh ../../solver "$1"')
    revcomm("run", "j", *THREE, "--max-evals", "3", *SLURM, "--no-wait", *command, status=5)
    until_up(3)
    cancelled, warned, requeued = (job["id"] for job in jobs())
    slurm("scancel", cancelled)
    slurm("scancel", "--signal=TERM", warned)  # only the step gets it, as before pre-emption, and the job completes
    slurm("scontrol", "requeuehold", requeued)
    until(lambda: active() == active("PENDING") == [requeued])
    assert look_in(PATH=forgetful()).count("says nothing about x") == 2 and not history()
    Path("open").touch()
    slurm("scontrol", "release", requeued)
    slurm("scontrol", "update", f"JobId={requeued}", "StartTime=now")
    drain()
    look_in(status=4)
    assert len(os.listdir("j.runs")) == 5 and [f for _, f, _ in history()] == [(x - 2) ** 2 for x, *_ in history()]


def test_losses_are_bounded_and_never_recorded():
    as_if_the_node_died = program("echo 1; kill -KILL $PPID")
    revcomm("run", "j", *ONE_POINT, *SLURM, "--on-error=skip", "--no-wait", *as_if_the_node_died, status=5)
    for status in 5, 5, 5, 5, 1:
        drain()
        said = look_in(status=status, PATH=forgetful())
    assert "5 jobs in a row were lost" in said and not active() and Run.open("j").pending == (2,)


def test_a_solver_that_the_job_cannot_find_is_never_recorded():
    said = revcomm("run", "j", *ONE_POINT, *SLURM, "--on-error=skip", *program("no-such-solver"), status=1).stderr
    assert "check the PATH" in said and Run.open("j").pending == (2,)


def test_failures_are_retried_across_calls_and_keep_their_reasons():
    # Slurm's shortest time limit is a minute, so the job writes the line that Slurm 22.05 then wrote.
    notice = "slurmstepd: error: *** JOB 4 ON n1 CANCELLED AT 2026-12-21T17:59:32 DUE TO TIME LIMIT ***"
    script = (
        f"""case $PWD in *[14]) echo diverged >&2; exit 3;; *[25]) sleep 60;; esac; echo '{notice}' >>$(ls *.log)"""
    )
    options = "--max-evals", "3", "--timeout", "1", "--retries", "1", "--on-error", "skip", "--no-wait"
    revcomm("run", "j", *THREE, *SLURM, *options, *program(f"{script}; echo 0"), status=5)
    for status in 5, 4:
        drain()
        look_in(status=status, PATH=forgetful())
    failed, late, ended = (m.observation for m in Run.open("j").measurements)
    assert (failed.reason, late.reason) == ("exit status 3\ndiverged", "timed out after 1 s")
    assert "ended as TIMEOUT" in ended.reason and math.isnan(ended.f)


def test_stop_takes_what_has_finished_and_cancels_the_rest():
    revcomm("run", "j", *THREE, *SLURM, "--no-wait", "--pattern=f=(.*)", *program(f"{GATE}; echo f=$1"), status=5)
    until_up(3)
    Path("j.runs/0002/open").touch()
    until(lambda: len(active()) == 2)
    assert "Cancelled 2 jobs" in revcomm("stop", "j").stderr
    drain()
    assert Run.open("j").result.status is Status.STOPPED and [x - f for x, f, _ in history()] == [0] and not jobs()


@pytest.mark.parametrize("by_stop", [False, True])
def test_a_run_that_is_ended_from_elsewhere_leaves_no_job(by_stop):
    command = "revcomm", "run", "j", *THREE, "--rolling", "--ftarget", "0", "--repeatable", *SLURM, *program(GATE)
    with subprocess.Popen(command) as driver:
        until_up(3)
        if by_stop:
            revcomm("stop", "j")
        else:
            Run.open("j").tell(2, -1)
        try:
            assert driver.wait(60) == (4 if by_stop else 0)
        finally:
            driver.kill()
    drain()
    assert bool(Run.open("j").now.ending) != by_stop and len(os.listdir("j.runs")) == 3


def test_a_scheduler_that_does_not_answer_costs_nothing():
    mute = "echo 'error: Socket timed out on send/recv operation' >&2; exit 1"
    before("sbatch", f'$real "$@"; {mute}')
    path = before("squeue", f'[ -e asked-twice ] && exec $real "$@"; mv asked asked-twice || touch asked; {mute}')
    command = "run", "j", *ONE_POINT, *SLURM, *program(f"{COUNT}; {GATE}; echo 7")
    assert "does not answer" in revcomm("run", "--no-wait", *command[1:], status=5, PATH=path).stderr
    assert [job["state"] for job in jobs(PATH=path)] == ["UNKNOWN"]
    Path("open").touch()
    assert "does not answer" in revcomm(*command, PATH=path).stderr
    assert ran() == ["2"] and history() == ((2, 7, None),)


def test_a_changed_program_is_checked_by_a_job_and_the_old_ones_jobs_go_with_its_values():
    revcomm("run", "j", *THREE, *SLURM, "--no-wait", *program(f"{GATE}; {PARABOLA}"), status=5)
    until_up(3)
    Path("j.runs/0001/open").touch()
    until(lambda: len(active()) == 2)
    Path("simulate").rename("old")
    program("echo 100")
    assert "evaluated once more" in look_in()
    assert "revcomm drop j 1" in revcomm("run", "j", "--as-before", status=1).stderr
    Run.open("j").drop(*history())
    assert "Cancelled 2 jobs" in revcomm("run", "j", "--as-before", "--time-limit", "1ms", status=5).stderr
    assert [f for _, f, _ in history()] == [100] and len(os.listdir("j.runs")) == 4


@pytest.mark.parametrize(
    ("option", "complaint"), [("--partition=none", "Invalid partition"), ("--array=1-3", "one ordinary job")]
)
def test_a_job_that_cannot_be_had_is_refused_with_the_cause(option, complaint):
    done = revcomm("run", "j", *ONE_POINT, *SLURM, "--job-option", option, *program("echo 1"), status=1)
    assert complaint in done.stderr and not active("all")


def test_a_job_runs_its_script_as_it_was_submitted():
    revcomm("run", "j", *ONE_POINT, *SLURM, "--no-wait", *program("#SBATCH --hold\necho 1"), status=5)
    program("#SBATCH --hold\necho 2")
    slurm("scontrol", "release", *active())
    drain()
    look_in("--keep-values", status=0)
    assert history() == ((2, 1, None),)
