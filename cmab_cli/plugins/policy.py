"""A user's plain Python policy, as a Policy."""

from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids, Ints, Kernel, blank_ids
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.protocols import Policy, Setting
from cmab_cli.plugins.blame import UserPart
from cmab_cli.plugins.bridge import Bridge, PluginError, bridge, copy
from cmab_cli.plugins.setting import PolicySetting, one_for_each_arm, valid_action

_SELECT, _UPDATE = range(2)


class PlainPolicy(UserPart, Policy):
    def build(self, setting: Setting) -> Kernel:
        problem = setting.problem
        action, arms = blank_ids(problem.actions.width), blank_ids(problem.arms)
        answer, outcomes, solving = action.copy(), np.zeros(problem.arms), problem.kernel()
        now = 0

        def oracle(weights: Any) -> Ints:
            checked = one_for_each_arm(weights, problem.arms, "the weights given to the oracle")
            clipped = checked.clip(*setting.oracle.weight_range)
            size = setting.oracle_kernel.solve(solving, clipped, now, answer)
            return answer[:size].astype(np.int64)

        public = PolicySetting(problem, setting.horizon, setting.stream)
        public.c1, public.oracle = setting.c1, oracle
        policy = self.new(public, PluginError)

        def select(t: int) -> int:
            nonlocal now
            now = t
            chosen = valid_action(problem, policy.select(t))
            action[: len(chosen)] = chosen
            return len(chosen)

        def update(count: int) -> None:
            policy.update(arms[:count].astype(np.int64), outcomes[:count].copy())

        return PlainPolicyKernel(bridge(self.path, select, update), action, arms, outcomes)


@kernel
class PlainPolicyKernel(NamedTuple):
    bridge: Bridge
    action: Ids
    arms: Ids
    outcomes: Floats

    def select(self, t: int, problem: Kernel, oracle: Kernel, action: Ids) -> int:
        return copy(self.action, action, self.bridge.call(_SELECT, t))

    def update(self, t: int, arms: Ids, outcomes: Floats) -> None:
        copy(arms, self.arms, len(arms))
        self.bridge.call(_UPDATE, copy(outcomes, self.outcomes, len(arms)))
