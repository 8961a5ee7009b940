"""Later papers' results, and those of a separate implementation. Each is allowed 10%."""

import numpy as np
import pytest

import cmab_cli
from tests.support import final_regrets, make_job

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("experiment", "fewer", "expected"),
    [
        ("planted_grid", "repetitions=8", [2000, 3800, 7150]),  # Kveton et al. 2015, Figure 1c
        ("two_actions", "seed=0", [65.2, 204.3]),  # Zhang and Combes 2024, Figure 1b
        ("changing_means", "repetitions=40", [3747, 2077, 2728, 2519, 11354, 6388]),
        ("wen2015", "instances=40", [15600]),  # Wen, Kveton and Ashkan 2015, in the text
    ],
)
def test_experiments(experiment, fewer, expected):
    summary = cmab_cli.run(f"experiment={experiment}", fewer, "report.formats=[]").summary
    assert summary.regret_mean.tolist() == pytest.approx(expected, rel=0.10)


@pytest.mark.parametrize(
    ("policy", "scale", "each_round", "expected"),
    [
        ("linucb", 1, False, 429),
        ("linucb", 0.1, False, 73),
        ("lints", 1, False, 197),
        ("linucb", 1, True, 387),
        ("linucb", 0.1, True, 57),
        ("lints", 1, True, 189),
    ],
)
def test_features_on_a_cascade(policy, scale, each_round, expected):
    keys = {"env__m": 100, "env__k": 4, "env__high": 0.3, "policy__scale": scale}
    count = 20 if scale == 1 else 100  # the small scale varies more
    job = make_job(
        "cascading",
        policy,
        horizon=10**4,
        features="sphere",
        features__each_round=each_round,
        instances=count,
        **keys,
    )
    assert np.mean([final_regrets(job, 1, own) for own in range(count)]) == pytest.approx(
        expected, rel=0.10
    )
