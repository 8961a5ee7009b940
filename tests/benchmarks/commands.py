"""Whole commands, by the wall clock and on every core."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from tests.benchmarks.rounds import figure_rounds
from tests.benchmarks.table import at_most, faster, timed, typical

ROOT = Path(__file__).parents[2]
CMAB = Path(sys.executable).with_name("cmab")
REPETITIONS = {"Figure 1": 20, "Figure 2": 10}


def _seconds(*command, **environment):
    options = {"check": True, "capture_output": True, "env": os.environ | environment}
    return timed(partial(subprocess.run, command, **options), time.perf_counter)


def _figures(cache):
    with tempfile.TemporaryDirectory() as out:
        make = ("make", "-C", ROOT, "figures", f"VENV={sys.prefix}", f"OUT={out}")
        return _seconds(*make, CMAB_CACHE_DIR=cache)


def measure():
    references = sum(
        typical(3, reference)[0] * job.record.horizon * REPETITIONS[figure]
        for figure, job, reference, _ in figure_rounds()
        if (job.record.policy, job.record.oracle) != ("sescb", "exhaustive")
    )
    with tempfile.TemporaryDirectory() as cache:
        cold = _figures(cache)
        (warm,) = typical(3, partial(_figures, cache))
    yield faster("make figures, warm cache", "NumPy, the same rounds", warm, references, 30)
    yield faster("make figures, cold cache", "NumPy, the same rounds", cold, references, 10)
    hydra = partial(_seconds, sys.executable, "-c", "import hydra")
    for word in ("--help", "list"):
        times = typical(7, partial(_seconds, CMAB, word), hydra)
        yield at_most(f"cmab {word}", "import hydra", *times, 2)
