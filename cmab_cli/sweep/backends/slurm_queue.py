"""Asking Slurm itself. squeue works on every cluster, unlike the sacct that submitit asks."""

import os
import re
import subprocess
from collections.abc import Iterable
from contextlib import suppress

MOST_TASKS = 1000
FORGOTTEN = "no longer listed"
ENDED = {
    *("COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL"),
    *("BOOT_FAIL", "DEADLINE", "PREEMPTED", "REVOKED", FORGOTTEN),
}
_ANSWER_SECONDS = 60


class NoAnswerError(Exception):
    """Such as from a busy controller. It says nothing about the tasks."""


def most_tasks() -> int:
    """In one array."""
    with suppress(NoAnswerError):
        if limit := re.search(
            r"^MaxArraySize\s*=\s*(\d+)", _ask("scontrol", "show", "config"), re.M
        ):
            return max(1, min(int(limit[1]), MOST_TASKS))
    return MOST_TASKS


def states(ids: Iterable[str]) -> dict[str, str]:
    found = dict.fromkeys(ids, FORGOTTEN)
    jobs = f"--jobs={','.join(_arrays(found))}"
    try:
        listed = _ask("squeue", "--noheader", "--array", "--states=all", "--format=%i %T", jobs)
    except NoAnswerError as error:
        if "Invalid job id" not in str(error):
            raise
        listed = ""
    return found | {job: state for job, state in re.findall(r"(\S+) (\S+)", listed) if job in found}


def cancel(ids: Iterable[str]) -> None:
    _ask("scancel", "--quiet", *_arrays(ids))


def _arrays(ids: Iterable[str]) -> list[str]:
    return sorted({job.partition("_")[0] for job in ids})


def _ask(*command: str) -> str:
    # A user's defaults, such as SQUEUE_PARTITION, would hide tasks.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        done = subprocess.run(
            command, capture_output=True, errors="replace", env=env, timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswerError(str(error)) from error
    if done.returncode:
        raise NoAnswerError(" ".join(done.stderr.split()))
    return done.stdout
