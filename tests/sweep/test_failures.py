import errno
import os
import threading
from pathlib import Path

import psutil
import pytest

from cmab_cli.core.errors import InputError, RunError
from cmab_cli.sweep.backends.choose import Backend
from cmab_cli.sweep.engine import Outcome
from tests.sweep.running import Watcher, curves, raw_files, sweep, wait_until, workers_of


@pytest.mark.parametrize(
    ("line", "words"),
    [("1 / (t - 5)", "ZeroDivisionError"), ("sys.exit(3)", "SystemExit")],
)
def test_a_failing_job_is_listed_and_not_stored_and_the_rest_runs(plain_policy, line, words):
    plain_policy("bad", line)
    for reused in (0, 3):
        outcome, watcher = sweep("policy=bad,cucb", backend=Backend("threads", 2))
        (failure,) = outcome.failures
        assert (outcome.computed, outcome.reused) == (3 - reused, reused)
        assert failure.startswith("env=cascading policy=bad: repetition ")
        assert failure.endswith("3 of 3 repetitions failed or skipped.")
        assert words in failure
        assert "\n" not in failure
        assert watcher.rounds == watcher.started[0]
        assert len(raw_files()) == 3


def test_an_empty_report_does_not_hide_the_failure(plain_policy):
    def finish():
        raise InputError("There is nothing to report.")

    plain_policy("bad", "1 / 0")
    assert sweep("policy=bad", backend=Backend("threads"), finish=finish)[0].failures


@pytest.mark.slow
def test_a_killed_worker_is_retried_and_a_job_that_kills_again_fails(plain_policy):
    kill = "os.kill(os.getpid(), 9)"
    plain_policy("once", f"if t == 1 and os.system('rm fuse 2>/dev/null') == 0: {kill}")
    plain_policy("always", kill)
    sweep("policy=once,cucb", out="calm", backend=Backend("threads"))
    Path("fuse").touch()
    for name in ("signal", "random"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')")
    outcome, watcher = sweep("policy=once,always,cucb", backend=Backend("auto", 2))
    (failure,) = outcome.failures
    assert "policy=always" in failure
    assert "died twice (SIGKILL)" in failure
    assert "A worker died (SIGKILL) on policy=once" in watcher.said
    assert not Path("fuse").exists()
    assert curves() == curves("calm")
    assert not workers_of(psutil.Process())


@pytest.mark.parametrize("backend", [Backend("threads", 1), Backend("threads", 2)], ids=str)
def test_an_interrupt_leaves_no_thread_and_the_engine_usable(backend):
    def interrupt(watcher):
        if watcher.rounds:
            raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        sweep("policy=cucb", "horizon=1e11", backend=backend, watcher=Watcher(interrupt))
    wait_until(lambda: set(threading.enumerate()) <= before, 10)
    assert not raw_files()
    assert sweep("policy=cucb", backend=backend)[0] == Outcome(3, 0, [])


@pytest.mark.parametrize(("room", "advice"), [(0, "same command"), (3, "cmab resume out")])
def test_a_full_disk_gives_one_message_and_loses_nothing(monkeypatch, room, advice):
    replace, written = os.replace, iter(range(room))

    def replace_while_there_is_room(source, target):
        if Path(target).parts[0] == "out" and next(written, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace_while_there_is_room)
        with pytest.raises(RunError, match=f"No space left.*Free some space.*{advice}"):
            sweep("policy=cucb,random")
    assert not list(Path("out").rglob("*.partial"))
    kept = max(room - 1, 0)  # the manifest comes first
    assert sweep("policy=cucb,random")[0] == Outcome(6 - kept, kept, [])


@pytest.mark.parametrize(
    ("backend", "words"),
    [
        (Backend("thread"), "Did you mean threads"),
        (Backend(n_jobs=0), "n_jobs=0"),
        (Backend("threads", address="tcp://127.0.0.1:1"), "is for backend=dask"),
    ],
)
def test_a_bad_backend_is_refused_before_the_folder_is_made(backend, words):
    with pytest.raises(InputError, match=words):
        sweep("policy=cucb", backend=backend)
    assert not Path("out").exists()
