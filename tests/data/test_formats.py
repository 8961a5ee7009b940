import pytest

from cmab_cli.core.errors import InputError
from cmab_cli.data.file_keys import GraphKeys
from cmab_cli.data.load import load_graph
from tests.data.views import arcs, pairs

BANNER = "%%MatrixMarket matrix "
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, keys=""):
    return f'<graphml>{keys}\n<graph edgedefault="directed">{NODES}\n{body}</graph></graphml>'


def gexf(edges, attributes="", graph=""):
    body = f"{attributes}<nodes>{NODES}</nodes>\n<edges>{edges}</edges>"
    return f"<gexf><graph {graph}>{body}</graph></gexf>"


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        (gexf('<edge source="a" target="b"/>'), "a b c", "a>b b>a"),
        (
            gexf(
                '<edge source="a" target="b"/><edge source="b" target="c" type="mutual"/>',
                graph='defaultedgetype="directed"',
            ),
            "a b c",
            "a>b b>c c>b",
        ),
        (BANNER + "coordinate pattern general\n% 3 3 2\n2 1\n3 1\n", "1 2 3", "2>1 3>1"),
        (BANNER + "coordinate integer general\n% 3 3 2\n2 1 5\n3 1 1\n", "1 2 3", "2>1 3>1"),
        (BANNER + "coordinate integer general\n% 9 9 2\n3 3 1\n3 1 7\n", "1 2 3", "3>1"),
        (
            "*Vector v\n*Vertices 2\n.5\n1\n*Network n\n*Vertices 2\n*Arcs\n2 1\n*Cluster c\n1\n",
            "1 2",
            "2>1",
        ),
        ("#x.py\n# GMT Mon Jan  1\n# \n1 2 3\n2 3 1\n3 1 2\n", "1 2 3", "1>2 1>3 2>3 2>1 3>1 3>2"),
        ("a b c d\nb c\nc\nd a b\n", "a b c d", "a>b a>c a>d b>c d>a d>b"),
        ("1: 2, 3\n2: 3\n3:\n", "1 2 3", "1>2 1>3 2>3"),
        (
            "San Jose,Rome,Oslo\nRome,Oslo\nOslo\n",
            "Oslo Rome San_Jose",
            "San_Jose>Rome San_Jose>Oslo Rome>Oslo",
        ),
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


def test_gexf_attributes(read_graph):
    declared = (
        '<attributes class="node"><attribute id="0" title="age"/></attributes><attributes '
        'class="edge"><attribute id="0" title="p"><default>0.1</default></attribute></attributes>'
    )
    edges = (
        '<edge source="a" target="b" weight="7"><attvalues><attvalue for="0" value="0.5"/>'
        '</attvalues></edge><edge source="b" target="c"/>'
    )
    loaded = read_graph(gexf(edges, declared, 'defaultedgetype="directed"'))
    assert arcs(loaded.value) == {("a", "b"): 0.5, ("b", "c"): 0.1}
    assert "ignored 'weight'; 'p' as probabilities" in loaded.note
    changing = edges.replace("</attvalues>", '<attvalue for="0" value="0.2"/></attvalues>')
    with pytest.raises(InputError, match=r"line 2: .*changes over time"):
        read_graph(gexf(changing, declared))


@pytest.mark.parametrize(
    "text",
    [
        "-- a comment\n#TYPE multiplex\n#LAYERS\nwork,UNDIRECTED\nhelp, DIRECTED,LOOPS\n"
        "#EDGE ATTRIBUTES\nhelp,weight,NUMERIC\n#ACTORS\nd,41\n"
        "#EDGES\na,b,work\nb,a,work\nb,c,help,3\n",
        "#VERSION\n3.0\n#TYPE\nmultilayer\n#LAYERS\nhelp,help,DIRECTED\nwork,help,DIRECTED\n"
        "#EDGE ATTRIBUTES\nhelp,note,STRING\nweight,NUMERIC\n#VERTICES\nd,work\n"
        "#EDGES\na,work,b,work,1\nb,help,c,help,old,3\n",
    ],
)
def test_multinet(read_graph, text):
    graph = read_graph(text, "layered").value
    assert graph.names == ["a", "b", "c", "d"]
    assert arcs(graph) == {("work", "a", "b"): 1, ("work", "b", "a"): 1, ("help", "b", "c"): 3}


def test_a_name_breaks_a_tie(read_graph):
    assert len(arcs(read_graph("1 2 3\n2 3 1\n", name="g.adjlist").value)) == 4
    assert len(arcs(read_graph("1 2 3\n2 3 1\n", name="g.txt").value)) == 2
    assert not read_graph("a,b,x\nb,c,x\n", "layered", name="g.mpx").value.directed
    assert not read_graph("#EDGES\n1,2,1\n", "layered", name="g.mpx").value.directed


@pytest.mark.parametrize(
    "text", ["# 1\n1 2\n# 2\n2 3\n", "# 2020\n1 2\n# 2021\n2 3\n", "#edges\n1 2\n2 3\n"]
)
def test_comments_make_no_other_format(read_graph, text):
    assert set(arcs(read_graph(text).value)) == pairs("1>2 2>3")


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("dl\nN=3, format=fullmatrix\ndata:\n0 1 0\n", "UCINET DL"),
        ("# a\nb 2\nc 4\n# b\nc 1\n", "LGL"),
        ("c A graph\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("[0.1, 0.2]", "JSON"),
        ('[\n {"id": 1}]', "JSON"),
        ("digraph g {\na -> b\n}", "DOT"),
        ("#x.py\n# GMT Mon\n# \n1 1\n2 {}\n2 0\n", "multiline adjacency list"),
    ],
)
def test_what_is_not_read_is_named(read_graph, read_means, text, form):
    for read in (read_graph, read_means):
        with pytest.raises(InputError, match=f"{form}, which is not read. Save"):
            read(text)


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
        ("*Vertices 2\n*Arcs\n1 2\n*Network b\n*Vertices 2\n", "line 4: a second network"),
        (BANNER + "coordinate pattern general\n% 3 3 4\n1 2\n", "line 2: it declares 4 entries"),
        ("<gexf>" + "<a>" * 10**5, "nest deeper"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><gexf>&a;</gexf>', "entity"),
        (gexf('<edge source="a" target="x"/>'), "line 2: .*'x', which is no node"),
        ("#TYPE multilayer\n#EDGES\na,x,b,y\n", "line 3: edges between two layers"),
        ("#TYPE multiplex\n#EDGES\na,b\n", "line 3: .*`from,to,layer`"),
        ("#TYPE multiplex\n#EDGES\na,b,x,4\n", "line 3: '4' has no name"),
        ("#x.py\n# GMT Mon\n1 2 0.5 3 0.1\n2 3 0.5\n", "line 3: .*holds values"),
        ("nodes = 4\nedges = 3\n", "settings .* and no graph"),
        ("Notes\nSizes\nSeeds\n1;3\n", "holds no table"),
        ("0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "adjacency matrix"),
        ("*Vertices 9000000000\n*Arcs\n1 2\n", "limit"),
    ],
    ids=lambda value: value[:40],
)
def test_broken_files_are_refused(read_graph, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(text)
