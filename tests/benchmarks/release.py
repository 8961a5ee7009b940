"""This checkout beside release 1, which is taken from git, and beside hand-written C."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.influence import EGO, SHARED
from tests.benchmarks.table import at_most, faster, skipped, timed, typical

ROOT = Path(__file__).parents[2]
RELEASE = "025e7004891bcb1a9abe5502f46355a61334bd90"
FLOOR = Path(os.environ.get("FLOOR", SHARED / "floor.c"))  # prints nanoseconds a round
FIGURE2 = "env=pmc policy.scale=0.01 horizon=1e4"
ROUNDS = {
    "Figure 1 round, BCUCB-T": ("policy=bcucbt horizon=2e5", 1 / 1.1),
    "Figure 1 round, CUCB": ("policy=cucb horizon=2e5", 1 / 1.1),
    "Figure 1 round, CTS": ("policy=cts horizon=5e4", 1 / 1.1),
    "Figure 1 round, KL-UCB": ("policy=klucb horizon=5e4", 1 / 1.1),
    "Figure 2 round, BCUCB-T": (f"{FIGURE2} policy=bcucbt", 1 / 1.1),
    "Figure 2 round, SESCB": (f"{FIGURE2} policy=sescb policy.c1=3", 1 / 1.1),
    "Figure 2 round, ESCB": (f"{FIGURE2} policy=escb", 1 / 1.1),
    "cascade round, 10,000 items": ("env.m=10000 horizon=2000", 1 / 1.1),
    "plain Python round, fixed weights": ("policy=fixed horizon=2e4 backend=threads", 2.5),
}
FIXED = """import numpy as np
class Fixed:
    def __init__(self, setting): self.setting, self.weights = setting, np.linspace(0, 1, 30)
    def select(self, t): return self.setting.oracle(self.weights)
    def update(self, arms, outcomes): pass
"""
# Through the public interface alone, which both have.
SCRIPT = """
import shlex, sys, cmab_cli
for line in sys.stdin:
    run = cmab_cli.run(*shlex.split(line), "n_jobs=1", "report.formats=[]")
    print(run.runs.seconds.min() / run.summary.horizon.item(), flush=True)
"""


def _installed(source, target):
    shutil.copytree(source / "cmab_cli", target / "cmab_cli")
    for name in ("conf", "experiments"):
        shutil.copytree(source / name, target / "cmab_cli" / name)
    (target / "work" / "conf" / "policy").mkdir(parents=True)
    (target / "work" / "conf" / "policy" / "fixed.py").write_text(FIXED)
    (target / "work" / "conf" / "policy" / "fixed.yaml").write_text("_target_: fixed.Fixed")
    return target


def _timer(side, stack):
    """From a command's words to its seconds a round, in a process that stays for the next."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    options = {"cwd": side / "work", "env": os.environ | {"PYTHONPATH": str(side)}, "text": True}
    process = stack.enter_context(
        subprocess.Popen([sys.executable, "-c", SCRIPT], **pipes, **options)
    )

    def seconds(words):
        print(words, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return seconds


def _cold_figures(source, side):
    with TemporaryDirectory() as scratch:
        environment = os.environ | {"PYTHONPATH": str(side), "CMAB_CACHE_DIR": scratch}
        installed = f"{sys.prefix}/.installed"
        make = ["make", "-o", installed, "figures", f"VENV={sys.prefix}", f"OUT={scratch}/out"]
        options = {"cwd": source, "env": environment, "check": True, "capture_output": True}
        return timed(partial(subprocess.run, make, **options), time.perf_counter)


def measure():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        yield skipped("every row", "release 1", "needs the git history")
        return
    with TemporaryDirectory() as name, ExitStack() as stack:
        scratch = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
            tar.extractall(scratch / "release", filter="data")
        sources = ROOT, scratch / "release"
        sides = [_installed(own, scratch / str(place)) for place, own in enumerate(sources)]
        timers = [_timer(side, stack) for side in sides]
        for work, (words, target) in ROUNDS.items():
            times = typical(15, *(partial(own, f"{words} repetitions=2") for own in timers))
            yield faster(work, "release 1", *times, round(target, 2))
        yield _against_c(partial(timers[0], "policy=bcucbt horizon=2e5"), scratch / "floor")

        work = "oim round, facebook_ego0"
        keys = f"'env.file={EGO}' env=oim env.directed=false env.probabilities=uniform env.k=5"
        if EGO.exists():
            times = typical(3, *(partial(own, f"{keys} repetitions=1") for own in timers))
            yield faster(work, "release 1", *times, 2)
        else:
            yield skipped(work, "release 1", "needs EGO=FILE")
        colds = (partial(_cold_figures, *pair) for pair in zip(sources, sides, strict=True))
        yield faster("make figures, empty cache", "release 1", *typical(3, *colds), 1.6)


def _against_c(ours, program):
    work, against = "Figure 1 round, BCUCB-T", "hand-written C"
    if not (FLOOR.exists() and shutil.which("cc")):
        return skipped(work, against, "needs cc and FLOOR=FILE.c")
    flags = ["-O3", "-march=native", "-fno-math-errno"]
    subprocess.run(["cc", *flags, FLOOR, "-o", program, "-lm"], check=True)
    times = typical(9, ours, lambda: float(subprocess.check_output([program]).split()[0]) / 1e9)
    return at_most(work, against, *times, 1.25)
