import itertools

import numpy as np
import pytest

from cmab_cli import InputError
from cmab_cli.policies.shared.ridge import Ridge
from cmab_cli.sweep.repetition import simulation
from tests.envs.modifiers.test_change import observed
from tests.plugins.compiler.both import marked, play
from tests.reference import later
from tests.reference.noise import assert_same_mean
from tests.support import final_regrets, make_job, options

SPHERE = {"features": "sphere", "env__m": 12, "env__k": 3, "env__high": 0.3}


@pytest.mark.parametrize("env", sorted(set(options("env")) - {"mulane"}))
def test_sphere_gives_means_in_the_environments_range(env):
    instance = make_job(env, features="sphere", env__low=0.1, env__high=0.3).instances.unsolved(0)
    x = instance.problem.features
    np.testing.assert_allclose(np.linalg.norm(x[:, :-1], axis=1), x[:, -1])
    theta = np.linalg.lstsq(x, instance.means)[0]
    np.testing.assert_allclose([np.linalg.norm(theta[:-1]), theta[-1]], [0.1, 0.2])
    np.testing.assert_allclose(x @ theta, instance.means)


@pytest.mark.parametrize("each_round", [False, True])
def test_linucb_is_the_reference_that_solves_afresh(each_round):
    keys = {"policy__scale": 0.05, "policy__prior": 2, "policy__noise": 0.5}
    job = make_job(
        "cascading", "linucb", horizon=800, features__each_round=each_round, **SPHERE, **keys
    )
    (run, _), seen = simulation(job, 0, 0), later.Regression(5, 2, 0.5)
    c = 0.05 * (np.sqrt(5 * np.log(1 + 2400 / 5) + 2 * np.log(2400)) + 1)
    while run.advance(1):
        x = run.problem.features
        index = seen.index(x, c).clip(0, 1)
        np.testing.assert_allclose(index[run.action], np.sort(index)[:-4:-1], atol=1e-9)
        arms, outcomes = observed(run)
        seen.update(x[arms], outcomes)


@pytest.mark.slow
def test_lints_is_the_reference_in_distribution():
    job, rng = make_job("cascading", "lints", horizon=300, **SPHERE), np.random.default_rng(0)
    instance = job.instances.unsolved(0)
    given = instance.problem.features, instance.means, 3, 300, rng
    assert_same_mean([later.linear_cascade(*given) for _ in range(40)], final_regrets(job, 200))


def test_every_policy_meets_the_same_features_and_outcomes():
    keys = SPHERE | {"env__k": 12, "features__each_round": True, "horizon": 30}
    runs = [
        simulation(make_job("linear", name, **keys), 0, r)[0]
        for name, r in (("cucb", 0), ("cts", 0), ("cucb", 1))
    ]
    earlier = None
    while all([run.advance(1) for run in runs]):  # noqa: C419
        first, second, other = (run.problem.features.copy() for run in runs)
        assert (first == second).all()
        assert (first != other).any()
        assert (first != earlier).any()
        assert dict(zip(*observed(runs[0]), strict=True)) == dict(
            zip(*observed(runs[1]), strict=True)
        )
        earlier = first


class Drills:
    """Ten million updates on features that nearly share a line, beside their exact sums."""

    tracks = ("error",)

    def __init__(self, setting):
        self.rng, self.ridge, self.error = setting.rng, Ridge(3, 10.0, 0.1), 0.0
        self.x = np.ones((4, 3)) + 1e-3 * setting.rng.standard_normal((4, 3))
        self.arms = np.arange(10**5) % 4
        self.y = (self.x @ [1.0, -2.0, 0.5])[self.arms]
        matrix = np.eye(3) / 100 + 2.5e6 * self.x.T @ self.x / 0.01
        self.inverse = np.linalg.inv(matrix)
        self.h = np.linalg.solve(matrix, 2.5e6 * self.x.T @ self.y[:4] / 0.01)

    def select(self, t):
        self.ridge.update(self.x, self.arms, self.y)
        covariance = self.ridge.root @ self.ridge.root.T
        self.error = (
            np.abs(covariance / self.inverse - 1).max() + np.abs(self.ridge.h - self.h).max()
        )
        return np.arange(4)

    def update(self, arms, outcomes):
        pass


@pytest.mark.slow
def test_ten_million_updates_stay_accurate():
    assert play(marked(Drills), horizon=100).curves["error"][-1] < 1e-6


def from_file(write, text, env="cascading", **keys):
    keys = keys or {
        "env__file": str(write("means.csv", "item,mean\nb,0.1\na,0.2\nc,0.3\n")),
        "env__k": 1,
    }
    job = make_job(env, features="file", features__file=str(write("x.csv", text)), **keys)
    return job.instances.unsolved(0)


def test_a_table_is_matched_by_name_or_else_by_order(write):
    named = from_file(write, "item;u;v\na;1;2\nc;5;6\nb;3;4\n")
    assert named.problem.features.tolist() == [[3, 4], [1, 2], [5, 6]]
    assert named.means.tolist() == [0.1, 0.2, 0.3]
    assert from_file(write, "0.5 1.5\n2.5 3.5\n4.5 5.5\n").problem.features[2, 0] == 4.5
    edges = from_file(
        write, "from,to,x\n2,1,0.7\n0,1,0.5\n0,2,0.6\n", "spanning_tree", env__nodes=3
    )
    assert edges.problem.features.ravel().tolist() == [0.5, 0.6, 0.7]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("item,u\na,1\nb,2\n", "no row for 'c'"),
        ("item,u\na,1\nb,2\nz,2\nc,3\n", "line 4: 'z' is no arm"),
        ("item,u\na,1\nb,NaN\nc,3\n", "line 3"),
        ("u,v\n0.1,0.2\n0.3,0.4\n", "2 rows of features, and there are 3 arms"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_with_its_place(write, text, words):
    with pytest.raises(InputError, match=f"x.csv.*{words}"):
        from_file(write, text)


def test_ratings_split_the_users(write):
    likes = np.random.default_rng(0).random((8, 5)) < 0.5
    rows = (f"{user},{item},{5 if own else 1}\n" for (user, item), own in np.ndenumerate(likes))
    path = write("r.csv", "user,item,rating\n" + "".join(rows))
    job = make_job("cascading", features="ratings", features__d=2, env__file=str(path), env__k=1)
    instance = job.instances.unsolved(0)
    likes, x, fitting = (
        likes[:, list(map(int, instance.problem.actions.names))],
        instance.problem.features,
        0,
    )
    for half in map(list, itertools.combinations(range(8), 4)):
        _, values, right = np.linalg.svd(likes[half])
        gram = right[:2].T * values[:2] ** 2 @ right[:2]
        same_means = np.allclose(np.delete(likes, half, axis=0).mean(axis=0), instance.means)
        fitting += same_means and np.allclose(gram / gram.diagonal().max(), x @ x.T)
    assert fitting


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"features": "gaussian"}, "env.outcomes=gaussian"),
        ({"features": "ratings"}, "table of ratings"),
        ({"features": "sphere", "change": "drift"}, "means that are free"),
        ({"features": "sphere", "env__levels": [0.2]}, "so does env.levels"),
        ({"features": "sphere", "features__d": 1001}, "between 2 and 1,000"),
        ({"features": "sphere", "features__d": 1000, "env__m": 10**6}, "past the limit"),
        ({"policy": "lints"}, "needs features"),
    ],
)
def test_what_has_no_meaning_says_why(keys, words):
    with pytest.raises(InputError, match=words):
        make_job("cascading", **keys)
