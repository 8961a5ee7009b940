"""The one round loop, and the state that lets it run in chunks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids, Ints, Kernel, blank_ids
from cmab_cli.core.compiling.kernels import jit, kernel
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import (
    OracleKernel,
    PolicyKernel,
    ProblemKernel,
    TargetKernel,
    TruthKernel,
)
from cmab_cli.core.ties import ROUNDING

_EVEN_POINTS, _GEOMETRIC_POINTS = 800, 200


class Buffers(NamedTuple):
    action: Ids
    arms: Ids
    outcomes: Floats
    marks: Ints  # the rounds to record
    # Sums of regret, reward and oracle calls at each mark. The next mark holds the running ones.
    sums: Floats
    calls: Ints
    latest: Ints  # the latest round begun, its action's length and its number of triggered arms
    least_gap: Floats  # negative once an action has beaten the optimum


@jit
def play_rounds(
    problem: ProblemKernel,
    truth: TruthKernel,
    target: TargetKernel,
    policy: PolicyKernel,
    oracle: OracleKernel,
    buffers: Buffers,
    first: int,
    last: int,
    mark: int,
) -> int:
    action, arms, outcomes, marks, sums, calls, latest, least_gap = buffers
    regret, earned, size, count = sums[mark, 0], sums[mark, 1], latest[1], latest[2]
    for t in range(first, last + 1):
        latest[0] = t
        best = target.step(t, problem, truth, action[:size])
        size = policy.select(t, problem, oracle, action)
        count, _ = problem.play(action[:size], truth, t, arms, outcomes)
        policy.update(t, arms[:count], outcomes[:count])
        reward = truth.value(problem, action[:size])
        gap, earned = best - reward, earned + reward
        regret += 0.0 if abs(gap) <= ROUNDING * abs(best) else gap
        if gap < least_gap[0]:
            least_gap[0] = gap
        if t == marks[mark]:
            sums[mark, 0], sums[mark, 1], sums[mark, 2] = regret, earned, calls[0]
            mark += 1
    sums[mark, 0], sums[mark, 1], latest[1], latest[2] = regret, earned, size, count
    return mark


@kernel
class Counted(NamedTuple):
    oracle: Kernel
    calls: Ints

    def solve(self, problem: Kernel, weights: Floats, t: int, action: Ids) -> int:
        self.calls[0] += 1
        return self.oracle.solve(problem, weights, t, action)

    def search(self, problem: Kernel, objective: Kernel, t: int, action: Ids) -> int:
        self.calls[0] += 1
        return self.oracle.search(problem, objective, t, action)


@lru_cache(maxsize=16)
def recorded_rounds(horizon: int) -> Ints:
    """At most 1,000 rounds, evenly spaced for a linear axis and geometrically for a log one."""
    if horizon <= _EVEN_POINTS + _GEOMETRIC_POINTS:
        return np.arange(1, horizon + 1, dtype=np.int64)
    even = np.arange(1, _EVEN_POINTS + 1, dtype=np.int64) * horizon // _EVEN_POINTS
    geometric = np.geomspace(1, horizon, _GEOMETRIC_POINTS).round().astype(np.int64)
    return np.union1d(even, geometric)


class Simulation:
    """One repetition. Its curve does not depend on how the rounds are cut into chunks."""

    def __init__(
        self,
        problem: Problem,
        truth: Kernel,
        target: Kernel,
        policy: Kernel,
        oracle: Counted,
        horizon: int,
    ) -> None:
        marks = recorded_rounds(horizon)
        self.buffers = Buffers(
            action=blank_ids(problem.actions.width),
            arms=blank_ids(problem.arms),
            outcomes=np.zeros(problem.arms),
            marks=marks,
            sums=np.zeros((len(marks) + 1, 3)),
            calls=oracle.calls,
            latest=np.zeros(3, dtype=np.int64),
            least_gap=np.zeros(1),
        )
        self.problem, self.truth, self.policy, self.horizon = problem, truth, policy, horizon
        self._arguments = (problem.kernel(), truth, target, policy, oracle, self.buffers)
        self._mark = 0

    @property
    def t(self) -> int:
        return int(self.buffers.latest[0])

    @property
    def action(self) -> Ids:
        return self.buffers.action[: self.buffers.latest[1]].copy()

    @property
    def curve(self) -> Floats:
        return self.buffers.sums[: self._mark, 0].copy()

    def advance(self, rounds: int) -> int:
        """Plays up to so many rounds and returns how many. Zero rounds just compiles."""
        rounds = min(rounds, self.horizon - self.t)
        self._mark = play_rounds(*self._arguments, self.t + 1, self.t + rounds, self._mark)
        return rounds
