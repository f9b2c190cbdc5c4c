"""The command of docs/targets.md, on simulated data."""

import random
import re
import subprocess
from pathlib import Path

from revcomm import Run

from ..support import ROOT
from .test_commands import folder  # noqa: F401


def shell(script):
    return subprocess.run(["sh", "-ec", script], capture_output=True, check=True, timeout=120).stdout


def test_the_command_finds_the_most_lines_that_fit():
    rng = random.Random(0)
    Path("data.csv").write_text("".join(f"{k},{rng.gauss():.4f}\n" for k in range(100_000)))
    (command,) = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/targets.md").read_text(encoding="utf-8"), re.DOTALL)
    shell(command)
    lines = int(Run.open("lines.jsonl").result.x)
    fits, overflows = (len(shell(f"head -n {count} data.csv | gzip")) for count in (lines, lines + 1))
    assert fits <= 100_000 < overflows
