"""Dask, for real, on this machine's loopback."""

import json
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from cmab_cli.core.errors import InputError, RunError
from cmab_cli.sweep.backends import dask_client, dask_sweep
from cmab_cli.sweep.backends.choose import Backend
from cmab_cli.sweep.engine import Outcome
from tests.sweep.running import Watcher, curves, sweep, wait_until, workers_of

pytestmark = pytest.mark.slow

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def start_cluster(spawn, tmp_path_factory):
    """A scheduler and workers from Dask's own commands, each in a folder of its own."""

    def start(count):
        def dask(*words):
            folder, silent = tmp_path_factory.mktemp("node"), subprocess.DEVNULL
            return spawn("python", "-m", "dask", *words, *LOOPBACK, cwd=folder, stderr=silent)

        file = tmp_path_factory.mktemp("cluster") / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", file)
        workers = [
            dask("worker", "--scheduler-file", file, "--nthreads", "1", "--no-nanny")
            for _ in range(count)
        ]
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        return json.loads(file.read_text())["address"], scheduler, workers

    return start


def test_a_cluster_agrees_with_threads_when_a_worker_is_killed(start_cluster, plain_policy):
    address, _, workers = start_cluster(2)
    # Large enough to be sent once rather than with each task.
    np.savetxt("means.txt", np.random.default_rng(0).uniform(0, 0.1, 10_000))
    gate = Path("gate").absolute()
    held = f"while os.path.exists({str(gate)!r}): open('played', 'w').close(); time.sleep(0.01)"
    plugin = plain_policy("mine", held)
    words = "policy=cucb,mine", "env.file=means.txt", "horizon=20", "repetitions=12"
    sweep(*words, out="calm", backend=Backend("threads"))
    gate.touch()  # holds both workers in a repetition until one is killed

    def meddle(watcher):
        # Planning is over: whatever the workers need from these must come with the job.
        Path("means.txt").unlink(missing_ok=True)
        plugin.unlink(missing_ok=True)
        if len(workers) == 2 and all(Path(one.cwd(), "played").exists() for one in workers):
            workers.pop().kill()
            gate.unlink()

    dask = Backend("dask", address=address)
    assert sweep(*words, backend=dask, watcher=Watcher(meddle))[0] == Outcome(24, 0, [])
    assert len(workers) == 1
    assert curves() == curves("calm")


def test_an_interrupt_frees_the_cluster_and_a_lost_scheduler_is_named(start_cluster, plain_policy):
    address, scheduler, (worker,) = start_cluster(1)
    dask, busy = Backend("dask", address=address), Path(worker.cwd(), "busy")
    plain_policy("endless", "if t == 1: open('busy', 'w').close()")
    endless = "policy=endless", "horizon=1e11"

    def interrupt(watcher):
        if busy.exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(*endless, backend=dask, watcher=Watcher(interrupt))
    # The only worker can take this up only if it has left the endless repetition.
    assert sweep("policy=cucb", backend=dask)[0] == Outcome(3, 0, [])
    assert "cmab-sweep" not in [thread.name for thread in threading.enumerate()]

    def kill_scheduler(watcher):
        if busy.exists() and scheduler.poll() is None:
            scheduler.kill()

    busy.unlink()
    with pytest.raises(RunError, match=r"Lost the Dask scheduler.*resume"):
        sweep(*endless, backend=dask, watcher=Watcher(kill_scheduler))


def test_a_cluster_without_workers_is_waited_for_with_a_notice(start_cluster, monkeypatch):
    def give_up(watcher):
        if "Waiting for a worker" in watcher.said:
            raise KeyboardInterrupt

    monkeypatch.setattr(dask_sweep, "_PATIENCE", 2)
    dask = Backend("dask", address=start_cluster(0)[0])
    with pytest.raises(KeyboardInterrupt):
        sweep("policy=cucb", backend=dask, watcher=Watcher(give_up))


OLDER = (
    "import distributed.versions as own; usual = own.get_package_info; "
    "own.get_package_info = lambda names: usual(names) | {'distributed': '2024.1.0'}"
)
OTHER_NUMPY = (
    "import numpy; usual = numpy.random.default_rng; "
    "numpy.random.default_rng = lambda seed: usual(seed if seed.spawn_key != (0, 1) else 1)"
)


def test_an_unfit_worker_is_named_and_none_of_its_numbers_kept(start_cluster, spawn):
    address, _, _ = start_cluster(0)

    def sweep_on_worker_with(fault):
        script = f"import sys; {fault}; import dask.__main__ as own; own.main()"
        words = "worker", address, "--no-nanny", "--nthreads", "1", *LOOPBACK
        worker = spawn("python", "-c", script, *words, stderr=subprocess.DEVNULL)

        def lives(watcher):
            assert worker.poll() is None

        try:
            dask, words = Backend("dask", address=address), ("instances=2", "repetitions=1")
            return sweep("policy=cucb", *words, backend=dask, watcher=Watcher(lives))[0]
        finally:
            worker.terminate()
            worker.wait()

    with pytest.raises(RunError, match=r"The Dask worker tcp://\S+ cannot load cmab"):
        sweep_on_worker_with("sys.modules['cmab_cli'] = None")
    with pytest.raises(RunError, match=r"The Dask worker tcp://\S+ has Dask 2024\.1\.0"):
        sweep_on_worker_with(OLDER)
    (failure,) = sweep_on_worker_with(OTHER_NUMPY).failures
    assert "of instance 1: A worker built other instances" in failure
    assert [place for *_, place in curves()] == ["0-0"]


def test_the_local_cluster_stays_on_loopback_and_outlives_a_crashing_job(plain_policy):
    plain_policy("crash", "os._exit(1)")
    Path("signal.py").write_text("raise SystemExit('the wrong module')")
    me, hosts = psutil.Process(), set()

    def look(watcher):
        for process in (me, *workers_of(me)):
            with suppress(psutil.Error):
                sockets = process.net_connections()
                hosts.update(one.laddr.ip for one in sockets if one.status == "LISTEN")

    words = "repetitions=1", "policy=cucb,crash"
    outcome, _ = sweep(*words, backend=Backend("dask", 2), watcher=Watcher(look))
    (failure,) = outcome.failures
    assert "policy=crash" in failure
    assert "died twice" in failure
    assert hosts == {"127.0.0.1"}
    assert not workers_of(me)
    sweep("repetitions=1", "policy=cucb", out="calm")
    assert curves() == curves("calm")


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_where_nothing_answers_is_named(monkeypatch, listening):
    monkeypatch.setattr(dask_client, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listening:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at .*{address}"):
            sweep("policy=cucb", backend=Backend("dask", address=address))


def test_without_dask_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "dask\[distributed\]"'):
        sweep("policy=cucb", backend=Backend("dask"))
