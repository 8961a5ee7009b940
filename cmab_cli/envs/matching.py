"""A linear reward over the edges of a bipartite matching."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmab_cli.core.actions.edge_sets import Matchings
from cmab_cli.core.instance import Instance
from cmab_cli.envs.linear import linear_problem
from cmab_cli.envs.shared.on_graphs import BipartiteGraph
from cmab_cli.envs.shared.random_means import AnyOutcomes


@dataclass(kw_only=True)
class Matching(BipartiteGraph, AnyOutcomes):
    def build(self, rng: np.random.Generator, data: Any) -> Instance:
        from scipy.sparse.csgraph import maximum_bipartite_matching

        graph = self.network(rng, data)
        means, origin = self.arc_means(graph, rng)
        largest = int((maximum_bipartite_matching(graph.adjacency()) >= 0).sum())
        matchings = Matchings(graph.names, graph.tails, graph.heads, largest)
        problem = linear_problem(len(means), matchings)
        return Instance(problem, means, self.truth(means), graph.facts(), origin)
