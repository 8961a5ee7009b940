"""A user's plain Python oracle, as an Oracle."""

from math import inf
from numbers import Real
from typing import ClassVar, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids, Kernel, blank_ids
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.errors import require
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import Oracle
from cmab_cli.core.streams import Stream
from cmab_cli.plugins.blame import UserPart
from cmab_cli.plugins.bridge import Bridge, PluginError, bridge, copy
from cmab_cli.plugins.setting import PublicSetting, valid_action


class PlainOracle(UserPart, Oracle):
    weight_range: ClassVar[tuple[float, float]] = (-inf, inf)

    def check(self) -> None:
        for name in ("alpha", "beta"):
            value = getattr(self.user_class, name, 1.0)
            valid = isinstance(value, Real) and 0 < float(value) <= 1
            require(valid, f"{self.path}: {name} must be a number above 0 and at most 1.")

    def guarantee(self, problem: Problem) -> tuple[float, float]:
        alpha, beta = (float(getattr(self.user_class, name, 1.0)) for name in ("alpha", "beta"))
        return alpha, beta

    def is_exact(self, problem: Problem) -> bool:
        return hasattr(self.user_class, "alpha") and super().is_exact(problem)

    def build(self, problem: Problem, stream: Stream, horizon: int) -> Kernel:
        weights, action = np.zeros(problem.arms), blank_ids(problem.actions.width)
        oracle = self.new(PublicSetting(problem, horizon, stream), PluginError)
        if getattr(oracle, "__dict__", {}).keys() & {"alpha", "beta"}:
            raise PluginError(f"{self.path}: set alpha and beta on the class, not in __init__.")

        def solve(t: int) -> int:
            chosen = valid_action(problem, oracle.solve(weights.copy()))
            action[: len(chosen)] = chosen
            return len(chosen)

        return PlainOracleKernel(bridge(self.path, solve), weights, action)


@kernel
class PlainOracleKernel(NamedTuple):
    bridge: Bridge
    weights: Floats
    action: Ids

    def solve(self, problem: Kernel, weights: Floats, t: int, action: Ids) -> int:
        copy(weights, self.weights, len(weights))
        return copy(self.action, action, self.bridge.call(0, t))
