"""Any k of so many items, and actions listed one by one."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from cmab_cli.core.actions.family import Actions, Lattice, choose, log_choose, not_distinct_ids


class Subsets(Actions):
    """Where `ordered`, the order changes what is triggered but never the reward."""

    def __init__(
        self, items: int, k: int, names: Sequence[str] | None = None, ordered: bool = False
    ) -> None:
        self.items, self.width, self.names, self.ordered = items, k, names, ordered

    @property
    def count(self) -> int | None:
        return choose(self.items, self.width)

    @property
    def log_count(self) -> float:
        return log_choose(self.items, self.width)

    def members(self) -> Iterable[Sequence[int]]:
        return itertools.combinations(range(self.items), self.width)

    def fault(self, action: Sequence[int]) -> str | None:
        if len(action) != self.width:
            return f"it has {len(action)} items, and an action has {self.width}"
        return not_distinct_ids(action, self.items, "item")

    @property
    def lattice_shape(self) -> tuple[int, int]:
        return self.width + 1, self.items - self.width + 1

    def lattice(self) -> Lattice:
        """After r items taken and c passed over, item r + c is next."""
        rows, columns = self.lattice_shape
        take = np.add.outer(np.arange(rows - 1), np.arange(columns))
        return Lattice(take, np.full((rows, columns - 1), -1))


class Listed(Actions):
    def __init__(self, actions: Iterable[Sequence[int]], names: Sequence[str] | None) -> None:
        self._actions = sorted({tuple(action) for action in actions})
        self._sets = {frozenset(action) for action in self._actions}
        self.width, self.names = max(map(len, self._actions)), names

    @property
    def count(self) -> int:
        return len(self._actions)

    def members(self) -> Iterable[Sequence[int]]:
        return self._actions

    def fault(self, action: Sequence[int]) -> str | None:
        known = frozenset(action) in self._sets and len(set(action)) == len(action)
        return None if known else "it is not among the environment's actions"


class Lists(Subsets):
    """k items in an order, which may change the reward."""

    def __init__(self, items: int, k: int, names: Sequence[str] | None) -> None:
        super().__init__(items, k, names)

    @property
    def count(self) -> int | None:
        return math.perm(self.items, self.width) if self.log_count < 230 else None

    @property
    def log_count(self) -> float:
        return math.lgamma(self.items + 1) - math.lgamma(self.items - self.width + 1)

    def members(self) -> Iterable[Sequence[int]]:
        return itertools.permutations(range(self.items), self.width)
