"""`revcomm run`, with real programs that fail, hang and are killed."""

import math
import os
import re
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pexpect
import pytest

from revcomm import Auto, Golden, Run

from ..support import limit_file_size
from .test_commands import folder, history, revcomm  # noqa: F401

PARABOLA = """awk -v x="$1" 'BEGIN { printf "%.17g\\n", (x - 2) ^ 2 }'"""
GOLDEN = ["--method", "golden", "--lower", "0", "--upper", "5", "--xtol", "0.1"]
ONE_POINT = ["--lower", "2", "--upper", "2"]

# Leaves a child that ignores SIGTERM and holds the pipe "alive" open for as long as it lives.
HANG = """sh -c 'trap "" TERM; echo up; exec sleep 60' >alive 2>&1 & wait"""


pytestmark = pytest.mark.posix


def program(script):
    if sys.platform == "win32":
        pytest.skip("it needs a POSIX shell")
    Path("simulate").write_text(f"#!/bin/sh\n{script}\n")
    Path("simulate").chmod(0o755)
    return ["--", "./simulate", "{x}"]


@pytest.fixture
def alive():
    os.mkfifo("alive")
    with open(os.open("alive", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        yield pipe


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_rounds_programs_run_side_by_side():
    meet = 'touch "at $1"; until [ "$(ls at* | wc -l)" -ge 3 ]; do sleep 0.01; done'
    options = ["--lower", "0", "--upper", "5", "--xtol", "0.01", "--workers", "3", "--timeout", "20"]
    done = revcomm("run", "j", *options, *program(f"{meet}\necho starting\n{PARABOLA}\necho"))
    assert "Best: x = " in done.stdout
    assert Run.open("j").result.x == pytest.approx(2, abs=0.01)


def test_only_x_is_replaced_and_no_shell_is_used():
    revcomm("run", "j", *ONE_POINT, *program('printf "%s\\n" "$@" >seen; echo 1'), "{y} $HOME;*", "-n={x}{x}")
    assert Path("seen").read_text().splitlines() == ["2", "{y} $HOME;*", "-n=22"]


@pytest.mark.parametrize(
    ("output", "options", "expected"),
    [
        (r"  1.5D+03\r\n\n", [], (1500, None)),
        (r"50%%\r\033[32m0.15-100\033[0m", [], (0.15e-100, None)),
        (r"drag = 9\n\377\ndrag = -2.5 N\ndone\n", ["--pattern", r"drag = (\S+)"], (-2.5, None)),
        (r"3, -4\n", ["--method", "cubic"], (3, -4)),
        (r"3.5 -4\n", [], (3.5, -4)),
    ],
)
def test_the_value_is_found_in_the_output(output, options, expected):
    revcomm("run", "j", *ONE_POINT, *options, *program(f"printf '{output}'"))
    assert history() == ((2, *expected),)


@pytest.mark.parametrize(
    ("script", "causes"),
    [
        ("echo 1; seq 100 >&2; echo mesh failed >&2; exit 7", ["x = 2", "exit status 7", "mesh failed"]),
        ("echo cannot open the mesh; exit 2", ["exit status 2", "stdout: cannot open the mesh"]),
        ("kill -KILL $$", ["killed by signal 9"]),
        ("echo drag is 4", ["'drag is 4'", "--pattern"]),
        ("echo 1 234", ["'1 234' is not f alone"]),
        ('echo "$1" 0.25', ["may be x and f", "--pattern"]),
    ],
)
def test_a_failure_is_shown_and_not_recorded(script, causes):
    shown = revcomm("run", "j", *ONE_POINT, *program(script), status=1).stderr
    assert all(cause in shown for cause in causes)
    assert len(shown.splitlines()) < 15
    assert history() == ()


@pytest.mark.parametrize(
    ("count", "expected"), [(3, "1 2 3"), (7, "1 2 3 4 5 6 7"), (99, "1 2 3 4 5 ... 95 96 97 98 99")]
)
def test_a_cause_before_a_long_backtrace_is_shown(count, expected):
    shown = revcomm("run", "j", *ONE_POINT, *program(f"seq {count} >&2; exit 2"), status=1).stderr
    assert re.findall("stderr: (.*)", shown) == expected.split()


def test_a_cause_between_warnings_and_a_backtrace_is_shown():
    frames = r"#%s  0x7f3a in solve\n\tat /src/solver.f90:12\n"
    script = f"{{ seq 6; echo Bad real number; echo Backtrace:; printf '{frames}' 0 1 2 3; }} >&2; exit 2"
    shown = revcomm("run", "j", *ONE_POINT, *program(script), status=1).stderr
    assert re.findall("stderr: (.*)", shown)[-3:] == ["6", "Bad real number", "Backtrace:"]


@pytest.mark.parametrize(
    ("last", "status", "values"), [("drag=   0.25", 0, ["0.25"]), ("drag = ****", 1, []), ("drag =  NaN", 4, ["nan"])]
)
def test_the_pattern_in_the_help_takes_padding_and_never_an_earlier_iteration(last, status, values):
    [pattern] = re.findall(r"--pattern '(.*)'", revcomm("run", "--help").stdout)
    revcomm("run", "j", *ONE_POINT, "--pattern", pattern, *program(f"echo drag = 9; echo '{last}'"), status=status)
    assert [str(f) for _, f, _ in history()] == values


def test_a_value_on_standard_error_is_read_by_a_pattern_with_a_word():
    command = program("echo 'encoded 50 frames, 812.5 kb/s' >&2")
    assert "--pattern can find a value on standard error" in revcomm("run", "j", *ONE_POINT, *command, status=1).stderr
    assert "must have a word" in revcomm("run", "j", "--pattern", r"([\d.]+)", *command, status=1).stderr
    revcomm("run", "j", "--pattern", r"(\S+) kb/s", *command)
    assert history() == ((2, 812.5, None),)


@pytest.mark.parametrize(("limit", "status"), [("-Sn", 4), ("-n", 1)])
def test_many_workers_get_their_open_files_or_are_refused_at_the_start(limit, status):
    meet = "touch up; until [ $(ls ../*/up | wc -l) = 24 ]; do sleep 0.2; done; echo $1"
    options = "--lower", "0", "--upper", "5", "--workers", "24", "--max-evals", "24", "--workdir", "w"
    command = "sh", "-c", f'ulimit {limit} 64; exec "$@"', "-", "revcomm", "run", "j", *options, *program(meet)
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stderr
    assert len(history()) == 24 if status == 4 else "raise ulimit -n" in done.stderr and not Path("w").exists()


def test_a_whole_number_can_be_written_with_a_point():
    revcomm("run", "j", *ONE_POINT, *program('echo "$2" >seen; echo 1'), "{x:#5.0f}")
    assert Path("seen").read_text() == "   2.\n"


@pytest.mark.parametrize(
    ("words", "cause", "status"),
    [
        (["--", "./simulate", "a"], "journal's name is missing", 2),
        (["./simulate", "{x}"], "journal's name is missing", 2),
        (["j", "--template", "a", "b", "--", "./simulate"], "a word too many before --: b", 2),
        (["j", "--", "a", "{x}"], "make it executable", 1),
        (["j", "a", "{x}"], "make it executable", 1),
    ],
)
def test_a_word_in_the_wrong_place_is_not_blamed_on_the_program(words, cause, status):
    program("echo 1")
    for name in "ab":
        Path(name).write_text("{x}")
    assert cause in revcomm("run", *ONE_POINT, *words, status=status).stderr


def test_skipping_is_advised_unless_the_pattern_may_be_wrong():
    def advice(journal, script):
        return revcomm("run", journal, *GOLDEN, "--pattern", r"f=(\S+)", *program(script), status=1).stderr

    assert "--on-error skip" not in advice("never", "echo g=1")
    assert "--on-error skip" in advice("crash", "exit 1")
    assert "--on-error skip" in advice("once", "mkdir first && echo f=1; echo done")


def test_a_run_of_failures_names_retry_failed_each_time():
    words = ["run", "j", *ONE_POINT, "--on-error", "skip", *program("echo drag 5")]
    for _ in range(2):
        assert "--retry-failed takes back the 1 failure" in revcomm(*words, status=4).stderr
    revcomm(*words[:2], "--retry-failed", "--pattern", r"drag (\S+)", *words[2:])
    assert history() == ((2, 5, None),)


def test_retry_failed_says_when_the_answer_does_not_need_them():
    Run(Auto(0, 5), journal="j").tell(4.9, math.nan)
    revcomm("run", "j", *program(PARABOLA))
    shown = revcomm("run", "j", "--retry-failed", *program(PARABOLA)).stderr
    assert "Took back 1 failure" in shown and "needs no more points" in shown and "over already" not in shown


def test_a_format_that_limits_the_answer_is_named_with_advice_that_works():
    *command, _ = program(PARABOLA.replace("(x - 2) ^ 2", "exp(x) - 5 * x"))
    options = ["--lower", "0", "--upper", "5", "--xtol", "0.001"]
    assert "last digit of {x:.1f}" in revcomm("run", "j", *options, *command, "{x:.1f}", "{x:.3f}").stderr
    revcomm("carry-on", "j")
    assert "last digit" not in revcomm("run", "j", *command, "{x:.6f}").stderr
    assert Run.open("j").result.x == pytest.approx(math.log(5), abs=0.001)


def test_a_point_is_tried_again():
    revcomm("run", "j", *ONE_POINT, "--retries", "1", *program("[ -e tried ] && echo 5 || { touch tried; exit 1; }"))
    assert history() == ((2, 5, None),)


def test_a_skipped_failure_keeps_its_reason_and_is_no_success():
    revcomm("run", "j", *ONE_POINT, "--on-error", "skip", *program("echo no licence >&2; exit 2"), status=4)
    assert "exit status 2\nno licence" in history()[0].reason


def test_a_program_that_cannot_start_is_never_recorded_as_failing():
    assert "no program './absent'" in revcomm("run", "j", *GOLDEN, "--", "./absent", "{x}", status=1).stderr
    command = program("")
    assert "{x}" in revcomm("run", "j", *GOLDEN, *command[:-1], status=2).stderr
    assert not Path("j").exists()
    Path("simulate").write_text("no interpreter is named")
    assert "cannot be started" in revcomm("run", "j", *GOLDEN, "--on-error", "skip", *command, status=1).stderr
    assert history() == ()


def test_resuming_with_other_settings_is_refused():
    Run(Golden(0, 4), journal="j")
    assert "revcomm carry-on" in revcomm("run", "j", *GOLDEN, *program(PARABOLA), status=1).stderr


def test_a_timeout_ends_the_programs_children(alive):
    assert "timed out after 1 s" in revcomm("run", "j", *GOLDEN, "--timeout", "1s", *program(HANG), status=1).stderr
    assert alive.read(100) == b"up\n"
    wait_until(lambda: alive.read(100) == b"")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_run_that_is_killed_leaves_no_children_and_resumes_without_loss(alive, name):
    command = program(f'echo "$1" >>calls\nif [ "$(wc -l <calls)" -eq 4 ]; then {HANG}; fi\n{PARABOLA}')
    number = signal.Signals[name]
    undo_nohup = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
    with subprocess.Popen(["revcomm", "run", "j", *GOLDEN, *command], preexec_fn=undo_nohup) as driver:
        wait_until(lambda: alive.read(100) == b"up\n")
        driver.send_signal(number)
    assert driver.returncode == (-number if name == "SIGKILL" else 128 + number)
    wait_until(lambda: alive.read(100) == b"")
    assert len(history()) == 3

    revcomm("run", "j", *command)
    calls = [float(x) for x in Path("calls").read_text().split()]
    assert calls.pop(3) == calls[3]
    assert calls == [observation.x for observation in history()]
    assert Run.open("j").result.x == pytest.approx(2, abs=0.1)


def test_a_terminal_shows_progress():
    arguments = ["run", "j", *GOLDEN, *program(PARABOLA)]
    terminal = pexpect.spawn("revcomm", arguments, encoding="utf-8", timeout=30, env={**os.environ, "TERM": "xterm"})
    terminal.expect(r"3 evaluations, best f\(")
    terminal.expect("CONVERGED")
    assert terminal.wait() == 0


@pytest.mark.parametrize("option", ["--on-error=skip", "--pass-fail"])
def test_a_solver_that_the_script_cannot_find_says_nothing_about_x(option):
    said = revcomm("run", "j", "--lower", "0", "--upper", "5", option, *program("no-such-solver"), status=1).stderr
    assert "no-such-solver" in said and "check the PATH" in said and not Run.open("j").measurements


def test_on_a_full_disk_each_unsaved_value_is_named():
    options = "--lower", "0", "--upper", "5", "--workers", "4", "--time-limit", "1e-9"
    revcomm("run", "j", *options, *program(PARABOLA), status=5)
    size, pending = Path("j").stat().st_size, Run.open("j").pending
    no_room = partial(limit_file_size, size)
    done = subprocess.run(
        ["revcomm", "run", "j", *program(PARABOLA)], preexec_fn=no_room, capture_output=True, text=True
    )
    unsaved = re.findall(r"Not saved: x = (\S+), f = (\S+)", done.stderr)
    assert sorted((float(x), float(f)) for x, f in unsaved) == [(x, pytest.approx((x - 2) ** 2)) for x in pending]
    assert (done.returncode, history()) == (1, ())


def test_retry_failed_takes_back_the_failures_and_keeps_the_values():
    broken = f'echo "$1" >>calls; case $1 in 1.*) exit 1;; esac; {PARABOLA}'
    subprocess.run(["revcomm", "run", "j", *GOLDEN, "--on-error", "skip", *program(broken)], capture_output=True)
    values = [observation for observation in history() if not observation.reason]
    assert 0 < len(values) < len(history())

    Path("calls").unlink()
    assert "Took back" in revcomm("run", "j", "--retry-failed", *program(f'echo "$1" >>calls; {PARABOLA}')).stderr
    assert not any(observation.reason for observation in history()) and set(values) < set(history())
    checked, *others = map(float, Path("calls").read_text().split())  # the program has changed
    assert checked == min(values, key=lambda value: value.f).x and not set(others) & {x for x, *_ in values}
    assert Run.open("j").result.x == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("placeholder", "options", "step"),
    [
        ("{x:.2f}", [], 0.01),
        ("{x:.2f}", ["--workers", "4"], 0.01),
        ("{x:.1f}", ["--workers", "4", "--rolling"], 0.1),
        ("{x:.2f}", ["--method", "golden"], 0.01),
        ("{x:.2f}", ["--method", "quadratic"], 0.01),
        ("{x:d}", [], 1),
        ("{x:.2e}", ["--log"], 0.01),
        ("{x:.3g}", ["--workers", "3"], 0.01),
    ],
)
def test_with_a_format_the_x_that_the_program_saw_is_recorded_and_paid_for_once(placeholder, options, step):
    *command, _ = program(f'echo "$1" >>calls; {PARABOLA.replace("(x - 2) ^ 2", "exp(x) - 5 * x")}')
    repeatable = [] if "--method" in options else ["--repeatable"]
    revcomm("run", "j", "--lower", "0.0004", "--upper", "7.996", *repeatable, *options, *command, placeholder)
    calls = [float(x) for x in Path("calls").read_text().split()]
    assert len(set(calls)) == len(calls) < 30 and min(calls) >= 0.0004 and max(calls) <= 7.996
    recorded = [x for x, *_ in history()]
    assert len(set(recorded)) == len(recorded) and set(recorded) <= set(calls)
    assert Run.open("j").result.x == pytest.approx(math.log(5), abs=step)


def test_noisy_measures_a_rounded_x_again():
    *command, _ = program('echo "$1" >>calls; wc -l <calls')
    options = ["--method", "noisy", "--lower", "0", "--upper", "3", "--max-evals", "8"]
    subprocess.run(["revcomm", "run", "j", *options, *command, "{x:d}"], capture_output=True)
    assert sorted(f for _, f, _ in history()) == list(range(1, 9))
    assert {x for x, *_ in history()} <= {0, 1, 2, 3}


def test_a_value_that_is_dropped_while_the_run_goes_on_is_not_recalled():
    mend = 'if [ "$(wc -l <calls)" -eq 2 ]; then revcomm drop j 1 >&2; fi'
    *command, _ = program(f'echo "$1" >>calls; {mend}; {PARABOLA}')
    revcomm("run", "j", "--lower", "0", "--upper", "5", "--guess", "2", "--repeatable", *command, "{x:d}")
    assert Path("calls").read_text().split().count("2") == 2
    assert Run.open("j").result.x == 2


def test_ctrl_c_keeps_the_value_of_a_program_that_has_finished():
    lingering_child = "(while kill -0 $$; do sleep 0.01; done; kill -INT $PPID; sleep 60) &"
    revcomm("run", "j", *GOLDEN, *program(f"{lingering_child}\necho 5"), status=130)
    assert [f for _, f, _ in history()] == [5]


def test_a_rolling_run_ends_the_programs_that_it_no_longer_needs(alive):
    the_first_hangs = f"if mkdir first; then {HANG}; fi\nuntil [ -e seen ]; do sleep 0.01; done\n{PARABOLA}"
    options = ["--lower", "0", "--upper", "5", "--xtol", "0.01", "--workers", "3", "--rolling"]
    with subprocess.Popen(["revcomm", "run", "j", *options, *program(the_first_hangs)]) as driver:
        wait_until(lambda: alive.read(100) == b"up\n")
        Path("seen").touch()
        assert driver.wait(30) == 0
    wait_until(lambda: alive.read(100) == b"")
    assert Run.open("j").result.x == pytest.approx(2, abs=0.01)
