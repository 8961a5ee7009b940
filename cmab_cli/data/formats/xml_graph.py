"""What the readers of GraphML and GEXF share."""

import re
from dataclasses import dataclass, field

from cmab_cli.data.decode import shown
from cmab_cli.data.graphs.attributed import Network
from cmab_cli.data.xml_parser import XmlParser


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)  # what its children say of it
    text: list[str] = field(default_factory=list)


class XmlGraph(XmlParser):
    format: str
    direction: str  # the attribute of <graph> that gives it

    def __init__(self, source: str):
        super().__init__(source, "utf-8")  # the text is decoded already
        self.network = Network(source, self.format)
        self.stack: list[Element] = []
        self.titles: dict[tuple[str, str], str] = {}  # of attributes, by domain and id
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.directed: bool | None = None
        self.parser.CharacterDataHandler = lambda text: self.stack[-1].text.append(text)

    def read(self, text: str) -> Network:
        # XML allows nothing above its declaration: blank that, and every line keeps its number.
        self.parse(re.sub(r"\A(\s*)<\?xml[^>\n]*\?>", r"\1", text).encode())
        return self.network

    def take(self, element: Element, parent: Element) -> None:
        """Called as each element closes."""
        raise NotImplementedError

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self.stack and tag != self.format.lower():
            raise self.refuse(
                f"this is {shown(tag)}, not GraphML or GEXF. Save the graph as one of them, or "
                "as an edge list. If it is a web page, fetch the raw file."
            )
        if tag == "hyperedge":
            raise self.refuse("hyperedges are not read. Give each edge two ends.")
        nested = tag == "nodes" and self.stack[-1].tag == "node"
        if nested or (tag == "graph" and self.directed is not None):
            raise self.refuse("a second or nested graph starts here. Keep one flat graph.")
        if tag == "graph":
            self.directed = self.is_directed(attributes.get(self.direction, "undirected"))
        self.stack.append(Element(tag, attributes, self.parser.CurrentLineNumber))

    def end(self) -> None:
        element = self.stack.pop()
        if self.stack:
            self.take(element, self.stack[-1])
            self.stack[-1].text.clear()

    def is_directed(self, word: str) -> bool:
        if word.lower() not in ("directed", "undirected", "mutual"):
            raise self.refuse(f"the direction {shown(word)} must be directed or undirected.")
        return word.lower() == "directed"

    def required(self, element: Element, name: str) -> str:
        if name not in element.attributes:
            raise self.network.error(element.line, f"this {element.tag} has no `{name}`.")
        return element.attributes[name]
