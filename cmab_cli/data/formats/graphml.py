"""GraphML through expat, which unlike networkx can refuse entities and give line numbers."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from cmab_cli.data.decode import shown
from cmab_cli.data.graphs.attributed import MAX_DEPTH, Edge, Network


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)


class _Reader:
    def __init__(self, source: str):
        self.network = Network(source, "GraphML")
        self.stack: list[_Element] = []
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.directed: bool | None = None
        self.parser = expat.ParserCreate("utf-8")  # the text is decoded already
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = lambda text: self.stack[-1].text.append(text)
        self.parser.EntityDeclHandler = self.entity

    def refuse(self, cause: str) -> Exception:
        return self.network.error(self.parser.CurrentLineNumber, cause)

    def entity(self, *_: object) -> None:
        raise self.refuse("XML entity declarations are not read. Save the graph without them.")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.stack and tag != "graphml":
            raise self.refuse(
                f"this is {shown(tag)}, not GraphML. Fetch or export the graph again."
            )
        if len(self.stack) == MAX_DEPTH:
            raise self.refuse(f"elements nest deeper than the limit of {MAX_DEPTH}.")
        if tag == "hyperedge":
            raise self.refuse("hyperedges are not read. Give each edge two ends.")
        if tag == "graph":
            if self.directed is not None:
                raise self.refuse("a second or nested graph starts here. Keep one flat graph.")
            default = attributes.get("edgedefault", "undirected").lower()
            if default not in ("directed", "undirected"):
                raise self.refuse("edgedefault must be directed or undirected.")
            self.directed = default == "directed"
        self.stack.append(_Element(tag, attributes, self.parser.CurrentLineNumber))

    def end(self, _: str) -> None:
        element = self.stack.pop()
        if not self.stack:
            return
        parent, given = self.stack[-1], element.attributes
        if element.tag in ("data", "default"):
            key = given.get("key", "")
            if text := "".join(element.text).strip():
                parent.data[self.keys.get(key, key)] = text
        elif element.tag == "key":
            name = given.get("attr.name", self.required(element, "id"))
            self.keys[given["id"]] = name
            for domain, defaults in self.defaults.items():
                if "" in element.data and given.get("for", "all") in (domain, "all"):
                    defaults[name] = element.data[""]
        elif element.tag == "node" and parent.tag == "graph":
            node, data = self.required(element, "id"), self.defaults["node"] | element.data
            # Writers that number their nodes keep the names in an attribute.
            numbered = re.fullmatch(r"n?\d+", node)
            label = data.get("name", data.get("label", node)) if numbered else node
            self.network.add_node(node, label, data.get("bipartite"), element.line)
        elif element.tag == "edge" and parent.tag == "graph":
            tail, head = self.required(element, "source"), self.required(element, "target")
            directed = given.get("directed", str(self.directed)).lower() in ("true", "1")
            data = self.defaults["edge"] | element.data
            self.network.edges.append(Edge(tail, head, directed, data, element.line))
        parent.text.clear()

    def required(self, element: _Element, name: str) -> str:
        if name not in element.attributes:
            raise self.network.error(element.line, f"this {element.tag} has no `{name}`.")
        return element.attributes[name]


def read_graphml(text: str, source: str) -> Network:
    reader = _Reader(source)
    # XML allows nothing above its declaration: blank that, and every line keeps its number.
    text = re.sub(r"\A(\s*)<\?xml[^>\n]*\?>", r"\1", text)
    try:
        reader.parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        cause = f"broken XML ({expat.ErrorString(error.code)}). Check that the file is whole."
        raise reader.network.error(error.lineno, cause) from None
    return reader.network
