"""The commands of docs/ask-and-tell.md and of the front page, run in order in one shell."""

import re
import subprocess
from pathlib import Path

from revcomm import Root, Run

from ..support import ROOT, answer, code_blocks
from .test_commands import folder  # noqa: F401

PAGE = Path(__file__).parents[2] / "docs" / "ask-and-tell.md"
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n)", re.MULTILINE)


def without_numbers(text):
    """The page promises the words. The points may change as the methods improve."""
    return re.sub(r"\d+(\.\d+)?", "#", text)


def test_the_page_says_what_happens():
    page = PAGE.read_text(encoding="utf-8")
    shown = "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL))
    script = "exec 2>&1\n" + "".join(COMMAND.findall(shown))
    done = subprocess.run(["sh", "-ec", script], capture_output=True, encoding="utf-8", timeout=120)
    assert without_numbers(done.stdout) == without_numbers(COMMAND.sub("", shown))
    assert done.returncode == 0
    low, high = Run.open("anneal.jsonl").result.bracket
    assert low < 511 < high < low + 60  # the simulated peak
    assert "Hardness is estimated to be highest at" in Path("anneal.html").read_text(encoding="utf-8")
    subprocess.run(re.search(r"`(revcomm carry-on .*?)` makes 20 in all", page)[1].split(), check=True, timeout=120)
    run = Run.open("anneal.jsonl")
    answer(run, lambda x: 280 - ((x - 511) / 12) ** 2)
    assert len(run.measurements) == 20


def test_the_front_pages_commands_run_a_program_and_take_readings():
    Path("simulate").write_text('#!/bin/sh\nawk "BEGIN { print ($2 - 2) ^ 2 }"\n')
    Path("simulate").chmod(0o755)
    script = code_blocks(ROOT / "docs/index.md", "sh")[0]
    subprocess.run(["sh", "-ec", script], input=b"12\n88\n", capture_output=True, check=True, timeout=120)
    assert round(Run.open("wing.jsonl").result.x, 3) == 2
    dose = Run.open("dose.jsonl")
    assert dose.method == Root(0.1, 100, target=50) and dose.result.nfev == 2
