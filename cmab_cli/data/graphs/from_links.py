"""The one set of rules on direction, sides, self-loops and repeats, for every format."""

import numpy as np

from cmab_cli.core.errors import InputError, counted, require
from cmab_cli.data.decode import shown
from cmab_cli.data.file_keys import GraphKeys, switch
from cmab_cli.data.graphs.arcs import Arcs, Merged, merge_arcs
from cmab_cli.data.graphs.edge_values import edge_values
from cmab_cli.data.graphs.graph import Graph
from cmab_cli.data.graphs.links import Kind, Links
from cmab_cli.data.tables.names import doubts, sort_names


def build_graph(links: Links, keys: GraphKeys, kind: Kind) -> tuple[Graph, str, dict[str, int]]:
    """The graph, the line that says how it was read, and its counts."""
    asked = switch("directed", keys.directed)
    directed = asked if asked is not None else links.directed is not False
    require(len(links.tails), f"{links.source} holds no edges.")
    values, probabilities, verdict = edge_values(links, keys, kind)
    layers, layer_names = None, []
    if kind == "layered":
        layers = np.zeros(len(links.tails), np.int32) if links.layers is None else links.layers
        layer_names = links.layer_names or ["1"]
    arcs, names, sides = Arcs(links.tails, links.heads, values, layers), links.names, links.sides
    if directed and links.mutual is not None and not (kind == "bipartite" and sides is not None):
        arcs = arcs.with_reverses(np.flatnonzero(links.mutual & (arcs.tails != arcs.heads)))
    if kind == "bipartite":
        names, sides, arcs = _two_sides(links, arcs, directed)
    elif sides is not None:
        names, arcs = _one_side(links, sides, arcs)
        sides = None
    loops = int(np.count_nonzero(arcs.tails == arcs.heads))
    require(loops < len(arcs.tails), f"{links.source} holds no edges but self-loops.")
    if loops:
        arcs = arcs.take(arcs.tails != arcs.heads)
    directed = directed and sides is None
    both_ways = not directed and sides is None
    arcs, merged = merge_arcs(arcs, len(names), both_ways, probabilities)
    if links.mutual is not None and links.mutual.all():  # no row has a direction to keep
        merged = merged._replace(uneven=0)
    graph = Graph(
        names, *arcs[:2], directed, arcs.values, probabilities, sides, arcs.layers, layer_names
    )
    read_as = {"sources": "left", "targets": "right"}
    counts = {read_as.get(key, key): n for key, n in graph.facts().items() if key != "directed"}
    counts |= {"self_loops": loops, "repeats": merged.repeats - merged.uneven}
    phrases = [links.format, _size(graph, counts, asked, links.directed), *links.remarks, *verdict]
    groups = [names] if sides is None else [names[: counts["left"]], names[counts["left"] :]]
    phrases += [doubt for group in (*groups, layer_names) for doubt in doubts(group)]
    if loops:
        phrases.append(f"{counted(loops, 'self-loop')} dropped")
    phrases += _merges(merged, graph)
    return graph, f"{links.source}: {'; '.join(phrases)}", counts


def _merges(merged: Merged, graph: Graph) -> list[str]:
    how = " by adding" if graph.layers is not None else ""
    how = " as 1 - (1 - p)(1 - q)" if graph.values_are_probabilities else how
    phrases = []
    if repeats := merged.repeats - merged.uneven:
        phrases.append(f"{counted(repeats, 'repeat')} merged{how}")
    if merged.mirrors:
        phrases.append(f"{merged.mirrors:,} listed both ways counted once")
    if merged.uneven:
        phrases.append(
            f"the two directions of {counted(merged.uneven, 'link')} differ in value and were "
            f"merged{how} (env.directed=true keeps them apart)"
        )
    return phrases


def _two_sides(links: Links, arcs: Arcs, directed: bool) -> tuple[list[str], np.ndarray, Arcs]:
    if links.sides is not None:
        within = np.flatnonzero(links.sides[arcs.tails] == links.sides[arcs.heads])
        if len(within):
            ends = (shown(links.names[end[within[0]]]) for end in arcs[:2])
            raise InputError(f"{links.source}: an edge joins {' and '.join(ends)} on one side.")
        tails, heads = np.minimum(arcs.tails, arcs.heads), np.maximum(arcs.tails, arcs.heads)
        turned = arcs.tails > arcs.heads
        if turned.any() and not turned.all():  # a link listed both ways is one link
            ends_ = np.stack([tails, heads, *([] if arcs.values is None else [arcs.values])], 1)
            forward = set(map(tuple, ends_[~turned].tolist()))
            keep = ~turned | np.array([tuple(row) not in forward for row in ends_.tolist()])
            return links.names, links.sides, arcs._replace(tails=tails, heads=heads).take(keep)
        return links.names, links.sides, arcs._replace(tails=tails, heads=heads)
    require(
        directed or links.directed,
        f"{links.source} is undirected and does not mark two sides. Give each node a `bipartite` "
        "attribute of 0 or 1, or set env.directed=true to put every node on both sides.",
    )
    left, tails = np.unique(arcs.tails, return_inverse=True)
    right, heads = np.unique(arcs.heads, return_inverse=True)
    names = [links.names[node] for node in (*left, *right)]
    sides = np.arange(len(names)) >= len(left)
    return names, sides, arcs._replace(tails=tails, heads=heads + len(left))


def _one_side(links: Links, sides: np.ndarray, arcs: Arcs) -> tuple[list[str], Arcs]:
    """A two-mode file as an ordinary graph, in which user 1 and item 1 must stay apart."""
    names = links.names
    if len(set(names)) < len(names):
        names = [f"{'R' if right else 'L'}{name}" for name, right in zip(names, sides, strict=True)]
        links.remarks.append("the two sides' names start with L and R")
    names, places = sort_names(names)
    return names, arcs._replace(tails=places[arcs.tails], heads=places[arcs.heads])


def _size(graph: Graph, counts: dict[str, int], asked: bool | None, declared: bool | None) -> str:
    if graph.sides is not None:
        return (
            f"bipartite, {counts['left']:,} left and {counts['right']:,} right nodes, "
            f"{counted(counts['edges'], 'edge')}"
        )
    size = counted(counts["arcs"], "arc")
    if not graph.directed:
        size = f"{counted(counts['edges'], 'undirected edge')} ({size})"
    elif asked is None and declared is None:
        size += ", directed as written (env.directed=false reads them both ways)"
    else:
        size += ", directed"
    if graph.layers is not None:
        each = np.bincount(graph.layers, minlength=counts["layers"]) // (1 if graph.directed else 2)
        listed = ", ".join(map(str, each[:12])) + (", ..." if len(each) > 12 else "")
        size += f", in {counted(len(each), 'layer')} of {listed}"
    return f"{counted(counts['nodes'], 'node')}, {size}"
