"""Kill real processes at random moments, and check that nothing is lost: python -m tests.benchmarks.kills [KILLS]"""

import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

from revcomm import Auto, Golden, Run, minimize

from ..support import python

# The job prints each observation once the journal has acknowledged it. Its f is so quick that most of its
# time goes to the journal, which is where a kill can do harm.
JOB = """
import filelock, concurrent.futures.thread
from tests.benchmarks.kills import SETUPS, cusp
method, workers = SETUPS[int(sys.argv[2])]
report = lambda result: print(*(o.x for o in result.history), flush=True)
print(flush=True)
minimize(cusp, method, workers=workers, journal=sys.argv[1], callback=report)
"""
SETUPS = [(Golden(0, 5), 1), (Auto(0, 5, xtol=1e-12), 1), (Auto(0, 5, xtol=1e-12), 4)]


def cusp(x):
    return abs(x - 1.7) ** 0.4 + x / 9


def survive(journal, setup, rng):
    """Kill one job until it is done. Return how often it was killed at work."""
    method, workers = SETUPS[setup]
    kills = 0
    while True:
        with python(JOB, journal, str(setup)) as job:
            job.stdout.readline()
            time.sleep(rng.uniform(0, 0.006 * (1 + kills)))  # ever longer, so that it ends on a slow machine too
            job.kill()
            lines = job.stdout.read().split("\n")[:-1]
        assert job.returncode <= 0
        with warnings.catch_warnings(action="ignore"):  # a last line may be cut short
            run = Run(method, workers=workers, journal=journal)
            assert {float(x) for line in lines for x in line.split()} <= {o.x for o in run.result.history}
            if run.done:
                assert run.result == minimize(cusp, method, workers=workers)
                return kills
        kills += 1


def main(wanted=200):
    rng, kills, runs = random.Random(0), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        while kills < wanted:
            kills += survive(Path(folder, f"{runs}.jsonl"), runs % len(SETUPS), rng)
            runs += 1
    print(f"{kills} kills in {runs} runs: no observation was lost, and each result is that of an unbroken run.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
