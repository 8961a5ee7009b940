"""Regret must not depend on the processor that the code is compiled for.

`python -m tests.test_processors` compares every environment, policy and oracle on three of them.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.slow

PROCESSORS = {
    "this one": {},
    "generic": {"NUMBA_CPU_NAME": "generic", "NPY_DISABLE_CPU_FEATURES": "X86_V4"},
    "znver3": {"NUMBA_CPU_NAME": "znver3", "NUMBA_CPU_FEATURES": "+avx2,+fma"},
}
SUMMING = [
    "experiment=figure2",
    "env=mulane env.graph=karate env.layers=3 env.budget=10 policy=cucb repetitions=3",
]
OTHERS = [
    "env=cascading policy=cucb,bcucbt,klucb,cts,ts_cascade,boim_cucb,random",
    "env=linear env.outcomes=beta policy=bcucb,escb,aescb,sescb",
    "env=conjunctive,routing,grid_path,spanning_tree,matching,oim_tripartite,oim,oim_dag",
    "env=oim oracle=lazy_greedy horizon=1000",
    "env=pmc env.graph=random policy=boim_cucb,klucb policy.scale=0.01",
    "env=mulane env.layers=2 env.budget=10 env.overlap=false policy=cts",
    "env=mulane oracle=exhaustive,budget_greedy oracle.running_max=false",
    "env=listed policy=gaussian_ts,cucb_sw,escb",
    "env=linear env.outcomes=gaussian change=switching,drift policy=cucb,gaussian_ts horizon=1e4",
    "env=cascading features=sphere features.each_round=false,true policy=linucb,lints horizon=1e4",
]
SCRIPT = """
import json, sys, tempfile, cmab_cli
with tempfile.TemporaryDirectory() as out:
    runs = [
        cmab_cli.run(*words.split(), "report.formats=[]", f"out={out}/{number}").runs
        for number, words in enumerate(sys.argv[1:])
    ]
print(json.dumps([regret for own in runs for regret in own.regret]))
"""


def regrets(commands, processor):
    options = {"env": os.environ | PROCESSORS[processor], "cwd": Path(__file__).parents[1]}
    return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT, *commands], **options))


def test_coverage_and_mulane_agree_to_nine_digits():
    here = regrets(SUMMING, "this one")
    assert len(here) == 33
    np.testing.assert_allclose(regrets(SUMMING, "generic"), here, rtol=1e-9)


if __name__ == "__main__":
    commands = SUMMING + [f"repetitions=3 {words}" for words in OTHERS]
    first, *others = (regrets(commands, processor) for processor in PROCESSORS)
    for other in others:
        np.testing.assert_allclose(other, first, rtol=1e-9)
    print(f"{len(first)} repetitions agree to nine digits on {len(PROCESSORS)} processors.")
