from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io

from cmab_cli.data.file_keys import GraphKeys, MeansKeys
from cmab_cli.data.load import load_graph, load_means
from tests.data.views import arcs

FOLDER = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public data sets are not here")


def load(name, kind="plain", **keys):
    return load_graph(GraphKeys(file=FOLDER / name, **keys), kind)


@pytest.mark.parametrize(
    ("name", "directed", "counts"),
    [
        ("facebook_combined.txt", False, {"nodes": 4039, "edges": 88234, "arcs": 176468}),
        ("facebook_ego0.txt", False, {"nodes": 333, "edges": 2519, "arcs": 5038}),
        ("Wiki-Vote.txt", "auto", {"nodes": 7115, "arcs": 103689}),
        ("NetHEPT.txt", "auto", {"nodes": 15233, "arcs": 32213, "self_loops": 22}),
        ("NetHEPT.txt", False, {"nodes": 15233, "arcs": 62752}),
        ("soc-dolphins.mtx", "auto", {"nodes": 62, "edges": 159}),
        ("polbooks.gml", "auto", {"nodes": 105, "edges": 441}),
        ("rocketfuel-1221.latencies.intra", False, {"nodes": 108, "edges": 153, "repeats": 0}),
    ],
)
def test_counts(name, directed, counts):
    loaded = load(name, directed=directed)
    assert {key: loaded.counts[key] for key in counts} == counts
    assert loaded.value.values_are_probabilities == (name == "NetHEPT.txt")


def test_the_libraries_find_the_same_edges():
    books = nx.read_gml(FOLDER / "polbooks.gml").to_directed()
    assert set(arcs(load("polbooks.gml").value)) == set(books.edges)
    matrix = scipy.io.mmread(FOLDER / "soc-dolphins.mtx")
    dolphins = {(str(u + 1), str(v + 1)) for u, v in zip(matrix.row, matrix.col, strict=True)}
    assert set(arcs(load("soc-dolphins.mtx").value)) == dolphins


def test_rocketfuel_components():
    graph = nx.Graph(list(arcs(load("rocketfuel-1221.latencies.intra").value)))
    assert sorted(map(len, nx.connected_components(graph))) == [2, 2, 104]


def test_aarhus_layers():
    graph = load("CS-Aarhus_multiplex.edges", "layered", directed=False).value
    assert len(graph.names) == 61
    assert (np.bincount(graph.layers) / 2).tolist() == [193, 124, 21, 88, 194]


def test_movielens():
    loaded = load_means(MeansKeys(file=FOLDER / "ratings.csv"))
    assert loaded.counts == {"users": 610, "items": 9724, "rows": 100836, "liked": 48580}
    best = np.argsort(-loaded.value.means)[:4]
    assert [loaded.value.names[item] for item in best] == ["318", "356", "296", "593"]
