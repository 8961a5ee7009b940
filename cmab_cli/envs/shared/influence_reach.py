"""What a graph's shape alone says of an independent cascade: its batch size and its depth."""

import itertools
from functools import reduce
from operator import or_

import networkx as nx
import numpy as np

from cmab_cli.core.actions.family import choose
from cmab_cli.data.graphs.graph import Graph

_SEED_SETS = 10**5
_ARC_VISITS = 10**8


def batch_size(graph: Graph, k: int) -> tuple[int, bool]:
    """The most arcs that k seeds can trigger. That is a maximum coverage, so at times a bound."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    arcs, total = graph.adjacency(), len(graph.tails)
    count, parts = connected_components(arcs, connection="strong")
    # The best seeds lie in components that no arc enters.
    entered = np.zeros(count, bool)
    entered[parts[graph.heads][parts[graph.tails] != parts[graph.heads]]] = True
    useful = np.unique(graph.tails[~entered[parts[graph.tails]]])
    roots = useful[np.unique(parts[useful], return_index=True)[1]]
    if len(roots) <= k:
        return total, True
    if count == connected_components(arcs, connection="weak")[0]:
        return int(np.sort(np.bincount(parts[graph.tails]))[-k:].sum()), True
    if len(roots) * total > _ARC_VISITS:
        return total, False
    reach = []
    for root in roots:
        reached = np.zeros(len(graph.names), bool)
        reached[breadth_first_order(arcs, root, return_predecessors=False)] = True
        reach.append(int.from_bytes(np.packbits(reached[graph.tails]).tobytes()))
    sets = choose(len(reach), k)
    if sets is None or sets * (1 + total // 4096) > _SEED_SETS:
        return min(total, sum(sorted(map(int.bit_count, reach))[-k:])), False
    return max(reduce(or_, seeds).bit_count() for seeds in itertools.combinations(reach, k)), True


def find_cycle(graph: Graph) -> list[str] | None:
    from scipy.sparse.csgraph import connected_components

    parts = connected_components(graph.adjacency(), connection="strong")[1]
    inside = parts[graph.tails] == parts[graph.heads]
    if not inside.any():
        return None
    # Within a strong component every node has a successor, so following them comes round.
    successor = dict(zip(graph.tails[inside].tolist(), graph.heads[inside].tolist(), strict=True))
    node, seen = next(iter(successor)), dict[int, int]()
    while node not in seen:
        seen[node] = len(seen)
        node = successor[node]
    return [graph.names[u] for u in [*list(seen)[seen[node] :], node]]


def longest_path(graph: Graph) -> int:
    """In arcs, of an acyclic graph."""
    arcs = nx.DiGraph(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    return sum(1 for _ in nx.topological_generations(arcs)) - 1
