"""What each round's regret is measured against: the best reward under that round's means."""

from typing import NamedTuple

from cmab_cli.core.arrays import Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import kernel, rare


@kernel
class Fixed(NamedTuple):
    best: float

    def step(self, t: int, problem: Kernel, truth: Kernel, last_action: Ids) -> float:
        return self.best


@kernel
class Moving(NamedTuple):
    """The best action is found again only when the means have moved."""

    mover: Kernel
    means: Floats
    solver: Kernel
    action: Ids
    best: Floats

    def step(self, t: int, problem: Kernel, truth: Kernel, last_action: Ids) -> float:
        if self.mover.move(t, last_action, self.means):
            self.follow(t, problem, truth)
        return self.best[0]

    @rare
    def follow(self, t: int, problem: Kernel, truth: Kernel) -> None:
        truth.refresh()
        size = self.solver.solve(problem, self.means, t, self.action)
        self.best[0] = problem.reward(self.action[:size], self.means)
