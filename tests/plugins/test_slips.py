"""Slips that would give a wrong number and no error."""

import pytest

from cmab_cli.report.formatting import Table, latex, marked

QUICK = ("horizon=20", "repetitions=1", "report.formats=[]", "backend=threads")
ENV = """import numpy as np
class Mine:
    def __init__(self, rng):
        self.means, self.k = np.linspace(0.1, 0.9, 6), 2
        self.copy = self.means.copy()
    def reward(self, action, means): return {}
    {}
"""


@pytest.fixture
def env(write):
    def call(reward="means[action].sum()", more=""):
        write("conf/env/mine.py", ENV.format(reward, more))
        write("conf/env/mine.yaml", "_target_: mine.Mine")
        return "run", "env=mine", *QUICK

    return call


@pytest.mark.parametrize("name", ["means", "copy"])
@pytest.mark.parametrize("more", ["", "actions = [[0, 1], [2]]"])
def test_a_reward_of_the_true_means_is_refused(env, refused, name, more):
    assert "Use its `means` argument" in refused(*env(f"self.{name}[action].sum()", more))


@pytest.mark.parametrize(
    ("reward", "noted"),
    [
        ("means[action].sum() / self.means.sum()", True),
        ("means[action].sum() / len(self.means)", False),
        ("1.0", False),
    ],
)
def test_a_reward_that_also_reads_them_is_noted(env, cmab, reward, noted):
    reply = cmab(*env(reward))
    assert (reply.status, "reads `self.means`" in reply.err) == (0, noted)


def test_a_step_that_lacks_arguments_is_refused_unless_it_is_a_helper(env, cmab, refused):
    step = "def step(self, t): pass"
    assert "def step(self, t, last_action, rng)" in refused(*env(more=step))
    reply = cmab(*env("self.step(1) or means[action].sum()", step))
    assert (reply.status, "helper" in reply.err) == (0, True)


@pytest.mark.parametrize(
    ("line", "noted"),
    [
        ("def noise(self): return np.random.rand()", True),
        ("other = np.random.default_rng()", True),
        ("other = np.random.default_rng(1)  # not np.random.rand()", False),
    ],
)
def test_unseeded_draws_are_noted(env, cmab, line, noted):
    assert ("mine.py, line 7: `seed` does not repeat" in cmab(*env(more=line)).err) == noted


def test_latex_that_yaml_has_unescaped_is_refused(write, refused):
    write("conf/policy/mine.yaml", 'defaults: [cucb]\nabout: {label: "latex:$\\beta$"}')
    assert "single quotes" in refused("run", "policy=mine")


def test_latex_cannot_break_its_row():
    row = [marked(r"latex:$\beta$, 5% & 6\%"), "1"]
    assert r"$\beta$, 5\% \& 6\% & 1" in latex(Table("", ["a", "b"], [row]))


@pytest.mark.parametrize(
    ("word", "advice"),
    [
        ("features.file=x.csv", "needs features=NAME"),
        ("features=x.csv", "features=file features.file=x.csv"),
        ("policy=lone", "`_target_: lone.YourClass`"),
        ("env.file=edges.txt", "add env=oim"),
    ],
)
def test_a_missing_word_is_named(write, refused, word, advice):
    write("conf/policy/lone.py")
    write("edges.txt", "3 1\n3 2\n1 2\n")
    assert advice in refused("run", word)
