"""A job script behaves under revcomm as it does under sbatch, or is refused at once. These run on a real Slurm."""

import os
import subprocess
import time
from pathlib import Path

import pytest

from revcomm import Run

from ..cli.test_commands import folder, history  # noqa: F401
from ..cli.test_run import ONE_POINT, program
from .slurm import (
    COUNT,
    SLURM,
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

pytestmark = needs_slurm


def run(script, *options, status=0, **environment):
    return revcomm("run", "j", *ONE_POINT, *SLURM, *options, *program(script), status=status, **environment).stderr


SEEN = 'echo "$SLURM_JOB_NAME $SLURM_NTASKS $SLURM_CPUS_PER_TASK $COLOUR $(cat)" >seen; echo 7'


@pytest.mark.parametrize(
    ("header", "seen"),
    [
        ("#SBATCH -n 2", "simulate 2  red "),
        ("\n# A remark.\n#SBATCH -J 'a b' -c 2 # --array=1-2\n  #SBATCH -n 3\ntrue\n#SBATCH -n 4", "a b  2 red "),
        ("#SBATCH --input=case.inp", "simulate   red 2"),
        ("#SBATCH --export=NONE", "simulate    "),
        ("#SBATCH --export=COLOUR=blue", "simulate   blue "),
        ("#SBATCH --quiet --wait-all-nodes=1 --signal=USR1@1 --chdir=.", "simulate   red "),
        ("#SLURM -J old", "old   red "),
        ("true\n#PBS -N wing", "wing   red "),
        ("#SBATCH --ignore-pbs -J kept\n#PBS -N wing", "kept   red "),
        ("#BSUB -J wing", "wing   red "),
    ],
)
def test_a_script_sees_what_it_sees_under_sbatch(header, seen, monkeypatch):
    monkeypatch.setenv("COLOUR", "red")
    Path("case.inp").write_text("2")
    run(f"{header}\n{SEEN}", "--template", "case.inp")
    slurm("sbatch", "simulate")
    drain()
    assert Path("j.runs/0001/seen").read_text() == Path("seen").read_text() == f"{seen}\n"


def test_the_scripts_own_output_files_are_written_and_can_be_read_for_the_value():
    script = "#SBATCH -J wing -o logs/%x.out\n#SBATCH --error=%j.err\necho 7; echo coarse >&2"
    assert "Warning" not in run(script, "--output", "logs/wing.out")
    assert history() == ((2, 7, None),)
    assert Path(f"j.runs/0001/{active('all')[0]}.err").read_text() == "coarse\n"


@pytest.mark.parametrize(("mode", "kept"), [("append", "earlier\n"), ("truncate", "")])
def test_output_files_outside_the_jobs_folder_are_written_too(mode, kept):
    Path("all.out").write_text("earlier\n")
    run(f"#SBATCH -o ../../all.out -e {os.getcwd()}/logs/%6j.err --open-mode={mode}\necho 7; echo coarse >&2")
    assert Path("all.out").read_text() == f"{kept}7\n"
    assert Path(f"logs/{active('all')[0]:0>6}.err").read_text() == "coarse\n"


@pytest.mark.parametrize(
    ("header", "options", "cause"),
    [
        ("#SBATCH --signal=B:TERM@110", [], "with B:"),
        ("", ["--job-option=--sig=TERM@110"], "taken for pre-emption"),
        ("#SBATCH -n 1\n#SBATCH hetjob\n#SBATCH -n 1", [], "hetjob cannot be used"),
        ("#SBATCH -n1 -a1-3", [], "--array cannot be used"),
        ("#PBS -J 1-3", [], "#PBS -J 1-3 cannot be used"),
        ("", ["--job-option=-vW"], "--wait cannot be used"),
        ("", ["--job-option=--test"], "--test-only cannot be used"),
        ("#SBATCH -M other", [], "--clusters cannot be used"),
        ("#SBATCH -D /tmp", [], "--chdir=/tmp cannot be used"),
        ("#SBATCH -i case.inp", [], "give it as a --template"),
        ("#SBATCH -n 1\r", [], "CRLF"),
    ],
)
def test_what_cannot_hold_is_refused_before_a_run_is_begun(header, options, cause):
    assert cause in run(f"{header}\necho 7", *options, status=1)
    assert os.listdir() == ["simulate"]


def test_a_quiet_sbatch_leaves_no_orphan():
    run("sleep 60", "--job-option=--quiet", "--no-wait", status=5)
    assert [job["id"] for job in jobs()] == active()
    assert "Cancelled 1 job" in revcomm("stop", "j").stderr
    drain()


def test_one_rank_that_fails_is_a_failure_of_x_though_the_script_exits_with_0():
    ranks = "srun --kill-on-bad-exit sh -c '[ $SLURM_PROCID = 1 ] && { sleep 1; exit 9; }; sleep 60'"
    run(f"#SBATCH -n 2\n{COUNT}; {ranks}; echo 7", "--on-error=skip", status=4)
    assert ran() == ["2"] and "one of srun's tasks failed" in history()[0].reason


# The first four are as newer versions word them. In the last two, an MPI library has had Slurm kill the step.
@pytest.mark.parametrize(
    ("before_it", "ending", "words", "is_recorded"),
    [
        ("", "STEP 4.0 ON n1 CANCELLED AT 2026-04-29T23:36:37 DUE TO TASK FAILURE", "tasks failed", True),
        ("", "JOB 4 ON n1 CANCELLED AT 2026-04-29T23:36:37 DUE TO TIME LIMIT", "ended as TIMEOUT", True),
        ("", "STEP 4.0 ON n1 CANCELLED AT 2026-04-29T23:36:37 DUE to SIGNAL Terminated", "in j.runs/0001", False),
        ("", "JOB 4 ON n1 CANCELLED AT 2026-04-29T23:36:37 DUE TO PREEMPTION", "ended as PREEMPTED", False),
        ("application called MPI_Abort(MPI_COMM_WORLD, 1)", "STEP 4.0 ON n1 CANCELLED AT 2026", "tasks failed", True),
        ("MPI_ABORT was invoked on rank 1", "STEP 4.0 ON n1 CANCELLED AT 2026", "tasks failed", True),
    ],
)
def test_slurms_notices_outweigh_an_exit_status_of_0(before_it, ending, words, is_recorded):
    notice = f"{before_it}\n[2026-04-29T23:36:37.809] error: *** {ending} ***"
    run(f"echo '{notice}' >&2; echo 7", "--on-error=skip", "--no-wait", status=5)
    drain()
    assert words in look_in(status=4 if is_recorded else 5, PATH=forgetful())
    assert [str(f) for _, f, _ in history()] == (["nan"] if is_recorded else [])


@pytest.mark.parametrize("ending", ["", "kill $!; wait"])
def test_a_monitor_that_the_script_leaves_running_or_ends_costs_no_value(ending):
    monitor = "srun --overlap sh -c 'touch up; sleep 60' &\nuntil [ -e up ]; do sleep 0.1; done"
    run(f"{COUNT}; {monitor}\nsrun --overlap echo 7\n{ending}")
    assert ran() == ["2"] and history() == ((2, 7, None),)


def test_a_job_that_can_never_start_is_pointed_out_once_and_status_gives_every_reason():
    Path("solver").write_text("#!/bin/sh\n#SBATCH --partition=brief --time=10\necho 7\n")
    Path("solver").chmod(0o755)
    command = "revcomm", "run", "j", "--lower", "0", "--upper", "5", "--workers", "2", *SLURM, "--", "./solver", "{x}"
    path = before("squeue", 'echo >>asked; exec $real "$@"')
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | {"PATH": path}) as driver:
        until(lambda: Path("asked").exists() and len(Path("asked").read_text()) >= 2)
        assert [job["reason"] for job in jobs()] == ["PartitionTimeLimit"] * 2
        assert revcomm("status", "j").stdout.count("PENDING (PartitionTimeLimit)") == 2
        revcomm("stop", "j")
        assert driver.stderr.read().count("PENDING (PartitionTimeLimit)") == 1
    assert not active()


def test_a_job_that_waits_its_turn_brings_no_warning():
    run("#SBATCH --begin=now+1hour\necho 7", "--no-wait", status=5)
    until(lambda: jobs()[0]["reason"] == "BeginTime")
    assert "Warning" not in look_in()
    # Limits need Slurm's database, so these reasons are put in the real one's place.
    for reason in "QOSMaxJobsPerUserLimit", "ReqNodeNotAvail, May be reserved for other job":
        path = before("squeue", f'$real "$@" | sed "s/BeginTime/{reason}/"')
        assert "Warning" not in look_in(PATH=path)


def test_a_job_that_is_held_after_its_exit_is_pointed_out():
    run("exit 42", "--no-wait", status=5)
    until(lambda: jobs()[0]["state"] == "SPECIAL_EXIT")
    said = look_in()
    revcomm("stop", "j")
    assert "SPECIAL_EXIT" in said and "until it is released" in said


def test_a_driver_that_is_itself_a_job_does_not_pass_on_its_own_allocation():
    program("#SBATCH --mem=20 -n 1\nsrun echo 7")
    command = f"revcomm run j {' '.join([*ONE_POINT, *SLURM])} -- ./simulate {{x}}"
    slurm("sbatch", "--mem-per-cpu=10", "--ntasks=3", "--output=said", "--wrap", command)
    drain()
    assert history() == ((2, 7, None),), Path("said").read_text()
    assert Path("j.runs/0001/revcomm.stdout").read_text() == "7\n"


def test_a_sites_refusal_stops_the_run_whatever_its_words():
    refusal = "sbatch: error: No account is named; try again\nsbatch: error: Batch job submission failed: Unspecified"
    said = run("echo 7", status=1, PATH=before("sbatch", f"echo '{refusal}' >&2; exit 1"))
    assert "No account is named" in said and os.listdir("j.runs") == ["0001"] and not jobs()
    assert Run.open("j").pending == (2,)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("srun sh -c 'exit 3'", "Exited with exit code 3"),
        ("srun sh -c 'kill -KILL $$'", "Killed"),
        ("srun -n 99 true", "Unable to create step"),
        ("srun sh -c 'exit 3' 2>log", "exit status 3"),
        ("srun sh -c 'kill -SEGV $$' 2>/dev/null", "signal 11"),
        ("srun sh -c 'touch up; sleep 60' & until [ -e up ]; do sleep 0.1; done; kill -KILL $!; wait", "signal 9"),
    ],
)
def test_a_step_that_fails_is_a_failure_though_the_script_goes_on(step, cause):
    assert cause in run(f"{step}; echo 7", status=1) and not history()


def test_a_job_that_is_pre_empted_within_its_time_of_grace_is_submitted_again():
    solver = "trap 'exit 0' TERM; [ -e ../../open ] && echo drag 7 || { touch up; sleep 60 & wait; }"
    script = f'#SBATCH -p spare --gres=token\nsrun sh -c "{solver}" >log 2>&1\ngrep drag log'
    run(script, "--pattern", r"drag (\S+)", "--on-error=skip", "--no-wait", status=5)
    until_up(1)
    Path("open").touch()
    slurm("sbatch", "--partition=urgent", "--gres=token", "--wrap=true")
    drain()
    assert "ended as PREEMPTED" in look_in(PATH=forgetful())
    revcomm("run", "j", "--as-before")
    assert history() == ((2, 7, None),)


def test_the_time_for_which_a_job_is_suspended_does_not_count():
    run("touch up; for _ in 1 2 3 4 5; do sleep 0.2; done; echo 7", "--timeout=3", "--no-wait", status=5)
    until_up(1)
    slurm("scontrol", "suspend", id := jobs()[0]["id"])
    time.sleep(4)
    slurm("scontrol", "resume", id)
    revcomm("run", "j", "--as-before")
    assert history() == ((2, 7, None),)


def test_a_job_with_a_timeout_has_its_input_and_its_exit_status():
    Path("case.inp").write_text("7")
    assert "exit status 7" in run("#SBATCH -i case.inp\nexit $(cat)", "--template=case.inp", "--timeout=1h", status=1)


def test_a_job_with_a_timeout_has_slurms_time_to_clean_up():
    # Slurm may signal the children first, so a script that ended with its child could miss its own signal.
    script = "trap 'sleep 2.5 && touch clean; exit' TERM; touch up; while :; do sleep 60 & wait; done"
    run(script, "--timeout=60", "--no-wait", status=5)
    until_up(1)
    revcomm("stop", "j")
    drain()
    assert Path("j.runs/0001/clean").exists()
