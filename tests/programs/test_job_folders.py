"""Jobs on a real Slurm whose folders are moved, copied, missing or full, or which squeue fails to list."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from ..cli.test_commands import folder, history  # noqa: F401
from ..cli.test_run import ONE_POINT, program
from .slurm import (
    COUNT,
    GATE,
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
    until_up,
)

pytestmark = needs_slurm


def submit(script, *options, **environment):
    revcomm("run", "j", *ONE_POINT, *SLURM, "--no-wait", *options, *program(script), status=5, **environment)


@pytest.mark.parametrize("is_absolute", [False, True])
def test_a_project_that_is_moved_finds_its_values(is_absolute, tmp_path):
    os.mkdir("project")
    os.chdir("project")
    submit("echo 7", "--workdir", str(tmp_path / "scratch") if is_absolute else "runs")
    os.chdir(tmp_path)
    drain()
    os.renames("project", "archive/project")
    os.chdir("archive/project")
    assert "Submitted" not in look_in(status=0, PATH=forgetful())
    assert history() == ((2, 7, None),)


def test_a_missing_folder_stops_the_run_until_it_is_back():
    submit(f"{COUNT}; echo 7")
    drain()
    os.rename("j.runs", "elsewhere")
    assert "is missing, and may hold a value" in look_in(status=1, PATH=forgetful())
    assert "GONE (its folder is missing)" in revcomm("status", "j", PATH=forgetful()).stdout
    os.rename("elsewhere", "j.runs")
    look_in(status=0)
    assert ran() == ["2"] and history() == ((2, 7, None),)


def test_a_folder_that_is_lost_for_good_is_given_up_as_the_message_says():
    submit(f"{COUNT}; echo 7")
    drain()
    shutil.rmtree("j.runs/0001")
    assert "make an empty folder there" in look_in(status=1)
    os.mkdir("j.runs/0001")
    revcomm("run", "j", "--as-before")
    assert ran() == ["2", "2"] and history() == ((2, 7, None),)


@pytest.mark.parametrize("how", ["-a", "-r"])
def test_in_a_copy_of_a_run_a_templates_stale_output_is_still_refused(how):
    os.mkdir("project")
    os.chdir("project")
    Path("out").write_text("-1\n")
    submit("true", "--template", "out", "--output", "out")
    drain()
    subprocess.run(["cp", how, ".", "../copy"], check=True)
    for place in "../copy", "../project":
        os.chdir(place)
        assert "still the template's" in look_in(status=1) and not history()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_disk_that_fills_before_the_exit_status_is_written_is_named():
    submit('for script in revcomm-*.sh; do ln -s /dev/full "${script%.sh}.new"; done; echo 7')
    drain()
    said = look_in()
    assert "the disk or your quota was full" in said and "Whatever it left is in j.runs/0001" in said
    assert not history()


@pytest.mark.parametrize("omissions", [1, 99])
@pytest.mark.parametrize("has_started", [False, True])
def test_a_job_that_squeue_omits_does_not_run_twice(has_started, omissions):
    submit(f"{COUNT}; {GATE}; echo 7", *([] if has_started else ["--job-option=--begin=now+4"]))
    if has_started:
        until_up(1)
    path = before("squeue", f'echo >>asked; (($(wc -l <asked) > {omissions})) && exec $real "$@"; exit 0')
    said = look_in(PATH=path)
    assert ("Submitted" in said) == (omissions > 1 and not has_started)  # then the first is barred from its folder
    assert ("does not list it, but it seems to run" in said) == (omissions > 1 and has_started)
    Path("open").touch()
    revcomm("run", "j", "--as-before")
    drain()
    assert ran() == ["2"] and history() == ((2, 7, None),)


@pytest.mark.parametrize(("first", "then"), [("far", ""), ("", "far")])
def test_a_job_is_looked_for_on_the_cluster_that_was_given_it(first, then):
    # Several clusters need Slurm's database. So the real one stands for the first, and the other has no jobs.
    for tool in "sbatch", "squeue", "scancel":
        path = before(tool, f'[[ $SLURM_CLUSTERS == "{first}" ]] || exit 0; unset SLURM_CLUSTERS; exec $real "$@"')
    submit("#SBATCH --begin=now+1hour\necho 7", PATH=path, SLURM_CLUSTERS=first)
    assert "Submitted" not in look_in(PATH=path, SLURM_CLUSTERS=then)
    assert [job["state"] for job in jobs(PATH=path, SLURM_CLUSTERS=then)] == ["PENDING"]
    revcomm("stop", "j", PATH=path, SLURM_CLUSTERS=then)
    assert not active()
