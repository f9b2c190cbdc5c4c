"""The `revcomm` command in a process of its own, forked from a Python that has done the imports already.

Those take far longer than most commands do. The process has real streams, signals, children and an exit status.
Windows cannot fork, so there the command is started in the usual way.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from revcomm.cli import main
from revcomm.programs.jobs import driver

STREAMS = "stdin", "stdout", "stderr"
POSIX_PROGRAMS = {"awk", "echo", "sh", "test"}
PRELOADED = [
    "tests.cli.warm",
    "pytest",  # without xdist, each fork loads the script that started the tests
]


def become_the_command(arguments, environment, folder):
    os.environ.clear()
    os.environ.update(environment)
    for number, name in enumerate(STREAMS):
        with open(folder / name, "ab" if number else "rb") as file:
            os.dup2(file.fileno(), number)
        setattr(sys, name, open(number, "w" if number else "r", 1, "utf-8", closefd=False))  # noqa: SIM115
    driver._FIRST_PAUSE = 0.3  # the tests' Slurm has no other users to spare
    sys.argv = ["revcomm", *arguments]
    main()


def run_forked(arguments, stdin, timeout):
    if sys.platform == "win32":
        if "--" in arguments and POSIX_PROGRAMS & set(arguments[arguments.index("--") :]):
            pytest.skip("its program is one of POSIX's")
        options = {"capture_output": True, "encoding": "utf-8", "env": {**os.environ, "PYTHONUTF8": "1"}}
        return subprocess.run([sys.executable, "-m", "revcomm", *arguments], input=stdin, timeout=timeout, **options)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "stdin").write_text(stdin, encoding="utf-8")
        process = context.Process(target=become_the_command, args=(arguments, dict(os.environ), folder))
        process.start()
        try:
            process.join(timeout)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(arguments, timeout)
        finally:
            process.kill()
        output = ((folder / name).read_text(encoding="utf-8") for name in STREAMS[1:])
        return subprocess.CompletedProcess(arguments, process.exitcode, *output)
