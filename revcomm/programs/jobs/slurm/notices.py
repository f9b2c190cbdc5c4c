"""Why a job or one of its steps ended: from Slurm's account of it, and from Slurm's lines in its output.

A script's exit status hides what became of its steps, so:

- If the job was pre-empted, or a signal from outside ended a step, what the solver then wrote may be unfinished.
  The job is lost, whatever the script made of it.
- If a step failed or was killed, that is a failure of x, even if the script went on and exited with 0.
- If the script ended its own srun, as it may a monitor's, or left it running, that means nothing.

Newer versions put a time in place of "slurmstepd:", and a cause such as "DUE to SIGNAL Terminated" at the end.
"""

import re
import signal

from ..scheduler import Fate, Report

# The job asks for its own account, since Slurm soon forgets it and a script may send srun's lines elsewhere.
# A step whose srun has died is in the account only a moment later.
ACCOUNT = r"""
for _ in {1..50}; do
    for _srun in $(timeout 20 scontrol -o show step "$_id" | sed -n 's/.*SrunHost:Pid=[^ ]*:\([1-9][0-9]*\).*/\1/p'); do
        kill -0 "$_srun" || { sleep 0.2; continue 2; }
    done
    break
done
timeout 20 scontrol -d show job "$_id" | grep -oE '\b(DerivedExitCode|PreemptTime)=\S+'
"""

# The most telling first.
_NOTICES = [
    ("OUT_OF_MEMORY", Fate.FAILED, r"error: (Detected \d+ oom.kill event|Exceeded job memory limit)"),
    ("TIMEOUT", Fate.FAILED, r"error: \*\*\* .* DUE TO TIME LIMIT"),
    ("PREEMPTED", Fate.LOST, r"error: \*\*\* .* DUE TO PREEMPTION|(?m:^PreemptTime=\d)"),
    ("NODE_FAIL", Fate.LOST, r"error: \*\*\* .* DUE TO NODE FAILURE"),
    ("CANCELLED", Fate.LOST, r"error: \*\*\* JOB .* CANCELLED AT"),
]
_STEP_ENDED = re.compile(r"error: \*\*\* STEP (?P<step>\S+) ON .* (CANCELLED AT|FAILED).*")
_TASK_FAILED = re.compile(r"srun: error: \S+ tasks? \S+ (?!Terminated)")
_TERMINATED = re.compile(r"srun: error: \S+ tasks? \S+ Terminated|^DerivedExitCode=0:15$", re.MULTILINE)
_STEP_FAILED = re.compile(r"srun: error: (\S+ tasks? \S+ (?!Terminated|Killed)|Unable to create step|Task launch).*")
_STEP_KILLED = re.compile(r"srun: error: .* Killed(?=\nsrun: Force Terminated)")
_WORST_STEP = re.compile(r"^DerivedExitCode=(\d+):(\d+)$", re.MULTILINE)
_ABORT = re.compile(r"called MPI_Abort|MPI_ABORT was invoked")  # by MPICH and its kin, and by Open MPI
_SRUN_WAS_ENDED = "srun: forcing job termination"


def notice_in(text: str, status: int | None) -> Report | None:
    for state, fate, words in _NOTICES:
        if re.search(words, text):
            return Report("", state, fate)
    steps = list(_STEP_ENDED.finditer(text))
    has_failed_task = any(map(_is_for_a_failed_task, steps))
    is_cancelled = len(steps) > text.count(_SRUN_WAS_ENDED) and not has_failed_task
    lost = Report("", "CANCELLED, in one of its steps", Fate.LOST)
    if status not in (0, 128 + signal.SIGTERM):  # the script says that it has failed, but may not know why
        return lost if is_cancelled and _TERMINATED.search(text) else None
    if has_failed_task:
        return Report("", "FAILED, for one of srun's tasks failed", Fate.FAILED)
    if is_cancelled:
        return lost
    cause = _failed_step(text) if status == 0 else ""
    return Report("", f"FAILED, for its script went on after {cause}", Fate.FAILED) if cause else None


def _failed_step(text: str) -> str:
    if line := _STEP_FAILED.search(text) or _STEP_KILLED.search(text):
        return f"a step had failed ({line[0]})"
    status, number = map(int, found.groups()) if (found := _WORST_STEP.search(text)) else (0, 0)
    if status:
        return f"a step had failed (exit status {status})"
    if not number or (number in (signal.SIGKILL, signal.SIGTERM) and _SRUN_WAS_ENDED in text):
        return ""
    return f"a step was killed by signal {number}; if that is a monitor, leave it to end with the job"


def _is_for_a_failed_task(line: re.Match[str]) -> bool:
    if re.search("DUE TO TASK FAILURE| FAILED", line[0], re.IGNORECASE) or _ABORT.search(line.string):
        return True
    before = line.string[: line.start()]
    by_srun = re.search(rf"Terminating (StepId=|job step ){re.escape(line['step'])}\b", before)
    return bool(by_srun and _TASK_FAILED.search(before))
