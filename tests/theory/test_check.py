import itertools
from math import sqrt

import networkx as nx
import numpy as np
import pytest

from cmab_cli.core.arrays import ids
from cmab_cli.theory.conditions import Condition
from cmab_cli.theory.refute import check
from cmab_cli.theory.sides import Point, Sides
from tests.support import options, solved


def cascade(action, mu):
    p = np.zeros(len(mu))
    p[action] = np.cumprod([1, *(1 - mu[action[:-1]])])
    return 1 - np.prod(1 - mu[action]), p


def conjunction(action, mu):
    return np.prod(mu[action]), cascade(action, 1 - mu)[1]


def linear(action, mu):
    return mu[action].sum(), np.isin(np.arange(len(mu)), action) * 1.0


def coverage(action, mu):
    table = mu.reshape(10, 20)
    chosen = np.repeat(np.isin(np.arange(10), action), 20)
    return (1 - np.prod(1 - table[action], axis=0)).sum(), chosen * 1.0


def chain(action, mu):
    active = np.r_[np.zeros(action[0]), np.cumprod([1, *mu[action[0] :]])]
    return active.sum(), active[:-1]


def verify(found, name, formulas):
    """The counterexample breaks the paper's inequality, worked out from its means alone."""
    assert found["refuted"]
    case, stated = found["conditions"][name]["counterexample"], found["coefficients"]
    mu, moved, zeta, eta = (np.array(case[key]) for key in ("mu", "mu_prime", "zeta", "eta"))
    assert 0 < np.r_[mu, moved].min() <= np.r_[mu, moved].max() < 1
    np.testing.assert_allclose(mu + zeta + eta, moved, rtol=0, atol=1e-15)
    (before, p), (after, _) = formulas(case["action"], mu), formulas(case["action"], moved)
    if name == "tpm":
        right = stated["b1"] * p @ np.abs(moved - mu)
    else:
        assert not stated["directional"] or min(zeta.min(), eta.min()) >= 0
        spread = p ** (stated["lam"] or 1) @ (zeta**2 / (mu * (1 - mu)))
        right = stated["bv"] * sqrt(spread) + stated["b1"] * p @ np.abs(eta)
    assert abs(after - before) > right
    if not found["estimated"]:
        assert [case["left"], case["right"]] == pytest.approx([abs(after - before), right], 1e-4)


@pytest.mark.parametrize("env", options("env"))
@pytest.mark.slow
def test_stated_coefficients_survive(env):
    found = check(solved(env), effort=0.04)
    assert not found["refuted"]
    assert 0 < found["conditions"]["tpm"]["ratio"] <= 1


@pytest.mark.parametrize(
    ("env", "coefficients", "name", "formulas"),
    [
        ("cascading", {"bv": 0.5}, "tpvm", cascade),
        ("cascading", {"b1": 0.99}, "tpm", cascade),
        ("cascading", {"b1": 0.9}, "tpvm", cascade),
        ("cascading", {"lam": 3}, "tpvm", cascade),
        ("cascading", {"bv": 0, "b1": 0}, "tpvm", cascade),
        ("conjunctive", {"lam": 3}, "tpvm", conjunction),
        ("routing", {"b1": 0.9}, "tpm", conjunction),
        ("pmc", {"b1": 0.9}, "vm", coverage),
        ("pmc", {"bv": 2.5}, "vm", coverage),
    ],
)
def test_smaller_coefficients_are_refuted(env, coefficients, name, formulas):
    verify(check(solved(env), effort=0.1, **coefficients), name, formulas)


def test_the_search_reaches_the_known_worst_cases():
    # Down a cascade, the worst squared ratio follows f -> 1 / (4 (1 - f)), which is k / (2k + 2).
    found = check(solved("cascading", k=4), effort=0.2)["conditions"]
    assert 0.99 < found["tpvm"]["ratio_without_eta"] / sqrt(4 / 10) <= 1
    assert 0.999 < found["tpm"]["ratio"] <= 1
    verify(check(solved("linear", k=4), bv=0.99, effort=0.2), "vm", linear)


def test_the_seed_decides_the_search():
    first, again, other = (check(solved("cascading"), seed, effort=0.01) for seed in (1, 1, 2))
    assert first == again
    assert first["conditions"] != other["conditions"]


def test_the_split_into_zeta_and_eta_is_the_best_one():
    rng = np.random.default_rng(0)
    shares = np.array(list(itertools.product(np.linspace(0, 1, 21), repeat=3)))
    for _ in range(200):
        (mu, p), change = rng.random((2, 3)), rng.normal(size=3) * (rng.random(3) < 0.9)
        p[0] *= rng.random() < 0.8
        bv, b1, lam = rng.uniform(0.1, 1), rng.uniform(0.5, 2), rng.uniform(1, 3)
        right, best = Condition(bv, b1, lam).right(mu, change, p)
        zeta = np.vstack([best, shares * change])
        sides = bv * np.sqrt(zeta**2 @ (p**lam / (mu * (1 - mu)))) + b1 * np.abs(change - zeta) @ p
        assert [right, right] == pytest.approx([sides[0], sides.min()])


@pytest.mark.parametrize("worlds", [16, 256])
def test_an_estimated_reward_is_refuted_only_beyond_its_error(worlds):
    # On a chain of four nodes the least B_1 is 3.
    path = nx.path_graph(4, nx.DiGraph)
    instance = solved("oim_dag", graph=path, k=1, probabilities=0.5, worlds=worlds)
    assert not check(instance, b1=3, effort=0.1)["refuted"]
    verify(check(instance, b1=2.7, effort=0.1), "tpm", chain)


def test_lucky_samples_do_not_distract_the_search():
    # One arc can decide whether two seeds reach the club's other 32 members.
    assert 31.5 / 34 < check(solved("oim"), effort=0.3)["conditions"]["tpm"]["ratio"] <= 32 / 34


def test_a_trigger_too_rare_to_be_seen_is_not_taken_for_impossible():
    instance = solved("oim_dag", graph=nx.path_graph(4, nx.DiGraph), k=1, probabilities=0.5)
    point = Point(ids([0]), np.array([1e-9, 0.5, 0.5]), np.array([1e-9, 0.9, 0.5]))
    reading = Sides(instance, np.random.default_rng(0)).confirm(Condition(b1=3), point)
    assert reading.right == 0
    assert reading.most_right > 3 * 1e-9 * 0.4


def test_the_command_refutes_in_text_and_in_json(cmab, brief_search):
    status, found = cmab("check env=cascading --bv 0.5 --json")
    assert status == 1
    verify(found, "tpvm", cascade)
    status, text = cmab("check env=cascading --bv 0.5")
    assert status == 1
    assert "Counterexample to TPVM" in text


@pytest.mark.parametrize("flag", ["--bv nan", "--b1 inf", "--bv=-1", "--lam 0.5"])
def test_impossible_coefficients_are_refused(cmab, flag):
    status, text = cmab(f"check {flag}")
    assert status == 2
    assert "must be a finite number" in text


def test_the_starter_environment_passes(cmab, brief_search):
    cmab("new env mine")
    status, text = cmab("check env=mine")
    assert status == 0
    assert "not a proof" in text
    verify(cmab("check env=mine --b1 0.9 --json")[1], "tpm", cascade)


def test_a_small_dip_is_found_without_any_coefficients(cmab, own_env, brief_search):
    own_env(["def reward(self, a, mu): return mu[a].sum() - mu[a].prod() ** 4 / 3.9"])
    status, found = cmab("check env=own --json")
    assert status == 1
    assert [own["status"] for own in found["conditions"].values()][1:] == ["not checked"] * 2
    case = found["conditions"]["monotonicity"]["counterexample"]
    mu, moved = (np.array(case[key])[case["action"]] for key in ("mu", "mu_prime"))
    assert (moved >= mu).all()
    assert moved.sum() - moved.prod() ** 4 / 3.9 < mu.sum() - mu.prod() ** 4 / 3.9


def test_a_reward_that_depends_on_an_unobserved_arm_is_refuted(cmab, own_env, brief_search):
    own_env(["b1 = 100", "def reward(self, a, mu): return mu[a].sum() + mu[0] / 100"])
    status, found = cmab("check env=own --json")
    assert (status, found["conditions"]["tpm"]["status"]) == (1, "refuted")


@pytest.mark.parametrize(
    "total", ["mu[a].astype(np.float32).sum()", "(1e9 + mu[a]).sum()", "(1e9 + mu[a]).sum() - 2e9"]
)
def test_rounding_is_no_violation_of_tight_coefficients(cmab, own_env, brief_search, total):
    own_env(["bv, b1 = 0.5 ** 0.5, 1", f"def reward(self, a, mu): return {total}"])
    assert cmab("check env=own")[0] == 0
