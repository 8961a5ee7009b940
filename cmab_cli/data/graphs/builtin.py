"""The graphs of `env.graph`: those that networkx ships, and its seeded generators."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from cmab_cli.core import limits
from cmab_cli.core.errors import require, require_choice, require_range

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np

SHIPPED = {
    "karate": "karate_club_graph",
    "les_miserables": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
}
RANDOM = ["erdos_renyi", "barabasi_albert", "watts_strogatz", "random_dag"]
GRAPHS = [*SHIPPED, *RANDOM, "grid", "complete"]
REWIRING = 0.1  # of watts_strogatz


def builtin_graph(name: str, nodes: int, degree: float, rng: np.random.Generator) -> nx.Graph:
    """`degree` is the mean number of neighbours. Shipped graphs ignore it and `nodes`."""
    import networkx as nx

    require_choice("env.graph", name, GRAPHS)
    if name in SHIPPED:
        return getattr(nx, SHIPPED[name])()
    require_range("env.nodes", nodes, 2, limits.ARMS)
    if name in ("grid", "complete"):
        degree = 4 if name == "grid" else nodes - 1
    else:
        require(
            0 < degree <= nodes - 1,
            f"env.degree={degree:g} must be above 0 and at most env.nodes - 1 = {nodes - 1:,}.",
        )
    require(
        nodes * degree <= limits.ARMS,
        f"env.graph={name} with env.nodes={nodes:,} has about {nodes * degree:,.0f} arcs, past "
        f"the limit of {limits.ARMS:,}. Ask for a smaller graph.",
    )
    if name == "complete":
        return nx.complete_graph(nodes)
    if name == "grid":  # as square as can be, numbered row by row; the last row may be short
        width = math.isqrt(nodes - 1) + 1
        grid = nx.grid_2d_graph(math.ceil(nodes / width), width)
        grid = nx.convert_node_labels_to_integers(grid, ordering="sorted")
        grid.remove_nodes_from(range(nodes, len(grid)))
        return grid
    seed = int(rng.integers(2**63))
    half = max(1, round(degree / 2))
    if name == "barabasi_albert":
        return nx.barabasi_albert_graph(nodes, half, seed)
    if name == "watts_strogatz":
        return nx.watts_strogatz_graph(nodes, 2 * half, REWIRING, seed)
    graph = nx.fast_gnp_random_graph(nodes, degree / (nodes - 1), seed)
    if name == "erdos_renyi":
        return graph
    dag = nx.empty_graph(nodes, nx.DiGraph)
    dag.add_edges_from(map(sorted, graph.edges))
    return dag
