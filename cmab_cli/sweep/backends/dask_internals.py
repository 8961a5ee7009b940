"""Every use of Dask's and joblib's private names.

Tested with Dask 2025.1 and 2026.11, and joblib 1.5 and 1.6.
Neither has a public way to tell a running task to stop, or a waiting call that its task is lost.
"""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from distributed import Client, get_worker
from distributed.worker import thread_state
from joblib._dask import DaskDistributedBackend

from cmab_cli.sweep.repetition import Places, Played, Stopped, play_packed
from cmab_cli.sweep.schedule import Task


def play_on_worker(key: str, packed: bytes, places: Places) -> Played | None:
    worker, name = get_worker(), thread_state.key

    def tick(rounds: int) -> None:
        # Dask cannot stop a running task. It only marks it, once the client has left or died.
        if getattr(worker.state.tasks.get(name), "state", "cancelled") == "cancelled":
            raise Stopped

    return play_packed(key, packed, places, tick)


class LabellingBackend(DaskDistributedBackend):
    """Gives each task's label with its result or its error, and always calls joblib back.

    joblib's own waits for ever on a task that killed its workers or lost its scheduler.
    """

    def __init__(self, client: Client) -> None:
        super().__init__(client=client)
        self.labels: list[Task] = []  # of the calls that are yielded and not yet submitted
        self._open: dict[Task, Callable[[Any], None]] = {}

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # at 1, joblib would run the tasks in this process

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        task = self.labels.pop(0)
        self._open[task] = callback
        future = super().submit(func, lambda result: None)
        future.add_done_callback(lambda done: self._close(task, done.exception() or done.result()))
        return future

    def _close(self, task: Task, out: Any) -> None:
        if callback := self._open.pop(task, None):
            callback([(task, out[0] if isinstance(out, list) else out)])

    def abandon(self) -> None:
        for task in list(self._open):
            self._close(task, Played([]))
