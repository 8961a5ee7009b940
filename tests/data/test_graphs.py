"""Graphs that come from networkx, and their probabilities."""

import networkx as nx
import numpy as np
import pytest
from omegaconf import OmegaConf

from cmab_cli.core.errors import InputError
from cmab_cli.data.file_keys import GraphKeys, MeansKeys
from cmab_cli.data.graphs.builtin import GRAPHS, builtin_graph
from cmab_cli.data.graphs.edge_values import arc_probabilities
from cmab_cli.data.load import from_networkx
from tests.data.views import arcs, pairs


def convert(graph, kind="plain", **keys):
    return from_networkx(graph, GraphKeys(**keys), kind)


def generate(name, nodes=30, degree=4, seed=0):
    return builtin_graph(name, nodes, degree, np.random.default_rng(seed))


def test_keys_are_structured_configs():
    merged = OmegaConf.merge(OmegaConf.structured(GraphKeys), {"directed": False, "file": ["a"]})
    assert OmegaConf.to_object(merged) == GraphKeys(directed=False, file=["a"])
    assert OmegaConf.structured(MeansKeys).threshold == 4


@pytest.mark.parametrize("name", GRAPHS)
def test_builtin_graphs_convert_whole_and_repeat(name):
    graph = generate(name)
    loaded = convert(graph)
    assert set(arcs(loaded.value)) == {(str(u), str(v)) for u, v in graph.to_directed().edges}
    assert len(loaded.value.names) == len(graph)
    assert not loaded.value.values_are_probabilities
    assert loaded.hashes == convert(generate(name)).hashes


@pytest.mark.parametrize("name", ["erdos_renyi", "barabasi_albert", "watts_strogatz", "random_dag"])
def test_generators_follow_size_degree_and_seed(name):
    graph = generate(name, 500, 6)
    assert len(graph) == 500
    assert 2 * graph.size() / 500 == pytest.approx(6, rel=0.1)
    assert convert(graph).hashes != convert(generate(name, 500, 6, seed=1)).hashes


def test_shapes():
    assert nx.is_directed_acyclic_graph(generate("random_dag"))
    assert nx.is_isomorphic(generate("grid", 16), nx.grid_2d_graph(4, 4))
    assert all(len(g := generate("grid", n)) == n and nx.is_connected(g) for n in range(2, 20))


@pytest.mark.parametrize(
    "request_", [("karat", 9, 2), ("complete", 10**5, 2), ("grid", 10**9, 2), ("erdos_renyi", 5, 9)]
)
def test_impossible_graphs_are_refused(request_):
    with pytest.raises(InputError, match=r"env\."):
        generate(*request_)


def test_sides():
    davis = convert(generate("davis"), "bipartite")
    assert (davis.counts["left"], davis.counts["right"], davis.counts["edges"]) == (18, 14, 89)
    assert davis.value.sides[davis.value.heads].all()
    assert convert(generate("davis").to_directed(), "bipartite").counts == davis.counts
    with pytest.raises(InputError, match="does not mark two sides"):
        convert(nx.path_graph(3), "bipartite")
    doubled = convert(nx.path_graph(2), "bipartite", directed=True).value
    assert (doubled.names, set(arcs(doubled))) == (["0", "1", "0", "1"], pairs("0>1 1>0"))


def test_attributes_and_direction():
    graph = nx.MultiDiGraph()
    graph.add_edge(1, "1", probability=0.5, weight=3, layer="x")
    graph.add_edge(1, "1", probability=0.5, layer="y")
    plain = convert(graph, directed=False).value
    assert (len(set(plain.names)), plain.values.tolist()) == (2, [0.75, 0.75])
    layered = convert(graph, "layered").value
    assert (layered.layer_names, layered.values.tolist()) == (["x", "y"], [3, 1])
    graph.add_edge(2, 3)
    with pytest.raises(InputError, match=r"edge '2' to '3'.*missing"):
        convert(graph)


def probabilities(graph, model, usual="weighted_cascade"):
    return arc_probabilities(graph, model, usual, 0.2, 0.4, np.random.default_rng(0))[0]


def test_models():
    karate = generate("karate")
    graph = convert(karate).value
    expected = [1 / karate.degree(int(graph.names[head])) for head in graph.heads]
    assert probabilities(graph, "auto").tolist() == expected
    assert set(probabilities(graph, "trivalency")) == {0.1, 0.01, 0.001}
    assert set(probabilities(graph, 0.3)) == set(probabilities(graph, "auto", "0.3")) == {0.3}
    drawn = probabilities(graph, "uniform")
    assert 0.2 <= drawn.min() < 0.22 < 0.38 < drawn.max() <= 0.4
    for model in ("file", "cascade", 1.5, float("nan"), True, None):
        with pytest.raises(InputError, match=r"env\.probabilities"):
            probabilities(graph, model)


def test_auto_prefers_the_file(read_graph):
    graph = read_graph("1 2 0.25\n").value
    assert probabilities(graph, "auto").tolist() == [0.25]
    assert probabilities(graph, "weighted_cascade").tolist() == [1]
