"""The far side of a Hydra launcher: the multirun, and the tasks that it runs.

In the launch's log folder, task N touches N.alive while it runs, leaves each job's failure or an
empty text in KEY.result, and ends when it sees a file named stop.
"""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig

from cmab_cli.core.errors import InputError, RunError
from cmab_cli.core.files import write_atomically

HEARTBEAT = 0.5  # seconds


def submit() -> None:
    logs, *overrides = sys.argv[1:]
    plan = json.loads(Path(logs, "tasks.json").read_text())
    if plan["on_slurm"]:
        _leave_once_queued(Path(logs))
    # Through the environment, where no character in the path can mean anything to Hydra.
    os.environ |= {"CMAB_LOGS": logs, "HYDRA_FULL_ERROR": "1"}
    settings = {
        "sweep": {"dir": "${oc.env:CMAB_LOGS}", "subdir": "."},
        "job": {"name": "cmab"},
        "output_subdir": None,
    }
    defaults = ["_self_", {"override hydra/job_logging": "none"}]
    ConfigStore.instance().store("task", {"defaults": defaults, "task": 0, "hydra": settings})
    sys.argv = ["cmab", "--multirun", f"task=range({len(plan['tasks'])})", *overrides]
    hydra.main(config_path=None, config_name="task", version_base="1.3")(run_task)()


def _leave_once_queued(logs: Path) -> None:
    """The launcher tells no one the tasks' ids, and without sacct waits for ever on a lost one."""
    from submitit import Executor

    queue = Executor.map_array

    def queue_and_leave(*arguments: Any) -> None:
        if not (logs / "stop").exists():
            queued = [(job.job_id, str(job.paths.stderr)) for job in queue(*arguments)]
            write_atomically(logs / "queued.json", [json.dumps(queued)])
        sys.exit()

    patch.object(Executor, "map_array", queue_and_leave).start()


def run_task(config: DictConfig) -> None:
    logs = Path(os.environ["CMAB_LOGS"])
    if (logs / "stop").exists():
        return
    plan = json.loads((logs / "tasks.json").read_text())
    done = threading.Event()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_beat, args=(logs, config.task, done), daemon=True).start()
    try:
        from cmab_cli.sweep.engine import run_stored_job

        for key in plan["tasks"][config.task]:
            failure = ""
            try:
                run_stored_job(logs.parent.parent, key, plan["n_jobs"])
            except (InputError, RunError, OSError) as error:
                failure = str(error)
            write_atomically(logs / f"{key}.result", [failure])
    except KeyboardInterrupt:
        os._exit(130)  # threads that are compiling cannot be joined
    finally:
        done.set()


def _beat(logs: Path, task: int, done: threading.Event) -> None:
    while not done.is_set():
        if (logs / "stop").exists():
            signal.raise_signal(signal.SIGINT)
            return
        (logs / f"{task}.alive").touch()
        time.sleep(HEARTBEAT)
