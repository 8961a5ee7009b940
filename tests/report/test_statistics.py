import numpy as np
import pytest
from scipy import stats

from cmab_cli.report.stats import mean_interval, saving_interval
from tests.report.folders import job, noticed, report, write


def assert_about_95(hits):
    assert abs(np.mean(hits) - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / len(hits))


@pytest.mark.parametrize("seed", range(8))
def test_the_ends_of_a_saving_are_where_a_paired_t_test_turns(seed):
    rng = np.random.default_rng(seed)
    baseline = rng.normal(100, 15, 4 + seed)
    regret = rng.uniform(-1, 2) * baseline + rng.normal(0, 20, len(baseline))
    saving = saving_interval(regret, baseline)
    assert saving.value == pytest.approx(1 - regret.mean() / baseline.mean())
    assert saving.low < saving.value < saving.high
    for end in (saving.low, saving.high):
        assert stats.ttest_rel(regret, (1 - end) * baseline).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize(("n", "skewed"), [(3, False), (10, False), (20, True)])
def test_intervals_cover(n, skewed):
    rng = np.random.default_rng(n)
    noise = rng.gamma(4, 0.5, (3, 3000, n)) - 2 if skewed else rng.normal(size=(3, 3000, n))
    shared, ours, theirs = 5 * noise
    regret, baseline = 75 + shared + 2 * ours, 100 + shared + theirs
    savings = [saving_interval(*pair) for pair in zip(regret, baseline, strict=True)]
    assert_about_95([saving.low <= 0.25 <= saving.high for saving in savings])
    assert_about_95([mean.low <= 75 <= mean.high for mean in map(mean_interval, regret)])


@pytest.mark.parametrize(("instances", "repetitions"), [(1, 4), (3, 2)])
@pytest.mark.slow
def test_reported_intervals_cover(tmp_path, instances, repetitions):
    """Instances differ far more than repetitions, so pooling them would cover too seldom."""
    sizes = {"instances": instances, "repetitions": repetitions}
    jobs = [job(p, {"seed": seed}, **sizes) for seed in range(250) for p in ("cucb", "cts")]

    def final(record, instance, repetition):
        seed, side = record.settings["seed"], int(record.policy == "cts")
        effect = np.random.default_rng([1, seed, instance]).normal(0, 8, 2)[side]
        shared, *own = np.random.default_rng([2, seed, instance, repetition]).normal(size=3)
        return (100, 75)[side] + effect * (instances > 1) + 3 * shared + own[side]

    built = report(write(tmp_path, jobs, final, points=4))
    pairs, summary = built.comparison, built.summary.query("policy == 'cts'")
    assert len(pairs) == 250
    assert_about_95((pairs.saving_low <= 0.25) & (pairs.saving_high >= 0.25))
    assert_about_95((pairs.difference_low <= 25) & (pairs.difference_high >= 25))
    assert_about_95((summary.ci_low <= 75) & (summary.ci_high >= 75))


def test_unfinished_jobs_pair_what_both_have_and_weigh_instances_equally(tmp_path):
    values = {
        "cucb": {(0, 0): 100, (0, 1): 104, (1, 0): 110, (1, 1): 900, (2, 0): 120},
        "cts": {(0, 0): 80, (0, 1): 70, (1, 0): 90, (2, 0): 85, (2, 1): 500},
    }
    jobs = [job(policy, instances=3, repetitions=2) for policy in values]
    built = report(write(tmp_path, jobs, lambda j, *at: values[j.policy].get(at)))
    pair, first = built.comparison.iloc[0], built.summary.iloc[0]
    expected = stats.ttest_rel([102, 110, 120], [75, 90, 85]).confidence_interval()
    assert (pair.n, pair.instances) == (4, 3)
    assert pair.saving == pytest.approx(1 - 250 / 332)
    assert (pair.difference_low, pair.difference_high) == pytest.approx(expected)
    expected = stats.ttest_1samp([102, 505, 120], 0).confidence_interval()
    assert (first.ci_low, first.ci_high) == pytest.approx(expected)
    assert first.regret_std == pytest.approx(np.std(list(values["cucb"].values()), ddof=1))
    assert noticed(built, "unfinished: 10 of 12")


@pytest.mark.parametrize(
    ("baseline", "has_saving"),
    [([5, -4, 2], True), ([-5, -6, -7], False), ([0, 0, 0], False), ([1e-13] * 3, False)],
)
def test_a_baseline_not_clearly_positive_gives_only_the_difference(tmp_path, baseline, has_saving):
    jobs = [job("cucb"), job("cts")]
    built = report(write(tmp_path, jobs, lambda j, _, r: baseline[r] if j is jobs[0] else r))
    pair = built.comparison.iloc[0]
    assert np.isfinite(pair.saving) == has_saving
    assert np.isnan([pair.saving_low, pair.saving_high]).all()
    assert pair.difference_low < np.mean(baseline) - 1 < pair.difference_high
    assert noticed(built, "not clearly above zero")


def test_identical_policies_save_exactly_nothing(tmp_path):
    built = report(write(tmp_path, [job("cucb"), job("cts")], lambda _, i, r: 100.1 + r))
    assert built.comparison.loc[0, ["saving", "saving_low", "saving_high"]].tolist() == [0, 0, 0]
    assert built.notices == []


def test_one_repetition_has_no_spread(tmp_path):
    built = report(write(tmp_path, [job(p, repetitions=1) for p in ("cucb", "cts")]))
    built.write(tmp_path)
    assert built.summary[["regret_std", "ci_low", "ci_high"]].isna().all(axis=None)
    assert built.comparison.saving.notna().all()
    assert built.comparison[["saving_low", "difference_high"]].isna().all(axis=None)
    assert (tmp_path / "regret.csv").read_text().splitlines()[-1].endswith(",,1")
    assert noticed(built, "one repetition")


def test_one_finished_instance_of_many_has_no_interval(tmp_path):
    jobs = [job(policy, instances=4) for policy in ("cucb", "cts")]
    built = report(write(tmp_path, jobs, lambda _, i, r: None if i else 10.0 + r))
    assert built.summary.ci_low.isna().all()
    assert built.comparison.saving_low.isna().all()
    assert noticed(built, "Only one of several instances")


def test_a_claim_keeps_its_own_baseline(tmp_path):
    finals = {"escb": 300, "bcucbt": 200, "sescb": 170}
    folder = write(tmp_path, [job(p) for p in finals], lambda j, *_: finals[j.policy])
    claims = [
        {"policy": "sescb", "baseline": baseline, "text": "about 15% less regret"}
        for baseline in ("bcucbt", "absent")
    ]
    assert report(folder, claims=claims).claims() == [
        "SESCB against BCUCB-T: saves 15.0% (95% interval 15.0% to 15.0%; 3 repetitions on "
        "1 instance). The paper's claim: about 15% less regret."
    ]
