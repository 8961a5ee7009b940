"""Compiled code does what Python does, or stops with the line. Each case marks its own."""

import contextlib
import gc
import inspect
import math
import random
from collections import deque

import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from cmab_cli import InputError, RunError, compiled
from tests.plugins.compiler.both import play


def line_of(thing, mark):
    lines, first = inspect.getsourcelines(thing)
    return first + next(at for at, line in enumerate(lines) if line.rstrip().endswith(mark))


def helper(values, place):
    return values[place]  # helper


@compiled
class Fails:
    def __init__(self, setting, case=0):
        self.setting, self.case, self.x, self.later = setting, case, 0.0, None
        self.ones, self.listed = np.ones(setting.arms), [1.0, 2.0]

    def select(self, t):
        case, ones, rng = self.case, self.ones, self.setting.rng
        if t < 3:
            return self.setting.oracle(ones)
        if case == 0:
            self.x = ones[t + 100]  # 0
        elif case == 1:
            ones[np.array([1, -100])] = 0  # 1
        elif case == 2:
            self.x = ones[np.ones(100) > 0][0]  # 2
        elif case == 3:
            self.x = self.listed[t]  # 3
        elif case == 4:
            self.x = 4 * (t * 10**6) ** 2 * 10**6  # 4
        elif case == 5:
            self.x = 2**-t  # 5
        elif case == 6:
            self.x = 1 / (t - 3)  # 6
        elif case == 7:
            self.x = math.log(t - 3)  # 7
        elif case == 8:
            self.x = self.later + 1  # 8
        elif case == 9:
            self.x = rng.beta(ones * 0, 1.0)[0]  # 9
        elif case == 10:
            return self.setting.oracle(ones * np.nan)  # 10
        elif case == 11:
            return self.setting.oracle(ones[:3])  # 11
        elif case == 12:
            self.x = int(np.inf * t)  # 12
        elif case == 13:
            self.x = (ones + ones[:5])[0]  # 13
        elif case == 14:
            self.x = helper(ones, 100)
        elif case == 15:
            self.x = np.outer(ones, ones)[:, np.array([100])][0, 0]  # 15
        elif case == 16:
            ones[:4] = np.zeros(t)  # 16
        self.later = 1.0
        return np.array(
            [0, 1, 2, 2] if case == 20 else [0, 1, 2, 100] if case == 21 else [0] * case
        )

    def update(self, arms, outcomes):
        pass


WORDS = [
    *("IndexError", "IndexError", "boolean index", "IndexError", "64 bits", "negative power"),
    *("ZeroDivisionError", "math domain", "while it is None", "beta needs a > 0", "hold NaN"),
    *("one number for each arm", "infinity", "ValueError", "IndexError", "IndexError"),
    "slice of another shape",
]


@pytest.mark.parametrize(("case", "words"), list(enumerate(WORDS)))
@pytest.mark.slow
def test_an_error_in_a_round_names_its_line(case, words):
    line = line_of(helper, "# helper") if case == 14 else line_of(Fails, f"# {case}")
    with pytest.raises(RunError, match=rf"round 3: .*test_mistakes.py, line {line}: .*{words}"):
        play(Fails, policy__case=case)


@pytest.mark.parametrize(
    ("case", "words"), [(20, "repeats"), (21, "from 0 to 11"), (22, "more entries")]
)
@pytest.mark.slow
def test_an_invalid_action_names_select(case, words):
    with pytest.raises(RunError, match=rf"line {line_of(Fails, 'select(self, t):')}: .*{words}"):
        play(Fails, policy__case=case)


def test_every_array_that_a_round_makes_is_freed():
    def made_and_kept(horizon):
        before = rtsys.get_allocation_stats()
        play(Keeps, horizon=horizon)
        gc.collect()
        made, freed = np.subtract(rtsys.get_allocation_stats(), before)[2:]
        return made, made - freed

    _nrt_python.memsys_enable_stats()
    made_and_kept(10)
    made, kept = made_and_kept(5000)
    assert made > 3 * 5000
    assert kept <= 0


@compiled
class Keeps:
    def __init__(self, setting):
        self.setting, self.last = setting, np.ones(setting.arms)

    def select(self, t):
        self.last = self.last[::-1] * 0.5
        return self.setting.oracle(self.last)

    def update(self, arms, outcomes):
        pass


def countdown(n):
    return 0 if n == 0 else countdown(n - 1)  # recursion


class Start:
    def __init__(self, setting):
        self.setting, self.ones, self.x = setting, np.ones(setting.arms), 0.0
        self.window, self.counts, self.own = deque(), np.zeros(setting.arms, int), random.Random()

    def select(self, t):
        return self.setting.oracle(self.ones)

    def update(self, arms, outcomes):
        pass


def global_draw(self, arms, outcomes):
    self.x = np.random.rand()  # here


def python_draw(self, arms, outcomes):
    self.x = random.random()  # here


def queue(self, arms, outcomes):
    self.window.append(arms)  # here


def einsum(self, arms, outcomes):
    self.x = np.einsum("i->", outcomes)  # here


def keyword(self, arms, outcomes):
    np.divide(outcomes, 2.0, out=outcomes, where=outcomes > 0)  # here


def add_at(self, arms, outcomes):
    np.add.at(self.ones, arms, 1.0)  # here


def floats_in_place(self, arms, outcomes):
    self.counts[arms] += outcomes  # here


def floats_for_counts(self, arms, outcomes):
    self.counts = self.counts * 0.5  # here


def float_in_a_list(self, arms, outcomes):
    local = [0, 0]
    local[0] = outcomes[0]  # here
    self.x = local[0]


def misspelt(self, arms, outcomes):
    self.x = self.onse[0]  # here


def asks_for_attribute(self, arms, outcomes):
    self.x = hasattr(self, "y")  # here


def recursion(self, arms, outcomes):
    self.x = countdown(3)


def opens(self, arms, outcomes):
    with contextlib.nullcontext():  # here
        self.x = 1.0


def unbound(self, arms, outcomes):
    if outcomes[0] > 5:
        best = 1.0
    self.x = best  # here


REFUSED = {
    global_draw: "setting.rng",
    python_draw: "setting.rng",
    queue: "deque.*t % window",
    einsum: "Use @",
    keyword: "np.where",
    add_at: r"a\[arms\] \+= values",
    floats_in_place: "Start it as floats",
    floats_for_counts: "`counts` holds .*int64 and is given .*float64",
    float_in_a_list: "Start the list with 0.0",
    misspelt: "no attribute onse",
    asks_for_attribute: "`is None`",
    recursion: "calls itself",
    opens: "`with`",
}


@pytest.mark.parametrize("update", REFUSED, ids=lambda own: own.__name__)
@pytest.mark.slow
def test_what_cannot_be_compiled_is_refused_with_its_line_and_advice(update):
    line = line_of(countdown, "# recursion") if update is recursion else line_of(update, "# here")
    with pytest.raises(InputError, match=rf"test_mistakes.py, line {line}: .*{REFUSED[update]}"):
        play(compiled(type("Mine", (Start,), {"update": update})))


def test_a_variable_that_was_never_set_is_an_error():
    with pytest.raises(RunError, match=rf"line {line_of(unbound, '# here')}: UnboundLocalError"):
        play(compiled(type("Mine", (Start,), {"update": unbound})))


def test_an_action_of_floats_is_refused():
    def select(self, t):
        return np.arange(4.0)

    with pytest.raises(InputError, match=r"test_mistakes.py, line \d+: an action must be .*whole"):
        play(compiled(type("Mine", (Start,), {"select": select})))


def test_a_constructors_error_shows_before_the_run():
    class Mine(Start):
        def __init__(self, setting):
            raise ValueError("gamma is too large")

    with pytest.raises(InputError, match=r"test_mistakes.py, line \d+: ValueError: gamma"):
        play(Mine)
