"""What a report says of numbers that only look right."""

import re

import numpy as np
import pytest

import cmab_cli
from cmab_cli.core.streams import Purpose, stream
from cmab_cli.envs.shared.influence_truth import TrueSpread
from cmab_cli.sweep.repetition import run_repetition, simulation
from tests.report.folders import job, report, write
from tests.support import make_job

# Greedy takes the third source first, and then covers five targets of the six.
TRAP = "env.means=[[1,1,1,0,0,0],[0,0,0,1,1,1],[1,1,0,1,1,0]]"
QUICK = ("policy=cucb", "horizon=2000", "repetitions=2", "report.formats=[]")


def test_the_oracles_own_loss_is_named_with_its_remedy(cmab):
    said = cmab("run", "env=pmc", TRAP, "env.k=2", *QUICK).err
    assert re.search(r"oracle=greedy loses about 2,000 .* with oracle=exhaustive", said)
    assert "oracle's own" not in cmab("run", "env=pmc", *QUICK).err


@pytest.mark.slow
def test_the_error_of_a_gap_matches_its_spread_over_samples():
    solved = make_job("oim", "cucb").instances.solved(0)
    instance, gaps, errors = solved.instance, [], []
    other = np.array([solved.best.action[0], 2], dtype=np.uint32)
    for seed in range(12):
        own = stream(seed, Purpose.INSTANCE)
        spread = TrueSpread(
            instance.problem.structure, instance.means, instance.problem.actions, own
        )
        truth = spread.truth(own)
        gaps.append(spread.optimum().reward - truth.value(instance.problem.kernel(), other))
        errors.append(truth.findings["regret_error"])
    assert np.std(gaps, ddof=1) == pytest.approx(np.mean(errors), rel=0.5)


def test_the_best_action_has_no_sampling_error():
    own = make_job("oim", "cucb", horizon=50, env__k=34)
    assert run_repetition(own, 0, 0).regret_error == 0
    assert simulation(own, 0, 0)[1].reward == 34


def test_an_interpolated_kind_of_regret_is_labelled(write):
    write("conf/experiment/mine.yaml", "regret: ${oc.select:absent,approximate}")
    results = cmab_cli.run("experiment=mine", "env=pmc", *QUICK)
    assert "approximate" in results.figure().get_supylabel()


def test_a_claim_that_settles_nothing_says_what_would(tmp_path):
    finals = {"cucb": [100, 200, 300], "cts": [210, 100, 280]}
    folder = write(
        tmp_path / "a", [job(p) for p in finals], lambda j, _, r: 900 + finals[j.policy][r]
    )
    claim = {"policy": "cts", "baseline": "cucb", "text": "less", "settled_by": "cmab run more"}
    (line,) = report(folder, claims=[claim]).claims()
    assert line.endswith("settles nothing: `cmab run more` does.")
