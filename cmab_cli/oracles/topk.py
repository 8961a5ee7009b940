"""The k items of largest weight."""

from dataclasses import dataclass
from math import inf
from typing import ClassVar, NamedTuple

from cmab_cli.core.actions.subsets import Subsets
from cmab_cli.core.arrays import Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.errors import require_choice
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import Oracle
from cmab_cli.core.ranking import Ranking, ranking
from cmab_cli.core.streams import Stream


@dataclass(kw_only=True)
class TopK(Oracle):
    weight_range: ClassVar[tuple[float, float]] = (-inf, inf)
    order: str

    def check(self) -> None:
        require_choice("oracle.order", self.order, ["descending", "ascending"])

    def obstacle(self, problem: Problem, horizon: int) -> str | None:
        fits = isinstance(problem.actions, Subsets) and problem.actions.items == problem.arms
        return None if fits else "it needs actions that are any k of the arms"

    def build(self, problem: Problem, stream: Stream, horizon: int) -> Kernel:
        return TopKKernel(ranking(problem.arms, stream), self.order == "ascending")


@kernel
class TopKKernel(NamedTuple):
    ranking: Ranking
    ascending: bool

    def solve(self, problem: Kernel, weights: Floats, t: int, action: Ids) -> int:
        k = len(action)
        self.ranking.rank(weights, k, t)
        for place in range(k):
            action[place] = self.ranking.order[place]
        for place in range(k if self.ascending else 0):
            action[place] = self.ranking.order[k - 1 - place]
        return k
