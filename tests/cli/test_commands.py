"""The installed command, in real processes: the commands that take one step and exit."""

import csv
import io
import json
import math
import os
import re
import subprocess
import sys
import sysconfig
from dataclasses import fields
from pathlib import Path

import openpyxl
import pexpect
import pytest

from revcomm import Auto, Cubic, Golden, Noisy, Result, Run, minimize
from revcomm.methods import MODULES, named

from .forked import run_forked

PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
HERE_FIRST = os.pathsep.join([".", os.environ.get("PYTHONPATH", "")])


def revcomm(*arguments, status=0, stdin="", **environment):
    if environment:  # Python and the libraries read theirs as they start
        options = {"capture_output": True, "encoding": "utf-8", "env": {**os.environ, "PATH": PATH, **environment}}
        done = subprocess.run(["revcomm", *arguments], input=stdin, timeout=60, **options)
    else:
        done = run_forked(arguments, stdin, timeout=60)
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


def history(journal="j"):
    return Run.open(journal).result.history


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", PATH)


@pytest.fixture
def run():
    return Run(Golden(-10, 10), journal="j")


def test_a_shell_loop_asks_and_tells_until_the_run_is_over():
    script = """
        revcomm new j --lower -2 --upper 0 --resolution 1
        while x=$(revcomm ask j); do revcomm tell j "$x" $(( (x + 1) * (x + 1) - 7 )) || exit; done
    """
    subprocess.run(["sh", "-ec", script], check=True, capture_output=True, timeout=60)
    assert Run.open("j").result.x == -1
    assert revcomm("ask", "j", status=3).stdout == ""


def test_new_passes_on_every_setting_and_ask_prints_the_whole_round():
    options = "--lower 1e-3 --upper 10 --method Noisy --maximize --log --noise 0,5 --seed 4 --max-evals 9 --workers 3"
    revcomm("new", "j", *options.split(), "--x-label", "Dose", "--f-unit", "%")
    run = Run.open("j")
    assert run.method == Noisy(1e-3, 10, maximize=True, log=True, noise=0.5, seed=4, max_evals=9)
    assert run.labels == {"x": "Dose", "f_unit": "%"}
    assert tuple(map(float, revcomm("ask", "j").stdout.splitlines())) == run.pending
    assert len(run.pending) == 3


def test_every_setting_of_every_method_has_an_option():
    offered = set(re.findall(r"--([a-z-]+)", revcomm("new", "--help").stdout))
    assert {field.name.replace("_", "-") for name in MODULES for field in fields(named(name))} <= offered


def test_a_quoted_number_may_have_spaces_between_its_thousands(run):
    revcomm("tell", "j", "1", "1 234,5")
    assert history() == ((1, 1234.5, None),)


def test_tell_takes_numbers_as_typed_and_undo_takes_them_back(run):
    revcomm("tell", "j", "-1e-3", "-2,5")
    assert "Already recorded" in revcomm("tell", "j", " −0.001 ", "-2.5").stdout
    revcomm("tell", "j", "2", "FAILED", "--reason", "cracked")
    first, second = history()
    assert first == (-0.001, -2.5, None)
    assert math.isnan(second.f) and second.reason == "cracked"
    assert "Took back: x = 2, failed" in revcomm("undo", "j").stdout
    assert history() == (first,)


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("new j --lower -10 --upper 10 --method golden", 1, "exists already"),
        ("new k --lower 5 --upper 1", 1, "must be below"),
        ("new k --lower 0", 2, "--upper"),
        ("new k --lower 0 --upper 1,000", 2, "ambiguous"),
        ("new k --lower 0 --upper 1 --method golden --scan 4", 2, "--scan does not apply"),
        ("new k --lower 0 --upper 1 --method newton", 1, "no method 'newton'"),
        ("new no/k --lower 0 --upper 1", 1, "folder does not exist"),
        ("ask k", 1, "no journal k"),
        ("ask .", 1, "not a journal"),
        ("tell j 1 1,234", 1, "1.234 or 1234"),
        ("tell j 1 2 3", 1, "one number too many"),
        ("tell j 99 1", 1, "outside the interval"),
        ("undo j", 1, "no measurement to undo"),
        ("carry-on j --workers 2", 1, "one point at a time"),
        ("import j missing.csv", 1, "missing.csv: No such file"),
        ("plot j -o j", 1, "the journal itself"),
        ("frobnicate", 2, "No such command"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(run, command, status, cause):
    before = Path("j").read_bytes()
    done = revcomm(*command.split(), status=status)
    (line,) = done.stderr.splitlines()
    assert cause in line
    assert done.stdout == ""
    assert Path("j").read_bytes() == before
    assert not Path("k").exists()


def test_a_line_cut_short_is_one_warning_beside_the_answer(run):
    x = run.ask()
    with open("j", "a") as journal:
        journal.write('{"n": 2, "ti')
    done = revcomm("ask", "j")
    assert float(done.stdout) == x
    assert re.fullmatch(r"Warning: j, line 2 was cut short.*\n", done.stderr)


@pytest.mark.parametrize("length", [0, 5, 90])
def test_a_journal_cut_inside_its_first_line_gets_advice_that_works(run, length):
    os.truncate("j", length)
    assert "begin one with revcomm new" in revcomm("ask", "j", status=1).stderr
    revcomm("new", "j", "--lower", "1", "--upper", "2")
    assert Run.open("j").method == Auto(1, 2)


def test_new_leaves_a_file_that_is_no_journal_alone():
    Path("j").write_text("my notes")
    assert "exists already" in revcomm("new", "j", "--lower", "1", "--upper", "2", status=1).stderr
    assert Path("j").read_text() == "my notes"


def test_wildcards_stay_as_typed_on_windows(run):
    """click expands them where os.name is "nt", so it alone is told so."""
    Path("cracked.txt").touch()
    script = """if True:
        import os, types, click.core, revcomm.cli
        click.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
        revcomm.cli.main()"""
    subprocess.run([sys.executable, "-c", script, "tell", "j", "1", "failed", "--reason", "crack*"], check=True)
    assert history()[0].reason == "crack*"


def test_status_as_json_is_strict_and_has_the_fields_of_a_result(run):
    run.tell(1, math.nan, reason="no signal")
    data = json.loads(revcomm("status", "j", "--json").stdout, parse_constant=pytest.fail)
    extras = {"extras", "tickets", "success", "pending", "gain", "program", "changed", "jobs"}
    assert data.keys() == {field.name for field in fields(Result)} - {"method"} | extras
    assert (data["x"], data["status"], data["success"], data["pending"]) == ("NaN", "RUNNING", False, [run.ask()])
    assert data["history"] == [{"x": 1, "f": "NaN", "g": None, "reason": "no signal"}]


def test_status_shows_users_text_as_text():
    run = Run(Golden(0, 5), journal="j", labels={"x": "[/bold]:smile:", "f": "Ω\x1b[2J"})
    run.tell(1, 4.5)
    run.tell(2, math.nan, reason="[red]hot")
    shown = revcomm("status", "j", PYTHONIOENCODING="ascii").stdout
    assert shown.count("[/bold]:smile:") >= 3
    assert "[red]hot" in shown and "\x1b" not in shown
    assert re.search(r"4\.5\W+best", shown)


def test_status_of_a_noisy_run_gives_an_estimate_and_its_interval():
    minimize(lambda x: (x - 2) ** 2 + 0.1 * math.sin(1e4 * x), Noisy(0, 5, max_evals=9), journal="j")
    shown = re.search(r"95% interval: x = (\S+) to (\S+)", revcomm("status", "j").stdout)
    assert tuple(map(float, shown.groups())) == pytest.approx(Run.open("j").result.bracket, abs=0.01)


def test_carry_on_keeps_the_measurements_and_the_settings_that_were_chosen():
    before = minimize(lambda x: -((x - 2) ** 2), Golden(0, 5, maximize=True, max_evals=3), journal="j")
    assert "--max-evals" in revcomm("ask", "j", status=3).stderr
    revcomm("carry-on", "j", "--method", "auto", "--max-evals", "20", "--upper", "6")
    run = Run.open("j")
    assert run.method == Auto(0, 6, maximize=True, max_evals=20)
    assert run.result.history == before.history and not run.done


def test_import_says_what_it_did_and_adds_nothing_twice(run):
    Path("t.csv").write_text("Old data\nSpeed;Drag\n1,5;7\n2;\n30;1\n-4;2,5\n")
    assert "Would add 2" in revcomm("import", "j", "t.csv", "--dry-run").stdout
    assert revcomm("import", "j", "t.csv").stdout.splitlines()[:4] == [
        "Took x from column 'Speed', f from column 'Drag'.",
        "Left out row 4: it has no reading.",
        "Left out row 5: its x is outside the interval -10 to 10.",
        "Added 2 measurements.",
    ]
    assert "Added 0 measurements; the run had 2 already." in revcomm("import", "j", "t.csv").stdout
    assert history() == ((1.5, 7, None), (-4, 2.5, None))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("x,f\n1,2\n2,3\n1,4\n3,4\n", "row 4: .*two values"),
        ("a,b,c\n1,2,3\n", "--x-column and --f-column"),
        ("Drag,Speed\n100,2\n", "no x in column 'Drag' lies in the interval"),
    ],
)
def test_import_takes_all_or_nothing(run, table, cause):
    Path("t.csv").write_text(table)
    assert re.search(cause, revcomm("import", "j", "t.csv", status=1).stderr)
    assert history() == ()


def test_an_export_imports_again_exactly_and_holds_no_formula():
    reasons = ["=1+1", "'quoted", " @x", "1e5", 'a;=2;3;4 "b"\n-5\t6\t7\n1;2\n3;4\n5;6\n7;8\n9;0\n1,2', "温度"]
    run = Run(Cubic(-10, 10), journal="j", labels={"x": "f", "f": "=gain"})
    run.add_known([(0.1 + 0.2, -1e-300, 1.234), (-7, math.inf)])
    for x, reason in enumerate(reasons):
        run.tell(x, math.nan, reason=reason)
    text = revcomm("export", "j", PYTHONIOENCODING="ascii").stdout
    assert all(row["reason"][0] in "'a温" for row in list(csv.DictReader(io.StringIO(text)))[2:])
    assert ";=" not in text

    Path("t.csv").write_text(text, encoding="utf-8", newline="")
    Run(Cubic(-10, 10), journal="k", labels=run.labels)
    revcomm("import", "k", "t.csv")
    assert repr(history("k")) == repr(history("j"))


@pytest.mark.parametrize(("package", "command"), [("matplotlib", "plot j"), ("openpyxl", "import j t.xlsx")])
def test_a_missing_extra_says_how_to_install_it(run, package, command):
    Path(f"{package}.py").write_text("raise ModuleNotFoundError('absent')")
    openpyxl.Workbook().save("t.xlsx")
    assert f"pip install {package}" in revcomm(*command.split(), status=1, PYTHONPATH=HERE_FIRST).stderr


def test_ask_and_tell_load_nothing_heavy():
    Run(Auto(0, 5), journal="j")
    for command in "ask j", "tell j 1 2":
        python = [sys.executable, "-X", "importtime", "-m", "revcomm"]
        imports = subprocess.run([*python, *command.split()], capture_output=True, text=True, check=True).stderr
        loaded = set(re.findall(r"\| +(\w+)$", imports, re.MULTILINE))
        assert "click" in loaded
        assert not loaded & {"numpy", "trio", "rich", "matplotlib", "openpyxl"}


def test_measure_on_a_terminal():
    run = Run(Golden(0, 5), journal="j", labels={"x": "Gap", "x_unit": "mm", "f": "Loss", "f_unit": "dB"})
    first = run.ask()
    terminal = pexpect.spawn("revcomm measure j", encoding="utf-8", timeout=30)
    for typed, answer in [
        ("undo", "no measurement to undo"),
        ("4.O", "is not a number"),
        ("1,234", "ambiguous"),
        ("40", "Recorded"),
        ("undo", "Took back"),
        ("4,5 dB", "Recorded"),
        ("-2 at 3.1", "Recorded"),
        ("failed: fell at noon", "Recorded"),
        ("quit", "Unfinished after 3 evaluations"),
    ]:
        terminal.expect(r"Gap = [\d.]+ mm, Loss \(dB\)\? ")
        terminal.sendline(typed)
        terminal.expect(answer)
    assert terminal.wait() == 0
    assert history()[:2] == ((pytest.approx(first, abs=1e-9), 4.5, None), (3.1, -2, None))
    assert history()[2].reason == "fell at noon"


def test_measure_asks_for_the_derivative_and_survives_ctrl_c():
    x = Run(Cubic(0, 5), journal="j").ask()
    terminal = pexpect.spawn("revcomm measure j", encoding="utf-8", timeout=30)
    for prompt, typed in (r"f\? ", "3"), (r"derivative\? ", "-1"):
        terminal.expect(prompt)
        terminal.sendline(typed)
    terminal.expect(r"f\? ")
    terminal.sendintr()
    terminal.expect("Interrupted")
    assert terminal.wait() == 130
    assert history() == ((x, 3, -1),)


def test_measure_from_a_pipe_stops_at_a_typo_so_that_later_readings_do_not_slip(run):
    revcomm("measure", "j", stdin="1\n2x\n3\n", status=1)
    assert [observation.f for observation in history()] == [1]
