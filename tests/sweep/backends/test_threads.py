import numpy as np
import pytest
from joblib import cpu_count
from threadpoolctl import threadpool_info

import cmab_cli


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
