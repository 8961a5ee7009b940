"""GML. networkx refuses repeated labels and edges, and takes 1e-05 for 1 and a stray key."""

import html
import re
from collections.abc import Iterator
from typing import Any

from cmab_cli.data.decode import shown
from cmab_cli.data.graphs.attributed import Edge, Network
from cmab_cli.data.xml_parser import MAX_DEPTH

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


def read_gml(text: str, source: str) -> Network:
    network = Network(source, "GML")
    graph = None
    for path, fields, line in _lists(text, network):
        if path == ["graph", "node"]:
            node = _required(fields, "id", line, network)
            label = fields.get("label", fields.get("name", node))
            network.add_node(node, label, fields.get("bipartite"), line)
        elif path == ["graph", "edge"]:
            ends = [_required(fields, key, line, network) for key in ("source", "target")]
            fields.pop("id", None)
            network.edges.append(Edge(ends[0], ends[1], False, fields, line))
        elif path == ["graph"]:
            if graph is not None:
                raise network.error(line, "a second graph starts here. Keep one in a file.")
            graph = fields
            if graph.get("directed", "0") not in ("0", "1"):
                raise network.error(line, "the graph's `directed` must be 0 or 1.")
    if graph and graph.get("directed") == "1":
        network.edges = [edge._replace(directed=True) for edge in network.edges]
    return network


def _required(fields: dict[str, Any], key: str, line: int, network: Network) -> str:
    if key not in fields:
        raise network.error(line, f"this entry has no `{key}`.")
    return fields.pop(key)


def _lists(text: str, network: Network) -> Iterator[tuple[list[str], dict[str, Any], int]]:
    """Each list as it closes: the keys that lead to it, its plain fields and its first line."""
    path: list[str] = []
    stack: list[tuple[dict[str, Any], int]] = [({}, 1)]
    key, line, last = None, 1, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        line, last = line + text.count("\n", last, match.start()), match.start()
        if token[0] == "#":
            continue
        if key is None and token == "]" and path:
            yield path, *stack.pop()
            path.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise network.error(line, f"expected a GML key, found {shown(token)}.")
            key = token
        elif token == "[":
            if len(path) == MAX_DEPTH:
                raise network.error(line, f"lists nest deeper than the limit of {MAX_DEPTH}.")
            path.append(key.lower())
            stack.append(({}, line))
            key = None
        elif token in ("]", '"'):
            raise network.error(line, f"`{key}` has no value, or its quote never closes.")
        else:
            fields = stack[-1][0]
            if key.lower() in ("id", "source", "target", "label", "directed"):
                key = key.lower()
                if key in fields:
                    raise network.error(line, f"`{key}` appears twice in one entry.")
            fields[key] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            key = None
    if path:
        raise network.error(stack[-1][1], "this list never closes. Check that the file is whole.")
