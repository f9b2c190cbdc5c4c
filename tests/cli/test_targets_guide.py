"""The commands of docs/targets.md, on simulated data."""

import random
import subprocess
from pathlib import Path

from revcomm import Run

from ..support import ROOT, code_blocks
from .test_commands import folder  # noqa: F401

LINES, BATCH = code_blocks(ROOT / "docs/targets.md", "sh")


def shell(script):
    return subprocess.run(["sh", "-ec", script], capture_output=True, check=True, timeout=120).stdout


def test_the_command_finds_the_most_lines_that_fit():
    rng = random.Random(0)
    Path("data.csv").write_text("".join(f"{k},{rng.gauss():.4f}\n" for k in range(30_000)))
    shell(LINES)
    lines = int(Run.open("lines.jsonl").result.x)
    fits, overflows = (len(shell(f"head -n {count} data.csv | gzip")) for count in (lines, lines + 1))
    assert fits <= 100_000 < overflows


def test_the_command_finds_the_largest_batch():
    Path("train").write_text('#!/bin/sh\n[ "$1" -le 100 ]\n')
    Path("train").chmod(0o755)
    shell(BATCH)
    result = Run.open("batch.jsonl").result
    assert result.x == 100 and max(x for x, *_ in result.history) <= 300
