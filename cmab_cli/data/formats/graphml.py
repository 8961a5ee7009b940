"""GraphML through expat, which unlike networkx can refuse entities and give line numbers."""

import re

from cmab_cli.data.formats.xml_graph import Element, XmlGraph
from cmab_cli.data.graphs.attributed import Edge, Network


class _GraphML(XmlGraph):
    format, direction = "GraphML", "edgedefault"

    def take(self, element: Element, parent: Element) -> None:
        given = element.attributes
        if element.tag in ("data", "default"):
            key = given.get("key", "")
            if text := "".join(element.text).strip():
                parent.data[self.titles.get(("all", key), key)] = text
        elif element.tag == "key":
            name = given.get("attr.name", self.required(element, "id"))
            self.titles["all", given["id"]] = name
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


def read_graphml(text: str, source: str) -> Network:
    return _GraphML(source).read(text)
