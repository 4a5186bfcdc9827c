"""All that is said to Slurm."""
from __future__ import annotations

import os
import re
import subprocess
from typing import Sequence

from . import Refusal

# Slurm may send the warning up to a minute earlier. Rounds are saved as they end, so a task needs little time.
WARNING_SECONDS = 15


def ask(*command: str, text: str = "") -> str:
    try:
        done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", errors="replace")
    except FileNotFoundError as error:
        raise Refusal(f"there is no {command[0]} here; run this on a node from which jobs can be submitted") from error
    if done.returncode:
        raise Refusal(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def largest_array() -> int:
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", ask("scontrol", "show", "config"))
    if not limits or min(map(int, limits)) == 0:
        raise Refusal("this cluster allows no job arrays")
    return min(map(int, limits))


def submit_array(count: int, throttle: int | None, logs: str, options: Sequence[str], command: Sequence[str]) -> str:
    """Returns the job's id. The command is the script's arguments, so no shell ever reads a name."""
    # In the name of a log, % begins a pattern, and a backslash turns all patterns off.
    log = os.devnull if "\\" in logs else os.path.join(logs.replace("%", "%%"), "%A_%a.log")
    indices = f"0-{count - 1}" + (f"%{throttle}" if throttle else "")
    return ask("sbatch", "--job-name=dftapar", "--requeue", f"--signal=B:USR1@{WARNING_SECONDS}", f"--output={log}",
               "--open-mode=append", *options, "--parsable", f"--array={indices}",
               "/dev/stdin", *command, text='#!/bin/sh\nexec "$@"\n').split()[-1].split(";")[0]


def live_tasks() -> dict[tuple[str, int], bool]:
    """For the job and index of each of this user's array tasks that has not ended, whether it is running."""
    lines = ask("squeue", "--noheader", "--all", "--array", f"--user={os.getuid()}", "--format=%F %K %T").splitlines()
    return {(job, int(index)): state == "RUNNING" for job, index, state in map(str.split, lines) if index.isdigit()}


def own_task() -> str:
    return f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"


def is_ended_by_slurm() -> bool:
    """Whether this task is being ended for its time limit or by pre-emption, and not by its user."""
    return bool(re.search(r"JobState=(TIMEOUT|PREEMPTED)|Reason=TimeLimit|PreemptTime=\d",
                          ask("scontrol", "show", "job", own_task())))


def requeue() -> None:
    ask("scontrol", "requeue", own_task())
