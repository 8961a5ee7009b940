"""multinet's .mpx: sections of comma-separated rows, with edges as `from,to,layer,values`."""

import re
from collections import defaultdict

from cmab_cli.data.decode import ignoring, shown
from cmab_cli.data.graphs.attributed import Edge, Network
from cmab_cli.data.tables.separator import Dialect
from cmab_cli.data.tables.table import lines_of

_SECTION = re.compile(
    r"#(VERSION|TYPE|LAYERS|EDGES|(?:ACTOR|NODE|VERTEX|EDGE|LAYER) ATTRIBUTES|ACTORS|NODES|"
    r"VERTICES)\b[\s,]*(\w*)[\s,]*",
    re.I,
)
Sections = dict[str, list[tuple[int, list[str]]]]


def read_multinet(text: str, source: str) -> Network:
    network = Network(source, "multinet")
    sections = _sections(text, network)
    multilayer = any(row[0].lower() == "multilayer" for _, row in sections["TYPE"])
    directed = {
        row[0]: "DIRECTED" in map(str.upper, row[1:])
        for _, row in sections["LAYERS"]
        if len(row) < 3 or row[1] == row[0] or row[1].upper().endswith("DIRECTED")
    }
    own: dict[str | None, list[str]] = defaultdict(list)  # attributes; None has every layer's
    for _, row in sections["EDGE ATTRIBUTES"]:
        own[row[0] if len(row) > 2 else None] += row[-2:-1]
    seen = set()
    for line, row in sections["EDGES"]:
        if len(row) < 3 + multilayer or not all(row[: 3 + multilayer]):
            form = "from,layer,to,layer" if multilayer else "from,to,layer"
            raise network.error(line, f"an edge here takes the form `{form}`.")
        if multilayer and row.pop(1) != row[2]:
            raise network.error(line, "edges between two layers are not read. Remove them.")
        tail, head, layer, *values = row
        names = own[layer] + own[None]
        if len(values) > len(names):
            raise network.error(
                line, f"{shown(values[-1])} has no name. Declare it under #EDGE ATTRIBUTES."
            )
        one_way = directed.get(layer, False)
        if one_way or (head, tail, layer, *values) not in seen:  # else it is listed both ways
            seen.add((tail, head, layer, *values))
            attributes = dict(zip(names, values, strict=False)) | {"layer": layer}
            network.edges.append(Edge(tail, head, one_way, attributes, line))
    if mirrors := len(sections["EDGES"]) - len(network.edges):
        network.remarks.append(f"{mirrors:,} listed both ways counted once")
    used = {edge.attributes["layer"] for edge in network.edges}
    network.remarks += ignoring([f"the empty layer {shown(n)}" for n in directed if n not in used])
    actors = [row[0] for name in ("ACTORS", "NODES", "VERTICES") for _, row in sections[name]]
    for actor in dict.fromkeys([*actors, *(end for edge in network.edges for end in edge[:2])]):
        network.add_node(actor, str(actor), None)
    return network


def _sections(text: str, network: Network) -> Sections:
    sections: Sections = defaultdict(list)
    section = "EDGES"
    for number, _, line in lines_of(text, network.source):
        if start := _SECTION.fullmatch(line.strip()):
            section, line = start[1].upper(), start[2]  # as in `#TYPE multiplex`
        elif re.fullmatch(r"\s*#[A-Z ]+", line):
            raise network.error(number, f"{shown(line)} is no section of multinet's. Correct it.")
        if not line.lstrip().startswith(("--", "#")) and (row := Dialect(",").split(line)):
            sections[section].append((number, row))
    return sections
