"""Given means, planted paths, listed actions, Gaussian outcomes, and a user's own action."""

import json

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import cmab_cli
from cmab_cli import InputError
from cmab_cli.theory.facts import action_facts
from tests.envs.playing import truth_of
from tests.plugins.compiler.both import play
from tests.policies.following import rounds
from tests.store.test_format1 import FORMAT1
from tests.support import make_job, options, solved, unsolved


@pytest.mark.parametrize("env", sorted(set(options("env")) - {"mulane"}))
def test_listed_means_are_the_instances(env):
    means = np.linspace(0.1, 0.9, unsolved(env).problem.arms)
    assert unsolved(env, means=means.tolist()).means.tolist() == means.tolist()


def test_a_wrong_number_of_means_is_refused():
    with pytest.raises(InputError, match=r"2 means are given, .* 25 arms"):
        unsolved("matching", means=[0.1, 0.2])


def test_the_planted_path_is_the_best():
    found = solved("grid_path", height=3, width=4, planted=0.4)
    nodes = found.instance.problem.actions.describe(found.best.action)
    assert nodes == [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [2, 3]]
    assert sorted(found.instance.means) == pytest.approx([0.3] * 12 + [0.7] * 5)


@pytest.mark.parametrize(
    "covariance", [None, [[4, -1, 0], [-1, 1, 0.5], [0, 0.5, 2]], np.ones((3, 3)).tolist()]
)
def test_outcomes_have_the_stated_covariance(covariance):
    instance = unsolved(
        "linear", means=[-3, 0.5, 7], k=1, outcomes="gaussian", noise=1.5, covariance=covariance
    )
    truth, stated = truth_of(instance), np.array(covariance or 2.25 * np.eye(3))
    sample = np.array([[truth.outcome(t, arm) for arm in range(3)] for t in range(1, 20_001)])
    np.testing.assert_allclose(sample.mean(axis=0), [-3, 0.5, 7], atol=5 * 2 / 141)
    np.testing.assert_allclose(np.cov(sample.T), stated, atol=5 * 4 / 100)
    assert instance.problem.noise == np.sqrt(stated.max())


@pytest.mark.parametrize(
    ("keys", "factor"),
    [({"env__outcomes": "gaussian", "env__noise": 3}, 6), ({"policy__cap": False}, 1)],
)
@pytest.mark.parametrize("oracle", ["topk", "exhaustive"])
def test_cucb_without_its_cap(keys, factor, oracle):
    for t, action, seen in rounds(make_job("linear", "cucb", oracle, 400, **keys)):
        radius = factor * np.sqrt(1.5 * np.log(t) / np.maximum(seen.count, 1))
        index = np.where(seen.count > 0, seen.mean + radius, 1e6)
        assert index[action].sum() == pytest.approx(np.sort(index)[-4:].sum(), abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_matching_leaves_out_edges_that_lose(seed):
    means = np.random.default_rng(seed).uniform(-2, 1, 9)
    found = solved("matching", sources=3, targets=3, outcomes="gaussian", means=means.tolist())
    table = means.reshape(3, 3).clip(0)
    assert found.best.reward == pytest.approx(
        table[linear_sum_assignment(table, maximize=True)].sum()
    )


class Unbounded:
    bounded, noise, k, means = False, 2.0, 1, np.array([-5.0, 4.0, 1.0])

    def __init__(self, rng):
        pass

    def reward(self, action, means):
        return means[action].sum()

    def outcomes(self, rng):
        return self.means + 2 * rng.standard_normal(3)


def test_a_users_environment_may_be_unbounded():
    result = play("gaussian_ts", Unbounded, horizon=1000)
    assert (result.last_action, result.contradiction) == ("[1]", "")
    assert result.regret[-1] < 100


@pytest.mark.parametrize(
    ("env", "policy", "keys", "words"),
    [
        *(
            ("linear", name, {"env__outcomes": "gaussian"}, r"\[0, 1\]")
            for name in ("bcucbt", "bcucb", "klucb", "cts", "sescb", "boim_cucb")
        ),
        ("pmc", "cucb", {"policy__cap": False}, "needs probabilities"),
        ("mulane", "cucb", {"env__outcomes": "gaussian"}, "not an option"),
        ("listed", "cucb", {"env__actions": [[0, 0]]}, "repeats"),
        (
            "linear",
            "cucb",
            {"env__outcomes": "gaussian", "env__covariance": [[1, 2], [2, 1]]},
            "eigenvalue -1",
        ),
    ],
)
def test_what_has_no_meaning_says_why(env, policy, keys, words):
    with pytest.raises(InputError, match=words):
        make_job(env, policy, **keys)


@pytest.mark.parametrize("env", options("env"))
def test_the_best_action_by_its_names_has_no_gap(env):
    found = solved(env)
    named = found.instance.problem.actions.describe(found.best.action.tolist())
    facts = action_facts(found, json.dumps(named))
    assert (facts["action_gap"], facts["action_reward"]) == (0, pytest.approx(found.best.reward))


def test_inspect_scores_a_users_action(cmab, write, refused):
    write("a.csv", "item,mean\ntea,0.5\njam,0.2\nham,0.1")
    keys = "inspect", "env.file=a.csv", "env.k=2"
    facts = json.loads(cmab(*keys, "--action", "ham, tea", "--json").out)
    assert (facts["action_reward"], facts["action_gap"]) == pytest.approx((0.55, 0.05))
    assert "Did you mean tea?" in refused(*keys, "--action", "ham,teas")
    assert "an action has 2" in refused(*keys, "--action", "ham")


def test_the_reward_and_the_last_action_are_reported(refused):
    keys = "env=linear", "env.means=[0.9,0.1,0.8]", "env.k=2", "policy=cucb", "horizon=2000"
    results = cmab_cli.run(*keys, "repetitions=2", "report.formats=[]")
    assert [sorted(json.loads(own)) for own in results.runs.last_action] == [[0, 2]] * 2
    t, reward = results.figure(y="reward").axes[0].lines[0].get_data()
    np.testing.assert_allclose(reward, 1.7 - results.regret["mean"] / t)
    assert "no curve of oracle_calls" in refused(
        "report", FORMAT1, "--y", "oracle_calls", "--out", "b"
    )
