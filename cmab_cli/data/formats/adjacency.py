"""Adjacency lists: a row is a node and its neighbours. Some would pass for edge lists."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from cmab_cli.core import limits
from cmab_cli.core.errors import require
from cmab_cli.data.decode import shown
from cmab_cli.data.graphs.links import Links
from cmab_cli.data.tables.header import known_cells
from cmab_cli.data.tables.names import sort_names
from cmab_cli.data.tables.rows import COMMENT
from cmab_cli.data.tables.table import Line, lines_of

KEY = "adjacency"  # as env.columns
ADVICE = f"env.columns={KEY} if each row is a node and its neighbours"
_VALUES = re.compile(r"\{|(?<![\w.])\d*\.\d+(?![\w.])|\d,\d+\s+\d+,\d")


def may_be_adjacency(text: str, source: str) -> bool:
    """Whether the first rows each start with a new node, and hold no weights."""
    lines = list(islice(_lines(text, source), 200))
    rows = [_cells(line.text) for line in lines]
    nodes = {row[0] for row in rows}
    return (
        len(nodes) == len(rows) > 1
        and max(map(len, rows)) > 2
        and not known_cells(rows[0][1:])
        and not nodes.isdisjoint(cell for row in rows for cell in row[2:])
        and not any(_VALUES.search(line.text) for line in lines)
    )


def is_adjacency(text: str, name: str, source: str) -> bool:
    """Where the name or networkx's comment says so, or no edge list could have these rows."""
    if name.lower().endswith(".adjlist") or re.match(r"#.*\n# GMT ", text):
        first = [_cells(line.text) for line in islice(_lines(text, source), 200)]
        # An edge list of this name would repeat a node, in rows of one width.
        return len({row[0] for row in first}) == len(first) or len(set(map(len, first))) > 2
    if not may_be_adjacency(text, source):
        return False
    widths = {len(_cells(line.text)) for line in islice(_lines(text, source), 200)}
    if len(widths) < 3:
        return False
    rows = [_cells(line.text) for line in _lines(text, source)]
    nodes = {row[0] for row in rows}
    return len(nodes) == len(rows) and all(map(nodes.issuperset, rows))


def read_adjacency(text: str, source: str) -> Links:
    cells: list[str] = []
    starts = []
    for line in _lines(text, source):
        require(
            not _VALUES.search(line.text),
            f"{source}, line {line.number}: {shown(line.text)} holds values, which an adjacency "
            "list cannot. Save the graph as an edge list, with rows `from to value`.",
        )
        starts.append(len(cells))
        cells += _cells(line.text)
        require(
            len(cells) <= 2 * limits.ARMS,
            f"{source} is past the limit of {limits.ARMS:,} nodes or arcs. Use a part of it.",
        )
    require(cells, f"{source} holds no edges.")
    names, places = sort_names(cells)
    tails = np.repeat(places[starts], np.diff(starts, append=len(cells)) - 1)
    return Links(source, "adjacency list", names, tails, np.delete(places, starts))


def _lines(text: str, source: str) -> Iterator[Line]:
    lines = lines_of(text, source, longest=len(text))  # a hub's row is as long as its degree
    return (line for line in lines if not COMMENT.match(line.text))


def _cells(line: str) -> list[str]:
    """Also `1: 2, 3` and `1 -> 2 3`. Between commas, a name of letters may hold spaces."""
    line = re.sub(r"^([^\s:]+)\s*(?::|->)(?=\s|$)", "\\1\t", line.strip().partition(" # ")[0])
    gaps = r",;\t" if re.search(r"[,;]", line) and re.search(r"[^\W\d]", line) else r",;\s"
    found = re.findall(rf'\s*"([^"]*)"|([^{gaps}]+)', line)
    return [cell for quoted, bare in found if (cell := (quoted or bare).strip())] or [line.strip()]
