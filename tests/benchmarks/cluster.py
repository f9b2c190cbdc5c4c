"""Kill the driver of real Slurm jobs at random moments: python -m tests.benchmarks.cluster [KILLS]

It needs SLURM_CONF, as from .ci/slurm. Half of the kills are timed from a call of sbatch, and half of all take sbatch
along with the driver. After each run, every program that finished before its end has its value in the journal,
no point has been begun or submitted twice, and no job is left.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

from revcomm import Run

SOLVER = """#!/bin/sh
echo "$1" >>../../begun
sleep 0.$(($$ % 9))
awk -v x="$1" 'BEGIN { printf "%.17g\\n", ((x - 1.7) ^ 2) ^ 0.2 + x / 9 }'
"""
# It says when it is called, and dawdles on either side of the real one, so that kills fall there too.
SBATCH = """#!/bin/sh
echo $$ >../../submitting
sleep 0.03; {real} "$@"; status=$?; sleep 0.03
exit $status
"""
SEARCH = ["--lower", "0", "--upper", "5"]
SETUPS = [
    ["--method", "golden", "--max-evals", "8"],
    ["--workers", "4", "--max-evals", "20", "--repeatable"],
    ["--workers", "4", "--rolling", "--xtol", "0.001", "--repeatable"],
    ["--workers", "4", "--rolling", "--method", "noisy", "--resolution", "0.5", "--max-evals", "20"],
]


def jobs_in(folder, states):
    command = "squeue", "--noheader", f"--states={states}", "--format=%A %Z"
    rows = (line.split(" ", 1) for line in subprocess.check_output(command, text=True).splitlines())
    return {id: place for id, place in rows if Path(place).is_relative_to(folder)}


def kill_once(command, folder, rng):
    """Return what the journal shows of the moment of the kill, or None if the run had ended."""
    (mark := folder / "submitting").unlink(missing_ok=True)
    environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=environment, **quiet) as driver:
        if rng.random() < 0.5:
            while driver.poll() is None and not mark.exists():
                time.sleep(0.003)
            time.sleep(rng.uniform(0, 0.1))
        else:
            time.sleep(rng.uniform(0, 3))
        driver.kill()
    if driver.returncode != -signal.SIGKILL:
        assert driver.returncode in (0, 4)
        return None
    if rng.random() < 0.5:
        with suppress(OSError, ValueError):
            if str(folder).encode() in Path(f"/proc/{(sbatch := int(mark.read_text()))}/cmdline").read_bytes():
                os.killpg(sbatch, signal.SIGKILL)
    with warnings.catch_warnings(action="ignore"):  # a last line may be cut short
        jobs = Run.open(folder / "j").now.jobs.values()
    return "with a job in the journal but not its id" if any(not job.id for job in jobs) else "at other moments"


def survive(folder, setup, rng, tally):
    for name, text in ("solver", SOLVER), ("sbatch", SBATCH.format(real=shutil.which("sbatch"))):
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    revcomm = sys.executable, "-m", "revcomm"
    subprocess.run([*revcomm, "new", "j", *SEARCH, *setup], cwd=folder, check=True, capture_output=True)
    queued = {}
    while moment := kill_once([*revcomm, "run", "j", "--scheduler", "slurm", "--", "./solver", "{x}"], folder, rng):
        tally["kills"] += 1
        tally[f"kills {moment}"] += 1
        queued |= jobs_in(folder, "all")
    queued |= jobs_in(folder, "all")

    run = Run.open(folder / "j")
    assert run.done and not run.now.jobs and not jobs_in(folder, "PENDING,RUNNING")
    recorded = {folder / m.folder: m.observation.x for m in run.measurements}
    exits = {path.parent: path.stat().st_ctime for path in folder.glob("j.runs/*/*.exit") if path.read_text() == "0\n"}
    # A job that is no longer needed may finish just as it is being cancelled.
    in_time = {place for place, ended in exits.items() if ended <= run.measurements[-1].time.timestamp()}
    assert in_time <= recorded.keys() <= exits.keys() and len(recorded) == len(run.measurements)
    # All other jobs are those that a rolling run had in flight as it ended.
    spare = Counter(map(float, (folder / "begun").read_text().split())) - Counter(recorded.values())
    cancelled = len(queued) - len(recorded)
    assert spare.total() <= cancelled <= (run.workers - 1 if run.result.success and run.rolling else 0)
    assert run.method.repeats or (not spare.keys() & set(recorded.values()) and set(spare.values()) <= {1})
    tally.update({"runs": 1, "evaluations": len(recorded), "jobs cancelled at a run's end": cancelled})


def main(wanted=200):
    if not os.environ.get("SLURM_CONF"):
        sys.exit("There is no Slurm: set SLURM_CONF, as from .ci/slurm.")
    rng, tally = random.Random(0), Counter()
    while tally["kills"] < wanted:
        folder = Path(tempfile.mkdtemp()).resolve()  # kept if a check fails
        survive(folder, SETUPS[tally["runs"] % len(SETUPS)], rng, tally)
        shutil.rmtree(folder)
        print(", ".join(f"{count} {what}" for what, count in tally.items()), flush=True)
    print("No evaluation was lost, none was submitted or run twice, and no job was left.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
