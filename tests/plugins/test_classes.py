"""What a class can say about itself, and classes that have no file."""

import json
import os
import subprocess
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import cmab_cli
from cmab_cli.api import execute
from tests.pages import classes_of
from tests.plugins.compiler.both import play
from tests.reference.noise import assert_rate
from tests.support import final_regrets, make_job, solved

QUICK = ("horizon=300", "repetitions=2", "report.formats=[]", "backend=threads")
LAZY = """import numpy as np
class Lazy:
    tracks = ["asked"]
    def __init__(self, setting, every=10, shape=(1, 2)):
        self.setting, self.every, self.asked = setting, every, 0
        assert every > 0, "every must be positive"
    def select(self, t):
        if (t - 1) % self.every == 0:
            self.action, self.asked = self.setting.oracle(np.ones(30)), self.asked + 2
        return self.action
    def update(self, arms, outcomes): pass
"""


@pytest.fixture
def lazy(write):
    write("conf/policy/lazy.py", LAZY)
    return write("conf/policy/lazy.yaml", "_target_: lazy.Lazy")


def test_a_constructors_keys_need_no_line_in_the_yaml_file(lazy, cmab, refused):
    runs = cmab_cli.run("policy=lazy,cucb", "policy.every=10,100", "policy.shape=[3]", *QUICK).runs
    assert runs.oracle_calls.tolist() == [30, 30, 3, 3, 300, 300]
    assert "every: 10" in cmab("run", "policy=lazy", "--cfg", "job").out
    assert "Did you mean policy.every?" in refused("run", "policy=lazy", "policy.evry=1")
    assert "lazy.py, line 6: AssertionError: every" in refused(
        "run", "policy=lazy", "policy.every=0"
    )


def test_a_quoted_number_is_the_number(lazy):
    lazy.write_text("_target_: lazy.Lazy\nevery: '100'")
    assert cmab_cli.run("policy=lazy", "env.k='10'", *QUICK).runs.oracle_calls.tolist() == [3, 3]


def test_tracks_reach_the_table_and_the_plot(lazy, cmab, refused):
    reply = cmab("run", "-m", "policy=cucb,lazy", *QUICK[:2], QUICK[3], "report.y=asked", "out=a")
    assert "leaves out job 0" in reply.err
    assert pd.read_csv("a/runs.csv").asked.fillna(-1).tolist() == [-1, -1, 60, 60]
    curve = pd.read_csv("a/tracked_asked.csv")
    assert curve["mean"].tolist() == (2 * np.ceil(curve.t / 10)).tolist()
    assert Path("a/tracked_asked.png").exists()
    assert "Did you mean asked?" in refused("run", "policy=lazy", "report.y=askd")


def test_a_slow_plain_class_hears_of_the_decorator_once(lazy, cmab, monkeypatch):
    assert "@compiled" not in cmab("run", "policy=lazy", *QUICK).err
    monkeypatch.setattr(execute, "SLOW", 0.0)
    assert cmab("run", "-m", "policy=lazy,cucb", "env.k=2,3", *QUICK).err.count("@compiled") == 1


def test_a_users_option_keeps_a_name_that_a_later_release_took(write):
    write("conf/policy/lazy.py", LAZY)
    write("conf/policy/linucb.yaml", "_target_: lazy.Lazy")
    write("conf/policy/lazier.yaml", "defaults: [linucb]\nevery: 300")
    assert cmab_cli.run("policy=linucb,lazier", *QUICK).runs.oracle_calls.tolist() == [30, 30, 1, 1]


def test_only_a_marked_label_is_latex(lazy):
    lazy.write_text(
        "_target_: lazy.Lazy\nabout: {label: 'latex:$\\\\epsilon_t$-greedy'}".replace("\\\\", "\\")
    )
    results = cmab_cli.run("policy=lazy,cucb", "report.labels.cucb=$5_a$", *QUICK)
    table = (results.folder / "summary.tex").read_text()
    assert r"$\epsilon_t$-greedy &" in table
    assert r"\$5\_a\$ &" in table
    texts = results.figure().legends[0].get_texts()
    assert [text.get_parse_math() for text in texts] == [True, False]
    assert results.figure(labels={"cucb": r"latex:$\nonsense$"}).render("png")


class Told(cmab_cli.IndexPolicy):
    cap: float = 0.5  # its own key, as before there was a built-in one

    def index(self, arm, t):
        told = self.horizon == 200 and self.arms == 12 and self.batch_size == 4
        return arm.mean + 2 * self.cap * np.sqrt(1.5 * np.log(t) * arm.inverse) * told


def test_an_index_is_told_the_sizes():
    np.testing.assert_allclose(play(Told).regret, play("cucb").regret)


class Positions:
    ordered, k, means = True, 2, np.array([0.2, 0.9, 0.5, 0.1])
    about: ClassVar = {"oracles": ["exhaustive", "greedy"]}

    def __init__(self, rng):
        pass

    def reward(self, action, means):
        return means[action] @ np.array([0.3, 1.0])[: len(action)]


def test_order_can_change_the_reward():
    best = solved(Positions).best
    assert (best.action.tolist(), best.reward, best.is_exact) == ([2, 1], pytest.approx(1.05), True)
    assert play("cts", Positions, horizon=600).last_action == "[2, 1]"


@pytest.mark.parametrize(("k", "published"), [(2, 288), (4, 238), (8, 156)])
@pytest.mark.slow
def test_dependent_clicks_meet_katariyas_figure(k, published):
    """Katariya et al. 2016, "DCM Bandits", Figure 2a, read by eye."""
    job = make_job(classes_of("extending.md")["DependentClicks"], "klucb", horizon=10**5, env__k=k)
    assert final_regrets(job, 20).mean() == pytest.approx(published, rel=0.10)


def test_the_examples_triggering_probabilities_are_those_of_its_triggering():
    env, rng = classes_of("extending.md")["DependentClicks"](None), np.random.default_rng(0)
    action, seen = np.array([5, 0, 9, 1]), np.zeros(16)
    for _ in range(20_000):
        seen[env.triggered(action, rng.random(16) < env.means, rng)] += 1
    assert_rate(seen, env.trigger_probabilities(action, env.means), 20_000)


CELL = """
import numpy as np, cmab_cli
from cmab_cli import compiled

def radius(t, n):
    return np.sqrt(C * np.log(t) / np.maximum(n, 1))

{}
class Mine:
    def __init__(self, setting):
        self.setting, self.n, self.total = setting, np.zeros(setting.arms), np.zeros(setting.arms)
    def select(self, t):
        index = np.minimum(self.total / np.maximum(self.n, 1) + {} * radius(t, self.n), 1)
        return self.setting.oracle(np.where(self.n > 0, index, 1))
    def update(self, arms, outcomes):
        self.n[arms] += 1
        self.total[arms] += outcomes
"""
RUN = """
keys = "policy=cucb", "horizon=500", "repetitions=2", "report.formats=[]", "out=kept", "n_jobs=1"
print(cmab_cli.run(*keys, policies=[Mine]).summary.regret_mean.round(6).tolist())
"""


@pytest.mark.slow
def test_a_class_in_a_jupyter_kernel_runs_and_its_edits_count():
    from jupyter_client import KernelManager

    manager = KernelManager(ip="127.0.0.1")
    manager.start_kernel(cwd=os.getcwd(), stderr=subprocess.DEVNULL)
    client = manager.client()

    def regrets(*cells):
        messages = []
        for cell in (*cells, RUN):
            reply = client.execute_interactive(cell, output_hook=messages.append, timeout=180)
            assert reply["content"]["status"] == "ok", reply["content"]
        printed = (own["content"] for own in messages if own["msg_type"] == "stream")
        return json.loads("".join(own["text"] for own in printed if own["name"] == "stdout"))

    try:
        client.start_channels()
        client.wait_for_ready(timeout=60)
        cucb, mine = regrets("C = 1.5", CELL.format("@compiled", 1))
        assert mine == cucb
        _, edited = regrets(CELL.format("@compiled", 0.1))
        assert edited != cucb
        assert regrets(CELL.format("", 0.1)) == [cucb, edited]  # plain, in another process
        assert regrets(CELL.format("@compiled", 0.1), "C = 150.0") == [cucb, cucb]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_class_from_python_is_not_resumed_from_the_command(cmab, refused):
    results = cmab_cli.run(*QUICK, env=Positions, policies=[Told])
    assert results.summary[["env", "policy"]].to_numpy().tolist() == [["Positions", "Told"]]
    assert "passed from Python" in refused("resume", results.folder)


@pytest.mark.parametrize("group", ["policy", "oracle", "env"])
@pytest.mark.slow
def test_the_compiled_templates_equal_the_plain_ones(cmab, group):
    cmab("new", group, "fast", "--compiled")
    cmab("new", group, "slow", *["--plain"] * (group == "policy"))
    assert "@compiled" in Path("conf", group, "fast.py").read_text()
    fast, slow = cmab_cli.run(f"{group}=fast,slow", *QUICK, "horizon=60").summary.regret_mean
    assert fast == pytest.approx(slow)
