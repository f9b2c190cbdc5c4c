"""What is Windows' own in `revcomm run`: batch files, the finding of a program, and its statuses. See `.ci/wine`."""

import json
import sys
import tempfile
from pathlib import Path

import pytest

from revcomm import Run

from ..cli.test_commands import folder, history, revcomm  # noqa: F401
from ..cli.test_run import ONE_POINT, wait_until
from .test_any_system import LINGER, child_has_ended, solver

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="it is for Windows, or for .ci/wine")


def batch_file(name, *lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join(["@echo off", *lines, ""]))


@pytest.mark.parametrize(
    ("file", "word", "options"),
    [
        ("solve.bat", "solve", []),
        ("solve.cmd", "./solve.cmd", ["--workdir", "runs"]),
        ("R&D (new)/solve.bat", "R&D (new)\\solve.bat", ["--workdir", "my runs"]),
    ],
)
def test_a_batch_file_is_found_and_given_x(file, word, options):
    batch_file(file, "echo %1")
    revcomm("run", "j", "--lower", "-2.5e-9", "--upper", "-2.5e-9", *options, "--", word, "{x}")
    assert history() == ((-2.5e-9, -2.5e-9, None),)


def test_a_batch_file_may_be_a_template():
    batch_file("solve.bat", "echo drag {x:.2f} >out.txt")
    revcomm("run", "j", *ONE_POINT, "--template=solve.bat", "--output=out.txt", r"--pattern=drag (\S+)", "--", "solve")
    assert history() == ((2, 2, None),)


def test_text_stays_text_through_a_batch_file():
    solver("import json, sys; json.dump(sys.argv[1:], open('seen', 'w')); print(1)")
    batch_file("solve.bat", f'"{sys.executable}" solver.py %*')
    words = ["a b", "", "&echo>made", "(x)^!PATH!|<", "$HOME;*", "a,b=c", "C:\\dir\\", "'"]
    revcomm("run", "j", *ONE_POINT, "--", "solve.bat", "{x}", *words)
    assert json.loads(Path("seen").read_text()) == ["2", *words] and not Path("made").exists()


@pytest.mark.parametrize(
    ("word", "cause"),
    [('a"&echo>made', "a double quote"), ("%PATH%", "a %"), ("a\nb", "a line end"), ("a b\\", "last backslash")],
)
def test_what_cmd_would_change_is_refused_before_a_run_is_begun(word, cause):
    batch_file("solve.bat", "echo 1")
    assert cause in revcomm("run", "j", *ONE_POINT, "--", "solve.bat", "{x}", word, status=1).stderr
    assert [path.name for path in Path().iterdir()] == ["solve.bat"]


@pytest.mark.parametrize(
    ("line", "cause", "recorded"),
    [("exit /b 3", "exit status 3", 1), ("exit /b -1073741819", "0xC0000005", 1), ("exit /b 9009", "the PATH", 0)],
)
def test_a_batch_files_status_is_the_programs(line, cause, recorded):
    batch_file("solve.bat", "echo 1", line)
    done = revcomm("run", "j", *ONE_POINT, "--on-error=skip", "--", "solve", "{x}", status=4 if recorded else 1)
    assert cause in done.stderr and len(Run.open("j").measurements) == recorded


def test_a_batch_file_is_not_run_in_a_unc_folder():
    batch_file("solve.bat", "echo 1")
    words = "run", "j", *ONE_POINT, "--workdir", "//localhost/share/runs", "--", "solve", "{x}"
    assert "a drive letter" in revcomm(*words, status=1).stderr and not Path("j").exists()


@pytest.mark.skipif(Path(__file__).drive == Path(tempfile.gettempdir()).drive, reason="it needs two drives")
def test_a_command_that_was_given_on_another_drive_is_run_as_before(monkeypatch):
    journal, command = str(Path("j").absolute()), ["--", sys.executable, "-c", "print(7)", "{x}"]
    with monkeypatch.context() as elsewhere:
        elsewhere.chdir(Path(__file__).parent)
        revcomm("run", journal, *ONE_POINT, "--time-limit", "1e-9", *command, status=5)
    revcomm("run", "j", "--as-before")
    assert history() == ((2, 7, None),)


def test_the_children_of_a_batch_file_end_with_it():
    solver(LINGER)
    batch_file("solve.bat", f'"{sys.executable}" solver.py', "echo 7")
    revcomm("run", "j", *ONE_POINT, "--", "solve", "{x}")
    wait_until(child_has_ended)


@pytest.mark.parametrize(
    ("words", "cause", "status"),
    [
        (["--", "solver.py", "{x}"], "as in: python solver.py", 1),
        (["--scheduler", "slurm", "--", sys.executable, "{x}"], "on the cluster itself", 1),
        (["--", sys.executable, "solver.py", "-encodedCommand", "eAA="], "PowerShell", 2),
    ],
)
def test_what_cannot_work_on_windows_is_explained(words, cause, status):
    solver("print(1)")
    assert cause in revcomm("run", "j", *ONE_POINT, *words, status=status).stderr
