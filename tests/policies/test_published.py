"""Published results, at full size."""

import pytest

from tests.support import final_regrets, make_job

pytestmark = pytest.mark.slow

# Kveton, Szepesvari, Wen and Ashkan 2015, "Cascading Bandits", Tables 1 and 2: m = 16, gap 0.15.
KVETON = {
    ("cucb", "descending"): {2: 1290.1, 4: 986.8, 8: 574.8},
    ("klucb", "descending"): {2: 357.9, 4: 275.1, 8: 149.1},
    ("cucb", "ascending"): {2: 1160.2, 4: 660.0, 8: 181.4},
    ("klucb", "ascending"): {2: 333.3, 4: 209.4, 8: 60.4},
}
# Zhong, Cheung and Tan 2021, "Thompson Sampling Algorithms for Cascading Bandits", Table 4.
ZHONG = {"ts_cascade": {2: 410, 4: 354}, "cts": {2: 161, 4: 120}, "cucb": {2: 1350, 4: 1100}}


def mean_regret(policy, k, levels, **keys):
    job = make_job(
        "cascading", policy, horizon=10**5, env__m=16, env__k=k, env__levels=levels, **keys
    )
    return final_regrets(job, 20).mean()


@pytest.mark.parametrize("k", [2, 4, 8])
@pytest.mark.parametrize(("policy", "order"), KVETON)
def test_kvetons_tables(policy, order, k):
    ours = mean_regret(policy, k, [0.2, 0.05], oracle__order=order)
    assert ours == pytest.approx(KVETON[policy, order][k], rel=0.10)


@pytest.mark.parametrize("k", [2, 4])
@pytest.mark.parametrize("policy", ZHONG)
def test_zhongs_table(policy, k):
    assert mean_regret(policy, k, [0.2, 0.1, 0.05]) == pytest.approx(ZHONG[policy][k], rel=0.12)


def test_figure_1_shows_the_saving_that_random_instances_do():
    """A separate implementation saved between 17% and 33% on each of 40 instances."""
    cucb, bcucbt = (
        final_regrets(make_job("cascading", policy, horizon=200_000), 20).mean()
        for policy in ("cucb", "bcucbt")
    )
    assert 0.17 <= 1 - bcucbt / cucb <= 0.33
