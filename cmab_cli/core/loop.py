"""The one round loop, and the state that lets it run in chunks."""

from typing import NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids, Ints, Kernel, blank_ids
from cmab_cli.core.compiling.kernels import jit
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import OracleKernel, PolicyKernel, ProblemKernel, TruthKernel
from cmab_cli.core.ties import ROUNDING

_EVEN_POINTS, _GEOMETRIC_POINTS = 800, 200


class Buffers(NamedTuple):
    action: Ids
    arms: Ids
    outcomes: Floats
    marks: Ints  # the rounds to record
    curve: Floats  # the cumulative regret at each mark; the next mark holds the running sum
    latest: Ints  # the latest round begun, its action's length and its number of triggered arms
    least_gap: Floats  # negative once an action has beaten the optimum


@jit
def play_rounds(
    problem: ProblemKernel,
    truth: TruthKernel,
    policy: PolicyKernel,
    oracle: OracleKernel,
    buffers: Buffers,
    best: float,
    first: int,
    last: int,
    mark: int,
) -> int:
    action, arms, outcomes, marks, curve, latest, least_gap = buffers
    regret, size, count = curve[mark], 0, 0
    for t in range(first, last + 1):
        latest[0] = t
        size = policy.select(t, problem, oracle, action)
        count, _ = problem.play(action[:size], truth, t, arms, outcomes)
        policy.update(t, arms[:count], outcomes[:count])
        gap = best - truth.value(problem, action[:size])
        regret += 0.0 if abs(gap) <= ROUNDING * abs(best) else gap
        if gap < least_gap[0]:
            least_gap[0] = gap
        if t == marks[mark]:
            curve[mark] = regret
            mark += 1
    curve[mark], latest[1], latest[2] = regret, size, count
    return mark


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
        policy: Kernel,
        oracle: Kernel,
        best: float,
        horizon: int,
    ) -> None:
        marks = recorded_rounds(horizon)
        self.buffers = Buffers(
            action=blank_ids(problem.actions.width),
            arms=blank_ids(problem.arms),
            outcomes=np.zeros(problem.arms),
            marks=marks,
            curve=np.zeros(len(marks) + 1),
            latest=np.zeros(3, dtype=np.int64),
            least_gap=np.zeros(1),
        )
        self.horizon, self.policy, self.truth = horizon, policy, truth
        self._arguments = (problem.kernel(), truth, policy, oracle, self.buffers, float(best))
        self._mark = 0

    @property
    def t(self) -> int:
        return int(self.buffers.latest[0])

    @property
    def action(self) -> Ids:
        return self.buffers.action[: self.buffers.latest[1]].copy()

    @property
    def curve(self) -> Floats:
        return self.buffers.curve[: self._mark].copy()

    def advance(self, rounds: int) -> int:
        """Plays up to so many rounds and returns how many. Zero rounds just compiles."""
        rounds = min(rounds, self.horizon - self.t)
        self._mark = play_rounds(*self._arguments, self.t + 1, self.t + rounds, self._mark)
        return rounds
