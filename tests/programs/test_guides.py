"""The commands of docs/simulations.md and docs/cluster.md, in a copy of examples/fin."""

import shutil
import subprocess
from pathlib import Path

import pytest

from revcomm import Run

from ..cli.test_commands import folder  # noqa: F401
from ..support import ROOT, code_blocks
from .slurm import needs_slurm, no_job_is_left  # noqa: F401


@pytest.mark.parametrize("name", ["simulations.md", pytest.param("cluster.md", marks=needs_slurm)])
def test_a_guide_finds_the_best_fin(name):
    shutil.copytree(ROOT / "examples/fin", ".", dirs_exist_ok=True)
    page = ROOT / "docs" / name
    for script in code_blocks(page, "bash"):
        Path("job.sh").write_text(script)
    done = subprocess.run(["sh", "-c", "".join(code_blocks(page, "sh"))], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "Error" not in done.stderr, done.stderr
    assert Run.open("fin.jsonl").result.x == pytest.approx(1.354, abs=0.01)
