"""GEXF. networkx refuses mixed directions, drops defaults and adds nodes for mistyped ends."""

from cmab_cli.data.decode import shown
from cmab_cli.data.formats.xml_graph import Element, XmlGraph
from cmab_cli.data.graphs.attributed import Edge, Network

_STRUCTURE = ("id", "source", "target", "type", "networkx_key")


class _Gexf(XmlGraph):
    format, direction = "GEXF", "defaultedgetype"

    def take(self, element: Element, parent: Element) -> None:
        given = element.attributes
        if element.tag == "default":
            parent.data["default"] = "".join(element.text).strip()
        elif element.tag == "attribute":
            domain, key = parent.attributes.get("class", "node"), self.required(element, "id")
            title = self.titles[domain, key] = given.get("title", key)
            if element.data.get("default") and domain in self.defaults:
                self.defaults[domain][title] = element.data["default"]
        elif element.tag == "attvalue" and len(self.stack) > 1:
            owner, key = self.stack[-2], given.get("for") or self.required(element, "id")
            title, value = self.titles.get((owner.tag, key), key), self.required(element, "value")
            if owner.data.setdefault(title, value) != value:
                owner.data[title] = "changes over time"  # which is refused only if it is used
        elif element.tag == "node" and parent.tag == "nodes":
            node, data = self.required(element, "id"), self.defaults["node"] | element.data
            label = given.get("label", node)
            self.network.add_node(node, label, data.get("bipartite"), element.line)
        elif element.tag == "edge" and parent.tag == "edges":
            tail, head = self.required(element, "source"), self.required(element, "target")
            directed = self.is_directed(given["type"]) if "type" in given else bool(self.directed)
            data = self.defaults["edge"] | given | element.data
            data = {name: value for name, value in data.items() if name not in _STRUCTURE}
            self.network.edges.append(Edge(tail, head, directed, data, element.line))
        elif element.tag == "graph" and given.get("mode", "static") != "static":
            self.network.remarks.append(f"all times of a {shown(given['mode'])} graph merged")


def read_gexf(text: str, source: str) -> Network:
    return _Gexf(source).read(text)
