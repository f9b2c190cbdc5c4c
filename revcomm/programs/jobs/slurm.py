"""Slurm, through sbatch, squeue and scancel. Many clusters keep no accounts, so sacct is not used."""

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Collection, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from ...core.phrases import phrase
from ...tables.numerals import quoted
from .scheduler import Fate, NoAnswer, Report

_PATIENCE = 300.0  # seconds
_HEADER_BYTES = 2**16

# The final states in squeue(1). Any other, known or not, is waited out.
_FATES = (
    dict.fromkeys(["COMPLETED", "FAILED"], Fate.EXITED)
    | dict.fromkeys(["TIMEOUT", "OUT_OF_MEMORY"], Fate.FAILED)
    | dict.fromkeys(["CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "DEADLINE"], Fate.LOST)
)
# What slurmstepd writes into a job's output before it sends the signal, the most telling first.
_NOTICES = {
    "OUT_OF_MEMORY": r"error: (Detected \d+ oom.kill event|Exceeded job memory limit)",
    "TIMEOUT": r"error: \*\*\* .* DUE TO TIME LIMIT",
    "PREEMPTED": r"error: \*\*\* .* DUE TO PREEMPTION",
    "NODE_FAIL": r"error: \*\*\* .* DUE TO NODE FAILURE",
    "CANCELLED": r"error: \*\*\* JOB .* CANCELLED AT",
}
_STEP_CANCELLED = r"error: \*\*\* STEP .* CANCELLED AT"
_SILENCE = re.compile(
    r"Unable to contact|timed out|Zero Bytes|standby mode|try again|temporarily|Communication \w+ fail"
)
_UNFOLLOWABLE = re.compile(r"--(array|clusters?|wait|wrap|test-only)(?![\w-])|-[aMW]")
_MEDDLING_VARIABLES = re.compile(r"SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX|CLUSTERS)$")  # a filter would hide a job


class Slurm:
    id_variable = "SLURM_JOB_ID"

    def check(self, command: Sequence[str], options: Sequence[str]) -> None:
        if os.path.basename(command[0]) == "sbatch":
            raise ValueError(phrase("`scheduler` calls sbatch itself, so give the job script as the program"))
        if strays := [option for option in options if not option.startswith("-")]:
            raise ValueError(phrase("a `job_option` looks like --time=2:00:00, and not like {}", quoted(strays[0])))
        _require_one_job(options)
        self.header(command, Path())
        _require("sbatch")

    def header(self, command: Sequence[str], folder: Path) -> list[str]:
        first = command[0] if os.sep in command[0] else shutil.which(command[0]) or command[0]
        lines = next(filter(None, (_directives(folder / word) for word in [first, *command[1:]])), [])
        _require_one_job([word for line in lines for word in line.split(" #")[0].split()])
        return lines

    def submit(self, script: Path, log: Path, options: Sequence[str], lock: int) -> str:
        words = [word for option in options for word in _words(option)]
        streams = f"--output={_as_pattern(log)}", f"--error={_as_pattern(log)}", "--open-mode=truncate"
        places = f"--chdir={script.parent}", *streams
        done = _call("sbatch", *words, "--parsable", *places, script.name, cwd=script.parent, pass_fds=[lock])
        if done.returncode == 0 and (ids := re.findall(r"^(\d+)(?:;.*)?$", done.stdout, re.MULTILINE)):
            return str(ids[-1])
        if done.returncode < 0 or _SILENCE.search(done.stderr):
            raise NoAnswer(_complaint(done))
        raise ValueError(f"Slurm did not take the job: {_complaint(done)}")

    def reports(self, users: Collection[int], patience: float = _PATIENCE) -> dict[str, Report]:
        whose = f"--user={','.join(map(str, users))}"
        done = _call("squeue", "--noheader", "--all", "--states=all", whose, "--format=%o %A %T", timeout=patience)
        if done.returncode:
            raise NoAnswer(_complaint(done))
        rows = re.findall(r"([^/\s]+) (\d+) (\w+)$", done.stdout, re.MULTILINE)
        reports = [(script, Report(id, state, _FATES.get(state, Fate.ACTIVE))) for script, id, state in rows]
        return dict(sorted(reports, key=lambda row: row[1].fate is Fate.ACTIVE))  # of two for one script, the live one

    def cancel(self, ids: Collection[str]) -> None:
        if (done := _call("scancel", "--quiet", *ids)).returncode:
            raise NoAnswer(_complaint(done))

    def notice(self, text: str, status: int | None) -> Report | None:
        # Before pre-emption, only srun's steps get SIGTERM. But srun also cancels a step of which one task has failed.
        was_obeyed = status in (0, 128 + signal.SIGTERM)
        notices = [*_NOTICES.items(), *[("CANCELLED", _STEP_CANCELLED)] * was_obeyed]
        return next((Report("", state, _FATES[state]) for state, words in notices if re.search(words, text)), None)


def _require_one_job(options: Sequence[str]) -> None:
    if option := next(filter(_UNFOLLOWABLE.match, options), None):
        raise ValueError(f"each attempt is one ordinary job on this cluster, so {option} cannot be used")


def _require(tool: str) -> None:
    if not shutil.which(tool):
        raise RuntimeError(f"Slurm's {tool} is not on the PATH")


def _directives(path: Path) -> list[str]:
    """As sbatch reads them: up to the first command."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return []
    with path.open("rb") as file:
        lines = map(os.fsdecode, file.read(_HEADER_BYTES).splitlines())
    comments = takewhile(lambda line: line.lstrip()[:1] in ("", "#"), lines)
    return [line for line in comments if line.startswith("#SBATCH")]


def _as_pattern(path: Path) -> str:
    """Slurm fills in each % of a path, unless that has a backslash, which it takes for an escape."""
    return str(path).replace("\\", "\\\\") if "\\" in str(path) else str(path).replace("%", "%%")


def _words(option: str) -> Sequence[str]:
    """In "-p debug" there are two, and in "--comment=two words" there is one."""
    parted = re.fullmatch(r"(-[\w-]+)\s+(.*)", option, re.DOTALL)
    return parted.groups() if parted else [option]


def _call(*command: str, timeout: float = _PATIENCE, **options: Any) -> subprocess.CompletedProcess[str]:
    _require(command[0])
    environment = {name: value for name, value in os.environ.items() if not _MEDDLING_VARIABLES.match(name)}
    try:
        return subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace",
            timeout=timeout, start_new_session=True, **options,
        )  # fmt: skip
    except subprocess.TimeoutExpired:
        raise NoAnswer(f"{command[0]} gave no answer in {timeout:g} s") from None


def _complaint(done: subprocess.CompletedProcess[str]) -> str:
    lines = (done.stderr or done.stdout).strip().splitlines()
    return "; ".join(lines[-3:]) or f"{done.args[0]} ended with status {done.returncode}"
