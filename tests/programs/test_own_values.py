"""A value counts only if its own attempt made it, with the program that gave the others."""

import math
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from revcomm import Run

from ..cli.forked import run_forked
from ..cli.test_commands import folder, history, revcomm  # noqa: F401
from ..cli.test_run import PARABOLA, program
from .slurm import SLURM, drain, look_in, needs_slurm, no_job_is_left  # noqa: F401
from .test_folders import script

pytestmark = pytest.mark.posix

SEARCH = ["--lower", "0", "--upper", "5", "--xtol", "0.1"]
GOLDEN = [*SEARCH, "--method", "golden"]
COUNT = 'echo "$1" >>calls'


def bowl(centre):
    return PARABOLA.replace("- 2", f"- {centre}")


def calls():
    return len(Path("calls").read_text().split())


def are_true(centre=2):
    return all(math.isnan(f) or f == pytest.approx((x - centre) ** 2) for x, f, _ in history())


@pytest.mark.parametrize(
    ("wrapper", "name"),
    [
        ('./solver "$1"', "solver"),
        ('"$(dirname "$0")/my tools/solver" "$1"', "my tools/solver"),
        ('TOOLS=tools; $TOOLS/solver "$1"', "tools/solver"),
        ('N=sol; ./${N}ver "$1"', "solver"),
        ('N=${N:-sol}; ./${N}ver "$1"', "solver"),
        ('exec "${SOLVER:-./solver}" "$1"', "solver"),
        ('"${HOME:-/opt}/tools/solver" "$1"', "tools/solver"),
        ('cd tools && ./solver "$1"', "tools/solver"),
        ('$HOME/tools/solver "$1"', "tools/solver"),
        ('on-path "$1"', "bin/on-path"),
        ('./middle "$1"', "solver"),
    ],
)
def test_a_solver_that_the_script_calls_is_checked(wrapper, name, monkeypatch):
    monkeypatch.setenv("HOME", os.getcwd())
    monkeypatch.setenv("PATH", f"{os.getcwd()}/bin:{os.environ['PATH']}")
    script("middle", './solver "$1"')
    script(name, PARABOLA)
    words = "run", "j", *SEARCH, *program(f"{COUNT}; {wrapper}")
    revcomm(*words)
    script(name, bowl(3))
    before = calls()
    assert f"{Path(name).name} changed, and so has" in revcomm(*words, status=1).stderr and calls() == before + 1


@pytest.mark.parametrize(
    ("command", "name", "text"),
    [
        (["--", sys.executable, "-S", "solve.py", "{x}"], "wing/mesh.py", "centre = {}"),
        (["--", "./solver", "case.cfg", "{x}"], "case.cfg", "{}"),
    ],
)
def test_a_file_that_the_command_or_a_module_that_its_script_names_is_checked(command, name, text):
    script("solver", """awk -v x="$2" '{ print (x - $1) ^ 2 }' "$1" """)
    Path("solve.py").write_text("import sys\nfrom wing.mesh import centre\nprint((float(sys.argv[1]) - centre) ** 2)")
    Path("wing").mkdir()
    Path(name).write_text(text.format(2))
    revcomm("run", "j", *SEARCH, *command)
    Path(name).write_text(text.format(3.25))
    assert f"{name} changed, and so has" in revcomm("run", "j", *command, status=1).stderr


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_the_makefile_is_checked_though_make_does_not_name_it():
    script("solver", PARABOLA)
    Path("Makefile").write_text("all:\n\t@./solver $(X)\n")
    revcomm(*(words := ("run", "j", *SEARCH, "--", "make", "-s", "X={x}")))
    script("solver", bowl(3))
    assert "solver changed, and so has" in revcomm(*words, status=1).stderr


@pytest.mark.parametrize("is_there", [False, True])
def test_what_the_program_writes_itself_is_no_change(is_there):
    for name in ("calls", "out.txt", "built") if is_there else ():
        Path(name).write_text("\n")
    build = 'printf "#!/bin/sh\\ncat out.txt # $1" >built; chmod +x built'
    words = "run", "j", *GOLDEN, *program(f"{COUNT}; {PARABOLA} >out.txt; {build}; ./built")
    revcomm(*words[:2], "--max-evals", "1", *words[2:], status=4)
    revcomm("carry-on", "j", "--max-evals", "50")
    for _ in range(2):
        revcomm(*words)
    assert calls() == len(history()) and are_true()


def test_a_check_that_shows_an_output_is_not_paid_for_twice():
    revcomm("run", "j", *GOLDEN, *program(f"{COUNT}; {PARABOLA}"))
    Path("out.txt").write_text("old\n")
    revcomm("run", "j", *program(f"{COUNT}; {PARABOLA} | tee out.txt"))
    assert calls() == len(history()) + 1


def test_an_input_that_turns_up_after_the_end_is_a_change_and_its_text_is_not_kept():
    words = "run", "j", *SEARCH, *program(f"[ -e extra ] && echo 9 || {PARABOLA} # hunter2")
    revcomm(*words)
    Path("extra").write_text("hunter2")
    os.utime("extra", (later := Path("j").stat().st_mtime + 1, later))
    assert "extra changed" in revcomm(*words, status=1).stderr and "hunter2" not in Path("j").read_text()


@pytest.mark.parametrize(("call", "workers"), [(1, 1), (3, 1), (3, 2)])
@pytest.mark.parametrize("is_harmless", [False, True])
def test_an_edit_while_the_run_works_is_checked_before_values_are_mixed(call, workers, is_harmless):
    script("solver", PARABOLA)
    script("new", f"# A comment.\n{bowl(2 if is_harmless else 3)}")
    edit = f'mkdir "at $1"; if [ $(ls -d at* | wc -l) -ge {call} ] && mkdir edited; then cp new s; mv s solver; fi'
    command = program(f'{COUNT}; ./solver "$1"; {edit}')
    said = revcomm("run", "j", *SEARCH, "--workers", str(workers), *command, status=0 if is_harmless else 1).stderr
    assert "solver changed" in said and are_true()
    assert calls() == len(history()) + 1 if is_harmless else len(history()) <= max(call - 1, 1)


def test_a_template_that_is_edited_under_the_first_attempt_is_read_again():
    Path("case.inp").write_text("{x} 2\n")
    edit = "[ -e ../0002 ] || echo '{'x'} 3' >../../case.inp"
    revcomm(
        "run", "j", *SEARCH, "--template", "case.inp", *program(f"{edit}; awk '{{ print ($1 - $2) ^ 2 }}' case.inp")
    )
    assert Run.open("j").result.x == pytest.approx(3, abs=0.1)
    assert all(f == pytest.approx((x - 3) ** 2, rel=1e-5) for x, f, _ in history())


def test_an_edit_that_spoils_a_template_stops_the_run():
    Path("case.inp").write_text("{x}")
    command = program("[ -e ../0002 ] && echo '{'x/2'}' >../../case.inp; echo $1")
    assert "cannot be filled in" in revcomm("run", "j", *SEARCH, "--template=case.inp", *command, status=1).stderr
    assert len(history()) == 1


def test_a_program_that_changes_each_time_gives_no_value():
    said = revcomm("run", "j", *SEARCH, *program("echo 7; echo '#' >>simulate"), status=1).stderr
    assert "simulate changed again and again" in said and not history()


@needs_slurm
def test_jobs_that_may_have_run_an_edited_solver_go_when_the_edit_is_undone():
    script("solver", PARABOLA)
    command = program(f'{os.getcwd()}/solver "$1"')
    revcomm("run", "j", *GOLDEN, "--max-evals", "2", *SLURM, "--no-wait", *command, status=5)
    drain()
    before = Path("solver").read_text()
    look_in("--job-option=--begin=now+2")
    script("solver", bowl(3))
    assert "solver changed, and so has" in revcomm("run", "j", "--as-before", status=1).stderr
    Path("solver").write_text(before)
    revcomm("run", "j", "--as-before", "--job-option=--begin=now", status=4)
    assert len(history()) == 2 and are_true()


@pytest.mark.parametrize("is_there", [False, True])
@pytest.mark.parametrize("options", [[], ["--rolling"], ["--workdir", "runs"]])
def test_workers_that_share_a_file_stop_and_leave_no_value_of_another_x(options, is_there):
    if is_there:
        Path("out.txt").write_text("7\n")
    command = program(f'cd "$(dirname "$0")"; {PARABOLA} >out.txt; sleep 0.1; cat out.txt')
    said = revcomm("run", "j", *SEARCH, "--workers", "2", *options, *command, status=1).stderr
    assert "out.txt was overwritten" in said and are_true()
    assert ("--template" if "runs" in options else "--workdir") in said
    revcomm("carry-on", "j", "--workers", "1", "--max-evals", "2")
    revcomm("run", "j", "--as-before", status=4)
    assert are_true() and len(history()) == 2


def test_workers_that_share_a_file_and_delete_it_stop_too():
    command = program(f"{PARABOLA} >out.txt; sleep 0.3; cat out.txt; rm -f out.txt")
    said = revcomm("run", "j", *SEARCH, "--workers", "2", "--retries", "2", *command, status=1).stderr
    assert "out.txt was overwritten" in said and not history()


def test_workers_that_share_a_file_which_is_not_seen_overwritten_are_found_out_by_their_values():
    meet = 'touch "at $1"; until [ "$(ls at* | wc -l)" -ge 4 ]; do sleep 0.01; done'
    options = "--lower", "0", "--upper", "5", "--workers", "4", "--max-evals", "4"
    said = revcomm("run", "j", *options, *program(f'echo "$1" >>input; {meet}; tail -n 1 input'), status=1).stderr
    assert "another value alone" in said and "--workdir" in said and not history()


@pytest.mark.parametrize(("value", "extra"), [(PARABOLA.replace("^ 2", "^ 4"), 0), ("echo 1.23456789", 2)])
def test_workers_may_read_their_folder_keep_a_log_and_have_files_of_their_own(value, extra):
    Path("mesh").write_text("fine")
    command = program(f'{COUNT}; cat mesh; echo; {value} >"out $1"; sleep 0.05; cat "out $1"')
    revcomm("run", "j", "--lower", "0", "--upper", "4", "--max-evals", "8", "--workers", "4", *command, status=4)
    assert calls() == len(history()) + extra


CRASHES = f"""awk -v x="$1" 'BEGIN {{ exit x > LIMIT }}' && {PARABOLA} >out.txt"""


@pytest.mark.parametrize("limit", [3, 1.95])
def test_the_output_of_the_last_attempt_is_not_recorded_after_a_crash(limit):
    command = program(CRASHES.replace("LIMIT", str(limit)) + "; cat out.txt")
    for _ in range(2):
        assert "did not write out.txt" in revcomm("run", "j", *GOLDEN, *command, status=1).stderr
    revcomm("run", "j", "--on-error", "skip", *command)
    assert are_true() and any(math.isnan(f) for _, f, _ in history())


def test_nor_is_a_value_that_was_worked_out_from_it():
    command = program(f"{COUNT}; [ $(wc -l <calls) = 4 ] || {PARABOLA} >out.txt; awk '{{ print 3 * $1 }}' out.txt")
    assert "did not write out.txt" in revcomm("run", "j", *GOLDEN, *command, status=1).stderr and len(history()) == 3


def test_nor_is_one_whose_name_is_put_together():
    command = program(
        "CASE=out; " + CRASHES.replace("LIMIT", "3").replace("out.txt", "$CASE.txt") + "; cat ${CASE}.txt"
    )
    assert "did not write out.txt" in revcomm("run", "j", *GOLDEN, *command, status=1).stderr and are_true()


def test_nor_is_an_old_output_among_the_templates():
    Path("out.txt").write_text("0.001\n")
    command = program(CRASHES.replace("LIMIT", "3") + "; cat out.txt")
    said = revcomm("run", "j", *GOLDEN, "--template", "out.txt", *command, status=1).stderr
    assert "did not write out.txt" in said and len(history()) == 1


@pytest.mark.parametrize("options", [[], ["--template", "out.txt"]])
def test_an_old_output_that_the_very_first_attempt_gives_is_taken_back(options):
    Path("out.txt").write_text("0.001\n")
    command = program(CRASHES.replace("x > LIMIT", "x < 1.95") + "; cat out.txt")
    said = revcomm("run", "j", *GOLDEN, "--on-error=skip", *options, *command).stderr
    assert "Took back 1 value" in said and are_true()


@needs_slurm
def test_jobs_that_share_a_file_are_found_out_across_calls():
    command = program(f"cd {os.getcwd()}; {PARABOLA} >out.txt; sleep 0.5; cat out.txt")
    revcomm("run", "j", *SEARCH, "--workers", "2", *SLURM, "--no-wait", *command, status=5)
    for status in 5, 1:
        drain()
        said = look_in(status=status)
    assert "out.txt was overwritten" in said and not history()


@pytest.mark.parametrize("seed", range(8))
def test_no_success_rests_on_two_programs_and_an_unchanged_one_is_not_checked(seed):
    rng = random.Random(seed)
    is_edited, is_at_work, workers, call = seed % 4, seed % 2, rng.choice("13"), rng.randint(2, 4)
    Path("case.cfg").write_text("2\n")
    edit = "echo 3 >new; mv new case.cfg" if is_edited else ":"
    event = f"if [ $(wc -l <calls) -ge {call} ] && mkdir once; then {edit if is_at_work else 'kill -KILL $PPID'}; fi"
    value = """awk -v x="$1" '{ printf "%.17g\\n", (x - $1) ^ 2 + x / 9 }' case.cfg"""
    words = "run", "j", *SEARCH, "--workers", workers, *program(f"{COUNT}; {event}; {value}")
    first = run_forked(words, "", 60)
    if not is_at_work:
        subprocess.run(edit, shell=True, check=True)
    last = run_forked(words, "", 60)
    centres = {round(x + side * (f - x / 9) ** 0.5, 6) for x, f, _ in history()[:1] for side in (-1, 1)} & {2, 3}
    assert all(f == pytest.approx((x - c) ** 2 + x / 9) for c in centres for x, f, _ in history())
    assert last.returncode == (1 if is_edited and centres == {2} else 0), last.stderr
    assert is_edited or "once more" not in first.stderr + last.stderr


def test_a_penalty_needs_no_output_and_a_mesh_may_be_made_once():
    solve = CRASHES.replace("LIMIT", "2.1")
    revcomm(
        "run", "j", *GOLDEN, *program(f"{COUNT}; [ -e mesh ] || echo fine >mesh; {solve} && cat out.txt || echo 99")
    )
    assert calls() == len(history()) and sum(f == 99 for _, f, _ in history()) > 1


def test_a_penalty_may_come_before_there_is_any_output_and_again_later():
    guard = """awk -v x="$1" 'BEGIN { exit (x > 1 && x < 3) }' && echo 1000 && exit"""
    revcomm("run", "j", *SEARCH, "--scan", "9", *program(f"{guard}; {PARABOLA} >out.txt; cat out.txt"))
    assert Run.open("j").result.x == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("mishap", "options"),
    [
        ('[ "$1" -gt 400 ] && mkdir once && kill -KILL $$', []),
        ('[ "$1" -gt 400 ] && mkdir once && kill -KILL $$', ["--retries", "3"]),
        ('[ "$1" -ge 480 ] && [ "$1" -le 520 ] && exit 125', []),
        ('[ "$1" -gt 700 ] && kill -SEGV $$', []),
    ],
)
def test_a_trial_that_is_killed_or_untestable_does_not_move_the_limit(mishap, options):
    search = "--lower", "0", "--upper", "1000", "--resolution", "1", "--pass-fail"
    shown = revcomm("run", "j", *search, *options, *program(f'{mishap}; [ "$1" -le 700 ]')).stdout
    assert Run.open("j").result.x == 700 and ("signal 11" in shown) == ("SEGV" in mishap)


def test_a_limit_at_which_trials_crashed_is_tried_again_after_an_edit():
    for limit in 5, 9:
        command = program(f'[ "$1" -le {limit} ] || kill -KILL $$')
        revcomm("run", "j", "--lower", "0", "--upper", "16", "--resolution", "1", "--pass-fail", *command)
        assert Run.open("j").result.x == limit


def test_a_line_of_seconds_and_f_is_refused_and_one_of_f_and_its_slope_is_not():
    command = program(f"echo 0.52 $({PARABOLA})")
    assert "is not the slope" in revcomm("run", "j", *SEARCH, *command, status=1).stderr
    assert not Run.open("j").result.success
    revcomm("run", "k", *SEARCH, *program("""awk -v x="$1" 'BEGIN { print exp(x) - 5 * x, exp(x) - 5 }'"""))
    assert Run.open("k").result.x == pytest.approx(math.log(5), abs=0.1) and history("k")[0].g
