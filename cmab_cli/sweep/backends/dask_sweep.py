"""Running a sweep through joblib's Dask backend."""

import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from functools import lru_cache
from typing import Any

from distributed import Client, KilledWorker
from joblib import Parallel, delayed

from cmab_cli.core.errors import RunError, one_line
from cmab_cli.sweep.backends.dask_client import check_nodes, connect
from cmab_cli.sweep.backends.dask_internals import LabellingBackend, play_on_worker
from cmab_cli.sweep.repetition import Played
from cmab_cli.sweep.schedule import OTHER_INSTANCES, Schedule, Task, Work

_INLINE_BYTES = 50_000  # a larger job is sent to the cluster once, not with each task
_BACKLOG = 1000  # tasks' results that may wait in memory for a slow disk
_LOOK_SECONDS = 0.1
_PATIENCE = 50  # looks at a cluster without workers before the user is told


def run_dask(schedule: Schedule, address: str | None, limit: int | None) -> None:
    """`limit` is a local cluster's size, or the most tasks to run at once on an existing one."""
    with connect(schedule, address, limit or 1) as client, ThreadPoolExecutor(1) as thread:
        cluster = _Cluster(schedule, client, address)
        while address and not cluster.look():
            if schedule.stop.wait(_LOOK_SECONDS):
                return
        sweep = _Sweep(schedule, cluster, limit)
        running = thread.submit(sweep.run)
        while not wait([running], timeout=_LOOK_SECONDS).done:
            if schedule.stop.is_set():
                sweep.backend.abandon()
            else:
                cluster.look()
        running.result()


class _Cluster:
    def __init__(self, schedule: Schedule, client: Client, address: str | None) -> None:
        self.schedule, self.client, self.address = schedule, client, address
        self.cores = self._idle = 0
        self._checked: set[str] | None = None

    def look(self) -> int:
        """Counts the cores, and checks each worker that has joined. A fault stops the sweep."""
        try:
            if self.client.status != "running":
                raise ConnectionError
            cores = self.client.nthreads()
            if self.address and self._checked != cores.keys():
                check_nodes(self.client, list(cores.keys() - (self._checked or ())))
                self._checked = set(cores)
        except Exception as error:
            lost = f"Lost the Dask scheduler at {self.address or '127.0.0.1'}."
            lost += " `cmab resume` goes on from the stored results."
            self.schedule.abort(error if isinstance(error, RunError) else RunError(lost))
            return 0
        self.cores = sum(cores.values())
        self._idle = 0 if self.cores else self._idle + 1
        if self._idle == _PATIENCE and self.address:
            waiting = f"Waiting for a worker to join the cluster at {self.address}."
            self.schedule.notices.append(waiting)
        return self.cores


class _Sweep:
    def __init__(self, schedule: Schedule, cluster: _Cluster, limit: int | None) -> None:
        self.schedule, self.cluster, self.client = schedule, cluster, cluster.client
        self.limit, self.local = limit, cluster.address is None
        self.backend = LabellingBackend(self.client)
        self._pack = lru_cache(maxsize=4)(self._send)
        self._unsettled: set[Task] = set()

    def run(self) -> None:
        schedule = self.schedule
        while not schedule.stop.is_set():
            # Dask blames every task on a dead worker, so a second try runs with none beside it.
            if retry := schedule.take_retry():
                self._wave(iter([retry]), 1)
            elif schedule.waiting:
                window = self._window()
                self._wave(self._tasks(window), window)
            else:
                break

    def _window(self) -> int:
        """How many tasks the cluster holds at once: one running and one waiting on each core."""
        if self.local:
            return 2 * (self.limit or 1)
        return self.limit or 2 * max(self.cluster.cores, 2)

    def _tasks(self, window: int) -> Iterator[Task]:
        # joblib fixes the window for a call, so a cluster that has doubled gets a new one.
        while self._window() < 2 * window and len(self._unsettled) < window + _BACKLOG:
            if (task := self.schedule.take(window, window)) is None:
                return
            yield task

    def _wave(self, tasks: Iterator[Task], window: int) -> None:
        def calls() -> Iterator[Any]:
            for task in tasks:
                call = delayed(play_on_worker)(
                    task.work.job.record.key, self._pack(task.work), task.places
                )
                self._unsettled.add(task)
                self.backend.labels.append(task)
                yield call

        pool = Parallel(
            2,
            self.backend,
            return_as="generator_unordered",
            pre_dispatch=window,
            batch_size=1,
            max_nbytes=None,
        )
        for task, out in pool(calls()):
            self._unsettled.remove(task)
            try:
                self._settle(task, out)
            except Exception as error:
                self.schedule.abort(error)

    def _send(self, work: Work) -> Any:
        packed = pickle.dumps(work.job)
        if len(packed) <= _INLINE_BYTES:
            return packed
        # Not scattered: the scheduler keeps a task's arguments, so they outlive any worker.
        return self.client.submit(bytes, packed, pure=False)

    def _settle(self, task: Task, out: Any) -> None:
        if isinstance(out, Played) and (out.failure or len(out.results) == len(task.numbers)):
            ours = task.work.job.instances.hash_of
            played = zip(task.places, out.results, strict=False)
            if not self.local and any(own.instance != ours(at[0]) for at, own in played):
                out = Played([], OTHER_INSTANCES)
            self.schedule.settle(task, out)
        elif self.schedule.stop.is_set():
            return
        elif isinstance(out, KilledWorker | CancelledError | Played):
            self.schedule.lose(task, "lost by Dask")
        else:
            advice = "The scheduler and every worker need the same cmab installed."
            failure = f"Dask could not run it ({one_line(out)}). {advice}"
            self.schedule.settle(task, Played([], failure))
