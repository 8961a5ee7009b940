"""Which columns of an edge list are the layer, the two ends and the value."""

from typing import NamedTuple

from cmab_cli.core.errors import InputError, require
from cmab_cli.data.decode import shown
from cmab_cli.data.file_keys import GraphKeys, listed_columns
from cmab_cli.data.graphs.edge_values import choose_value
from cmab_cli.data.graphs.links import Kind
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import is_number, is_whole
from cmab_cli.data.tables.evidence import holds_ticks, holds_times, outsider
from cmab_cli.data.tables.header import known_cells
from cmab_cli.data.tables.table import Table


class Roles(NamedTuple):
    layer: int | None
    tail: int
    head: int
    value: int | None = None


def edge_columns(table: Table, keys: GraphKeys, kind: Kind, layers: bool, konect: bool) -> Roles:
    """`layers` says whether the rows may have a column of layers."""
    require(
        table.width > 1,
        f"{table.rows.where(0)}: {shown(table.sample[0][0])} is not an edge. Each row needs two "
        "node names, apart by spaces, a tab, a comma or a semicolon.",
    )
    if (asked := listed_columns(keys.columns)) is not None:
        found = table.find(asked)
        if layers and len(found) in (3, 4):
            return Roles(*found)
        require(len(found) in (2, 3), f"env.columns takes the form {_form(layers)}.")
        return Roles(None, *found)
    if table.header and not table.bare:
        return _by_header(table, table.header, keys, kind, layers)
    if konect and table.width <= 4:  # its fourth column is a time
        return Roles(None, 0, 1, 2 if table.width > 2 else None)
    roles = _by_position(table, kind, layers)
    if len(table.bare) > 2 or kind == "bipartite":
        words = ("layer", "left", "right") if kind == "bipartite" else ("layer", "from", "to")
        table.assume(dict(zip(roles, (*words, "value"), strict=True)))
    return roles


def _form(layers: bool) -> str:
    ends = "layer,from,to" if layers else "from,to"
    return f"[{ends}] or [{ends},value], each a header name or a position counted from 1"


def _unclear(table: Table, layers: bool, cause: str) -> InputError:
    _refuse_matrix(table)
    return InputError(f"{table.top}: {cause} Set env.columns to {_form(layers)}.")


def _refuse_matrix(table: Table) -> None:
    """A square of numbers, perhaps after a column of names, with a diagonal of 0 or of 1."""
    size, rows = table.rows.count, table.sample
    names = table.width - size
    if size > 2 and names in (0, bool(table.header)) and all(len(r) == table.width for r in rows):
        diagonal = {row[names + at] for at, row in enumerate(rows[:size])}
        require(
            not (diagonal <= {"0", "0.0"} or (size > 3 and diagonal <= {"0", "0.0", "1", "1.0"})),
            f"{table.source} looks like an adjacency matrix. Save it as an edge list or as Matrix "
            "Market. If its rows are edges, add a header such as from,to,weight.",
        )


def _by_position(table: Table, kind: Kind, layers: bool) -> Roles:
    free = list(table.bare)
    if len(free) < 3:
        return Roles(None, *free)
    _refuse_matrix(table)
    first, middle, last = free[:3]
    third = table.sampled(last)
    numeric = any(map(is_number, third))
    fractions = numeric and not all(map(is_whole, third))
    apart = None if fractions or kind == "bipartite" else outsider(table, first, middle, last)
    value = [at for at in free[3:] if len(free) == 4 and not holds_times(table.sampled(at))]
    layer = None
    if layers and apart == last:
        require(
            not numeric,
            f"{table.top}: the rows look like `from to weight` or `from to layer`. Set "
            f"env.columns={table.key(last, first, middle, *value)} if the layer is third, or "
            f"env.columns={table.key(first, middle, last, *value)} if it is first. Otherwise add "
            "a header such as from,to,weight.",
        )
        layer = free.pop(2)
    elif layers:
        layer = free.pop(0)
    elif apart == first and not _is_star(table, first, middle):
        require(
            holds_ticks(table.sampled(first)),
            f"{table.top}: {table.title(middle)} shares its names with the next, not with the one "
            f"before. Set env.columns={table.key(middle, last, *value)} if those two make an edge, "
            f"or env.columns={table.key(first, middle, last)} for `from to value`.",
        )
        free.pop(0)
        if not all(is_number(cell) for at in free[2:] for cell in table.sampled(at)):
            del free[2:]  # such as the two people's groups
    tail, head, *rest = free
    # A lone number may be a value however large, but no time is a walk's weight.
    if len(rest) > 1 or kind == "layered" or not numeric:
        times = [at for at in rest if holds_times(table.sampled(at))]
        rest = [at for at in rest if at not in times[-1:]]
    if len(rest) > 1:
        raise _unclear(
            table, layers, f"{table.width} columns and no header leave the edge unclear."
        )
    if rest and not any(map(is_number, table.sampled(rest[0]))):
        cause = f"column {rest[0] + 1} is not a number. A name with a separator in it needs quotes."
        raise _unclear(table, layers, cause)
    return Roles(layer, tail, head, *rest)


def _is_star(table: Table, first: int, middle: int) -> bool:
    """Weights may look like a star's leaves, but then no pair of the first two columns recurs."""
    hubs = table.sampled(first)
    pairs = set(zip(hubs, table.sampled(middle), strict=False))
    return len(pairs) == len(hubs) and not holds_ticks(hubs)


def _by_header(table: Table, header: list[str], keys: GraphKeys, kind: Kind, layers: bool) -> Roles:
    free = list(range(table.width))
    layer = None
    if len(found := table.saying(terms.LAYER)) > 1 and kind == "layered":
        raise _unclear(table, layers, "several columns name a layer.")
    if found and table.width > 2:
        free.remove(found[0])
        layer = found[0] if kind == "layered" else None
    measured = table.saying(terms.RATE | terms.PERCENT | terms.WEIGHT | terms.COUNT | terms.MEASURE)
    tails = [at for at in table.saying(terms.TAIL, free) if at not in measured]
    heads = [at for at in table.saying(terms.HEAD, free) if at not in measured]
    if len(tails) == len(heads) == 1 and tails != heads:
        ends = tails + heads
    else:
        ends = [at for at in free if at not in measured or len(free) == 2]
        ends[2:] = [at for at in ends[2:] if not terms.says_failure(header[at])]
        if len(ends) > 2 and _numbers_the_rows(table, header[ends[0]], ends[0]):
            free.remove(ends.pop(0))
        if len(ends) == 3:
            apart = None if kind == "bipartite" else outsider(table, *ends)
            if layers and layer is None:
                layer = ends.pop(2 if apart == ends[2] else 0)
                free.remove(layer)
            elif apart == ends[0]:
                ends.pop(0)
            elif len(free) == 3 and not all(is_whole(row[-1]) for row in table.sample):
                ends.pop()  # a third column of unknown meaning
        if len(ends) != 2:
            cause = f"the header {shown(' '.join(header))} names no two ends."
            raise _unclear(table, layers, cause)
        if table.width > 2:
            table.assume({layer: "layer", ends[0]: "from", ends[1]: "to"})
    others = [at for at in free if at not in ends and header[at]]
    chosen = choose_value([header[at] for at in others], keys, kind, table.source)
    value = None if chosen is None else others.pop(chosen)
    if layers and layer is None and [at for at in others if at < ends[0]]:
        raise _unclear(table, layers, f"{shown(header[others[0]])} may or may not be the layer.")
    if (
        others
        and table.dialect.separator == " "
        and table.asked is None
        and not known_cells(header)
    ):
        raise InputError(
            f"{table.source}: {shown(' '.join(header))} above the rows may be a title or a header. "
            "Start a title with #, or set env.header=true."
        )
    return Roles(layer, ends[0], ends[1], value)


def _numbers_the_rows(table: Table, name: str, at: int) -> bool:
    cells = table.sampled(at)
    return not name or (
        terms.says(name, terms.INDEX)
        and len(set(cells)) == len(cells)
        and not terms.says(name, terms.USER | terms.ITEM | terms.OTHER)
    )
