import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from cmab_cli.cli.main import dispatch
from tests.sweep.running import CMAB


@pytest.fixture
def plain_policy():
    """Makes the plain Python template into a policy that runs one more line in each round."""

    def make(name, line="pass"):
        assert dispatch(["new", "policy", name, "--plain"]) == 0
        path = Path("conf", "policy", f"{name}.py")
        select = "    def select(self, t):\n"
        assert select in path.read_text()
        text = path.read_text().replace(select, f"{select}        {line}\n")
        path.write_text(f"import os, sys, time\n{text}")
        return path

    return make


@pytest.fixture
def spawn():
    """Starts processes, and ends those that the test leaves running."""
    started = []

    def start(*words, **options):
        words = [CMAB if words[0] == "cmab" else sys.executable, *map(str, words[1:])]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(psutil.Popen(words, start_new_session=True, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
        process.communicate(timeout=30)
