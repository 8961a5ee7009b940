"""Influence maximisation on an acyclic graph, where the paper proves its TPVM condition."""

from dataclasses import dataclass

from cmab_cli.core.errors import InputError
from cmab_cli.core.instance import Smoothness
from cmab_cli.data.graphs.graph import Graph
from cmab_cli.envs.oim import Oim
from cmab_cli.envs.shared.influence_reach import find_cycle


@dataclass(kw_only=True)
class OimDag(Oim):
    def smoothness(self, graph: Graph) -> Smoothness:
        if cycle := find_cycle(graph):
            shown = cycle if len(cycle) <= 8 else [*cycle[:6], "...", cycle[-1]]
            why = "" if graph.directed else " (an undirected edge is one)"
            raise InputError(
                f"env=oim_dag needs an acyclic graph, and this one has the cycle "
                f"{' -> '.join(shown)}{why}. Use env=oim for any graph."
            )
        return super().smoothness(graph)
