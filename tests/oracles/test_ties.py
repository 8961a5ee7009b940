"""Under equal weights, whatever a symmetry of the instance exchanges is chosen equally often."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from cmab_cli.sweep.repetition import simulation
from tests.envs.cases import layered
from tests.reference.noise import assert_rate
from tests.support import make_job, options, oracle_for, unsolved

DRAWS = 1500
RING = {"graph": nx.cycle_graph(5, nx.DiGraph), "k": 1}
TRIPLETS = {"graph": layered(*([(u, u + 1, 1), (u + 1, u, 1)] for u in (0, 2, 4))), "budget": 1}
FAN = {"graph": nx.complete_bipartite_graph(2, 4), "source": 0, "target": 1}

# The oracle, an instance, how to read an action, and how many such readings are equally likely.
CASES = [
    ("topk", "cascading", {"m": 4, "k": 2}, tuple, 12),
    ("greedy", "cascading", {"m": 4, "k": 2}, tuple, 12),
    ("exhaustive", "cascading", {"m": 4, "k": 2}, tuple, 12),
    ("greedy", "pmc", {"sources": 5, "k": 2}, frozenset, 10),
    ("exhaustive", "pmc", {"sources": 5, "k": 2}, frozenset, 10),
    ("kruskal", "spanning_tree", {"graph": nx.cycle_graph(6)}, frozenset, 6),
    ("assignment", "matching", {"sources": 3, "targets": 3}, frozenset, 6),
    ("assignment", "matching", {"sources": 3, "targets": 2}, frozenset, 6),
    ("longest_path", "grid_path", {"height": 4, "width": 4}, lambda path: path[0], 2),
    ("shortest_path", "routing", FAN, tuple, 4),
    ("imm", "oim", RING, tuple, 5),
    ("lazy_greedy", "oim", RING, tuple, 5),
    ("budget_dp", "mulane", TRIPLETS, tuple, 3),
    ("budget_greedy", "mulane", TRIPLETS, tuple, 3),
]


def assert_even(readings, count):
    tally = Counter(readings)
    assert len(tally) == count
    assert_rate(list(tally.values()), 1 / count, len(readings))


def test_every_oracle_is_covered():
    assert {oracle for oracle, *_ in CASES} | {"budgeted"} == set(options("oracle"))


@pytest.mark.parametrize("level", [0.3, 1])
@pytest.mark.parametrize(("oracle", "env", "keys", "read", "count"), CASES)
def test_ties_are_even_and_drawn_afresh_each_round(oracle, env, keys, read, count, level):
    problem = unsolved(env, **keys).problem
    solve = oracle_for(problem, oracle)
    readings = [read(solve(np.full(problem.arms, level), t)) for t in range(1, DRAWS + 1)]
    assert_even(readings, count)
    assert_rate(sum(a == b for a, b in itertools.pairwise(readings)), 1 / count, DRAWS - 1)


@pytest.mark.parametrize(
    ("env", "keys", "count"),
    [
        ("linear", {"env__m": 4, "env__k": 2}, 6),
        ("grid_path", {"env__height": 2, "env__width": 2}, 2),
    ],
)
def test_the_budgeted_oracles_first_action_is_even(env, keys, count):
    job, actions = make_job(env, "aescb", horizon=1, **keys), []
    for repetition in range(600):
        run, _ = simulation(job, 0, repetition)
        run.advance(1)
        actions.append(frozenset(run.action.tolist()))
    assert_even(actions, count)


@pytest.mark.parametrize(
    ("oracle", "env", "keys", "read", "count"),
    [case for case in CASES if case[0] not in ("topk", "kruskal") and case[1] != "cascading"],
)
def test_scores_that_differ_by_rounding_tie(oracle, env, keys, read, count):
    problem = unsolved(env, **keys).problem
    weights = 0.3 + np.spacing(0.3) * np.random.default_rng(0).integers(-3, 4, problem.arms)
    solve = oracle_for(problem, oracle)
    assert_even([read(solve(weights, t)) for t in range(1, DRAWS + 1)], count)


@pytest.mark.parametrize("oracle", ["greedy", "exhaustive"])
def test_a_small_real_difference_is_no_tie(oracle):
    solve = oracle_for(unsolved("linear", m=4, k=1).problem, oracle)
    assert {solve([0.3, 0.3, 0.3 + 1e-12, 0.3], t)[0] for t in range(1, 50)} == {2}
