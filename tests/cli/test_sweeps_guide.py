"""The two recipes of docs/sweeps.md."""

import re
from pathlib import Path

import pytest

from revcomm import JournalError, Run

from ..support import ROOT, code_blocks
from .test_commands import folder  # noqa: F401
from .test_targets_guide import shell

PAGE = ROOT / "docs/sweeps.md"


def journals():
    return {path.name: path.read_bytes() for path in Path().glob("*.jsonl")}


def counts_of_right_answers(weights):
    results = [Run.open(f"weight-{weight}.jsonl").result for weight in weights]
    assert [result.x for result in results] == pytest.approx([(5 * weight) ** 0.5 for weight in weights], abs=0.01)
    return [result.nfev for result in results]


def test_the_python_recipe_saves_evaluations_and_repeats_none():
    (recipe,) = code_blocks(PAGE)
    exec(recipe, {})
    counts, before = counts_of_right_answers(range(100, 301, 20)), journals()
    assert max(counts[3:]) <= 6 < min(counts[:3])
    exec(recipe, {})
    assert journals() == before
    with pytest.raises(JournalError, match="guess"):
        exec(recipe.replace("range(100, 301, 20)", "(100, 110, 120, 140)"), {})


def test_the_shell_recipe_ends_with_a_row_for_each_run_and_repeats_nothing():
    Path("drag").write_text('#!/bin/sh\necho >>calls\nawk "BEGIN { printf \\"%.15g\\", 0.04 * $1^2 + ($2 / $1)^2 }"\n')
    Path("drag").chmod(0o755)
    (recipe,) = code_blocks(PAGE, "sh")
    for _ in range(2):
        table = shell(recipe).decode()
        counts = counts_of_right_answers((100, 120, 140, 160))
        assert len(re.findall(r"weight-\d+\.jsonl .*CONVERGED", table)) == 4
        assert len(Path("calls").read_text()) == sum(counts) and max(counts[1:]) < counts[0]
