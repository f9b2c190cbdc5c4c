"""Kill `revcomm run` at random moments of a local run: python -m tests.benchmarks.program_kills [KILLS]

It runs on Windows too. After each kill, every value that was in the journal is still there, none of their points has
been begun again unless the search asked for that, and no program or child of one is left.
"""

import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from itertools import count
from pathlib import Path

import psutil

from revcomm import Run

# It starts a child that would outlive it by far. Both have the run's folder among their arguments.
SOLVER = """
import os, subprocess, sys, time
x = float(sys.argv[1])
open(f"../../begun {x!r} {os.getpid()}", "w").close()
quiet = dict.fromkeys(["stdout", "stderr"], subprocess.DEVNULL)
subprocess.Popen([sys.executable, "-IS", "-c", "import time; time.sleep(600)", sys.argv[2]], **quiet)
time.sleep(x * 1000 % 0.2)
print(abs(x - 1.7) ** 0.4 + x / 9)
"""
XTOL = 0.01
SETUPS = [["--method", "golden"], ["--workers", "3"], ["--workers", "3", "--rolling", "--repeatable"], []]


def begun(folder):
    """Since this was last asked."""
    marks = list(folder.glob("begun *"))
    for mark in marks:
        mark.unlink()
    return {float(mark.name.split()[1]) for mark in marks}


def await_no_process(folder):
    deadline = time.monotonic() + 20
    while any(str(folder) in (each.info["cmdline"] or ()) for each in psutil.process_iter(["cmdline"])):
        assert time.monotonic() < deadline, "a process was left"
        time.sleep(0.05)


def survive(folder, setup, rng):
    """Kill one run until it is done. Return how often it was killed, and its evaluations."""
    (folder / "solver.py").write_text(SOLVER)
    options = "--lower", "0", "--upper", "5", "--xtol", str(XTOL), "--workdir", "runs", *setup
    program = sys.executable, "-IS", "solver.py", "{x}", str(folder)
    command, recorded = [sys.executable, "-m", "revcomm", "run", "j", *options, "--", *program], Counter()
    for kills in count():
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as driver:
            driver.stderr.readline()  # it has opened the journal
            time.sleep(rng.uniform(0, 1 + kills / 2))  # ever longer, so that it ends on a slow machine too
            status = driver.poll()
            driver.kill()
        await_no_process(folder)
        assert status in (None, 0)
        with warnings.catch_warnings(action="ignore"):  # a last line may be cut short
            run = Run.open(folder / "j")
            before, recorded = recorded, Counter(o.x for o in run.result.history)
            assert before <= recorded and recorded.total() == len(run.measurements)
            asked_again = {*(recorded - before), *run.pending} if run.method.finds_out else set()
            assert begun(folder) & before.keys() <= asked_again
            if run.done:
                assert run.result.success and abs(run.result.x - 1.7) <= XTOL
                return kills, recorded.total()


def main(wanted=100):
    rng, kills, runs, evaluations = random.Random(0), 0, 0, 0
    while kills < wanted:
        with tempfile.TemporaryDirectory() as folder:
            more_kills, more_evaluations = survive(Path(folder), SETUPS[runs % len(SETUPS)], rng)
        kills, runs, evaluations = kills + more_kills, runs + 1, evaluations + more_evaluations
        print(f"{kills} kills in {runs} runs, {evaluations} evaluations", flush=True)
    print("No recorded value was lost or evaluated again, and no process was left.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
