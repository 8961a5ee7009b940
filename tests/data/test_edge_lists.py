import pytest

from cmab_cli.core.errors import InputError
from tests.data.views import arcs, pairs

PATH = {("1", "2"): 0.5, ("2", "3"): 0.07, ("3", "10"): 1.0}


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 3 0.07\n3 10 1",
        "  1   2  0.5 \n\n  2\t3 7e-2\n   \n  3  10  1.0\n",
        "1\t2\t0.5\t\n\t\t\n2\t3\t.07\t\n3\t10\t1\t\n",
        "1, 2, 0.5\n2, 3, 0.07\n3, 10, 1\n",
        "1,2,0.5,,\n,,,,\n2,3,0.07,,\n3,10,1,,\n,,,,\n",
        "1;2;0,5\n2;3;0,07\n3;10;1\n",
        "1 2 0,5\n2 3 0,07\n3 10 1,0\n",
        "1|2|0.5\n2|3|0.07\n3|10|1\n",
        '"1","2","0,5",""\n"2","3","0,07",""\n"3","10","1",""\n"","","",""\n',
        "'1','2','0.5'\n'2','3','0.07'\n'3','10','1'\n",
        "1 2 50%\n2 3 7 %\n3 10 100%\n",
        "from,to,Probability (%)\n1,2,50\n2,3,7\n3,10,100\n",
        "from to probability (%)\n1 2 50\n2 3 7\n3 10 100\n",
        "SOURCE,TARGET,P\n1,2,0.5\n2,3,0.07\n3,10,1\n",
        "p,target,source\n0.5,2,1\n0.07,3,2\n1,10,3\n",
        "a,b,weight\n1,2,0.5\n2,3,0.07\n3,10,1\n",
        ",u,v,p\n0,1,2,0.5\n1,2,3,0.07\n2,3,10,1\n",
        "id,node1,node2,p\n7,1,2,0.5\n8,2,3,0.07\n9,3,10,1\n",
        '"from" "to" "p"\n"1" 1 2 0.5\n"2" 2 3 0.07\n"3" 3 10 1\n',
        "src,dst,latency,prob,note\n1,2,0.1,0.5,old\n2,3,0.2,0.07\n3,10,0.3,1\n",
        "My network, 2024\n\nsource,target,p\n1,2,0.5\n2,3,0.07\n3,10,1\n",
        "Survey of 2024\nsource target p\n1 2 0.5\n2 3 0.07\n3 10 1\n",
        "Links among the staff\n1 2 0.5\n2 3 0.07\n3 10 1\n",
        "sep=;\nsource;target;p\n1;2;0,5\n2;3;0,07\n3;10;1\n",
        "# it's a \"graph\n% more\n1 2 0.5 # first\n#9 9 9\n2 3 0.07\n3 10 1\n# end",
        "4 3\n1 2 0.5\n2 3 0.07\n3 10 1\n",
        "1 2 {'p': 0.5, 'x': 'y'}\n2 3 {'p': np.float64(0.07)}\n3 10 {'p': 1}\n",
    ],
)
def test_every_form_gives_the_same_graph(read_graph, text):
    graph = read_graph(text).value
    assert graph.names == ["1", "2", "3", "10"]
    assert arcs(graph) == PATH
    assert graph.directed
    assert graph.values_are_probabilities


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("007 7\n7 07\n", "007>7 7>07"),
        ("1 2\n2 3\n" * 150 + "3 002\n", "1>2 2>3 3>002"),
        ("1 2\n2 3\n" * 150 + "3 2.0\n", "1>2 2>3 3>2.0"),
        ("1 +1\n1 -1\n1 -0\n", "1>+1 1>-1 1>-0"),
        ("1 99999999999999999999\n1 99999999999999999998\n", f"1>{10**20 - 1} 1>{10**20 - 2}"),
        ("NA,null\nnull,nan\nTrue,NA\n", "NA>null null>nan True>NA"),
        ("alice bob\nbob carol\n", "alice>bob bob>carol"),
        ("a b\nc d\n", "a>b c>d"),
        ("u v\nv w\n", "u>v v>w"),
        ("u v\nann bob\nbob eve\n", "ann>bob bob>eve"),
        ("source a\na sink\nsource b\n", "source>a a>sink source>b"),
        ("user1,item1\nuser2,item2\n", "user1>item1 user2>item2"),
        ("node1,node2\nann,bob\nbob,eve\n", "ann>bob bob>eve"),
        ("hub 1\n1 2\n2 hub\n3 4\n4 5\n", "hub>1 1>2 2>hub 3>4 4>5"),
        ("Node 1,Node 2\nNode 2,Node 3\n", "Node_1>Node_2 Node_2>Node_3"),
        ("New York\tRome\nRome\tSan Jose\n", "New_York>Rome Rome>San_Jose"),
        ("New York   Rome\nRome       San Jose\n", "New_York>Rome Rome>San_Jose"),
        ('"New York" Rome\nRome "San Jose"\n', "New_York>Rome Rome>San_Jose"),
        ('"Lee, A",Bo\nBo,"Ray, C"\n', "Lee,_A>Bo Bo>Ray,_C"),
        ("Perth,WA Alice,NT 7\nAlice,NT Eden,SA 9\n", "Perth,WA>Alice,NT Alice,NT>Eden,SA"),
        ("0,0 0,1\n0,1 1,1\n", "0,0>0,1 0,1>1,1"),
        ("fe80::1 fe80::2\nfe80::2 fe80::3\n", "fe80::1>fe80::2 fe80::2>fe80::3"),
        ('"#a" C#\nC# "#b"\n', "#a>C# C#>#b"),
        ("O'Neil d'Arc\nd'Arc x\n", "O'Neil>d'Arc d'Arc>x"),
        ("caf\xe9 tea\ntea cafe\u0301\n", "caf\xe9>tea tea>caf\xe9"),
        ("a\xa0b,c\nc\u200b,a b\n", "a_b>c c>a_b"),
        ("u\tv\n1\t5 x\n1\t7\n2\t7\n3\t7\n", "1>5_x 1>7 2>7 3>7"),
        ("1 2\n2\t3\n3\t4\n4\t5\n", "1>2 2>3 3>4 4>5"),
        ("2 1\n1 2\n", "2>1 1>2"),
        ("1 2 {}\n2 3 {}\n", "1>2 2>3"),
        ("1 2", "1>2"),
        ("1 2\n2 3\n3 1\n", "1>2 2>3 3>1"),
        ("9 2\n1 2\n2 3\n", "9>2 1>2 2>3"),
        ("3 2\n0 1\n1 2\n", "0>1 1>2"),
        ("3 2\nann bob\nbob eve\n", "ann>bob bob>eve"),
        ("3 3 2\n1 2\n2 3\n", "1>2 2>3"),
    ],
)
def test_names_and_first_rows(read_graph, text, expected):
    assert set(arcs(read_graph(text).value)) == pairs(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("person,friend\nann,bob\nbob,eve\n", "line 1: cannot tell.*env.header"),
        ("Network 2024\n1 2\n2 3\n3 4\n4 5\n5 6\n", "line 1: cannot tell"),
        ("ann bob\neve joe 0.5\njoe kim 0.5\n", "line 1: cannot tell"),
        ("4 9\n1 2\n2 3\n3 4\n", "line 1: .*count of nodes and edges, but 3 edges"),
        ("4 9\n1 2 0.5\n2 3 0.5\n", "line 1: .*not as wide"),
        ("1 2\n\n# c\n2\n3 4\n4 5\n5 6\n", "line 4: a name is missing"),
        ("1 2\n2 3 4\n3 4\n4 5\n5 6\n", "line 2: .*more cells"),
        ("1 2\n" * 300 + "2 3 4\n", "line 301: .*more cells"),
        ("1,2,0.5\n2,3,\n3,4,0.5\n4,5,0.5\n", "line 2: the value is missing"),
        ("0,1,2\n5,6,0.5\n6,7,0.25\n", "line 1: cannot tell"),
        ("about 1 2 5\n2 3 5\n3 4 5\n", "line 1: cannot tell"),
        ("1;2;1.500\n2;3;2,5\n", "line 1: .*thousands"),
        ("ann bob\nbob,eve\neve,joe\njoe,kim\n", "line 1: cannot tell"),
        ("5 3\n4 3\n3 1\n2 1\n", "line 1: .*an edge or a count"),
        ("Our friendship network\n1 2 0.5\n2 3 0.5\n", "a title or a header"),
        ("1,2,0.5x\n2,3,0.1\n3,4,0.5\n", "line 1: .*not a number"),
        ("a,b,oops\nb,c,0.1\nc,d,0.5\n", "line 1: .*not a number"),
        ("u,v,p\n1,2,0.5\n2,3,nan\n", "line 3: .*not a number"),
        ("u,v,p\n1,2,0.5\n2,3,1.5\n", "line 3: '1.5' is not a probability"),
        ("u,v,p\n1,2,5%\n2,3,0.5\n", "line 3: .*no % sign"),
        ("u,v,p\n1,2,0,5\n2,3,0,25\n", "line 1: the header has 3 cells and the rows have 4"),
        ("u,v,p,prob\n1,2,0.5,0.1\n", "could each be.*env.columns"),
        ("1\t2\t1,250\n2\t3\t7\n", "line 1: .*thousands"),
        ("1 1 2 1\n1 2 3 1\n", "4 columns.*env.columns"),
        ("New York Rome\nNew York Oslo\n", "column 3 is not a number"),
        ('u,v\n1,"2\n2,3\n3,4"\n4,5\n5,6\n', "line 2: a quote opens"),
        ("#ai #ml\nai ml\nml nlp\n", "line 1: .*a comment or a row"),
        ("from,to\n1,2\nfrom,to\n2,3\n3,4\n", "line 3: the header appears again"),
        ("1 2\n2 3\n3 4\nTotal 3\n", "line 4: .*sums up"),
        ("apple,0.5\npear,0.25\n", "looks like a value"),
        ("0.5\n0.25\n", "not an edge"),
        ("source,target\n", "no rows"),
        ("# nothing\n", "no rows"),
        (" \n", "is empty"),
        ("1 1\n2 2\n", "no edges but self-loops"),
        ("1 " * 60000, "limit"),
        ('{"nodes": []}', "JSON"),
    ],
    ids=lambda value: value[:30],
)
def test_unclear_or_broken_files_are_refused(read_graph, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read_graph(text)
    assert "data.txt" in str(caught.value)


def test_keys_settle_what_is_unclear(read_graph):
    text = "person,friend\nann,bob\n"
    assert set(arcs(read_graph(text, header=True).value)) == pairs("ann>bob")
    assert set(arcs(read_graph(text, header=False).value)) == pairs("person>friend ann>bob")
    assert ("3", "2") in arcs(read_graph("3 2\n0 1\n1 2\n", header=False).value)
    assert arcs(read_graph("9 1 2 0.5\n", columns=[3, 2, 4]).value) == {("2", "1"): 0.5}
    named = read_graph("A,B,C,D\n1,2,0.5,0.1\n", columns=["b", "a", "d"])
    assert arcs(named.value) == {("2", "1"): 0.1}


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": [0, 1]},
        {"columns": [1, 1]},
        {"columns": ["u", "x"]},
        {"columns": [1]},
        {"columns": {"a": 1}},
        {"directed": "maybe"},
        {"header": 2},
        {"probabilities": "file"},
    ],
)
def test_a_wrong_key_is_named(read_graph, keys):
    with pytest.raises(InputError, match=f"env.{next(iter(keys))}"):
        read_graph("u,v\n1,2\n", **keys)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 0.5\n2 3 1\n", True),
        ("u v probability\n1 2 1\n2 3 1\n", True),
        ("1 2 1\n2 3 1.0\n", False),
        ("1 2 0\n2 3 1\n", False),
        ("1 2 0.5\n2 3 7\n", False),
        ("u,v,Latency\n1,2,0.5\n", False),
        ("u,v,mean_latency\n1,2,0.5\n", False),
        ("u,v,count\n1,2,0.5\n", False),
        ("u,v,similarity\n1,2,0.5\n", False),
        ("# source target time\n1 2 0.5\n", False),
        ("u v latency in s\n1 2 0.5\n", False),
        ("1 2 {'delay': 0.5}\n", False),
    ],
)
def test_only_probabilities_are_taken_for_them(read_graph, text, expected):
    assert read_graph(text).value.values_are_probabilities is expected


def test_probabilities_file_takes_the_column_whatever_its_name(read_graph):
    loaded = read_graph("u,v,trust\n1,2,0.5\n1,2,0.5\n", probabilities="file")
    assert arcs(loaded.value) == {("1", "2"): 0.75}
    with pytest.raises(InputError, match="line 2: '7' is not a probability"):
        read_graph("1 2 1\n2 3 7\n", probabilities="file")


def test_loops_and_repeats_are_counted(read_graph):
    loaded = read_graph("a b 0.5\na b 0.2\nb a 0.1\nc c 0.3\n")
    assert arcs(loaded.value) == pytest.approx({("a", "b"): 0.6, ("b", "a"): 0.1})
    assert loaded.value.names == ["a", "b", "c"]
    assert loaded.counts == {"nodes": 3, "arcs": 2, "self_loops": 1, "repeats": 1}
    assert "1 self-loop dropped; 1 repeat merged" in loaded.note


def test_a_link_listed_both_ways_is_one_link(read_graph):
    text = "a b 0.5\nb a 0.5\nb c 0.5\nc b 0.2\n"
    loaded = read_graph(text, directed=False)
    expected = {("a", "b"): 0.5, ("b", "a"): 0.5, ("b", "c"): 0.6, ("c", "b"): 0.6}
    assert arcs(loaded.value) == pytest.approx(expected)
    assert loaded.counts["repeats"] == 0
    assert "1 listed both ways counted once; the two directions of 1 link differ" in loaded.note
    assert arcs(read_graph(text).value.undirected()) == arcs(loaded.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% sym unweighted\n1 2\n", "1>2 2>1"),
        ("% asym positive\n% 1 2 2\n1 2 3 1234567890\n", "1>2"),
        ("% bip unweighted\n1 1\n", "L1>R1 R1>L1"),
        ("# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n", "1>2 2>1"),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Directed\n", "1>2 2>1 2>3"),
    ],
)
def test_a_declared_direction_is_followed(read_graph, text, expected):
    assert set(arcs(read_graph(text).value)) == pairs(expected)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("5 2\n0 1 0.5\n1 3 0.5\n", "01234"),
        ("5 3\n1 2\n2 4\n4 1\n", "12345"),
        ("% asym unweighted\n% 1 4 4\n1 3\n", "1234"),
    ],
)
def test_declared_isolated_nodes_are_kept(read_graph, text, names):
    assert read_graph(text).value.names == list(names)


@pytest.mark.parametrize(
    "text", ["1 1\n1 2\n2 1\n", "user,item\n1,1\n1,2\n2,1\n", "2 2 3\n1 1\n1 2\n2 1\n"]
)
def test_two_sides_are_separate_name_spaces(read_graph, text):
    graph = read_graph(text, "bipartite").value
    assert graph.names == ["1", "2", "1", "2"]
    assert graph.sides.tolist() == [False, False, True, True]
    assert (graph.tails.tolist(), graph.heads.tolist()) == ([0, 0, 1], [2, 3, 2])


@pytest.mark.parametrize(
    "text",
    [
        "work a b 2\nwork a b 0.5\nlunch b c 1\n",
        "layerID nodeID nodeID weight\nwork a b 2.5\nlunch b c 1\n",
        "from,to,count,layer\na,b,2.5,work\nb,c,1,lunch\n",
        "Layer,from,to,weight\nwork,a,b,2.5\nlunch,b,c,1\n",
    ],
)
def test_layers_in_one_file(read_graph, text):
    graph = read_graph(text, "layered").value
    assert arcs(graph) == {("lunch", "b", "c"): 1, ("work", "a", "b"): 2.5}


def test_layers_without_weights(read_graph):
    graph = read_graph("1 1 2\n2 1 2\n2 1 2\n", "layered").value
    assert arcs(graph) == {("1", "1", "2"): 1, ("2", "1", "2"): 2}
    with pytest.raises(InputError, match="line 2: '0' is not a usable positive weight"):
        read_graph("1 1 2 1\n1 2 3 0\n", "layered")
    with pytest.raises(InputError, match="looks like a value"):
        read_graph("1 2 0.5\n2 3 0.5\n", "layered")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 3\nb c 7\n", "look like `from to weight`"),
        ("".join(f"{node} {node + 1} 2\n" for node in range(20)), "look like `from to weight`"),
        ("layer,u,v\nwork,1,2\nTotal,1,2\n", "line 3: .*sums up"),
    ],
)
def test_other_rows_are_not_taken_for_layers(read_graph, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(text, "layered")


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("eve bob\nbob EVE\n", "'EVE' and 'eve' kept apart"),
        ("1 2.0\n2 3.0\n", "'2' and '2.0' kept apart"),
        ("1 2\n2 3\n3 NaN\n", "'NaN' taken as a name among numbers"),
        ("# Nodes: 3 Edges: 5\n1 2\n", "counts 5 edges"),
    ],
)
def test_the_note_tells_of_likely_slips(read_graph, text, remark):
    assert remark in read_graph(text).note
