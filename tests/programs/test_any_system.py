"""`revcomm run` with programs in Python, so that the same tests hold on Linux and on Windows."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock, Timeout

from revcomm import Run

from ..cli.test_commands import folder, history, revcomm  # noqa: F401
from ..cli.test_run import GOLDEN, ONE_POINT, wait_until

# A grandchild that holds a lock for as long as it lives, and whose parent has gone.
LINGER = """
import subprocess, sys, os, time
hold = "import filelock, time; (lock := filelock.FileLock('alive')).acquire(); open('up', 'w').close(); time.sleep(90)"
subprocess.run([sys.executable, "-c", f"import subprocess, sys; subprocess.Popen([sys.executable, '-c', {hold!r}])"])
while not os.path.exists("up"):
    time.sleep(0.02)
"""


def solver(code):
    Path("solver.py").write_text(code, encoding="utf-8")
    return ["--", sys.executable, "solver.py", "{x}"]


def child_has_ended():
    try:
        with FileLock("alive", timeout=0):
            return Path("up").exists()
    except Timeout:
        return False


def test_ask_and_tell():
    revcomm("new", "j", "--lower", "0", "--upper", "2", "--resolution", "1", "--x-label", "Température *")
    while not Run.open("j").done:
        x = revcomm("ask", "j").stdout.strip()
        revcomm("tell", "j", x, str((float(x) - 1) ** 2))
    assert "Température * = 1" in revcomm("status", "j").stdout


def test_workers_run_side_by_side_in_folders_with_their_templates():
    Path("my case").mkdir()
    Path("my case/in.txt").write_bytes(b"angle\r\n{x:8.3f}\r\n")
    code = """
import os, time
while not os.path.exists("../0003/my case/in.txt"):
    time.sleep(0.02)
x = float(open("my case/in.txt").read().split()[1])
print("meshing\\n" * 200_000, os.environ.get("REVCOMM_NEAREST"))
print("drag =", (x - 2) ** 2, file=open("forces.out", "w"))
"""
    files = "--template", "my case", "--output", "forces.out", "--pattern", r"drag = (\S+)"
    revcomm("run", "j", "--lower", "0", "--upper", "5", "--xtol", "0.1", "--workers", "3", *files, *solver(code))
    run = Run.open("j")
    assert run.result.x == pytest.approx(2, abs=0.1)
    for each in run.measurements:
        assert Path(each.folder, "my case/in.txt").read_bytes() == b"angle\r\n%8.3f\r\n" % each.observation.x
    *lines, nearest = Path(run.measurements[-1].folder, "revcomm.stdout").read_text().splitlines()
    assert len(lines) == 200_000 and Path(nearest.strip(), "forces.out").is_file()


def test_text_stays_text():
    words = [
        "a b",
        "",
        "&echo>made",
        "(x)^!PATH!|<",
        "$HOME;*",
        "é,=€",
        "C:\\dir\\",
        '"quoted" \\"',
        "100%PATH%",
        "two\nlines",
    ]
    revcomm(
        "run",
        "j",
        *ONE_POINT,
        *solver("import json, sys; json.dump(sys.argv[1:], open('seen', 'w')); print(1)"),
        *words,
    )
    assert json.loads(Path("seen").read_text()) == ["2", *words]


def test_children_end_with_their_program():
    revcomm("run", "j", *ONE_POINT, *solver(f"{LINGER}print(7)"))
    assert history() == ((2, 7, None),)
    wait_until(child_has_ended)


def test_children_end_at_a_timeout():
    limit = "10" if sys.platform == "win32" else "2"  # three Pythons must have started by then
    said = revcomm("run", "j", *ONE_POINT, "--timeout", limit, *solver(f"{LINGER}time.sleep(90)"), status=1).stderr
    assert f"timed out after {limit} s" in said
    wait_until(child_has_ended)


def test_children_end_with_a_killed_driver_and_the_run_resumes_without_loss():
    code = f"""
import sys
print(sys.argv[1], file=open("calls", "a"), flush=True)
if len(open("calls").readlines()) == 3:
    exec({LINGER!r})
    time.sleep(90)
print((float(sys.argv[1]) - 2) ** 2)
"""
    words = "run", "j", *GOLDEN, "--max-evals", "4", *solver(code)
    with subprocess.Popen([sys.executable, "-m", "revcomm", *words], stderr=subprocess.DEVNULL) as driver:
        wait_until(Path("up").exists)
        assert not child_has_ended()
        driver.kill()
    wait_until(child_has_ended)
    revcomm(*words, status=4)
    calls = [float(x) for x in Path("calls").read_text().split()]
    assert calls.pop(2) == calls[2] and calls == [x for x, *_ in history()]
