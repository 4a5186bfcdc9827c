"""Submits what an output folder still lacks."""
from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys

from . import Refusal, scheduler
from .folder import Folder, Item, Submission, read_json, write_json
from .items import pack
from .report import live_items

# They bear on whether a run ends and not on its result, so they may differ from one submission to the next.
RESOURCES = ("-j", "--threads", "--timeout", "--max-states", "--max-memory", "--max-transitions", "--kernel")
OURS = ("-o", "--output", "--checkpoint", "--part")


def own_command() -> str:
    return os.path.abspath(sys.argv[0])


def find_tool(given: str | None) -> str:
    tool = shutil.which(given) if given else (shutil.which("dftapar", path=os.path.dirname(own_command())) or
                                              shutil.which("dftapar"))
    if not tool:
        raise Refusal(f"cannot find {given or 'dftapar'}; name it with --tool")
    return os.path.abspath(tool)


def option_name(word: str) -> str:
    return word.split("=")[0] if word.startswith("--") else word[:2]


def meaning_of(options: list[str]) -> list[str]:
    """The options less those for resources."""
    return [word for before, word in zip(["", *options], options)
            if option_name(word) not in RESOURCES and before not in RESOURCES]


def check_options(tool: str, command: str, options: list[str]) -> None:
    """A slip is cheaper to find here than in every task."""
    for word in options:
        if option_name(word) in OURS:
            raise Refusal(f"dftapar-slurm gives dftapar its own {option_name(word)}")
    done = subprocess.run([tool, command, "--json", *options, os.devnull], stdin=subprocess.DEVNULL,
                          capture_output=True, encoding="utf-8", errors="replace")
    if len(done.stdout.splitlines()) != 1:
        raise Refusal(done.stderr.strip() or "--dftapar takes options, and no files")


def save_plan(folder: Folder, meaning: list[str], items: list[Item]) -> None:
    earlier = read_json(folder.plan)
    if earlier and earlier["meaning"] != meaning:
        raise Refusal(f"{folder.root} holds the results of `dftapar {' '.join(earlier['meaning'])}`; "
                      "give -o another folder for other options")
    write_json(folder.plan, {"meaning": meaning, "items": items})


def missing_items(folder: Folder, items: list[Item], retries_failures: bool) -> list[Item]:
    live = live_items(folder)  # first, so that a task that ends meanwhile is seen one way or the other
    missing = []
    for item in {item.key: item for item in items if item.key not in live}.values():
        record = folder.record(item)
        if record is None or (retries_failures and record["status"] != "ok"):
            folder.record_path(item).unlink(missing_ok=True)
            folder.setback_path(item).unlink(missing_ok=True)
            missing.append(item)
    return missing


def submit(folder: Folder, command: str, options: list[str], items: list[Item], arguments: argparse.Namespace) -> None:
    tool = find_tool(arguments.tool)
    check_options(tool, command, options)
    most = scheduler.largest_array()
    with folder.claimed():
        save_plan(folder, [command, *meaning_of(options)], items)
        missing = missing_items(folder, items, arguments.retry_failed)
        submission = Submission(tool, command, options, arguments.attempts, pack(missing, arguments.large), [])
        number = folder.submission_count()
        for first in range(0, len(submission.tasks), most):
            folder.save_submission(number, submission)
            task = [sys.executable, own_command(), "task", str(folder.root), str(number), str(first)]
            job = scheduler.submit_array(min(most, len(submission.tasks) - first), arguments.at_once, str(folder.logs),
                                         arguments.sbatch, task)
            submission.arrays.append((job, first))
            folder.save_submission(number, submission)
    jobs = ", ".join(job for job, _ in submission.arrays)
    print(f"Submitted {len(missing)} of {len(items)} runs, as {len(submission.tasks)} tasks of job {jobs}." if missing
          else "Nothing is missing that is not in the queue.", file=sys.stderr)
