import numpy as np
import pytest
from joblib import cpu_count
from threadpoolctl import threadpool_info, threadpool_limits

import cmab_cli
from cmab_cli.sweep.backends import threads_and_processes


def blas_threads():
    return max(own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas")


class Counting:
    tracks = ("blas",)

    def __init__(self, setting):
        self.setting, self.blas = setting, blas_threads()

    def select(self, t):
        return self.setting.oracle(np.zeros(self.setting.arms))

    def update(self, arms, outcomes):
        pass


def test_workers_leave_blas_no_threads_to_fight_with():
    before = blas_threads()
    if before < 2:
        pytest.skip("BLAS has one thread here anyway")
    keys = "horizon=2", f"repetitions={cpu_count()}", "backend=threads", "report.formats=[]"
    runs = cmab_cli.run(*keys, policies=[Counting]).runs
    assert set(runs.filter(like="blas").squeeze()) == {1}
    assert blas_threads() == before


def test_runs_that_overlap_give_blas_its_threads_back(monkeypatch):
    monkeypatch.setattr(threads_and_processes, "_first_limits", [])
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        early, late = (threads_and_processes._blas_limit(1)() for _ in range(2))
        early.__enter__()
        late.__enter__()
        assert blas_threads() == 1
        early.__exit__(None, None, None)
        late.__exit__(None, None, None)
        assert blas_threads() == before
