import json
import subprocess
import sys

import numpy as np
import pytest

from cmab_cli.core.errors import InputError
from cmab_cli.store.curves import read_repetition, write_repetition
from cmab_cli.store.manifest import DamagedManifestError, Manifest, read_manifest, write_manifest
from cmab_cli.store.stored_job import StoredJob
from tests.store.samples import curve, record


def edit_manifest(folder, change):
    write_manifest(folder, Manifest([record()]))
    stored = json.loads((folder / "manifest.json").read_text())
    change(stored)
    (folder / "manifest.json").write_text(json.dumps(stored))


def test_a_manifest_reads_back_as_written(tmp_path):
    other = record("mine", policy_label="Política $α$", request={"oracles": {"greedy": {}}})  # noqa: RUF001
    jobs = [record(), record("random"), other]
    manifest = Manifest(jobs, [record(key="old")], {"numpy": "2"}, {"logx": True}, {"cucb-1": {}})
    write_manifest(tmp_path, manifest)
    assert read_manifest(tmp_path) == manifest
    assert len(json.loads((tmp_path / "manifest.json").read_text())["oracle_sets"]) == 2


def test_a_newer_format_is_refused_and_new_entries_are_not(tmp_path):
    edit_manifest(tmp_path, lambda stored: stored.update(format=2, jobs="anything"))
    with pytest.raises(InputError, match=r"newer cmab, in format 2.*Upgrade"):
        read_manifest(tmp_path)
    edit_manifest(tmp_path, lambda stored: stored["jobs"][0].update(colour="red"))
    assert read_manifest(tmp_path).jobs == [record()]


@pytest.mark.parametrize("text", ['{"name": "my app", "format": 3}', "[1]", "hello", "[" * 10**5])
def test_a_foreign_manifest_is_named(tmp_path, text):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(InputError, match="not written by cmab"):
        read_manifest(tmp_path)


def test_a_manifest_cut_off_anywhere_is_named_damaged(tmp_path):
    write_manifest(tmp_path, Manifest([record()]))
    whole = (tmp_path / "manifest.json").read_bytes()
    for size in range(0, len(whole) - 1, 7):
        (tmp_path / "manifest.json").write_bytes(whole[:size])
        with pytest.raises(DamagedManifestError, match="reuses the stored repetitions"):
            read_manifest(tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        *({"key": key} for key in ("../other", "/tmp", "a/b", "a\\b", "", "..", "a\n")),
        {"horizon": "100"},
        {"repetitions": 0},
        {"repetitions": 10**12},
        {"settings": None},
        {"request": {"oracles": 5}},
    ],
    ids=str,
)
def test_a_job_that_cmab_cannot_have_written_is_damage(tmp_path, change):
    edit_manifest(tmp_path, lambda stored: stored["jobs"][0].update(change))
    with pytest.raises(DamagedManifestError):
        read_manifest(tmp_path)


def test_a_path_without_results_says_what_it_is(tmp_path):
    (tmp_path / "file").touch()
    for name, words in (("absent", "does not exist"), ("file", "is a file"), (".", "no results")):
        with pytest.raises(InputError, match=words):
            read_manifest(tmp_path / name)


def test_a_key_never_leads_out_of_raw(tmp_path):
    with pytest.raises(InputError, match="not a job's key"):
        write_repetition(tmp_path, record(key="../elsewhere"), 0, 0, curve())
    assert not list(tmp_path.iterdir())


def test_a_damaged_repetition_is_missing_and_never_different(tmp_path):
    write_repetition(tmp_path, record(), 0, 1, curve())
    path = tmp_path / "raw" / "cucb-1" / "0-1.npz"
    whole = path.read_bytes()
    np.testing.assert_equal(vars(read_repetition(tmp_path, record(), 0, 1)), vars(curve()))
    for position in range(0, len(whole), 3):
        path.write_bytes(whole[:position])
        assert read_repetition(tmp_path, record(), 0, 1) is None
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 4]) + whole[position + 1 :])
        if found := read_repetition(tmp_path, record(), 0, 1):  # a bit of the archive's padding
            np.testing.assert_equal(vars(found), vars(curve()))


@pytest.mark.parametrize(
    "change",
    [
        {"t": np.array([1, 10, 99])},
        {"t": np.array([10, 1, 100])},
        {"regret": np.array([0.0, np.nan, 1.0])},
        {"regret": np.array([0.0, 1.0])},
        {"regret": np.array([0.0, 1.0, {}], dtype=object)},  # would need pickle
        {"best_reward": np.inf},
    ],
)
def test_a_curve_that_does_not_fit_its_job_is_missing(tmp_path, change):
    write_repetition(tmp_path, record(), 0, 0, curve(**change))
    assert read_repetition(tmp_path, record(), 0, 0) is None


@pytest.mark.parametrize("instances", [2, 30])
def test_the_best_reward_is_summed_up_over_instances(tmp_path, instances):
    ledger = StoredJob(tmp_path, record(instances=instances, repetitions=1))
    for i in range(instances):
        ledger.add(i, curve(best_reward=float(i), best_error=0.3, best_is_exact=i > 0))
    facts = ledger.measured_against()
    assert facts["best_reward"] == (instances - 1) / 2
    assert facts["standard_error"] == pytest.approx(0.3 / instances**0.5)
    assert facts["optimum_is_exact"] is False
    assert len(facts.get("instances", [])) == (2 if instances == 2 else 0)


def test_the_store_needs_no_numba():
    code = "import sys, cmab_cli.store.stored_job; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
