"""Policies that score whole actions, action for action."""

import math
from functools import partial

import networkx as nx
import numpy as np
import pytest

from cmab_cli.core.streams import Purpose
from tests.policies.following import ROUNDING, assert_agrees, assert_greedy, rounds
from tests.reference import indices, oracles
from tests.reference.rewards import any_of, coverage, reached
from tests.support import make_job

HORIZON = 400
COVERAGE = {"env__sources": 7, "env__targets": 5, "env__k": 3, "env__low": 0.1, "env__high": 0.5}
# A large number for each unobserved arm puts covering them before all else.
UNOBSERVED = 1e6


def scores(job, now, bonus, rows):
    if job.record.env == "pmc":
        reward = coverage(now.seen.mean.reshape(7, 5), rows)
        counts = now.seen.count.reshape(7, 5)[rows].reshape(*rows.shape[:-1], -1)
    else:
        reward, counts = now.seen.mean[rows].sum(axis=-1), now.seen.count[rows]
    unseen = (counts == 0).sum(axis=-1)
    return np.where(unseen, UNOBSERVED * unseen, reward + bonus(np.maximum(counts, 1), now.t))


def every_action(job):
    return np.array(list(job.instances.unsolved(0).problem.actions.members()))


def assert_follows(job, bonus):
    actions, agreed = every_action(job), []
    for now in rounds(job):
        score = partial(scores, job, now, bonus)
        if job.record.oracle == "greedy":
            agreed.append(assert_greedy(now.action, score, now.ties(actions.max() + 1)))
        else:
            expected = actions[oracles.best(score(actions), now.ties(len(actions)))]
            agreed.append(assert_agrees(now.action, expected, score))
    assert agreed[0]
    assert np.mean(agreed) > 0.5


@pytest.mark.parametrize(("exploration", "scale"), [("full", 1), ("log", 1), ("full", 0.1)])
@pytest.mark.parametrize(
    ("env", "keys", "batch_size"),
    [
        ("pmc", COVERAGE, 15),
        ("linear", {}, 4),
        ("grid_path", {"env__height": 3, "env__width": 4}, 5),
        ("spanning_tree", {"env__nodes": 5}, 4),
        ("matching", {"env__sources": 3, "env__targets": 4}, 3),
    ],
)
def test_escb(env, keys, batch_size, exploration, scale):
    own = {"policy__exploration": exploration, "policy__scale": scale}
    job, full = make_job(env, "escb", horizon=HORIZON, **keys, **own), exploration == "full"
    assert job.record.oracle == "exhaustive"
    assert_follows(
        job, lambda counts, t: scale * indices.escb_bonus(counts, t, batch_size, 1, full)
    )


@pytest.mark.parametrize(
    ("oracle", "keys", "combine"),
    [
        ("auto", {}, np.add),
        ("exhaustive", {}, np.maximum),
        ("greedy", {"policy__radius": "max", "policy__c1": 3}, np.maximum),
        ("exhaustive", {"policy__radius": "sum", "policy__bv": 2}, np.add),
    ],
)
@pytest.mark.parametrize("scale", [0.01, 0.2])
def test_sescb(oracle, keys, combine, scale):
    job = make_job("pmc", "sescb", oracle, HORIZON, policy__scale=scale, **COVERAGE, **keys)
    x = job.instances.unsolved(0).means.min()
    c1 = keys.get("policy__c1", (1 - 2 * x) / (2 * x * (1 - x) * math.log((1 - x) / x)))
    bv = keys.get("policy__bv", 3 * math.sqrt(5 / 2))
    assert_follows(
        job, lambda counts, t: scale * indices.sescb_radius(counts, 35, HORIZON, c1, bv, combine)
    )


@pytest.mark.parametrize("policy", ["sescb", "bcucb"])
def test_covering_ends_at_once_although_a_source_has_no_arm(policy):
    graph = nx.complete_bipartite_graph(5, 4)
    graph.remove_edges_from([(2, 5), (2, 6), (2, 7), (2, 8), (0, 5), (3, 5), (3, 6)])
    job = make_job("pmc", policy, "greedy", 3, graph, env__k=2)
    covered = [np.count_nonzero(now.seen.count) for now in rounds(job)]
    assert covered == [0, 8, 13]


@pytest.mark.parametrize("delta", [None, 1e-4, 1.5])
@pytest.mark.parametrize(
    ("env", "keys"),
    [
        ("linear", {"env__m": 11, "env__k": 4}),
        ("linear", {"env__m": 5, "env__k": 5}),
        ("linear", {"env__m": 6, "env__k": 1}),
        ("linear", {"env__means": [1, 1, 1, 0, 0, 0.5, 1], "env__k": 3}),
        ("grid_path", {"env__height": 4, "env__width": 5}),
    ],
)
def test_aescb_is_within_delta_of_the_best_index(env, keys, delta):
    job = make_job(env, "aescb", horizon=HORIZON, oracle__delta=delta, **keys)
    actions = every_action(job)
    bonus = partial(indices.escb_bonus, batch_size=actions.shape[1])
    assert job.record.oracle == "budgeted"
    for now in rounds(job):
        assert (actions == now.action).all(axis=1).any()
        shortfall = scores(job, now, bonus, actions).max() - scores(job, now, bonus, now.action)
        assert shortfall <= (delta or 1 / math.log(now.t + 2)) + ROUNDING


@pytest.mark.slow
def test_aescb_chooses_30_of_100_and_no_linear_tradeoff_beats_it():
    job = make_job("linear", "aescb", horizon=150, env__m=100, env__k=30)
    bonus = partial(indices.escb_bonus, batch_size=30)
    for now in rounds(job):
        assert len(set(now.action)) == 30
        assert now.seen.count.all() == (now.t > 4)
        tradeoffs = now.seen.mean + np.geomspace(0.01, 1000, 200)[:, None] / (now.seen.count + 1e-9)
        rival = scores(job, now, bonus, np.argsort(-tradeoffs)[:, :30]).max()
        assert scores(job, now, bonus, now.action) >= rival - 1 / math.log(now.t + 2)


@pytest.mark.parametrize(
    ("env", "k", "high", "scale"), [("linear", 7, 0.2, 0.4), ("cascading", 9, 0.02, 0.05)]
)
def test_boim_cucb_takes_both_its_branches_as_the_reference_does(env, k, high, scale):
    keys = {"env__m": 10, "env__k": k, "env__high": high, "policy__scale": scale}
    job = make_job(env, "boim_cucb", horizon=800, **keys)
    actions, reward = every_action(job), any_of if env == "cascading" else partial(np.sum, axis=-1)
    kept = overruled = 0
    for now in rounds(job):
        mean = np.where(now.seen.count > 0, now.seen.mean, 1)

        def score(rows, now=now, mean=mean):
            p = np.zeros((*rows.shape[:-1], 10))
            np.put_along_axis(p, rows, reached(1 - mean[rows]) if env == "cascading" else 1, -1)
            return reward(mean[rows]) + scale * indices.boim_bonus(p, now.seen.count, now.t)

        index = indices.cucb(now.seen, now.t, scale)
        first = oracles.top(index, k, now.ties(10))
        if reward(index[first]) <= score(first):
            kept += assert_agrees(now.action, first, index.take)
        elif env == "cascading":
            same = assert_greedy(now.action, score, now.ties(10, Purpose.SEARCH))
            overruled += same and set(now.action) != set(first)
        else:
            best = actions[oracles.best(score(actions), now.ties(len(actions), Purpose.SEARCH))]
            overruled += assert_agrees(now.action, best, score) and set(best) != set(first)
    assert kept > 0
    assert overruled >= 10


def test_boim_cucb_does_not_order_a_list_by_the_items_numbering():
    keys = {"env__means": [0.01] * 10, "env__k": 9, "policy__scale": 0.02}
    job = make_job("cascading", "boim_cucb", "exhaustive", 300, **keys)
    # The items are alike, so one list in 9! is ascending.
    assert sum((np.diff(now.action) > 0).all() for now in rounds(job)) <= 1
