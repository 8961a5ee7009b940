"""Public files, read as they were downloaded, through the command line."""

import json
from pathlib import Path

import pandas as pd
import pytest

DATA = Path(__file__).parents[2] / "shared" / "data"
pytestmark = [
    pytest.mark.skipif(not DATA.is_dir(), reason="the public data is not beside the project"),
    pytest.mark.slow,
]


@pytest.fixture
def inspect(cmab):
    def call(name, *overrides):
        reply = cmab("inspect", f"env.file={DATA / name}", *overrides, "--json")
        assert reply.status == 0, reply.err
        assert reply.err.count("Read ") == 1
        return json.loads(reply.out)

    return call


def test_nethept_has_its_published_spread(inspect):
    """Tang, Shi and Xiao 2015, Figure 5a."""
    keys = "env=oim", "env.directed=false", "env.probabilities=weighted_cascade", "env.k=50"
    facts = inspect("NetHEPT.txt", *keys)
    assert (facts["nodes"], facts["arms"], facts["best_is_exact"]) == (15233, 62752, False)
    assert facts["best_reward"] == pytest.approx(960, rel=0.03)


def test_the_best_four_films(inspect):
    assert inspect("ratings.csv", "env.k=4")["best_action"] == ["318", "356", "296", "593"]


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("facebook_ego0.txt", "env=oim env.directed=false horizon=30"),
        ("rocketfuel-1221.latencies.intra", "env=routing"),
        ("CS-Aarhus_multiplex.edges", "env=mulane env.directed=false"),
        ("ratings.csv", "env=cascading"),
    ],
)
def test_full_runs(cmab, name, overrides):
    keys = f"env.file={DATA / name}", "policy=cucb", "repetitions=2", "out=results"
    reply = cmab("run", *keys, *overrides.split())
    assert reply.status == 0, reply.err
    assert (pd.read_csv("results/runs.csv").regret > 0).tolist() == [True, True]
