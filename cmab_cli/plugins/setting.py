"""What a plain Python policy or oracle is told, with every value it hands back checked."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from cmab_cli.core.arrays import Floats, Ints, floats
from cmab_cli.core.errors import RunError
from cmab_cli.core.instance import Evaluator, Problem
from cmab_cli.core.streams import Stream, generator_from


def whole_numbers(values: Any, what: str) -> list[int]:
    array = np.asarray(list(values) if isinstance(values, set | frozenset) else values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise RunError(f"{what} must be a list or array of whole numbers, not {values!r:.80}")
    return array.tolist()


def valid_action(problem: Problem, action: Any) -> list[int]:
    entries = whole_numbers(action, "an action")
    if fault := problem.actions.fault(entries):
        raise RunError(f"the action {entries!s:.80} is invalid: {fault}")
    return entries


def one_for_each_arm(values: Any, arms: int, what: str) -> Floats:
    array = floats(values)
    if array.shape != (arms,):
        raise RunError(f"{what} must be {arms} numbers, one an arm, but have shape {array.shape}")
    if np.isnan(array).any():
        raise RunError(f"{what} hold NaN, first for arm {np.isnan(array).argmax()}")
    return array


class PublicSetting:
    """The `setting` of docs/extending.md. It holds the problem and never the true means."""

    def __init__(self, problem: Problem, horizon: int, stream: Stream) -> None:
        self._problem = problem
        self.arms = problem.arms
        self.action_size = problem.actions.width
        self.items: int | None = getattr(problem.actions, "items", None)
        self.horizon = horizon
        self.bv, self.b1, self.lam, _ = problem.smoothness
        self.rng = generator_from(stream)

    @property
    def batch_size(self) -> int:
        return self._problem.batch_size

    @cached_property
    def _formulas(self) -> Evaluator:
        return Evaluator(self._problem)

    def _checked(self, action: Any, means: Any) -> tuple[list[int], Floats]:
        entries = whole_numbers(action, "an action")
        # Part of a set of items has a reward too, and greedy oracles ask for it.
        partial = self.items and len(entries) == len(set(entries)) <= self.action_size
        if not (partial and all(0 <= entry < (self.items or 0) for entry in entries)):
            valid_action(self._problem, entries)
        return entries, one_for_each_arm(means, self.arms, "the means")

    def reward(self, action: Any, means: Any) -> float:
        return self._formulas.reward(*self._checked(action, means))

    def trigger_probabilities(self, action: Any, means: Any) -> Floats:
        return self._formulas.trigger_probabilities(*self._checked(action, means))

    def actions(self) -> list[Ints]:
        if not self._problem.actions.listable:
            raise RunError("there are too many actions to list")
        rows, sizes, _ = self._problem.actions.table
        return [row[:size].astype(np.int64) for row, size in zip(rows, sizes, strict=True)]


class PolicySetting(PublicSetting):
    c1: float
    oracle: Callable[[Any], Ints]
