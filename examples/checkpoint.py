"""A job that is killed on the way, and started again. Its journal sees to it that no evaluation is paid for twice."""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import revcomm


def job(journal: str, lifetime: int) -> None:
    """The same call begins the search and resumes it."""

    def simulated_cost(x: float) -> float:
        nonlocal lifetime
        if (lifetime := lifetime - 1) < 0:
            os._exit(1)  # as abrupt as a power cut
        print(f"  evaluating {x:.6f}", flush=True)
        return math.exp(x) - 5 * x

    print(" ", revcomm.minimize(simulated_cost, (0, 5), journal=journal))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        journal = Path(folder, "cost.jsonl")
        print("Starting a job that dies after four evaluations", flush=True)
        for _ in range(10):
            if subprocess.run([sys.executable, __file__, journal]).returncode == 0:
                break
            print("It died. Starting it again", flush=True)
        result = revcomm.Run.open(journal).result
        assert result.success and abs(result.x - math.log(5)) < 1e-5


if __name__ == "__main__":
    if len(sys.argv) > 1:
        job(sys.argv[1], lifetime=4)
    else:
        main()
