"""What Slurm writes into a job's output when it ends the job, or one of its steps.

The line for a step is the same whoever has ended it, so the lines of srun around it decide:

- If srun ended the step because one of its tasks had failed, that is a failure of x.
- If the script ended its own srun, as it may a monitor's, that means nothing.
- Otherwise the signal came from outside, as before pre-emption, and what the solver then wrote may be unfinished.

Newer versions put a time in place of "slurmstepd:", and a cause such as "DUE to SIGNAL Terminated" at the end.
"""

import re
import signal

from ..scheduler import Fate, Report

# The most telling first.
_NOTICES = [
    ("OUT_OF_MEMORY", Fate.FAILED, r"error: (Detected \d+ oom.kill event|Exceeded job memory limit)"),
    ("TIMEOUT", Fate.FAILED, r"error: \*\*\* .* DUE TO TIME LIMIT"),
    ("PREEMPTED", Fate.LOST, r"error: \*\*\* .* DUE TO PREEMPTION"),
    ("NODE_FAIL", Fate.LOST, r"error: \*\*\* .* DUE TO NODE FAILURE"),
    ("CANCELLED", Fate.LOST, r"error: \*\*\* JOB .* CANCELLED AT"),
]
_STEP_ENDED = re.compile(r"error: \*\*\* STEP (?P<step>\S+) ON .* (CANCELLED AT|FAILED).*")
_TASK_FAILED = re.compile(r"srun: error: \S+ tasks? \S+ (?!Terminated)")
_ABORT = re.compile(r"called MPI_Abort|MPI_ABORT was invoked")  # by MPICH and its kin, and by Open MPI
_SRUN_WAS_ENDED = "srun: forcing job termination"


def notice_in(text: str, status: int | None) -> Report | None:
    for state, fate, words in _NOTICES:
        if re.search(words, text):
            return Report("", state, fate)
    if status not in (0, 128 + signal.SIGTERM):  # the script itself says that it has failed
        return None
    steps = list(_STEP_ENDED.finditer(text))
    if any(map(_is_for_a_failed_task, steps)):
        return Report("", "FAILED, for one of srun's tasks failed", Fate.FAILED)
    if len(steps) > text.count(_SRUN_WAS_ENDED):
        return Report("", "CANCELLED, in one of its steps", Fate.LOST)
    return None


def failed_step_in(text: str) -> str:
    lines = (line for line in text.splitlines() if _TASK_FAILED.match(line) and not line.endswith("Killed"))
    return next(lines, "")


def _is_for_a_failed_task(line: re.Match[str]) -> bool:
    if re.search("DUE TO TASK FAILURE| FAILED", line[0], re.IGNORECASE) or _ABORT.search(line.string):
        return True
    before = line.string[: line.start()]
    by_srun = re.search(rf"Terminating (StepId=|job step ){re.escape(line['step'])}\b", before)
    return bool(by_srun and _TASK_FAILED.search(before))
