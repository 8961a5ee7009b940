"""Policies that give each arm an index and play the oracle's best action for those indices."""

import re
import sys
import threading
from collections import namedtuple
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numba.extending import register_jitable

from cmab_cli.core.arrays import Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import kernel, may_allocate, return_type
from cmab_cli.core.compiling.reach import captured, is_library
from cmab_cli.core.errors import require
from cmab_cli.core.fingerprint import digest
from cmab_cli.core.protocols import LARGE, Setting, added
from cmab_cli.policies.shared.estimates import Estimates, ScaledPolicy, no_estimates

_lock = threading.Lock()
_TOLD = ("horizon", "arms", "batch_size", "noise")


class Arm(NamedTuple):
    """What an index may know of an arm that has been observed."""

    mean: float
    variance: float  # the empirical variance, divided by T and not by T - 1
    observations: float  # T
    inverse: float  # 1 / T


@dataclass(kw_only=True)
class IndexPolicy(ScaledPolicy):
    """Subclass this and write `index`, which is compiled. Annotated attributes become config keys.

    An arm never observed has index 1, and every index is clipped to [0, 1]. Without that cap, or
    where outcomes are not bounded, nothing is clipped and such an arm comes before any other.
    `index` may also read self.horizon, self.arms, self.batch_size and self.noise.
    """

    rests_on_bounds: ClassVar[bool] = False
    cap: bool = added(True)

    if TYPE_CHECKING:
        noise: ClassVar[float]

    @property
    def uncapped(self) -> bool:
        return "cap" not in _own_keys(self) and not self.cap

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True)(cls)

    def index(self, arm: Arm, t: int) -> float:
        raise NotImplementedError

    def build(self, setting: Setting) -> Kernel:
        problem = setting.problem
        rule = _rule(self, setting.horizon, problem.arms, problem.batch_size, problem.noise)
        low, high = (0.0, 1.0) if problem.bounded and not self.uncapped else (-LARGE, LARGE)
        if not setting.oracle.takes_any_weights(problem):
            low, high = 0.0, 1.0
        padded = np.zeros(-(-problem.arms // 8) * 8)
        return IndexKernel(
            rule, no_estimates(len(padded)), padded, padded[: problem.arms], low, high
        )


@kernel
class IndexKernel(NamedTuple):
    rule: Kernel
    estimates: Estimates
    padded: Floats  # the weights, and idle arms up to a whole number of vector registers
    weights: Floats
    low: float
    high: float

    def select(self, t: int, problem: Kernel, oracle: Kernel, action: Ids) -> int:
        observations, inverse, mean, variance, _ = self.estimates
        low, high, undefined = self.low, self.high, False
        for i in range(len(observations)):
            # Computed even where it is then discarded, as a branch would stop the loop vectorising.
            seen = observations[i] > 0
            arm = Arm(
                mean[i], variance[i], observations[i] if seen else 1.0, inverse[i] if seen else 1.0
            )
            index = self.rule.evaluate(arm, t)
            index = index if seen else high
            undefined |= index != index
            index = index if index < high else high
            self.padded[i] = index if index > low else low
        if undefined:
            raise FloatingPointError("the index of an arm is NaN")
        return oracle.solve(problem, self.weights, t, action)

    def update(self, t: int, arms: Ids, outcomes: Floats) -> None:
        self.estimates.update(arms, outcomes)


def compile_index(policy: IndexPolicy) -> None:
    rule = _rule(policy, 10**7, 30, 10, 0.5)
    returned = return_type(rule, "evaluate", Arm(0.0, 0.0, 1.0, 1.0), 1)
    is_number = re.fullmatch(r"(float|u?int)\d+|bool|Literal\[int\].*", returned)
    require(is_number, f"`index` must return a number on every path, not {returned}.")
    with suppress(ArithmeticError, AssertionError, ValueError):  # the run reports these, by round
        arms = [Arm(0.3, 0.2, 10.0**power, 0.1**power) for power in range(1, 7)]
        first, again = ([rule.evaluate(arm, 10**7) for arm in arms] for _ in range(2))
        require(
            np.array_equal(first, again, equal_nan=True),
            "`index` draws random numbers, which no seed would repeat. A policy that samples is a "
            "class of its own: see `cmab new policy NAME --compiled`.",
        )


def _own_keys(policy: Any) -> list[str]:
    """A class's own key named `cap` means whatever its index makes of it."""
    return [entry.name for entry in fields(policy) if not entry.metadata.get("added")]


def _rule(policy: IndexPolicy, *told: float) -> Kernel:
    values = {name: getattr(policy, name) for name in _own_keys(policy)}
    for name, value in values.items():
        require(isinstance(value, int | float), f"policy.{name} must be a number to be compiled.")
    values |= {
        name: own for name, own in zip(_TOLD, told, strict=True) if not hasattr(policy, name)
    }
    with _lock:
        return _rule_type(type(policy), tuple(values), captured(type(policy)))(**values)


@cache
def _rule_type(policy: Any, keys: tuple[str, ...], code: str) -> Any:
    """A kernel with the policy's keys as fields, and its `index` and helpers as methods."""
    # An edit gives a new type, and so never meets stale code.
    name = f"Rule{digest(policy.__module__, policy.__qualname__, keys, code)}"
    if name in globals():  # a notebook's cell, run again as it was
        return globals()[name]
    make: Any = namedtuple
    rule = make(name, keys, module=__name__)
    for ancestor in reversed(policy.__mro__[: policy.__mro__.index(IndexPolicy)]):
        for key, value in vars(ancestor).items():
            if isinstance(value, FunctionType) and not hasattr(ScaledPolicy, key):
                # Tuples already have a method called index.
                setattr(
                    rule, "evaluate" if key == "index" else key, may_allocate(_frozen(value, {}))
                )
    setattr(sys.modules[__name__], name, rule)  # the cache pickles types by name
    return kernel(rule)


def _frozen(function: FunctionType, made: dict[FunctionType, FunctionType]) -> FunctionType:
    """A copy, with copies of its helpers: Numba would keep theirs with a notebook's old values."""
    if function not in made:
        scope, code = dict(function.__globals__), function.__code__
        made[function] = FunctionType(
            code, scope, None, function.__defaults__, function.__closure__
        )
        for name in code.co_names:
            if isinstance(helper := scope.get(name), FunctionType) and not is_library(helper):
                scope[name] = register_jitable(_frozen(helper, made))
    return made[function]
