"""Where the environments get a user's data: a graph, or items with their means."""

from __future__ import annotations

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cmab_cli.core.errors import InputError, require
from cmab_cli.data.decode import Document, read_document
from cmab_cli.data.file_keys import GraphKeys, MeansKeys
from cmab_cli.data.graphs.attributed import networkx_links
from cmab_cli.data.graphs.from_links import build_graph
from cmab_cli.data.graphs.layers import stack_layers
from cmab_cli.data.graphs.links import Kind, Links

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np

_INVISIBLE = {"\xa0": " ", "\u202f": " ", "\f": " ", "\v": " ", "\u200b": ""}


@dataclass(frozen=True, eq=False)
class Items:
    names: list[str]
    means: np.ndarray
    from_ratings: bool


class Loaded(NamedTuple):
    value: Any  # a Graph or Items
    note: str  # one line on how it was read, with no full stop
    hashes: dict[str, str]  # SHA-256 by path
    counts: dict[str, int]


def load_graph(keys: GraphKeys, kind: Kind) -> Loaded:
    paths = _paths(keys.file, several=kind == "layered")
    parts, hashes = [], {}
    for path in paths:
        document = _read(path, keys.encoding)
        links = _parse(document.text, str(path), keys, kind, one_layer=len(paths) > 1)
        links.format = ", ".join([links.format, *document.remarks])
        parts.append(links)
        hashes[str(path)] = document.sha256
    links = parts[0] if len(parts) == 1 else stack_layers(parts, paths, keys)
    graph, note, counts = build_graph(links, keys, kind)
    return Loaded(graph, note, hashes, counts)


def from_networkx(graph: nx.Graph, keys: GraphKeys, kind: Kind) -> Loaded:
    value, note, counts = build_graph(networkx_links(graph, keys, kind), keys, kind)
    facts = [value.names, value.layer_names, value.directed, value.values_are_probabilities]
    digest = hashlib.sha256(json.dumps(facts).encode())
    for array in (value.tails, value.heads, value.values, value.sides, value.layers):
        digest.update(b"|" if array is None else array.tobytes() + b"|")
    return Loaded(value, note, {"graph": digest.hexdigest()}, counts)


def load_means(keys: MeansKeys) -> Loaded:
    from cmab_cli.data.formats.means import read_means

    (path,) = _paths(keys.file, several=False)
    document = _read(path, keys.encoding)
    require(
        _graph_format(document.text) is None,
        f"{path} is a graph, and this environment takes means or ratings. See `cmab list`.",
    )
    names, means, phrases, counts = read_means(document.text, str(path), keys)
    note = f"{path}: " + "; ".join([", ".join([phrases[0], *document.remarks]), *phrases[1:]])
    return Loaded(
        Items(names, means, "users" in counts), note, {str(path): document.sha256}, counts
    )


def _read(path: Path, encoding: str | None) -> Document:
    document = read_document(path, encoding)
    require(re.search(r"\S", document.text), f"{path} is empty.")
    # An accent is one name whether it was saved as one code point or two.
    text = unicodedata.normalize("NFC", document.text)
    for odd, plain in _INVISIBLE.items():
        text = text.replace(odd, plain)
    return replace(document, text=text)


def _paths(file: object, several: bool) -> list[Path]:
    files = list(file) if isinstance(file, Sequence) and not isinstance(file, str) else [file]
    require(
        files and all(isinstance(f, str | int | os.PathLike) and f != "" for f in files),
        f"env.file={file} must be a path.",
    )
    require(several or len(files) == 1, "env.file lists several files. This environment takes one.")
    # A name that really starts with ~ is not a home folder.
    paths = [Path(f if os.path.exists(f) else os.path.expanduser(f)) for f in map(str, files)]
    if several and len(paths) == 1 and os.path.isdir(folder := paths[0]):
        try:
            paths = sorted(path for path in folder.iterdir() if _is_layer(path))
        except OSError as error:
            raise InputError(f"Cannot read {folder}: {error.strerror}.") from None
        require(paths, f"The folder {folder} holds no files. It needs one for each layer.")
    return paths


def _is_layer(path: Path) -> bool:
    clutter = r"[.~]|.*~$|(readme|licen[cs]e|thumbs\.db|desktop\.ini)\b"
    return path.is_file() and not re.match(clutter, path.name, re.I)


def _graph_format(text: str) -> str | None:
    """By content, as downloads are named anything. None for a plain table."""
    marks = {
        "graphml": r"\A\s*<(\?xml|!|graphml|html|gexf)",
        "matrix_market": r"\A\s*%+ ?MatrixMarket",
        "pajek": r"^[ \t]*\*vertices\b",
        "gml": r'^(?:[ \t]*\w+ "[^"\n]*")?[ \t]*graph\s*\[',
    }
    head = text[: 2**16]
    return next((name for name, mark in marks.items() if re.search(mark, head, re.I | re.M)), None)


def _parse(text: str, source: str, keys: GraphKeys, kind: Kind, one_layer: bool) -> Links:
    """Readers load late: two of them need pandas."""
    form = _graph_format(text)
    if form == "graphml":
        from cmab_cli.data.formats.graphml import read_graphml

        return read_graphml(text, source).links(keys, kind)
    if form == "matrix_market":
        from cmab_cli.data.formats.matrix_market import read_matrix_market

        return read_matrix_market(text, source, kind)
    if form == "pajek":
        from cmab_cli.data.formats.pajek import read_pajek

        return read_pajek(text, source).links(keys, kind)
    if form == "gml":
        from cmab_cli.data.formats.gml import read_gml

        return read_gml(text, source).links(keys, kind)
    require(
        not re.match(r'\s*(\{\s*"|\[\s*[\[{]|(strict )?(di)?graph\b.*\{)', text[: 2**16]),
        f"{source} looks like JSON or DOT. Save it as an edge list, GML or GraphML.",
    )
    from cmab_cli.data.formats.edge_list import read_edge_list

    return read_edge_list(text, source, keys, kind, one_layer)
