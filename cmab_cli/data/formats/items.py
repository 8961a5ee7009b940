"""What every reader of means, ratings or clicks gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Items:
    names: list[str]
    means: np.ndarray
    from_ratings: bool = False
    likes: csr_array | None = None  # from ratings: 0 or 1, a row a user and a column an item


class Reading(NamedTuple):
    items: Items
    layout: str
    phrases: list[str]
    counts: dict[str, int]
