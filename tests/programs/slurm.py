"""What the tests on a real Slurm share. `.ci/slurm` starts one."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path
from unittest import mock

import pytest

from ..cli import test_commands

SLURM = ["--scheduler", "slurm"]
THREE = ["--lower", "0", "--upper", "5", "--workers", "3"]
COUNT = 'echo "$1" >>../../ran'
GATE = "touch up; until [ -e ../../open -o -e open ]; do sleep 0.1; done"

# With no configuration, Slurm's commands would look for one on the network.
HAS_SLURM = bool(os.environ.get("SLURM_CONF") and shutil.which("sbatch"))
needs_slurm = pytest.mark.skipif(not HAS_SLURM, reason="there is no Slurm: set SLURM_CONF, as from .ci/slurm")


@pytest.fixture(autouse=True)
def no_job_is_left(folder):
    yield
    if HAS_SLURM and (left := active()):
        slurm("scancel", *left)


def revcomm(*arguments, status=0, **environment):
    """Only Slurm's commands read this environment, so no new Python is needed for it."""
    with mock.patch.dict(os.environ, environment):
        return test_commands.revcomm(*arguments, status=status)


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout


def active(states="PENDING,RUNNING,COMPLETING"):
    rows = (line.split(" ", 1) for line in slurm("squeue", "-h", "-t", states, "-o", "%A %Z").splitlines())
    return [id for id, place in rows if Path(place).is_relative_to(Path.cwd())]


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def until_up(count):
    until(lambda: len(list(Path().glob("j.runs/*/up"))) == count)


def drain():
    until(lambda: not active())


def ran():
    return Path("ran").read_text().split()


def jobs(**environment):
    return json.loads(revcomm("status", "j", "--json", **environment).stdout)["jobs"]


def look_in(*options, status=5, **environment):
    return revcomm("run", "j", "--as-before", "--no-wait", *options, status=status, **environment).stderr


def before(tool, script):
    """A PATH on which a script stands before one of Slurm's tools, which it knows as $real."""
    Path("bin").mkdir(exist_ok=True)
    Path("bin", tool).write_text(f"#!/bin/bash\nreal={shutil.which(tool)}\n{script}\n")
    Path("bin", tool).chmod(0o755)
    return f"{Path('bin').absolute()}:{os.environ['PATH']}"


def forgetful():
    """As after MinJobAge, when squeue shows no job that has ended."""
    return before("squeue", 'exec $real "${@/--states=all/--all}"')
