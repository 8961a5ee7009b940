"""Running a sweep through joblib's Dask backend."""

import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from functools import lru_cache
from typing import Any

from distributed import Client, KilledWorker
from joblib import Parallel, delayed

from cmab_cli.core.errors import RunError, one_line
from cmab_cli.sweep.backends.dask_client import connect
from cmab_cli.sweep.backends.dask_internals import LabellingBackend, play_on_worker
from cmab_cli.sweep.repetition import Played
from cmab_cli.sweep.schedule import Schedule, Task, Work

_INLINE_BYTES = 50_000  # a larger job is sent to the cluster once, not with each task
_BACKLOG = 1000  # tasks' results that may wait in memory for a slow disk
_PATIENCE = 50  # looks at a cluster without workers before the user is told


def run_dask(schedule: Schedule, address: str | None, limit: int | None) -> None:
    """`limit` is a local cluster's size, or the most tasks to run at once on an existing one."""
    with connect(schedule, address, limit or 1) as client, ThreadPoolExecutor(1) as thread:
        sweep = _Sweep(schedule, client, limit, local=address is None)
        running, idle = thread.submit(sweep.run), 0
        while not wait([running], timeout=0.1).done:
            if schedule.stop.is_set():
                sweep.backend.abandon()
                continue
            try:
                sweep.cores = _count_cores(client)
            except Exception:
                lost = f"Lost the Dask scheduler at {address or '127.0.0.1'}."
                schedule.abort(RunError(f"{lost} `cmab resume` goes on from the stored results."))
            idle = 0 if sweep.cores else idle + 1
            if idle == _PATIENCE and address:
                schedule.notices.append(f"Waiting for a worker to join the cluster at {address}.")
        running.result()


def _count_cores(client: Client) -> int:
    if client.status != "running":
        raise ConnectionError
    return sum(client.nthreads().values())


class _Sweep:
    def __init__(self, schedule: Schedule, client: Client, limit: int | None, local: bool) -> None:
        self.schedule, self.client = schedule, client
        self.limit, self.local = limit, local
        self.backend = LabellingBackend(client)
        self.cores = _count_cores(client)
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
        return self.limit or 2 * max(self.cores, 2)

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
            self.schedule.settle(task, out)
        elif self.schedule.stop.is_set():
            return
        elif isinstance(out, KilledWorker | CancelledError | Played):
            self.schedule.lose(task, "lost by Dask")
        else:
            advice = "The scheduler and every worker need the same cmab installed."
            failure = f"Dask could not run it ({one_line(out)}). {advice}"
            self.schedule.settle(task, Played([], failure))
