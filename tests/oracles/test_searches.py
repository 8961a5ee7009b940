"""Exhaustive, greedy and MuLaNE's oracles, against brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from cmab_cli.core.instance import Evaluator
from cmab_cli.core.streams import Purpose, stream
from cmab_cli.plan.load_part import checked, load_part
from tests.envs.cases import DISJOINT, OVERLAPPING, case, layered
from tests.reference import oracles, rewards, splitmix
from tests.support import oracle_for, part, unsolved

GREEDY = 1 - 1 / math.e
BUDGET_GREEDY = 1 - math.exp(-brentq(lambda eta: math.exp(eta) - 2 + eta, 0, 1))


def guarantee(oracle, problem):
    return load_part(checked(part("oracle", oracle))).guarantee(problem)


def varied_weights(shape, count):
    rng = np.random.default_rng(0)
    for t in range(1, count + 1):
        yield (
            t,
            rng.random(shape) ** rng.choice([1, 4]) * (rng.random(shape) < rng.choice([0.4, 1])),
        )


@pytest.mark.parametrize(
    ("name", "oracle", "ratio"),
    [
        *itertools.product(
            ["cascading-certain", "conjunctive-certain", "linear-beta"],
            ["exhaustive", "greedy"],
            [1],
        ),
        *itertools.product(
            ["pmc", "pmc-sparse", "grid_path", "matching-sparse", "routing", "oim_tripartite"],
            ["exhaustive"],
            [1],
        ),
        *itertools.product(
            ["pmc", "pmc-sparse", "pmc-davis", "oim_tripartite"], ["greedy"], [GREEDY]
        ),
    ],
)
def test_a_search_keeps_its_ratio(name, oracle, ratio):
    problem = case(name).instance.problem
    formulas, solve = Evaluator(problem), oracle_for(problem, oracle)
    assert guarantee(oracle, problem)[0] <= ratio
    for t, weights in varied_weights(problem.arms, 10):
        best = max(formulas.reward(action, weights) for action in problem.actions.members())
        assert formulas.reward(solve(weights, t), weights) >= ratio * best - 1e-12


@pytest.mark.parametrize(
    ("sources", "targets", "k"), [(1, 1, 1), (5, 3, 5), (10, 20, 5), (40, 67, 9)]
)
def test_greedy_coverage_picks_the_references_sources_in_order(sources, targets, k):
    solve = oracle_for(unsolved("pmc", sources=sources, targets=targets, k=k).problem, "greedy")
    rng = np.random.default_rng(0)
    for t in range(1, 21):
        # Quarters are exact in binary, so their many ties are the same on both sides.
        weights = (
            rng.integers(5, size=(sources, targets)) / 4
            if t % 2
            else rng.random((sources, targets))
        )
        ties = splitmix.bits(stream(0, Purpose.ORACLE), t, sources)
        expected = oracles.greedy(lambda rows, own=weights: rewards.coverage(own, rows), k, ties)
        assert solve(weights.ravel(), t) == expected.tolist()


def test_greedy_falls_into_the_known_trap_and_the_optimum_does_not():
    means = [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 0]]
    instance = unsolved("pmc", means=means, k=2)
    assert oracle_for(instance.problem, "greedy")(instance.means)[0] == 2
    assert sorted(oracle_for(instance.problem, "exhaustive")(instance.means)) == [0, 1]


@pytest.mark.parametrize(
    ("layers", "oracle", "ratio"),
    [
        (OVERLAPPING, "exhaustive", 1),
        (DISJOINT, "budget_dp", 1),
        (OVERLAPPING, "budget_greedy", BUDGET_GREEDY),
        (DISJOINT, "budget_greedy", BUDGET_GREEDY),
    ],
)
@pytest.mark.parametrize("budget", [1, 6])
def test_a_budget_oracle_keeps_its_ratio_on_the_running_maximum(layers, oracle, ratio, budget):
    graph = layered(*layers)
    problem, nodes = unsolved("mulane", graph=graph, budget=budget).problem, len(graph)
    inside = [np.isin(np.arange(nodes), np.array(arcs)[:, :2]) for arcs in layers]
    solve = oracle_for(problem, oracle)
    assert guarantee(oracle, problem) == pytest.approx((ratio, 1))
    for t, weights in varied_weights(problem.arms, 40):
        visits = weights[:-nodes].reshape(len(layers), budget, nodes)
        visits *= np.array(inside)[:, None, :]
        peak = np.maximum.accumulate(np.pad(visits, [(0, 0), (1, 0), (0, 0)]), axis=1)
        value = {
            tuple(shares): rewards.exploration(peak.transpose(0, 2, 1), weights[-nodes:], shares)
            for shares in problem.actions.members()
        }
        assert value[tuple(solve(weights, t))] >= ratio * max(value.values()) - 1e-12


def test_budget_greedy_prefers_one_long_walk_to_a_cheap_start_that_blocks_it():
    problem = unsolved("mulane", graph=layered(*OVERLAPPING), budget=5).problem
    visits = np.zeros((2, 5, 7))
    visits[0, :, 0], visits[1, 4, 1] = 0.21, 1
    assert oracle_for(problem, "budget_greedy")(np.r_[visits.ravel(), np.ones(7)]) == [0, 5]


@pytest.mark.parametrize("oracle", ["exhaustive", "budget_dp"])
def test_without_the_running_maximum_weights_count_as_they_are(oracle):
    problem, nodes = unsolved("mulane", graph=layered(*DISJOINT), budget=4).problem, 8
    inside = np.array([np.isin(np.arange(nodes), np.array(arcs)[:, :2]) for arcs in DISJOINT])
    solve = oracle_for(problem, oracle, running_max=False)
    for t, weights in varied_weights(problem.arms, 40):
        visits = weights[:-nodes].reshape(3, 4, nodes)
        visits *= inside[:, None, :]
        table = np.pad(visits, [(0, 0), (1, 0), (0, 0)]).transpose(0, 2, 1)
        value = {
            tuple(shares): rewards.exploration(table, weights[-nodes:], shares)
            for shares in problem.actions.members()
        }
        assert value[tuple(solve(weights, t))] == pytest.approx(max(value.values()))
