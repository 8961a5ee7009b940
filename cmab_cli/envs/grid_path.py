"""A linear reward along a monotone path across a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmab_cli.core import limits
from cmab_cli.core.actions.paths import GridPaths
from cmab_cli.core.errors import require_range
from cmab_cli.core.instance import Instance
from cmab_cli.envs.linear import linear_problem
from cmab_cli.envs.shared.random_means import AnyOutcomes, require_arms


@dataclass(kw_only=True)
class GridPath(AnyOutcomes):
    height: int
    width: int

    def check(self) -> None:
        super().check()
        require_range("env.height", self.height, 2, limits.ARMS)
        require_range("env.width", self.width, 2, limits.ARMS)
        arms = 2 * self.height * self.width - self.height - self.width
        require_arms(arms, "env.height by env.width")

    def build(self, rng: np.random.Generator, data: Any) -> Instance:
        paths = GridPaths(self.height, self.width)
        means = rng.uniform(self.low, self.high, paths.arms)
        facts = {"nodes": self.height * self.width, "arcs": paths.arms}
        return Instance(linear_problem(paths.arms, paths), means, self.truth(means), facts)
