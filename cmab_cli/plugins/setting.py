"""The `setting` of docs/extending.md. It holds the problem and never the true means.

Its methods run in Python, or are compiled with the class that calls them.
"""

from functools import cached_property
from typing import Any

import numpy as np

from cmab_cli.core.arrays import Floats, Ints, blank_ids
from cmab_cli.core.compiling.kernels import jit
from cmab_cli.core.errors import RunError
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import Setting
from cmab_cli.core.streams import Stream, generator_from
from cmab_cli.plugins.answers import Referee, action_referee, put_ids, put_numbers
from cmab_cli.plugins.bridge import bridges, call, copy


class _Formulas:
    """An adapter the other way, always compiled: from a user's class to the problem's kernel."""

    def __init__(self, problem: Problem, place: str) -> None:
        self.problem, self.referee = problem.kernel(), action_referee(problem.actions, place, True)
        self.action, self.given = blank_ids(problem.actions.width), self.referee.given
        self.means, self.result = np.zeros((2, problem.arms))

    def reward(self, size: int) -> int:
        self.referee.take(size, self.action)
        self.result[0] = self.problem.reward(self.action[:size], self.means)
        return 0

    def trigger_probabilities(self, size: int) -> int:
        self.referee.take(size, self.action)
        self.result[:] = 0.0
        self.problem.trigger_probabilities(self.action[:size], self.means, self.result)
        return 0


class _Oracle:
    """The same, to the oracle."""

    def __init__(self, setting: Setting, referee: Referee) -> None:
        problem = setting.problem
        self.problem, self.oracle, self.referee = problem.kernel(), setting.oracle_kernel, referee
        self.action, self.answer = blank_ids(problem.actions.width), referee.given.copy()
        self.weights, self.now = np.zeros(problem.arms), np.zeros(1, dtype=np.int64)
        self.range = np.array(setting.oracle.range_for(problem, capped=True))

    def solve(self, _: int) -> int:
        _clip(self.weights, self.range[0], self.range[1])
        size = self.oracle.solve(self.problem, self.weights, self.now[0], self.action)
        self.referee.trust(self.action, size)
        return copy(self.action, self.answer, size)


@jit
def _clip(weights: Floats, low: float, high: float) -> None:
    for arm in range(len(weights)):
        weights[arm] = low if weights[arm] < low else high if weights[arm] > high else weights[arm]


class PublicSetting:
    def __init__(self, problem: Problem, horizon: int, stream: Stream, place: str) -> None:
        self._problem, self._place = problem, place
        self.arms, self.action_size, self.horizon = problem.arms, problem.actions.width, horizon
        self.items: int | None = getattr(problem.actions, "items", None)
        self.bv, self.b1, self.lam, _ = problem.smoothness
        self.noise, self.bounded, self.variation = problem.noise, problem.bounded, problem.variation
        self.rng = generator_from(stream)
        self.features = None
        if problem.features is not None:
            self.features = problem.features.view()
            self.features.flags.writeable = False

    @cached_property
    def batch_size(self) -> int:
        return self._problem.batch_size

    # Made when first needed, since each takes a compile. Compiled callers hold only arrays.
    @cached_property
    def _formulas(self) -> tuple[Any, ...]:
        own = _Formulas(self._problem, self._place)
        methods = dict.fromkeys(("reward", "trigger_probabilities"), self._place)
        return own.given, own.means, own.result, *bridges(own, methods, compiled=True)

    @cached_property
    def _table(self) -> tuple[Ints, Ints]:
        if not self._problem.actions.listable:
            return np.zeros((0, 0), np.int64), np.zeros(0, np.int64)
        rows, sizes, _ = self._problem.actions.table
        return rows.astype(np.int64), sizes

    def _ask(self, which: int, action: Any, means: Any) -> Floats:
        given, values, result, reward, probabilities = self._formulas
        put_numbers(values, means, "the means")
        call(probabilities if which else reward, put_ids(given, action, "an action"))
        return result

    def reward(self, action: Any, means: Any) -> float:
        return float(self._ask(0, action, means)[0])

    def trigger_probabilities(self, action: Any, means: Any) -> Floats:
        return self._ask(1, action, means).copy()

    def actions(self) -> list[Ints]:
        rows, sizes = self._table
        if not len(sizes):
            raise RunError("there are too many actions to list")
        return [rows[row, : sizes[row]].copy() for row in range(len(sizes))]


class PolicySetting(PublicSetting):
    def __init__(self, setting: Setting, referee: Referee, place: str) -> None:
        super().__init__(setting.problem, setting.horizon, setting.stream, place)
        self.c1 = setting.c1
        own = _Oracle(setting, referee)
        self._weights, self._answer, self._now, self._range = (
            own.weights,
            own.answer,
            own.now,
            own.range,
        )
        (self._solve,) = bridges(own, {"solve": place}, compiled=True)

    def oracle(self, weights: Any) -> Ints:
        put_numbers(self._weights, weights, "the weights given to the oracle")
        return self._answer[: call(self._solve, 0)].copy()
