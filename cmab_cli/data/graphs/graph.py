"""The one form in which every graph reaches the environments."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cmab_cli.core.errors import InputError, suggest
from cmab_cli.data.graphs.arcs import Arcs, merge_arcs


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs sorted by (layer, tail, head), with no self-loops or repeats.

    Nodes are in the natural order of their names. An undirected graph lists each edge both
    ways. A bipartite one has `sides`, True on the right: its left nodes come first, its arcs
    run left to right only, and one name may occur on both sides.
    """

    names: list[str]
    tails: np.ndarray  # int32
    heads: np.ndarray  # int32
    directed: bool
    values: np.ndarray | None  # of each arc; a layered graph's walk weights
    values_are_probabilities: bool
    sides: np.ndarray | None = None
    layers: np.ndarray | None = None  # int32, of each arc
    layer_names: list[str] = field(default_factory=list)

    def undirected(self) -> "Graph":
        """Each arc both ways. Opposite arcs with different values merge as repeats do."""
        if not self.directed:
            return self
        arcs = Arcs(self.tails, self.heads, self.values, self.layers)
        arcs, _ = merge_arcs(arcs, len(self.names), True, self.values_are_probabilities)
        return replace(self, directed=False, **arcs._asdict())

    def facts(self) -> dict[str, Any]:
        """Its sizes, as `cmab inspect` names them."""
        facts: dict[str, Any] = {"nodes": len(self.names), "arcs": len(self.tails)}
        if self.sides is not None:
            right = int(self.sides.sum())
            sides = {"sources": len(self.names) - right, "targets": right}
            return facts | {"edges": len(self.tails)} | sides
        edges = {} if self.directed else {"edges": len(self.tails) // 2}
        layers = {} if self.layers is None else {"layers": len(self.layer_names)}
        return facts | edges | {"directed": self.directed} | layers

    def ends(self, arcs: Any = slice(None)) -> list[tuple[str, ...]]:
        pairs = zip(self.tails[arcs].tolist(), self.heads[arcs].tolist(), strict=True)
        return [(self.names[tail], self.names[head]) for tail, head in pairs]

    def adjacency(self) -> Any:
        from scipy.sparse import csr_array

        shape = (len(self.names), len(self.names))
        return csr_array((np.ones(len(self.tails)), (self.tails, self.heads)), shape)

    def node(self, key: str, name: object) -> int:
        if str(name) not in self.names:
            hint = suggest(str(name), self.names)
            hint = hint if len(hint) < 200 else f"Its names look like {self.names[0]}."
            raise InputError(f"{key}={name} is not a node of the graph. {hint}")
        return self.names.index(str(name))


def complete_bipartite(left: int, right: int) -> Graph:
    tails, heads = np.divmod(np.arange(left * right, dtype=np.int32), right)
    names = [*map(str, range(left)), *map(str, range(right))]
    return Graph(names, tails, heads + left, False, None, False, np.arange(left + right) >= left)
