"""What every reader finds in a file, before the rules of from_links.py make a Graph of it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from cmab_cli.core import limits
from cmab_cli.core.errors import require
from cmab_cli.data.tables.column import Column

Kind = Literal["plain", "bipartite", "layered"]


@dataclass(eq=False)
class Links:
    source: str
    format: str
    names: list[str]  # in natural order; with sides, the left ones and then the right ones
    tails: np.ndarray
    heads: np.ndarray
    values: Column | None = None
    directed: bool | None = None  # as the format declares
    mutual: np.ndarray | None = None  # rows that stand for an arc each way, whatever is asked
    sides: np.ndarray | None = None
    layers: np.ndarray | None = None
    layer_names: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # headings of columns, or attributes
    remarks: list[str] = field(default_factory=list)


def require_nodes(count: int, where: str) -> None:
    require(
        count <= limits.ARMS, f"{where}: {count:,} nodes are past the limit of {limits.ARMS:,}."
    )
