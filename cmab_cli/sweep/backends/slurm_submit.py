"""Runs jobs through a Hydra launcher, such as submitit's for Slurm: one task for each job."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# In a process of its own, since @hydra.main takes over sys.argv and the logging module.
_SUBMIT = "from cmab_cli.sweep.backends.slurm_task import submit; submit()"
SILENCE = 10.0  # seconds without a heartbeat after which a task is taken for dead


def submit_jobs(
    overrides: list[str],
    n_jobs: int | None,
    notify: Callable[[str], None],
    folder: Path,
    keys: list[str],
) -> dict[str, str]:
    """Each failed job's message, by key. Tasks answer through files: see slurm_task.py."""
    (folder / "logs").mkdir(exist_ok=True)
    logs = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=folder / "logs"))
    (logs / "tasks.json").write_text(json.dumps({"keys": keys, "n_jobs": n_jobs}))
    results: dict[str, str] = {}

    def collect() -> None:
        for path in logs.glob("*.result"):
            if path.stem not in results:
                results[path.stem] = path.read_text(encoding="utf-8")
                notify(f"{len(results):,} of {len(keys):,} tasks have ended.")

    notify(f"Handing the jobs to the launcher. Its logs are in {logs}")
    with (logs / "launcher.log").open("wb") as log:
        submitter = subprocess.Popen(
            [sys.executable, "-c", _SUBMIT, str(logs), *overrides],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=os.environ | {"PYTHONSAFEPATH": "1"},  # or a user's signal.py would be imported
        )
    try:
        while submitter.poll() is None:
            collect()
            time.sleep(0.2)
        collect()
        # Hydra gives up at the first task that dies, while the others go on.
        while len(results) < len(keys) and _beating(logs):
            collect()
        collect()
    except BaseException:
        (logs / "stop").touch()
        submitter.kill()
        submitter.wait()
        raise
    reason = _last_error((logs / "launcher.log").read_text(errors="replace"))
    lost = f"Its task did not finish{reason}. The logs are in {logs}"
    failures = {key: results.get(key, lost) for key in keys if results.get(key, lost)}
    if not failures:
        shutil.rmtree(logs, ignore_errors=True)
        with suppress(OSError):
            logs.parent.rmdir()
    return failures


def _last_error(log: str) -> str:
    errors = re.findall(r"^[\w.]*(?:Error|Exception): (.+)", log, re.MULTILINE)
    return f" ({errors[-1].rstrip(':. ')})" if errors else ""


def _beating(logs: Path) -> bool:
    """Whether a task still runs. Nodes' clocks differ, so this watches for change."""

    def beats() -> dict[str, int]:
        running = (p for p in logs.glob("*.alive") if not p.with_suffix(".result").exists())
        return {path.stem: path.stat().st_mtime_ns for path in running}

    before = beats()
    deadline = time.monotonic() + SILENCE
    while before and time.monotonic() < deadline:
        time.sleep(0.2)
        if beats() != before:
            return True
    return False
