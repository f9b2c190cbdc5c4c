"""`revcomm run` with a real solver that reads and writes files of fixed names."""

import os
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from revcomm import Run

from ..cli.test_commands import folder, history, revcomm  # noqa: F401
from ..cli.test_run import GOLDEN, ONE_POINT, wait_until
from ..support import limit_file_size

pytestmark = pytest.mark.posix

SOLVE = """awk '{ printf "lift = 1\\ndrag = %.17g N\\ndone\\n", ($3 - 2) ^ 2 }' case.inp >forces.out"""
FILES = ["--template", "case.inp", "--output", "forces.out", "--pattern", r"drag = (\S+)"]


def script(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def solver(text=SOLVE, name="./solver"):
    script(name, text)
    Path("case.inp").write_text("angle = {x}\n")
    return [*FILES, "--", name, "case.inp"]


def contents(path):
    return {file: file.read_bytes() for file in Path(path).rglob("*") if file.is_file()}


def test_four_workers_with_fixed_names_and_paths_with_spaces():
    meet = "until [ -e ../0004/case.inp ]; do sleep 0.01; done"
    command = solver(f"{meet}\necho meshing; echo coarse >&2\n{SOLVE}", "my tools/the solver")
    options = ["--lower", "0", "--upper", "9", "--xtol", "0.01", "--workers", "4", "--timeout", "2m"]
    revcomm("run", "j", *options, "--workdir", "my runs/first try", *command)
    run = Run.open("j")
    assert run.result.x == pytest.approx(2, abs=0.01)
    assert {Path(m.folder) for m in run.measurements} == set(Path("my runs/first try").iterdir())
    for measurement in run.measurements:
        kept = Path(measurement.folder)
        assert float((kept / "case.inp").read_text().split()[2]) == measurement.observation.x
        assert [(kept / f"revcomm.{name}").read_text() for name in ("stdout", "stderr")] == ["meshing\n", "coarse\n"]
        assert 0 < measurement.seconds < 120


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("kill -SEGV $$", [], "killed by signal 11"),
        ("sleep 60", ["--timeout", "0.01m"], "timed out after 0.6 s"),
        ("echo drag = 1", [], "did not write forces.out"),
        ("echo lift = 1 >forces.out", [], "in forces.out, nothing matches --pattern"),
    ],
)
def test_a_failure_names_its_folder(text, options, cause):
    shown = revcomm("run", "wing.jsonl", *ONE_POINT, "--on-error", "skip", *options, *solver(text), status=4).stderr
    [measurement] = Run.open("wing.jsonl").measurements
    assert measurement.folder == "wing.runs/0001"
    assert cause in shown and "(in wing.runs/0001)" in shown and cause in measurement.observation.reason
    assert revcomm("status", "wing.jsonl").stdout.count("wing.runs/0001") == 1


def test_ctrl_c_and_a_resume_leave_every_folder_as_it_was():
    command = solver(f"case $PWD in */0004) touch ../../hung; sleep 60;; esac\n{SOLVE}")
    with subprocess.Popen(["revcomm", "run", "j", *GOLDEN, *command]) as driver:
        wait_until(Path("hung").exists)
        driver.send_signal(signal.SIGINT)
    assert (driver.returncode, len(history())) == (130, 3)
    before = contents("j.runs")

    revcomm("run", "j", *command)
    assert before.items() < contents("j.runs").items() and not Path("j.runs/0004/forces.out").exists()
    assert [m.folder[-4:] for m in Run.open("j").measurements[:4]] == ["0001", "0002", "0003", "0005"]
    assert Run.open("j").result.x == pytest.approx(2, abs=0.1)


def test_a_retry_gets_a_folder_of_its_own():
    revcomm("run", "j", *ONE_POINT, "--retries", "1", *solver(f"case $PWD in */0001) exit 1;; esac\n{SOLVE}"))
    assert Run.open("j").measurements[0].folder == "j.runs/0002"


def test_an_output_that_came_with_the_template_is_not_taken_for_a_result():
    Path("forces.out").write_text("drag = 7\n")
    shown = revcomm("run", "j", *ONE_POINT, "--template", "forces.out", *solver("true"), status=1).stderr
    assert "did not write forces.out" in shown
    revcomm("run", "j", "--template", "forces.out", *solver())
    assert history() == ((2, 0, None),)


@pytest.mark.parametrize(
    ("old", "new", "encoding", "f"),
    [
        ("drag = 0.0150\n", "drag = 0.0150\ndiverged\n", "utf-8", None),
        ("drag = 0.0150", "drag = 0.0150\ndiverged\n", "utf-8", None),
        ("drag = 0.0150\n", "drag = 0.0150\n\n", "utf-8", None),
        ("drag = 0.0150\n", "drag = 0.0150\ndrag = 5\n", "utf-8", 5),
        ("drag = 0.0150\n", "drag = 0.0150\n", "utf-8", 0.015),
        ("drag = 0.0150\n", "drag = 5\nand more than before\n", "utf-8", 5),
        ("\ufeffdrag = 0.0150\r\n", "\ufeffdrag = 0.0150\r\ndiverged\r\n", "utf-16-le", None),
        ("\ufeffdrag = 0.0150\r\n", "\ufeffdrag = 0.0150\r\ndrag = 5\r\n", "utf-16-le", 5),
    ],
)
def test_of_an_output_that_is_appended_to_only_the_new_lines_count(old, new, encoding, f):
    Path("forces.out").write_bytes(old.encode(encoding))
    os.utime("forces.out", (0, 0))
    Path("new").write_bytes(new.encode(encoding))
    command = solver("cat ../../new >forces.out")
    shown = revcomm("run", "j", *ONE_POINT, "--template", "forces.out", *command, status=0 if f else 1).stderr
    assert history() == (((2, f, None),) if f else ())
    assert f or "in the lines that it added to forces.out" in shown


def test_the_end_of_a_number_is_not_taken_for_an_appended_value():
    Path("out").write_text("0.01")
    files = ["--template", "out", "--output", "out"]
    revcomm("run", "j", *ONE_POINT, *files, "--", "sh", "-c", "echo 0.0123 >out", "{x}", status=1)
    assert history() == ()


def test_an_output_in_another_folder_is_pointed_out():
    shown = revcomm("run", "j", *ONE_POINT, *solver("mkdir case; echo drag = 1 >case/forces.out"), status=1).stderr
    assert "did you mean --output case/forces.out?" in shown


def test_a_template_folder_is_copied_without_what_other_runs_left_in_it():
    command = solver()
    for name in "0", "empty":
        Path(name).mkdir()
    for name, text in {"0/U": "", "settings.json": "{", "mesh": "", "mesh.lock": ""}.items():
        Path(name).write_text(text)
    inputs = set(os.listdir())
    revcomm("run", "first.jsonl", *ONE_POINT, *command)
    revcomm("run", "second", *ONE_POINT, "--workdir", ".", *command)
    revcomm("run", "j", *ONE_POINT, "--template", ".", *command)
    assert set(os.listdir("j.runs/0001")) == inputs | {"forces.out", "revcomm.stdout", "revcomm.stderr"}


def test_a_wrong_value_from_a_trial_is_dropped_and_tried_again():
    command = solver()
    trial = ["run", "j", "--lower", "0", "--upper", "9", "--max-evals", "1"]
    revcomm(*trial, *(word.replace("drag", "lift") for word in command), status=4)
    revcomm("drop", "j", "1")
    revcomm(*trial, *command, status=4)
    [(x, f, _)] = history()
    assert f == pytest.approx((x - 2) ** 2)


def test_a_template_changes_in_its_placeholders_alone():
    texts = {
        "case/deck": b"\xef\xbb\xbf{y} {{x}} {x: 1} ${x:-3}\r\n\xff\x00{x:8.3f}|{x:.1e}\r",
        "case/deep/windows.txt": "\ufeffα = {x}\r\n".encode("utf-16-le"),
        "case/mesh.bin": bytes(100) + b"{x}",
        "case/empty": b"",
    }
    Path("case/deep/bare").mkdir(parents=True)
    for name, content in texts.items():
        Path(name).write_bytes(content)
    Path("case/deck").chmod(0o440)
    Path("shared").write_text("mesh")
    Path("case/link").symlink_to("../shared")
    revcomm("run", "j", *ONE_POINT, "--template", "case/", "--", "echo", "1")

    texts["case/deck"] = b"\xef\xbb\xbf{y} {2} {x: 1} ${x:-3}\r\n\xff\x00   2.000|2.0e+00\r"
    texts["case/deep/windows.txt"] = "\ufeffα = 2\r\n".encode("utf-16-le")
    copies = Path("j.runs/0001")
    assert contents(copies / "case") == {copies / name: text for name, text in (texts | {"case/link": b"mesh"}).items()}
    assert (copies / "case/deck").stat().st_mode & 0o777 == 0o440
    assert (copies / "case/deep/bare").is_dir() and not (copies / "case/link").is_symlink()


@pytest.mark.parametrize(
    "words",
    [
        ["--template", "in/case.inp", "--", "sh", "tools/solve.sh", "in/case.inp"],
        ["--template", "in/.", "--", "env", "tools/solver", "case.inp"],
        ["--template", "in", "--", "tools/../tools/solver", "in/case.inp"],
        ["--template", "in/case.inp", "--", "sh", "-c", '"$0" <case.inp', "tools/solver"],
        ["--template", "tools/job", "--", "tools/job"],
        ["--template", "tools/.", "--", "./job"],
        ["--template", ".", "--", "tools/job"],
    ],
)
def test_paths_in_the_command_mean_what_they_should(words):
    script("tools/solver", 'cat "$@"')
    script("tools/job", "echo {x}")
    Path("tools/solve.sh").write_text('cat "$1"')
    Path("in").mkdir()
    Path("in/case.inp").write_text("{x}")
    Path("j.runs/0007").mkdir(parents=True)
    revcomm("run", "j", *ONE_POINT, *words)
    assert history() == ((2, 2, None),)
    assert not Path("j.runs/0008/j.runs").exists()


def test_an_argument_that_may_be_an_output_is_not_led_out_of_the_folder():
    script("solver", 'echo "$1" >"$2"; cat "$2"')
    Path("result.txt").write_text("mine")
    words = "run", "j", *ONE_POINT, "--workdir", "runs", "--", "./solver", "{x}", "result.txt"
    assert "result.txt will not be in an attempt's folder" in revcomm(*words, status=1).stderr
    assert Path("result.txt").read_text() == "mine" and not Path("j").exists()


@pytest.mark.parametrize("lookalike", ["{x/2}", "{-x}", "{X}", "{ x }", "{x*x}", "{sqrt(x):.3f}", "{x:F10.4}", "${x}"])
def test_what_only_looks_like_x_is_refused(lookalike):
    Path("case.inp").write_text(f"{{x}} {{y}} {{x++}} {{exp}} {{x1}} {{2}}\n{lookalike}\n")
    said = revcomm("run", "j", *ONE_POINT, "--template", "case.inp", "--", "echo", "1", status=1).stderr
    assert "in case.inp" in said and lookalike in said and not Path("j").exists()


@pytest.mark.parametrize(
    ("words", "cause", "status"),
    [
        (["--template", "plain"], "would never be given x", 2),
        (["--template", "absent"], "there is no template absent", 1),
        (["--template", "narrow"], "x = 5000 does not fit in {x:6.2f}", 1),
        (["--template", "narrow", "--template", "other/narrow"], "would both be copied to narrow", 1),
        (["--template", "loop"], "link to a folder that holds it", 1),
        (["--template", "narrow", "--workdir", "plain"], "plain is not a folder", 1),
        (["--template", "narrow", "--output", "../shared.out"], "within an attempt's folder", 1),
        (["--template", "narrow", "--lower", "0.001", "--upper", "0.002"], "more digits", 1),
        (["--template", "narrow", "--timeout", "10:00"], "not a time", 2),
    ],
)
def test_what_could_never_work_is_refused_before_anything_is_begun(words, cause, status):
    for name in "other", "loop":
        Path(name).mkdir()
    for name, text in {"plain": "{y}", "narrow": "{x:6.2f}", "other/narrow": ""}.items():
        Path(name).write_text(text)
    Path("loop/back").symlink_to(".")
    before = os.listdir()
    shown = revcomm("run", "j", "--lower", "0", "--upper", "5000", *words, "--", "echo", "1", status=status).stderr
    assert cause in shown
    assert os.listdir() == before


def test_a_folder_that_cannot_be_made_is_no_failure_of_the_programs():
    Path("plain").touch()
    revcomm("run", "j", *GOLDEN, "--on-error", "skip", "--workdir", "plain/runs", *solver(), status=1)
    assert history() == ()


@pytest.mark.parametrize(("last", "recorded", "status"), [("echo 5", ((2, 5, None),), 0), ("exit 1", (), 1)])
def test_a_log_that_cannot_be_written_costs_no_value_and_records_no_failure(last, recorded, status):
    little_room = partial(limit_file_size, 10_000)
    script("solver", f"seq 50000; {last}")
    words = ["revcomm", "run", "j", *ONE_POINT, "--on-error", "skip", "--workdir", "runs", "--", "./solver", "{x}"]
    assert subprocess.run(words, preexec_fn=little_room, capture_output=True).returncode == status
    assert history() == recorded
