"""Pajek. networkx misreads mixed *Arcs and *Edges, lists, two modes and unlisted vertices."""

import re
from collections.abc import Iterator

from cmab_cli.data.decode import ignoring, shown
from cmab_cli.data.graphs.attributed import Edge, Network
from cmab_cli.data.graphs.links import require_nodes
from cmab_cli.data.tables.column import is_number, is_whole

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_BESIDE = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # in a project


def read_pajek(text: str, source: str) -> Network:
    network = Network(source, "Pajek")
    section, count, left, row = "", None, 0, 0
    relation: dict[str, str] = {}
    listed: dict[int, tuple[str, str | None]] = {}
    for line, cells in _network_lines(text, network):
        if cells[0].startswith("*"):
            section, row = cells[0].lower(), 0
            if section == "*vertices" and count is None:
                if len(cells) not in (2, 3) or not all(map(is_whole, cells[1:])):
                    raise network.error(line, "*Vertices needs the number of vertices.")
                count, left = int(cells[1]), int(cells[2]) if len(cells) == 3 else 0
                require_nodes(count, f"{source}, line {line}")
            elif section in _SECTIONS and count is not None:
                named = len(cells) > 1 and cells[1].startswith(":")  # *Arcs :2 "advice"
                relation = {"layer": cells[-1].lstrip(":")} if named else {}
            elif section in ("*network", "*vertices") and count is not None:
                raise network.error(line, "a second network starts here. Keep one in a file.")
            elif section != "*network":
                raise network.error(line, f"{shown(cells[0])} is not read here. Remove that part.")
        elif count is None:
            continue  # a title
        elif section == "*vertices":
            (node,) = _vertices(cells[:1], count, line, network)
            if node in listed:
                raise network.error(line, f"vertex {node} is declared twice.")
            side = cells[cells.index("bipartite", 2) + 1] if "bipartite" in cells[2:-1] else None
            listed[node] = (cells[1] if len(cells) > 1 else cells[0], side)
        elif section == "*matrix":
            row += 1
            if (
                len(cells) != count - left
                or row > (left or count)
                or not all(map(is_number, cells))
            ):
                raise network.error(line, "this row does not fit the matrix of the *Vertices line.")
            for head, cell in enumerate(cells, left + 1):
                if re.search("[1-9]", cell.lower().partition("e")[0]):
                    network.edges.append(
                        Edge(row, head, not left, relation | {"weight": cell}, line)
                    )
        else:
            network.edges += _edges(cells, section, relation, count, line, network)
    for node in range(1, (count or 0) + 1):
        label, side = listed.get(node, (str(node), None))
        network.add_node(node, label, node > left if left else side)
    return network


def _network_lines(text: str, network: Network) -> Iterator[tuple[int, list[str]]]:
    """Without a project's other parts, each of which has a *Vertices line of its own."""
    beside, skipping = [], False
    for line, content in enumerate(text.split("\n"), 1):
        cells = [quoted or bare for quoted, bare in _CELL.findall(content)]
        if not cells or cells[0].startswith(("%", "#")):
            continue
        if (word := cells[0].lower()) in _BESIDE:
            beside.append(shown(content.strip()))
        if word[:1] == "*" and word != "*vertices":
            skipping = word in _BESIDE
        if not skipping:
            yield line, cells
    network.remarks += ignoring(beside)


def _vertices(cells: list[str], count: int, line: int, network: Network) -> list[int]:
    for cell in cells:
        if not is_whole(cell) or not 1 <= int(cell) <= count:
            raise network.error(line, f"{shown(cell)} is not a vertex from 1 to {count:,}.")
    return list(map(int, cells))


def _edges(
    cells: list[str],
    section: str,
    relation: dict[str, str],
    count: int,
    line: int,
    network: Network,
) -> list[Edge]:
    directed = section.startswith("*arcs")
    if section.endswith("list"):
        tail, *heads = _vertices(cells, count, line, network)
        return [Edge(tail, head, directed, relation, line) for head in heads]
    if len(cells) < 2:
        raise network.error(line, "an edge needs two vertices.")
    tail, head = _vertices(cells[:2], count, line, network)
    attributes, rest = dict(relation), cells[2:]
    if rest and (len(rest) % 2 or is_number(rest[0])):
        attributes["weight"] = rest.pop(0)
    # Pajek's own short keys, such as w and p, only style the drawing.
    pairs = zip(rest[::2], rest[1::2], strict=False)
    attributes |= {key: value for key, value in pairs if len(key) > 2}
    return [Edge(tail, head, directed, attributes, line)]
