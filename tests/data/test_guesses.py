"""A guess at the columns follows the evidence, and is said."""

import pytest

from tests.data.views import arcs, means, pairs


@pytest.mark.parametrize(
    ("text", "expected", "remark"),
    [
        ("40 7 8\n60 8 9\n60 7 9\n", "7>8 8>9 7>9", "column 2 as from, column 3 as to"),
        ("1385982020 a b 2B 2B\n1385982040 b c 2B MP\n", "a>b b>c", "ignored column 1, column 4"),
        ("t,i,j\n40,7,8\n60,8,9\n", "7>8 8>9", "'i' as from, 'j' as to"),
        ("1 7 8\n2 8 9\n", "1>7 2>8", "column 1 as from, column 2 as to, column 3 as value (env."),
        ("5,6,-3,1300000000.5\n6,7,9,1300000001.5\n", "5>6 6>7", "ignored column 4"),
        ("5 6 1300000000 0.5\n", "5>6", "ignored column 3; column 4 as probabilities"),
        ("a,b,2020-01-31\nb,c,2020-02-01\n", "a>b b>c", "ignored column 3"),
        ("a b {'cost': 2, 'age': 1}\n", "a>b", "ignored 'age', 'cost'"),
        ("a b {'cost': 2, 'p': 0.5}\n", "a>b", "ignored 'cost'; 'p' as probabilities"),
        ("a b 0.5\na b 0.5\n", "a>b", "1 repeat merged as 1 - (1 - p)(1 - q)"),
    ],
)
def test_edges(read_graph, text, expected, remark):
    loaded = read_graph(text)
    assert set(arcs(loaded.value)) == pairs(expected)
    assert remark in loaded.note


def test_a_stars_weights_are_not_taken_for_its_leaves(read_graph):
    graph = read_graph("".join(f"0 {leaf} {13 - leaf}\n" for leaf in range(1, 13))).value
    assert arcs(graph) == {("0", str(leaf)): 13 - leaf for leaf in range(1, 13)}


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("x a b\ny b c\nx c a\n", False),
        ("a b x\nb c y\nc a x\n", False),
        ("a b x 1\nb c y 1\nc a x 1\n", False),
        ("x a b 1300000000\ny b c 1300000001\nx c a 1300000002\n", False),
        ("one,other,tie\na,b,x\nb,c,y\nc,a,x\n", True),
    ],
)
def test_the_layer_is_the_column_that_shares_no_names(read_graph, text, header):
    loaded = read_graph(text, "layered", header=header)
    assert arcs(loaded.value) == dict.fromkeys(pairs("x>a>b y>b>c x>c>a"), 1)
    assert " as layer" in loaded.note


@pytest.mark.parametrize(
    ("users", "items"),
    [
        (["UAMY", "UBO"], ["B01", "B02"]),
        (["A2SUAM1J3GNN3B", "A14OJS0VWMOSWO"], ["0001713353", "07"]),
    ],
)
@pytest.mark.parametrize("row", ["{0},{1},{2},1400000000\n", "{1},{0},{2},1400000000\n"])
def test_ids_show_which_column_holds_the_users(read_means, users, items, row):
    rated = [(0, 0, 5), (1, 0, 4), (1, 1, 5)]
    text = "".join(row.format(users[user], items[item], stars) for user, item, stars in rated)
    assert means(read_means(text).value) == {items[0]: 1, items[1]: 0.5}


@pytest.mark.parametrize(
    "heading",
    ["p_fail", "pFail", "pfail", "drop rate", "loss_rate", "Failure probability", "outage"],
)
def test_a_chance_of_failure_is_never_one_of_success(read_graph, heading):
    text = f"from,to,{heading}\na,b,0.25\n"
    for keys in ({}, {"columns": [1, 2, 3]}):
        assert not read_graph(text, **keys).value.values_are_probabilities
        loaded = read_graph(text, probabilities="file", **keys)
        assert arcs(loaded.value) == {("a", "b"): 0.75}
        assert f"1 minus '{heading}' as probabilities" in loaded.note
    assert read_graph(f"u,v,{heading},p\n1,2,0.1,0.8\n").value.values.tolist() == [0.8]


def test_the_note_names_all_that_was_ignored(read_graph, read_means):
    assert "ignored column 1, column 4" in read_graph("9 1 2 0.5\n", columns=[2, 3]).note
    assert "ignored column 3" in read_graph("1 2 0.5\n", probabilities="uniform").note
    assert "ignored 'note'" in read_means("item,ctr,note\na,0.5,new\n").note
    assert "ignored" not in read_graph("Source,Target,Type\n1,2,Directed\n").note
