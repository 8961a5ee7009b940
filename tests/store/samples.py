"""Records and curves made up for the tests that need no simulation."""

import numpy as np

from cmab_cli.store.records import JobRecord, Repetition


def record(policy="cucb", key=None, **changes):
    values = {
        "key": key or f"{policy}-1",
        "identity": policy,
        "world": "w",
        "env": "cascading",
        "policy": policy,
        "oracle": "topk",
        "env_label": "Cascading",
        "policy_label": policy.upper(),
        "horizon": 100,
        "repetitions": 4,
        "instances": 1,
        "settings": {"horizon": 100, "regret": "best"},
        "alpha": 1.0,
        "beta": 1.0,
        "data": {},
        "code": "c1",
        "code_parts": {"plug-in shared.py": "1"},
        "request": {"oracles": {"topk": {"params": {}}}},
    }
    return JobRecord(**values | changes)


def curve(**changes):
    values = {
        "t": np.array([1, 10, 100]),
        "regret": np.array([0.5, 2.25, 7.0]),
        "seconds": 0.01,
        "best_reward": 0.75,
        "best_is_exact": True,
        "best_error": 0.0,
    }
    return Repetition(**values | changes)
