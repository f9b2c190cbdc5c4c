"""Targets and thresholds from readings that scatter, at the command line."""

import subprocess
from pathlib import Path

import pytest

from revcomm import Noisy, NoisyRoot, NoisyThreshold, Root, Run

from ..support import ROOT, code_blocks
from .test_commands import folder, revcomm  # noqa: F401

RANGE = "--lower", "1", "--upper", "9"


@pytest.mark.parametrize(
    "flags, method",
    [
        ("", Noisy(1, 9)),
        ("--target 5 --guess 2", NoisyRoot(1, 9, target=5, guess=2)),
        ("--pass-fail --skip-nan", NoisyThreshold(1, 9)),
        ("--pass-fail --chance 0.8 --floor 0.5", NoisyThreshold(1, 9, chance=0.8, floor=0.5)),
    ],
)
def test_the_goal_chooses_the_noisy_method(flags, method):
    revcomm("new", "j", *RANGE, "--method", "noisy", *flags.split())
    assert Run.open("j").method == method


@pytest.mark.parametrize(
    "first, then, method",
    [
        ("--target 5 --xtol 1e-6 --log", "--method noisy", NoisyRoot(1, 9, target=5, log=True)),
        ("--target 0", "--method noisy", NoisyRoot(1, 9)),
        ("--at-least 3", "--method noisy", NoisyRoot(1, 9, target=3)),
        ("--pass-fail --find smallest", "--method noisy", NoisyThreshold(1, 9, find="smallest")),
        ("--maximize", "--method noisy", Noisy(1, 9, maximize=True)),
        ("--method noisy --target 5", "--target 6", NoisyRoot(1, 9, target=6)),
        ("--method noisy --target 5", "--method root", Root(1, 9, target=5)),
        ("--method noisy --target 5", "--method noisy --maximize", Noisy(1, 9, maximize=True)),
        ("--method noisy --pass-fail", "--chance 0.9", NoisyThreshold(1, 9, chance=0.9)),
    ],
)
def test_carrying_on_keeps_the_goal(first, then, method):
    revcomm("new", "j", *RANGE, *first.split())
    assert "at-least" not in revcomm("carry-on", "j", *then.split()).stderr
    assert Run.open("j").method == method


def test_a_chance_needs_the_noisy_method():
    assert "--method noisy" in revcomm("new", "j", *RANGE, "--pass-fail", "--chance", "0.9", status=2).stderr


def test_a_limit_is_not_taken_for_a_target_in_silence():
    assert "--target" in revcomm("new", "j", *RANGE, "--at-least", "5", "--method", "noisy", status=2).stderr
    revcomm("new", "j", *RANGE, "--at-least", "5")
    assert "either side" in revcomm("carry-on", "j", "--method", "noisy").stderr


def test_replicates_that_equal_earlier_readings_can_be_imported():
    Path("doses.csv").write_text("x,first,second\n2,21,21\n5,52,47\n")
    columns = "j", "doses.csv", "--x-column", "x", "--f-column"
    revcomm("new", "j", *RANGE, "--target", "50", "--repeatable")
    assert "--method noisy" in revcomm("import", *columns, "first", "--replicates", status=1).stderr
    revcomm("carry-on", "j", "--method", "noisy")
    revcomm("import", *columns, "first")
    assert revcomm("import", *columns, "second").stderr == ""
    assert [each.f for each in Run.open("j").result.history] == [21, 52, 21, 47]


def test_the_advice_on_replicates_can_be_followed():
    Path("doses.csv").write_text("dose,response\n2,21\n2,18\n5,52\n5,47\n8,79\n8,83\n")
    revcomm("new", "j", *RANGE, "--target", "50", "--repeatable")
    assert "--method noisy" in revcomm("import", "j", "doses.csv", status=1).stderr
    revcomm("carry-on", "j", "--method", "noisy")
    revcomm("import", "j", "doses.csv")
    result = Run.open("j").result
    assert len(result.history) == 6 and 3 < result.bracket[0] < 5 < result.bracket[1] < 7


def test_the_guides_commands_analyse_an_up_and_down_test():
    rows = "90,pass 100,pass 110,fail 100,pass 110,pass 120,fail 110,fail 100,fail 90,pass 100,pass 110,pass 120,fail"
    Path("up-and-down.csv").write_text("\n".join(["Height,Outcome", *rows.split()]))
    (commands,) = code_blocks(ROOT / "docs/noisy.md", "sh")
    subprocess.run(["sh", "-ec", commands], capture_output=True, check=True, timeout=120)
    revcomm("stop", "drop.jsonl")
    result = Run.open("drop.jsonl").result
    assert len(result.history) == 12 and 100 <= result.x <= 110 and "95%" in Path("drop.html").read_text("utf-8")
    assert "with 12 earlier readings" in revcomm("status", "drop.jsonl").stdout
    revcomm("carry-on", "drop.jsonl", "--chance", "0.9")
    assert "it takes at least 30" in revcomm("stop", "drop.jsonl").stdout
