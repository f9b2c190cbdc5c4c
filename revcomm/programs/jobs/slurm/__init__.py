"""Slurm, through sbatch, squeue and scancel. Many clusters keep no accounts, so sacct is not used."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from ....core.phrases import phrase
from ....tables.numerals import quoted
from ...leftovers import STREAMS
from ...program import Program
from ..scheduler import Fate, Header, NoAnswer, Report
from . import scripts
from .notices import ACCOUNT, notice_in

_PATIENCE = 300.0  # seconds

# The final states in squeue(1). Any other, known or not, is waited out.
_FATES = (
    dict.fromkeys(["COMPLETED", "FAILED"], Fate.EXITED)
    | dict.fromkeys(["TIMEOUT", "OUT_OF_MEMORY"], Fate.FAILED)
    | dict.fromkeys(["CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "DEADLINE"], Fate.LOST)
)
# The reasons for which a job waits in vain: it is held, or asks for what it can never have. All others pass with time.
_HOPELESS = re.compile(
    r"(?i:held)|Never|Invalid|NotAllowed|BadConstraints|PerJob|PerNode|QOSMin|MaxMemPerLimit"
    r"|^Partition(Config|Inactive|NodeLimit|TimeLimit)"
)
_HELD = "SPECIAL_EXIT", "REQUEUE_HOLD", "RESV_DEL_HOLD"
# Slurm's own words for a controller that is away or busy. A site's filter may say anything, but not on the last line.
_SILENCE = re.compile(
    r"Unable to contact slurm controller|Socket timed out|Zero Bytes were|in standby mode|Unable to create job record"
    r"|Resource temporarily unavailable|(Communication|Message) \w+ failure|Connection (refused|reset|timed out)"
)
# A filter would hide a job from squeue or scancel.
_MEDDLING_VARIABLES = re.compile(r"SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX)$|(SBATCH|SLURM)_CLUSTERS$")
# If revcomm itself runs in a job, these describe that job, and srun would take them for the new one's.
_OUTER_JOBS_VARIABLES = re.compile(r"SLURMD?_(?!(CONF|CONF_SERVER|JWT|MPI_TYPE|HINT|UMASK)$)|SBATCH_MEM_BIND")


class Slurm:
    id_variable = "SLURM_JOB_ID"
    account = ACCOUNT

    def __init__(self, cluster: str | None = None) -> None:
        chosen = os.environ.get("SLURM_CLUSTERS") or os.environ.get("SBATCH_CLUSTERS", "")
        self.cluster = chosen if cluster is None else cluster

    def check(self, program: Program, options: Sequence[str]) -> None:
        if sys.platform == "win32":
            raise ValueError(phrase("`scheduler` needs Slurm's commands, so run revcomm on the cluster itself"))
        if os.path.basename(program.fixed_words[0]) == "sbatch":
            raise ValueError(phrase("`scheduler` calls sbatch itself, so give the job script as the program"))
        if strays := [option for option in options if not option.startswith("-")]:
            raise ValueError(phrase("a `job_option` looks like --time=2:00:00, and not like {}", quoted(strays[0])))
        if "," in self.cluster or self.cluster == "all":
            raise ValueError(f"all jobs go to one cluster, so SLURM_CLUSTERS cannot be {quoted(self.cluster)}")
        first, *_ = files = program.named_files
        script = _job_script(files)
        scripts.require_unix_line_ends(script or first)
        found = scripts.settings(scripts.directives(script) if script else [], options)
        scripts.require_input(found, program.workdir.templates if program.workdir else ())
        _require("sbatch")

    def is_job_script(self, path: Path) -> bool:
        return bool(scripts.directives(path))

    def header(self, command: Sequence[str], folder: Path, options: Sequence[str]) -> Header:
        first = command[0] if os.sep in command[0] else shutil.which(command[0]) or command[0]
        script = _job_script(folder / word for word in [first, *command[1:]])
        lines = scripts.directives(script) if script else []
        found = scripts.settings(lines, options)
        output, error = (found.get(stream, "") for stream in ("output", "error"))
        aliases, copies = {}, []
        for stream, name in zip(STREAMS, (output, error), strict=True):
            is_second = stream == STREAMS[1] and error == output
            if not Path(name).name or name.startswith("/dev/"):
                continue
            if os.path.isabs(name) or os.pardir in Path(name).parts:
                appends = is_second or found.get("open-mode") == "append"
                copies.append((stream, ">>" if appends else ">", scripts.file_name(name)))
            elif not is_second:
                aliases[stream] = scripts.file_name(name)
        return Header([*scripts.default_name(script, lines), *lines] if script else [], aliases, copies)

    def submit(self, script: Path, log: Path, options: Sequence[str], lock: int) -> str:
        streams = f"--output={_as_pattern(log)}", f"--error={_as_pattern(log)}", "--open-mode=truncate"
        words = *scripts.words_of(options), "--parsable", f"--chdir={script.parent}", *streams, script.name
        done = self._call("sbatch", *words, cwd=script.parent, pass_fds=[lock])
        if done.returncode == 0:
            if ids := re.findall(r"^(\d+)(?:;.*)?$", done.stdout, re.MULTILINE):
                return str(ids[-1])
            if report := self.reports([os.getuid()]).get(script.name):  # with --quiet, sbatch prints no id
                return report.id
        if done.returncode < 0 or _SILENCE.search(done.stderr.strip().rpartition("\n")[2]):
            raise NoAnswer(_complaint(done))
        raise ValueError(f"Slurm did not take the job: {_complaint(done)}")

    def reports(self, users: Collection[int], patience: float = _PATIENCE) -> dict[str, Report]:
        whose, columns = f"--user={','.join(map(str, users))}", "--format=%o %A %T %r"
        done = self._call("squeue", "--noheader", "--all", "--states=all", whose, columns, timeout=patience)
        if done.returncode:
            raise NoAnswer(_complaint(done))
        rows = re.findall(r"(revcomm-[0-9a-f]+\.sh) (\d+) (\w+) ?(.*)$", done.stdout, re.MULTILINE)
        reports = [(script, _report(*rest)) for script, *rest in rows]
        return dict(sorted(reports, key=lambda row: row[1].fate is Fate.ACTIVE))  # of two for one script, the live one

    def cancel(self, ids: Collection[str]) -> None:
        if (done := self._call("scancel", "--quiet", *ids)).returncode:
            raise NoAnswer(_complaint(done))

    def notice(self, text: str, status: int | None) -> Report | None:
        return notice_in(text, status)

    def _call(self, *command: str, timeout: float = _PATIENCE, **options: Any) -> subprocess.CompletedProcess[str]:
        _require(command[0])
        try:
            return subprocess.run(
                command, env=self._environment(), stdin=subprocess.DEVNULL, capture_output=True, errors="replace",
                timeout=timeout, start_new_session=True, **options,
            )  # fmt: skip
        except subprocess.TimeoutExpired:
            raise NoAnswer(f"{command[0]} gave no answer in {timeout:g} s") from None

    def _environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not _MEDDLING_VARIABLES.match(name)}
        if self.id_variable in kept:
            kept = {name: value for name, value in kept.items() if not _OUTER_JOBS_VARIABLES.match(name)}
        return kept | {"SLURM_CLUSTERS": self.cluster} if self.cluster else kept


def _job_script(paths: Iterable[Path]) -> Path | None:
    return next(filter(scripts.directives, paths), None)


def _report(id: str, state: str, reason: str) -> Report:
    reason = reason.strip() if state == "PENDING" and reason.strip() != "None" else ""
    is_stuck = state in _HELD or bool(_HOPELESS.search(reason))
    return Report(id, state, _FATES.get(state, Fate.ACTIVE), reason, is_stuck)


def _require(tool: str) -> None:
    if not shutil.which(tool):
        raise RuntimeError(f"Slurm's {tool} is not on the PATH")


def _as_pattern(path: Path) -> str:
    """Slurm fills in each % of a path, unless that has a backslash, which it takes for an escape."""
    return str(path).replace("\\", "\\\\") if "\\" in str(path) else str(path).replace("%", "%%")


def _complaint(done: subprocess.CompletedProcess[str]) -> str:
    lines = (done.stderr or done.stdout).strip().splitlines()
    return "; ".join(lines[-3:]) or f"{done.args[0]} ended with status {done.returncode}"
