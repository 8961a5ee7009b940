"""Ways to share a budget among layers: entry i of an action is layer i's share."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from cmab_cli.core.actions.family import Actions, choose, log_choose, position


class Budgets(Actions):
    def __init__(self, layers: Sequence[str], budget: int) -> None:
        self.layers, self.budget, self.width = layers, budget, len(layers)

    @property
    def count(self) -> int | None:
        return choose(self.budget + self.width, self.width)

    @property
    def log_count(self) -> float:
        return log_choose(self.budget + self.width, self.width)

    def members(self) -> Iterable[Sequence[int]]:
        # Stars and bars: a share is the gap before a bar, and what follows the last goes unspent.
        for bars in itertools.combinations(range(self.budget + self.width), self.width):
            yield [after - before - 1 for before, after in itertools.pairwise((-1, *bars))]

    def fault(self, action: Sequence[int]) -> str | None:
        if len(action) == self.width and min(action) >= 0 and sum(action) <= self.budget:
            return None
        return (
            f"an action is {self.width} budgets, none negative, that sum to {self.budget} or less"
        )

    def describe(self, action: Sequence[int]) -> Any:
        return {layer: int(share) for layer, share in zip(self.layers, action, strict=True)}

    def named(self, words: Sequence[str]) -> list[int]:
        """The shares in the order of the layers, or each as LAYER:SHARE."""
        if not all(":" in word for word in words):
            return super().named(words)
        shares = [0] * self.width
        for layer, _, share in (word.rpartition(":") for word in words):
            shares[position(layer.strip(), self.layers)] += position(share.strip(), None)
        return shares
