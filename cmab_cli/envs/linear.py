"""Linear semi-bandits: the reward is the sum of the chosen arms, and all of them are observed."""

from dataclasses import dataclass
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.actions.family import Actions
from cmab_cli.core.arrays import Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.instance import Instance, Problem, Smoothness
from cmab_cli.envs.shared.on_items import ItemsEnvironment
from cmab_cli.envs.shared.random_means import AnyOutcomes


@dataclass(kw_only=True)
class Linear(ItemsEnvironment, AnyOutcomes):
    def build(self, rng: np.random.Generator, data: Any) -> Instance:
        means, actions, origin = self.items(rng, data, ordered=False)
        return Instance(
            linear_problem(len(means), actions), means, self.truth(means), origin=origin
        )


def linear_problem(arms: int, actions: Actions) -> Problem:
    return Problem(
        arms,
        actions,
        lambda: Sum(np.zeros(actions.width + 1)),
        Smoothness(bv=sqrt(actions.width) / 2, b1=1.0, lam=2.0),
        item_starts=np.arange(arms + 1, dtype=np.int64),
    )


@kernel
class Sum(NamedTuple):
    prefix: Floats

    def reward(self, action: Ids, mu: Floats) -> float:
        total = 0.0
        for arm in action:
            total += mu[arm]
        return total

    def trigger_probabilities(self, action: Ids, mu: Floats, p: Floats) -> None:
        for arm in action:
            p[arm] = 1.0

    def play(
        self, action: Ids, truth: Kernel, t: int, arms: Ids, outcomes: Floats
    ) -> tuple[int, float]:
        total = 0.0
        for place in range(len(action)):
            arms[place] = action[place]
            outcomes[place] = truth.outcome(t, action[place])
            total += outcomes[place]
        return len(action), total

    def begin(self, mu: Floats) -> None:
        pass

    def push(self, action: Ids, depth: int, mu: Floats) -> None:
        self.prefix[depth + 1] = self.peek(action, depth, mu)

    def peek(self, action: Ids, depth: int, mu: Floats) -> float:
        return self.prefix[depth] + mu[action[depth]]
