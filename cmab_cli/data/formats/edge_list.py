"""Edge lists: SNAP, KONECT, CSV, networkx's own, and `layer u v [weight]`."""

import re
from dataclasses import replace

import numpy as np

from cmab_cli.core.errors import InputError, require
from cmab_cli.data.decode import ignoring, shown
from cmab_cli.data.file_keys import GraphKeys
from cmab_cli.data.formats.edge_list_columns import Roles, edge_columns
from cmab_cli.data.formats.edge_list_counts import pad_nodes, take_sizes
from cmab_cli.data.graphs.edge_values import choose_attribute
from cmab_cli.data.graphs.links import Kind, Links
from cmab_cli.data.tables.column import Column, is_number
from cmab_cli.data.tables.names import encode, refuse_footer
from cmab_cli.data.tables.table import Table

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b[\s,;]*(\w*)", re.I)
_KONECT_SIZES = re.compile(r"%\s*(\d{1,18})[\s,;]+(\d{1,18})[\s,;]+(\d{1,18})$")
_SNAP = re.compile(r"#\s*(un)?directed graph\b", re.I)
_SNAP_SIZES = re.compile(r"#\s*Nodes: *(\d{1,18})\s+Edges: *(\d{1,18})")
_SETTINGS = re.compile(r"\s*+(?:\w+ *= *[^=\s][^=\n]*+\s*+)++")
_ATTRIBUTES = re.compile(r"[ \t,;](\{(?:'[^\n{}]*)?\})[ \t]*$", re.M)


def read_edge_list(text: str, source: str, keys: GraphKeys, kind: Kind, one_layer: bool) -> Links:
    require(
        not _SETTINGS.fullmatch(text[:5000]),
        f"{source} holds settings of the form `name=value`, and no graph. Name the file of edges.",
    )
    text, attribute, others = _flatten_attributes(text, source, keys, kind)
    if attribute:
        keys = replace(keys, columns=None)
    table = Table(text, source, keys.header, names=2)
    konect = next(filter(None, map(_KONECT.match, table.comments)), None)
    layers = kind == "layered" and not one_layer and not (attribute and table.width == 3)
    roles = edge_columns(table, keys, kind, layers, bool(konect))
    typed = _type_column(table, roles)
    table.ignore_all_but([*roles, typed])
    table.remarks += ignoring(list(map(shown, others)))
    ends = [table.column(roles.tail), table.column(roles.head)]
    links = Links(source, "", [], np.empty(0), np.empty(0), remarks=table.remarks)
    links.unused = others + [name for at, name in enumerate(table.header or []) if at not in roles]
    structure = konect[1].lower() if konect else None
    if kind == "bipartite" or structure == "bip":
        (left, (links.tails,)), (right, (heads,)) = encode(ends[0]), encode(ends[1])
        links.names, links.heads = left + right, heads + len(left)
        links.sides = np.arange(len(links.names)) >= len(left)
    else:
        links.names, (links.tails, links.heads) = encode(*ends)
    if roles.layer is not None:
        links.layer_names, (links.layers,) = encode(table.column(roles.layer))
        refuse_footer(table.column(roles.layer))
        if table.bare and keys.columns is None and roles.value is None and roles.layer == 0:
            _check_layers(table, links)
    if roles.value is not None:
        links.values = table.rows.column(roles.value, attribute or table.column(roles.value).header)
    _check_ends(table, ends, keys)
    if konect:
        links.format, links.directed = table.describe(f"KONECT {structure}"), structure == "asym"
        return _konect_sizes(table, links)
    links.format = table.describe("edge list")
    links.directed = _declared_direction(table, links, typed)
    if roles.layer is None and (table.sizes or roles[1:3] == (0, 1)):
        return take_sizes(table, links)
    if table.sizes:
        raise InputError(
            f"{source}, line {table.sizes.number}: this row is not as wide as the rest. "
            "Complete it, or start it with # if it is no edge."
        )
    return links


def _flatten_attributes(
    text: str, source: str, keys: GraphKeys, kind: Kind
) -> tuple[str, str | None, list[str]]:
    """`0 1 {'weight': 0.5}`, which networkx writes by default, as `0 1 0.5`.

    With the text come the attribute that was kept, and those that were not.
    """
    if "}" not in text or not _ATTRIBUTES.search(text[: 10**5]):
        return text, None, []
    found = sorted(set(re.findall(r"[{ ]'([^'\n]*)': ", text)))
    name = choose_attribute(found, keys, kind, source)
    others = [other for other in found if other != name]
    if name is None:
        return _ATTRIBUTES.sub("", text), None, others
    value = re.compile(rf"'{re.escape(name)}': (?:np\.\w+\()?([^,)}}]*)")

    def flatten(match: re.Match[str]) -> str:
        number = value.search(match[1])
        return match[0][0] + (number[1] if number else "NA")

    return _ATTRIBUTES.sub(flatten, text), name, others


def _check_ends(table: Table, ends: list[Column], keys: GraphKeys) -> None:
    """Refuse rows that parse as edges but are surely something else."""
    samples = [[str(cell).strip() for cell in column.cells[-100:]] for column in ends]
    for column, cells in zip(ends, samples, strict=True):
        fractions = [cell for cell in cells if re.fullmatch(r"0?[.,]\d*[1-9]\d*|.*\d ?%", cell)]
        grid = all("," in cell for sample in samples for cell in sample)  # nodes named 0,1
        if fractions and all(map(is_number, cells)) and not grid and keys.columns is None:
            raise column.error(
                len(column.cells) - len(cells) + cells.index(fractions[0]),
                f"{shown(fractions[0])} looks like a value, not a node's name. "
                "Say which columns make an edge with env.columns.",
            )
    tails, heads = (column.cells for column in ends)
    if tails.dtype != object:
        return
    if table.header and ends[0].header and len(ends[0].header) > 1:
        for row in np.flatnonzero(tails == ends[0].header).tolist():
            if str(heads[row]).strip() == ends[1].header:
                raise ends[0].error(row, "the header appears again. Remove this line.")
    refuse_footer(*ends)


def _check_layers(table: Table, links: Links) -> None:
    """Three bare columns are `layer u v`, unless they look more like `u v weight`."""
    rows = [row for row in table.sample if len(row) > 2]
    unlike = all(is_number(row[2]) and not is_number(row[1]) for row in rows)
    require(
        not unlike and len(links.layer_names) <= max(10, len(links.names) // 2),
        f"{table.rows.where(0)}: the rows look like `from to weight`, not `layer from to`. Set "
        "env.columns=[1,2,3] if they do start with a layer, or env.columns=[3,1,2] if they end "
        "with one, or add the header from,to,weight.",
    )


def _types(table: Table, at: int) -> np.ndarray:
    return np.char.lower(np.char.strip(table.column(at).cells.astype(str)))


def _type_column(table: Table, roles: Roles) -> int | None:
    """Gephi's edge table gives each row's direction."""
    for at, name in enumerate(table.header or []):
        named = name.lower() == "type" and at not in roles
        if named and np.isin(_types(table, at), ["directed", "undirected"]).all():
            return at
    return None


def _declared_direction(table: Table, links: Links, typed: int | None) -> bool | None:
    sizes = next(filter(None, map(_SNAP_SIZES.match, table.comments)), None)
    if sizes and len(links.tails) not in (int(sizes[2]), 2 * int(sizes[2])):
        links.remarks.append(f"its comment counts {int(sizes[2]):,} edges, not these rows")
    if typed is not None:
        links.mutual = _types(table, typed) == "undirected"
        return not links.mutual.all()
    snap = next(filter(None, map(_SNAP.match, table.comments)), None)
    return None if snap is None else not snap[1]


def _konect_sizes(table: Table, links: Links) -> Links:
    require(table.sizes is None, f"{table.source}: its first row is not as wide as the rest.")
    sizes = next(filter(None, map(_KONECT_SIZES.match, table.comments)), None)
    if sizes is None:
        return links
    edges, *nodes = map(int, sizes.groups())
    if edges != len(links.tails):
        links.remarks.append(f"its comment counts {edges:,} edges, not these rows")
    return pad_nodes(links, nodes[:1] if links.sides is None else nodes, table.source)
