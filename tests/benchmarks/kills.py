"""Kill real processes at random moments, and check that nothing is lost: python -m tests.benchmarks.kills [KILLS]"""

import math
import random
import sys
import tempfile
import time
import warnings
from itertools import count
from pathlib import Path

from revcomm import Auto, Golden, Run, minimize

from ..support import python

# The job prints each point as it begins on it, and all that the journal has acknowledged after each value. Its f is
# so quick that most of its time goes to the journal, which is where a kill can do harm.
JOB = """
import filelock, os
from tests.benchmarks.kills import SETUPS, cusp
method, crew = SETUPS[int(sys.argv[2])]
say = lambda *words: os.write(1, (" ".join(map(str, words)) + "\\n").encode())
report = lambda result: say("kept", *(o.x for o in result.history))
say("ready")
minimize(lambda x: say("began", x) and cusp(x), method, journal=sys.argv[1], callback=report, **crew)
"""
FINE = Auto(0, 5, xtol=1e-12, repeatable=True)
SETUPS = [
    (Golden(0, 5), {}),
    (FINE, {}),
    (FINE, {"workers": 4}),
    *[(FINE, {"workers": n, "rolling": True}) for n in (3, 8)],
]


def cusp(x):
    return abs(x - 1.7) ** 0.4 + x / 9


def survive(journal, setup, rng, most=math.inf):
    """Kill one job until it is done, or `most` times. Return how often it was killed at work."""
    method, crew = SETUPS[setup]
    recorded = set()
    for kills in count():
        with python(JOB, journal, str(setup)) as job:
            job.stdout.readline()
            time.sleep(rng.uniform(0, 0.006 * (1 + kills)))  # ever longer, so that it ends on a slow machine too
            said = ""
            if kills >= most:
                said = job.stdout.read()  # or a full pipe would hold it up
                job.wait()
            status = job.poll()
            job.kill()
            lines = [line.split() for line in (said + job.stdout.read()).split("\n")[:-1]]
        began, kept = ({float(x) for word, *xs in lines if word == kind for x in xs} for kind in ("began", "kept"))
        assert status in (None, 0) and len(began & recorded) <= 2 * method.finds_out  # to see that it repeats
        with warnings.catch_warnings(action="ignore"):  # a last line may be cut short
            run = Run(method, journal=journal, **crew)
            before, recorded = recorded, {o.x for o in run.result.history}
            assert before | kept <= recorded
            assert run.result.nfev - len(recorded) <= 2 * crew.get("workers", 1) * method.finds_out
            if run.done:
                assert run.result.success and abs(run.result.x - 1.7) <= method.xtol
                assert run.rolling or run.result == minimize(cusp, method, **crew)
                return kills


def main(wanted=1000):
    rng, kills, runs = random.Random(0), [0] * len(SETUPS), 0
    with tempfile.TemporaryDirectory() as folder:
        while sum(kills) < wanted:
            setup = runs % len(SETUPS)
            kills[setup] += survive(Path(folder, f"{runs}.jsonl"), setup, rng)
            runs += 1
    rolling = sum(number for number, (_, crew) in zip(kills, SETUPS, strict=True) if "rolling" in crew)
    print(f"{sum(kills)} kills in {runs} runs, {rolling} with rolling workers: nothing was lost or evaluated again.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
