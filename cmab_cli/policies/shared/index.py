"""Policies that give each arm an index and play the oracle's best action for those indices."""

import re
import sys
import threading
from collections import namedtuple
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import kernel, may_allocate, return_type
from cmab_cli.core.errors import require
from cmab_cli.core.fingerprint import captured, digest
from cmab_cli.core.protocols import Setting
from cmab_cli.policies.shared.estimates import Estimates, ScaledPolicy, no_estimates

_lock = threading.Lock()


class Arm(NamedTuple):
    """What an index may know of an arm that has been observed."""

    mean: float
    variance: float  # the empirical variance, divided by T and not by T - 1
    observations: float  # T
    inverse: float  # 1 / T


@dataclass(kw_only=True)
class IndexPolicy(ScaledPolicy):
    """Subclass this and write `index`, which is compiled. Annotated attributes become config keys.

    An arm never observed has index 1, and every index is clipped to [0, 1].
    """

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True)(cls)

    def index(self, arm: Arm, t: int) -> float:
        raise NotImplementedError

    def build(self, setting: Setting) -> Kernel:
        arms = setting.problem.arms
        return IndexKernel(_rule(self), no_estimates(arms), np.zeros(arms))


@kernel
class IndexKernel(NamedTuple):
    rule: Kernel
    estimates: Estimates
    weights: Floats

    def select(self, t: int, problem: Kernel, oracle: Kernel, action: Ids) -> int:
        observations, inverse, mean, variance, _ = self.estimates
        undefined = 0
        for i in range(len(self.weights)):
            # Computed even where it is then discarded, as a branch would stop the loop vectorising.
            seen = observations[i] > 0
            arm = Arm(
                mean[i], variance[i], observations[i] if seen else 1.0, inverse[i] if seen else 1.0
            )
            index = self.rule.evaluate(arm, t)
            index = index if seen else 1.0
            undefined += index != index
            index = index if index < 1 else 1.0
            self.weights[i] = index if index > 0 else 0.0
        if undefined:
            raise FloatingPointError("the index of an arm is NaN")
        return oracle.solve(problem, self.weights, t, action)

    def update(self, t: int, arms: Ids, outcomes: Floats) -> None:
        self.estimates.update(arms, outcomes)


def compile_index(policy: IndexPolicy) -> None:
    returned = return_type(_rule(policy), "evaluate", Arm(0.0, 0.0, 1.0, 1.0), 1)
    is_number = re.fullmatch(r"(float|u?int)\d+|bool|Literal\[int\].*", returned)
    require(is_number, f"`index` must return a number on every path, not {returned}.")
    with suppress(ArithmeticError, AssertionError, ValueError):  # the run reports these, by round
        arms = [Arm(0.3, 0.2, 10.0**power, 0.1**power) for power in range(1, 7)]
        first, again = ([_rule(policy).evaluate(arm, 10**7) for arm in arms] for _ in range(2))
        require(
            np.array_equal(first, again, equal_nan=True),
            "`index` draws random numbers, which no seed would repeat. A policy that samples is a "
            "plain class: see `cmab new policy NAME --plain`.",
        )


def _rule(policy: IndexPolicy) -> Kernel:
    values = {entry.name: getattr(policy, entry.name) for entry in fields(policy)}
    for name, value in values.items():
        require(isinstance(value, int | float), f"policy.{name} must be a number to be compiled.")
    with _lock:
        return _rule_type(type(policy))(**values)


@cache
def _rule_type(policy: Any) -> Any:
    """A kernel with the policy's keys as fields, and its `index` and helpers as methods."""
    # A user's module is named by the hash of its source, so an edit gives a new type.
    name = f"Rule{digest(policy.__module__, policy.__qualname__, captured(policy))}"
    make: Any = namedtuple
    rule = make(name, [entry.name for entry in fields(policy)], module=__name__)
    for ancestor in reversed(policy.__mro__[: policy.__mro__.index(IndexPolicy)]):
        for key, value in vars(ancestor).items():
            if isinstance(value, FunctionType) and not hasattr(ScaledPolicy, key):
                # Tuples already have a method called index.
                setattr(rule, "evaluate" if key == "index" else key, may_allocate(value))
    setattr(sys.modules[__name__], name, rule)  # the cache pickles types by name
    return kernel(rule)
