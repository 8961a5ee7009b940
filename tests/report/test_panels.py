import numpy as np
import pytest

from cmab_cli.core.errors import InputError
from cmab_cli.report.formatting import short_names
from cmab_cli.report.panels import Layout
from cmab_cli.report.read import Result
from tests.report.folders import job, noisy, noticed, report, write


def layout_of(jobs):
    return Layout([Result(position, record, "out", 1) for position, record in enumerate(jobs)])


def members(layout):
    return [[result.job for result in panel.results] for panel in layout.panels]


def test_a_key_that_differs_only_between_owners_is_not_swept():
    layout = layout_of(
        [
            job("cucb", {"env.k": 5, "policy.scale": 1, "oracle.x": 1}),
            job("escb", {"env.k": 5.0, "policy.scale": 0.01, "oracle.x": 2}, oracle="other"),
            job("cucb", {"env.k": 2, "policy.scale": 2}, env="pmc"),
        ]
    )
    assert (layout.keys, members(layout)) == ([], [[0, 1], [2]])


def test_a_job_without_a_swept_key_joins_each_panel_that_agrees(tmp_path):
    jobs = [job("cucb", {"env.k": k, "policy.scale": s}) for k in (5, 9) for s in (0.1, 1)]
    jobs += [job("random", {"env.k": k}) for k in (5, 9, 12)]
    assert members(layout_of(jobs)) == [[0, 4], [1, 4], [2, 5], [3, 5], [6]]
    built = report(write(tmp_path, jobs))
    built.write(tmp_path)
    rows = (tmp_path / "summary.csv").read_text().splitlines()
    assert rows[5].startswith("4,cascading,random,topk,5,,1000,")
    assert built.comparison["policy.scale"].tolist() == [0.1, 1, 0.1, 1]
    assert built.comparison.baseline_job.tolist() == [0, 1, 2, 3]
    assert noticed(built, "no job to pair with job 6")


def test_keys_of_different_policies_cross():
    jobs = [job(p, {key: v}) for p, key in (("a", "policy.x"), ("b", "policy.y")) for v in (1, 2)]
    assert members(layout_of(jobs)) == [[0, 2], [0, 3], [1, 2], [1, 3]]


def test_a_key_swept_in_one_environment_does_not_split_another():
    jobs = [job("cucb", {"policy.scale": scale}) for scale in (1, 2)]
    jobs += [job(p, {"policy.scale": s}, env="pmc") for p, s in (("cucb", 1), ("escb", 3))]
    layout = layout_of(jobs)
    assert members(layout) == [[0], [1], [2, 3]]
    assert [panel.env for panel in layout.sweep("policy.scale")] == ["cascading"]


@pytest.mark.parametrize("seed", range(30))
def test_any_jobs_fill_distinct_panels_that_they_agree_with(seed):
    rng = np.random.default_rng(seed)
    keys = ["env.a", "policy.b", "policy.c"]
    jobs = [
        job(str(rng.integers(3)), {k: int(rng.integers(3)) for k in keys if rng.random() < 0.7})
        for _ in range(10)
    ]
    layout = layout_of(jobs)
    assert set().union(*members(layout)) == set(range(10))
    assert len({tuple(found) for found in members(layout)}) == len(layout.panels)
    for panel in layout.panels:
        for key in layout.keys:
            assert len({r.record.settings.get(key) for r in panel.results} - {None}) <= 1


def test_namesakes_are_told_apart_by_what_differs(tmp_path):
    jobs = [
        job("sescb", {"env.k": 2}, oracle="greedy"),
        job("sescb", {"env.k": 2, "oracle": "exhaustive"}, oracle="exhaustive"),
        job("sescb", {"env.k": 9}, oracle="greedy"),
        job("cucb", {"env.k": 2}),
        job("mine", {"env.k": 2}, policy_label="CUCB"),
    ]
    assert report(write(tmp_path, jobs)).summary.label.tolist() == [
        *("SESCB (greedy)", "SESCB (exhaustive)", "SESCB (greedy)", "CUCB (cucb)", "CUCB (mine)")
    ]


def test_names_are_short_and_distinct():
    lists = [[0.1] * 50 + [middle] + [0.1] * 50 for middle in (0.2, 0.3)]
    names = list(short_names([*lists, 0.1 + 0.2, 0.3, 1, "1", True, None, "x" * 99]).values())
    assert len(set(names)) == 9
    assert max(map(len, names)) <= 32
    assert list(short_names(["/d/a/g.txt", "/d/b/g.txt"]).values()) == ["a/g.txt", "b/g.txt"]


def test_merging_counts_each_repetition_once(tmp_path):
    wide, deep = job("cucb", instances=2, repetitions=2), job("cucb", repetitions=4)
    one = write(tmp_path / "one", [wide], lambda j, i, r: noisy(j, i, r) if i or r else None)
    two = write(tmp_path / "two", [job("cts"), deep])
    built = report(one, two, one)
    runs = built.runs.query("job == 0")
    expected = [(0, 0), (0, 1), (0, 2), (0, 3), (1, 0), (1, 1)]
    assert list(zip(runs.instance, runs.repetition, strict=True)) == expected
    assert runs.regret.tolist() == [noisy(deep, *at) for at in expected]
    assert built.summary.policy.tolist() == ["cucb", "cts"]
    assert built.notices == []


@pytest.mark.parametrize(("change", "pairs"), [({"code": "b"}, 1), ({"data": "b"}, 0)])
def test_other_code_or_data_is_never_mixed(tmp_path, change, pairs):
    old = write(tmp_path / "old" / "out", [job("mine")], lambda *_: 10.0)
    new = write(tmp_path / "new" / "out", [job("mine", **change)], lambda *_: 20.0)
    built = report(old, new)
    assert built.summary.regret_mean.tolist() == [10, 20]
    assert built.summary.label.tolist() == ["mine (old/out)", "mine (new/out)"]
    assert len(built.comparison) == pairs
    assert noticed(built, "different code or data")
    assert noticed(built, "met different instances") == (not pairs)


def test_the_baseline_is_the_first_policy_unless_chosen(tmp_path):
    jobs = [job(p) for p in ("sescb", "cucb", "cts")] + [job(p, env="b") for p in ("cts", "cucb")]
    folder = write(tmp_path, jobs)
    assert report(folder).comparison.baseline.tolist() == ["sescb", "sescb", "cucb"]
    assert report(folder, baseline="cts").comparison.job.tolist() == [0, 1, 4]
    assert noticed(report(folder, baseline="sescb"), "no job to pair with jobs 3, 4")
    with pytest.raises(InputError, match="Did you mean cucb"):
        report(folder, baseline="cucbb")


def test_what_regret_is_measured_against_is_said(tmp_path):
    mode = {"regret": "approximate"}
    jobs = [job("cucb", mode, alpha=0.63), job("escb", mode)]
    built = report(write(tmp_path, jobs, exact=False, error=0.002, retired=[job("cts")]))
    for words in (
        "may not be the optimum",
        "Gaps are estimated on one sample",
        "different targets",
        "1 earlier job",
    ):
        assert noticed(built, words)
    assert built.comparison.empty


def test_a_sweep_line_that_changes_oracle_is_noticed(tmp_path):
    jobs = [
        job("escb", {"env.k": k}, oracle=name) for k, name in ((2, "exhaustive"), (9, "greedy"))
    ]
    assert noticed(report(write(tmp_path, jobs)), "not the same at every value of env.k")
