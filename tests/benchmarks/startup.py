"""How long `revcomm ask` and `revcomm tell` take as whole processes: python -m tests.benchmarks.startup"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import revcomm

REPEATS = 21
MEASUREMENTS = 10


def seconds(arguments: list[str], environment: dict[str, str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, so the first, untimed round is allowed to write some.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        journal = str(Path(folder, "run.jsonl"))
        run = revcomm.Run(revcomm.Auto(0, 5), journal=journal)
        for _ in range(MEASUREMENTS):
            run.tell(run.ask(), abs(run.ask() - 1.7) ** 0.5 + run.ask() / 9)
        commands = {
            "python alone": ["-c", "pass"],
            "revcomm ask": ["-m", "revcomm", "ask", journal],
            "revcomm tell": ["-m", "revcomm", "tell", journal, repr(run.ask()), "1"],
        }
        times: dict[str, list[float]] = {name: [] for name in commands}
        for _ in range(1 + REPEATS):
            for name, arguments in commands.items():
                times[name].append(seconds(arguments, environment))
            run.undo()
    print(f"Auto with {MEASUREMENTS} measurements, {REPEATS} calls each")
    for name, (_, *timed) in times.items():
        print(f"{name:13} median {statistics.median(timed):.3f} s, slowest {max(timed):.3f} s")


if __name__ == "__main__":
    main()
