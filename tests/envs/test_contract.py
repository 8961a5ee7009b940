"""What every environment must do. One is covered by being listed in conf/env."""

from functools import cache

import numpy as np
import pytest

from cmab_cli.core.about import unmet
from cmab_cli.core.arrays import ids
from cmab_cli.core.instance import Evaluator
from cmab_cli.plan.load_part import checked, load_part
from tests.envs.cases import CASES, WORLDS, case
from tests.envs.playing import ROUNDS, play, truth_of
from tests.reference.noise import Z, assert_mean
from tests.support import options, oracle_for, part

pytestmark = pytest.mark.parametrize("name", CASES)


@cache
def some_actions(name):
    solved, rng = case(name), np.random.default_rng(1)
    problem = solved.instance.problem
    if not problem.actions.listable:
        return [solved.best.action, *(solved.solve(rng.random(problem.arms)) for _ in range(3))]
    rows, sizes, _ = problem.actions.table
    return [solved.best.action, *(rows[row, : sizes[row]] for row in rng.choice(len(rows), 3))]


def test_simulated_rounds_match_the_formulas(name):
    instance, error = case(name).instance, case(name).best.error
    problem, mu, formulas = instance.problem, instance.means, Evaluator(instance.problem)
    # Where the formulas are themselves estimates, their noise adds to the simulation's.
    draws = 1 / (1 / ROUNDS + 1 / WORLDS) if problem.resampled else ROUNDS
    for action in some_actions(name):
        rewards, triggers, sums, _ = play(instance, action)
        value = truth_of(instance).value(problem.kernel(), ids(action))
        noise = np.sqrt(rewards.var() / draws + error**2)
        assert rewards.mean() == pytest.approx(value, abs=Z * noise + Z**2 / draws)
        assert rewards.mean() == pytest.approx(
            formulas.reward(action, mu), abs=Z * noise + Z**2 / draws
        )

        p, seen = formulas.trigger_probabilities(action, mu), triggers > 0
        assert_mean(triggers / ROUNDS, p, p * (1 - p), draws)
        assert problem.resampled or not triggers[p == 0].any()
        assert_mean(sums[seen] / triggers[seen], mu[seen], (mu * (1 - mu))[seen], triggers[seen])
        if "no_triggering" in case(name).offers:
            assert set(triggers) <= {0, ROUNDS}


def test_the_reward_is_monotone_and_as_smooth_as_declared(name):
    problem, rng = case(name).instance.problem, np.random.default_rng(2)
    formulas = Evaluator(problem)
    for action in some_actions(name):
        for share in (0.1, 1) if problem.resampled else (0.1, 0.3, 0.5, 1) * 5:
            low = rng.uniform(0.01, 0.99, problem.arms) ** rng.choice([0.2, 1, 5])
            rise = (1 - low) * rng.random(problem.arms) * (rng.random(problem.arms) < share)
            gain = formulas.reward(action, low + rise) - formulas.reward(action, low)
            p = formulas.trigger_probabilities(action, low)
            bv, b1, lam, _ = problem.smoothness
            assert -1e-12 <= gain <= b1 * (p @ rise) + 1e-12
            if bv is not None:
                assert gain <= bv * np.sqrt(p ** (lam or 1) @ (rise**2 / low / (1 - low))) + 1e-12


def test_the_optimum_and_the_batch_size_match_brute_force(name):
    instance, best = case(name).instance, case(name).best
    problem, formulas = instance.problem, Evaluator(instance.problem)
    assert problem.actions.fault(best.action.tolist()) is None
    # The spread of influence has no closed form: test_influence.py covers both there.
    listed = not problem.resampled and problem.actions.listable
    actions = list(problem.actions.members()) if listed else some_actions(name)
    if best.is_exact:
        rewards = [formulas.reward(action, instance.means) for action in [*actions, best.action]]
        assert best.reward == pytest.approx(max(rewards), rel=1e-12) == rewards[-1]
    triggered = (formulas.trigger_probabilities(action, instance.means) for action in actions)
    largest = max(map(np.count_nonzero, triggered))
    assert problem.batch_size >= largest
    if listed and problem.batch_size_is_exact:
        assert problem.batch_size == largest


def test_oracles_return_only_valid_actions(name):
    problem, rng = case(name).instance.problem, np.random.default_rng(3)
    env = part("env", name.partition("-")[0]).about
    offered = {oracle: part("oracle", oracle) for oracle in options("oracle")}
    fitting = [
        oracle
        for oracle, own in offered.items()
        if "weights" in own.about.offers
        and oracle not in env.aliases
        and not unmet(env, own.about)
        and not load_part(checked(own)).obstacle(problem, 1000)
    ]
    assert fitting
    weights = [np.full(problem.arms, level) for level in (0, 1, 0.3, 1e-300)]
    weights += [rng.choice(levels, problem.arms) for levels in ([0, 1], [0, 0.5, 1]) * 5]
    for oracle in fitting:
        solve = oracle_for(problem, oracle)
        for t, own in enumerate([*weights, rng.random(problem.arms)], start=1):
            action = solve(own, t)
            assert action
            assert problem.actions.fault(action) is None, (oracle, own)
