"""The commands of docs/ask-and-tell.md, run in order in one shell."""

import re
import subprocess
from pathlib import Path

from revcomm import Run

from ..support import answer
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
