import pytest

from cmab_cli.core.errors import InputError
from cmab_cli.data.file_keys import GraphKeys
from cmab_cli.data.load import load_graph
from tests.data.views import arcs, pairs

BANNER = "%%MatrixMarket matrix "
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, keys=""):
    return f'<graphml>{keys}\n<graph edgedefault="directed">{NODES}\n{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        (BANNER + "coordinate pattern symmetric\n%\n3 3 1\n2 1\n", "1 2 3", "1>2 2>1"),
        (BANNER[1:] + "coordinate real general\n3 3 1\n2 1 0.5\n", "1 2 3", "2>1"),
        (BANNER + "array real general\n2 2\n0\n0.5\n0\n0\n", "1 2", "2>1"),
        (BANNER + "array real symmetric\n3 3\n0\n0\n1\n0\n0\n0\n", "1 2 3", "1>3 3>1"),
        (BANNER + "coordinate pattern general\n1 2 1\n1 1\n", "L1 R1 R2", "L1>R1 R1>L1"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ] ]", "1 2", "1>2 2>1"),
        (
            'Creator "x"\ngraph\n[ directed 1 node [ id 1 label "a" ] node [ id 2 label "a" ]\n'
            'node [ id 3 label "&#233;&amp;" graphics [ x 1 ] ] edge [ source 1 target 2 ] ]',
            "a_(1) a_(2) \xe9&",
            "a_(1)>a_(2)",
        ),
        (graphml('<edge source="a" target="b" directed="false"/>'), "a b c", "a>b b>a"),
        ('*Vertices 3\n1 "a b"\n*Arcs\n1 2\n*Edges\n2 3\n', "2 3 a_b", "a_b>2 2>3 3>2"),
        ("% c\n*Network n\n*vertices 3\n*Arcslist\n1 2 3\n", "1 2 3", "1>2 1>3"),
        ("*Vertices 2\n*Matrix\n0 1\n0.0 0\n", "1 2", "1>2"),
    ],
)
def test_nodes_and_arcs(read_graph, text, names, expected):
    graph = read_graph(text).value
    assert graph.names == [name.replace("_", " ") for name in names.split()]
    assert set(arcs(graph)) == pairs(expected)


def test_gml_keeps_exponents_and_merges_repeats(read_graph):
    edges = "edge [ source 1 target 2 p 5e-1 ] " * 2
    graph = read_graph(f"graph [ directed 1 node [ id 1 ] node [ id 2 ] {edges} ]").value
    assert arcs(graph) == {("1", "2"): 0.75}


def test_graphml_defaults_and_a_chosen_attribute(read_graph):
    keys = (
        '<key id="d0" for="edge" attr.name="probability"><default>0.1</default></key>'
        '<key id="d1" for="edge" attr.name="trust"><default>0.3</default></key>'
    )
    body = (
        '<edge source="a" target="b"><data key="d0">0.5</data></edge><edge source="b" target="c"/>'
    )
    assert arcs(read_graph(graphml(body, keys)).value) == {("a", "b"): 0.5, ("b", "c"): 0.1}
    assert read_graph(graphml(body, keys), columns="trust").value.values.tolist() == [0.3, 0.3]


@pytest.mark.parametrize(
    "text",
    [
        BANNER + "coordinate pattern general\n1 2 1\n1 2\n",
        "% bip unweighted\n% 1 1 2\n1 2\n",
        '*Vertices 3 1\n1 "1"\n2 "1"\n3 "2"\n*Edges\n3 1\n',
    ],
)
def test_two_mode_formats(read_graph, text):
    graph = read_graph(text, "bipartite").value
    assert (graph.names, graph.sides.tolist()) == (["1", "1", "2"], [False, True, True])
    assert (graph.tails.tolist(), graph.heads.tolist()) == ([0], [2])


def test_pajek_relations_are_layers(read_graph):
    text = '*Vertices 2\n*Arcs :1 "advice"\n1 2 3\n*Arcs :2 "lunch"\n2 1\n'
    graph = read_graph(text, "layered").value
    assert arcs(graph) == {("advice", "1", "2"): 3, ("lunch", "2", "1"): 1}


def test_one_file_a_layer(save, tmp_path):
    files = [save("a b 2\nb c 3\n", "work.txt"), save("from,to\nc,d\n", "lunch.csv")]
    save("Two layers.\n", "README.md")
    expected = {("work", "a", "b"): 2, ("work", "b", "c"): 3, ("lunch", "c", "d"): 1}
    for file, order in [(files, ["work", "lunch"]), (str(tmp_path), ["lunch", "work"])]:
        loaded = load_graph(GraphKeys(file=file), "layered")
        assert (arcs(loaded.value), loaded.value.layer_names) == (expected, order)
        assert set(loaded.hashes) == set(map(str, files))
    save("a b 2\nb c -3\n", "work.txt")
    with pytest.raises(InputError, match=r"work.txt, line 2"):
        load_graph(GraphKeys(file=files[::-1]), "layered")
    with pytest.raises(InputError, match="takes one"):
        load_graph(GraphKeys(file=files), "plain")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "coordinate pattern general\n3 3 2\n1 2\n", "line 2: it declares 2 entries"),
        (BANNER + "coordinate pattern general\n3 3 1\n0 2\n", "line 3: '0' is not an index"),
        (BANNER + "coordinate complex general\n3 3 1\n1 2 1 1\n", "line 1"),
        (BANNER + "coordinate pattern general\n9000000000 9000000000 1\n1 2\n", "limit"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: .*'2', which is no node"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: .*twice"),
        ("graph [\nnode [ id 1 ]\n", "line 1: .*never closes"),
        ("graph [ " + "a [ " * 10**5, "nest deeper"),
        ("<graphml>" + "<a>" * 10**5, "nest deeper"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entity"),
        (graphml('<node id="d"><graph/></node>'), "line 3: .*nested graph"),
        (graphml('<edge source="a"/>'), "line 3: .*no `target`"),
        (graphml("<edge"), "line 3: broken XML"),
        ("<!DOCTYPE html>\n<html><body>Not found", "not GraphML"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not a vertex"),
        ("*Vertices 9000000000\n*Arcs\n1 2\n", "limit"),
    ],
    ids=lambda value: value[:40],
)
def test_broken_files_are_refused(read_graph, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(text)
