"""Adds the best item k times. On a monotone submodular score that is worth 1 - 1/e of the best."""

from dataclasses import dataclass
from math import e, inf
from typing import NamedTuple

import numpy as np

from cmab_cli.core.actions.subsets import Subsets
from cmab_cli.core.arrays import Flags, Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import Objective, Oracle
from cmab_cli.core.ranking import sort_by_insertion
from cmab_cli.core.streams import Stream
from cmab_cli.core.ties import wins
from cmab_cli.oracles.shared.searching import Reward, is_list_of_arms


@dataclass(kw_only=True)
class Greedy(Oracle):
    def obstacle(self, problem: Problem, horizon: int) -> str | None:
        return None if isinstance(problem.actions, Subsets) else "it needs actions of any k items"

    def takes_any_weights(self, problem: Problem) -> bool:
        return problem.linear or not problem.bounded

    def guarantee(self, problem: Problem) -> tuple[float, float]:
        return 1 - 1 / e, 1.0

    def build(self, problem: Problem, stream: Stream, horizon: int) -> Kernel:
        assert isinstance(problem.actions, Subsets)
        return GreedyKernel(np.zeros(problem.actions.items, bool), is_list_of_arms(problem), stream)


@kernel
class GreedyKernel(NamedTuple):
    taken: Flags
    sorts: bool
    ties: Stream

    def search(self, problem: Kernel, objective: Objective, t: int, action: Ids) -> int:
        objective.begin(problem)
        for depth in range(len(action)):
            best, winner = -inf, -1
            for item in range(len(self.taken)):
                if self.taken[item]:
                    continue
                action[depth] = item
                score = objective.peek(problem, action, depth)
                if wins(score, item, best, winner, self.ties, t):
                    best, winner = score, item
            if winner < 0:
                raise FloatingPointError("no item has a score that is a number")
            action[depth] = winner
            self.taken[winner] = True
            objective.push(problem, action, depth)
        for chosen in action:
            self.taken[chosen] = False
        return len(action)

    def solve(self, problem: Kernel, weights: Floats, t: int, action: Ids) -> int:
        size = self.search(problem, Reward(weights), t, action)
        if self.sorts:
            sort_by_insertion(action, weights, self.ties, t)
        return size
