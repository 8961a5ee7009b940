"""Nodes and edges with attributes, as networkx and the formats with markup hold them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cmab_cli.core.errors import InputError, require
from cmab_cli.data.decode import ignoring, shown
from cmab_cli.data.file_keys import GraphKeys
from cmab_cli.data.graphs.edge_values import choose_attribute
from cmab_cli.data.graphs.links import Kind, Links
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import Column
from cmab_cli.data.tables.names import sort_names

if TYPE_CHECKING:
    import networkx as nx

_SIDES = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}


class Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    directed: bool
    attributes: Mapping[str, Any]
    line: int = 0


@dataclass
class Network:
    source: str
    format: str
    labels: dict[Hashable, str] = field(default_factory=dict)  # by node id
    sides: dict[Hashable, object] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {cause}")

    def add_node(self, node: Hashable, label: str, side: object, line: int = 0) -> None:
        if node in self.labels:
            raise self.error(line, f"node {shown(node)} is declared twice.")
        self.labels[node] = label.replace("\0", "").strip() or str(node)
        if side is not None:
            self.sides[node] = side

    def where(self, row: int) -> str:
        edge = self.edges[row]
        if edge.line:
            return f"{self.source}, line {edge.line}"
        return f"{self.source}, edge {shown(edge.tail)} to {shown(edge.head)}"

    def links(self, keys: GraphKeys, kind: Kind) -> Links:
        require(self.edges, f"{self.source} holds no edges.")
        sides = self._sides() if kind == "bipartite" and self.sides else None
        names, places, remarks = self._names(sides)
        place = dict(zip(self.labels, places.tolist(), strict=True))
        for edge in self.edges:
            for end in edge[:2]:
                if end not in place:
                    raise self.error(edge.line, f"the edge names {shown(end)}, which is no node.")
        tails = np.array([place[edge.tail] for edge in self.edges], np.int32)
        heads = np.array([place[edge.head] for edge in self.edges], np.int32)
        links = Links(self.source, self.format, names, tails, heads, remarks=self.remarks + remarks)
        links.mutual = np.array([not edge.directed for edge in self.edges])
        links.directed = not links.mutual.all()
        links.sides = None if sides is None else np.sort(sides)
        self._read_attributes(links, keys, kind)
        return links

    def _sides(self) -> np.ndarray:
        marks = [_SIDES.get(str(self.sides.get(node)).strip().lower()) for node in self.labels]
        if None in marks:
            label = list(self.labels.values())[marks.index(None)]
            raise InputError(f"{self.source}: node {shown(label)} needs `bipartite` 0 or 1.")
        return np.array(marks)

    def _names(self, sides: np.ndarray | None) -> tuple[list[str], np.ndarray, list[str]]:
        """Distinct names, left side first. Nodes that share a label stay different nodes."""
        nodes = list(self.labels)
        right = np.zeros(len(nodes), bool) if sides is None else sides
        names: list[str] = []
        places = np.empty(len(nodes), np.int32)
        remarks = []
        for members in (np.flatnonzero(~right), np.flatnonzero(right)):
            own = {nodes[at]: self.labels[nodes[at]] for at in members.tolist()}
            uses = Counter(own.values())
            if len(uses) < len(own):
                remarks = ["repeated labels carry the node's id"]
            marks = repr if len(set(map(str, own))) < len(own) else str  # as for 1 and "1"
            labels = [
                name if uses[name] == 1 else f"{name} ({marks(n)})" for n, name in own.items()
            ]
            ordered, own_places = sort_names(labels)
            require(len(ordered) == len(own), f"{self.source}: give the nodes distinct labels.")
            places[members] = own_places + len(names)
            names += ordered
        return names, places, remarks

    def _read_attributes(self, links: Links, keys: GraphKeys, kind: Kind) -> None:
        found = sorted({name for edge in self.edges for name in edge.attributes})
        layer = next((name for name in found if name.lower() in terms.LAYER), None)
        if kind == "layered" and layer:
            column = self._column(layer, "")
            column.require(column.cells != "", "is the edge's layer. Give every edge one.")
            links.layer_names, links.layers = sort_names(list(column.cells))
        others = [name for name in found if name != layer]
        value = choose_attribute(others, keys, kind, self.source)
        used = (value, layer if kind == "layered" else None)
        links.unused = [name for name in found if name not in used]
        links.remarks += ignoring(list(map(shown, links.unused)))
        if value is None:
            return
        links.values = self._column(value, "")
        if terms.says(value, terms.WEIGHT) and keys.probabilities != "file":
            # Writers leave out a weight of 1. Among fractions, a gap may be a lost probability.
            filled = self._column(value, "1")
            if kind == "layered" or not (filled.numbers() % 1).any() or filled.numbers().max() > 1:
                links.values = filled

    def _column(self, name: str, default: str) -> Column:
        cells = [str(edge.attributes.get(name, default)).strip() for edge in self.edges]
        return Column(np.array(cells, object), name, self.where)


def networkx_links(graph: nx.Graph, keys: GraphKeys, kind: Kind) -> Links:
    require(
        hasattr(graph, "is_directed"), f"Expected a networkx graph, not {type(graph).__name__}."
    )
    network = Network(str(graph.name) or "graph", "networkx")
    for node, side in graph.nodes(data="bipartite"):
        network.add_node(node, str(node), side)
    directed = graph.is_directed()
    for tail, head, data in graph.edges(data=True):
        network.edges.append(Edge(tail, head, directed, {str(k): v for k, v in data.items()}))
    return network.links(keys, kind)
