"""The far side of a Hydra launcher: the multirun, and the task that it runs for each job.

In the launch's log folder, a task touches KEY.alive while it runs, leaves its failure or an empty
text in KEY.result, and ends when it sees a file named stop.
"""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig

from cmab_cli.core.errors import InputError, RunError
from cmab_cli.core.files import write_atomically

HEARTBEAT = 0.5  # seconds


def submit() -> None:
    logs, *overrides = sys.argv[1:]
    count = len(json.loads(Path(logs, "tasks.json").read_text())["keys"])
    # Through the environment, where no character in the path can mean anything to Hydra.
    os.environ |= {"CMAB_LOGS": logs, "HYDRA_FULL_ERROR": "1"}
    settings = {
        "sweep": {"dir": "${oc.env:CMAB_LOGS}", "subdir": "."},
        "job": {"name": "cmab"},
        "output_subdir": None,
    }
    defaults = ["_self_", {"override hydra/job_logging": "none"}]
    ConfigStore.instance().store("task", {"defaults": defaults, "task": 0, "hydra": settings})
    sys.argv = ["cmab", "--multirun", f"task=range({count})", *overrides]
    hydra.main(config_path=None, config_name="task", version_base="1.3")(run_task)()


def run_task(config: DictConfig) -> None:
    logs = Path(os.environ["CMAB_LOGS"])
    if (logs / "stop").exists():
        return
    tasks = json.loads((logs / "tasks.json").read_text())
    key = tasks["keys"][config.task]
    done = threading.Event()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_beat, args=(logs, key, done), daemon=True).start()
    failure = ""
    try:
        from cmab_cli.sweep.engine import run_stored_job

        run_stored_job(logs.parent.parent, key, tasks["n_jobs"])
    except (InputError, RunError, OSError) as error:
        failure = str(error)
    except KeyboardInterrupt:
        os._exit(130)  # threads that are compiling cannot be joined
    finally:
        done.set()
    write_atomically(logs / f"{key}.result", [failure])


def _beat(logs: Path, key: str, done: threading.Event) -> None:
    while not done.is_set():
        if (logs / "stop").exists():
            os.kill(os.getpid(), signal.SIGINT)
            return
        (logs / f"{key}.alive").touch()
        time.sleep(HEARTBEAT)
