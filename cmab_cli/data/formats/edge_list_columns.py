"""Which columns of an edge list are the layer, the two ends and the value."""

from typing import NamedTuple

from cmab_cli.core.errors import InputError, require
from cmab_cli.data.decode import shown
from cmab_cli.data.file_keys import GraphKeys, listed_columns
from cmab_cli.data.graphs.edge_values import choose_value
from cmab_cli.data.graphs.links import Kind
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import is_number, is_whole
from cmab_cli.data.tables.header import known_cells
from cmab_cli.data.tables.table import Table


class Roles(NamedTuple):
    layer: int | None
    tail: int
    head: int
    value: int | None = None


def edge_columns(table: Table, keys: GraphKeys, kind: Kind, layers: bool, konect: bool) -> Roles:
    """`layers` says whether a layer column may lead the rows."""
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
    if table.header:
        return _by_header(table, table.header, keys, kind, layers)
    return _by_position(table, layers and not konect, konect)


def _form(layers: bool) -> str:
    ends = "layer,from,to" if layers else "from,to"
    return f"[{ends}] or [{ends},value], each a header name or a position counted from 1"


def _unclear(table: Table, layers: bool, cause: str) -> InputError:
    return InputError(f"{table.rows.where(0)}: {cause} Set env.columns to {_form(layers)}.")


def _by_position(table: Table, layers: bool, konect: bool) -> Roles:
    names = 3 if layers and table.width > 2 else 2
    if table.width > names + 1 + konect:  # KONECT's fourth column is a time
        raise _unclear(
            table, layers, f"{table.width} columns and no header leave the edge unclear."
        )
    value = names if table.width > names else None
    if value and not any(is_number(row[value]) for row in table.sample if len(row) > value):
        cause = f"column {value + 1} is not a number. A name with a separator in it needs quotes."
        raise _unclear(table, layers, cause)
    return Roles(0, 1, 2, value) if names == 3 else Roles(None, 0, 1, value)


def _by_header(table: Table, header: list[str], keys: GraphKeys, kind: Kind, layers: bool) -> Roles:
    free = list(range(table.width))

    def saying(known: frozenset[str]) -> list[int]:
        return [at for at in free if terms.says(header[at], known)]

    layer = None
    if len(found := saying(terms.LAYER)) > 1 and kind == "layered":
        raise _unclear(table, layers, "several columns name a layer.")
    if found and table.width > 2:
        free.remove(found[0])
        layer = found[0] if kind == "layered" else None
        if layer is None:
            table.remarks.append(f"ignored {shown(header[found[0]])}")
    measured = saying(terms.RATE | terms.PERCENT | terms.WEIGHT | terms.COUNT | terms.MEASURE)
    tails = [at for at in saying(terms.TAIL) if at not in measured]
    heads = [at for at in saying(terms.HEAD) if at not in measured]
    if len(tails) == len(heads) == 1 and tails != heads:
        ends = tails + heads
    else:
        ends = [at for at in free if at not in measured or len(free) == 2]
        if len(ends) > 2 and _numbers_the_rows(table, header[ends[0]], ends[0]):
            free.remove(ends.pop(0))
        if len(ends) == 3 and layers and layer is None:
            layer = ends.pop(0)
            free.remove(layer)
        last = [row[-1] for row in table.sample]
        if len(ends) == len(free) == 3 and not all(map(is_whole, last)):
            ends.pop()  # a third column of unknown meaning
        if len(ends) != 2:
            raise _unclear(
                table, layers, f"the header {shown(' '.join(header))} names no two ends."
            )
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
    if others:
        table.remarks.append(f"ignored {', '.join(shown(header[at]) for at in others[:5])}")
    return Roles(layer, ends[0], ends[1], value)


def _numbers_the_rows(table: Table, name: str, at: int) -> bool:
    cells = [row[at] for row in table.sample if len(row) > at]
    return not name or (
        terms.says(name, terms.INDEX)
        and len(set(cells)) == len(cells)
        and not terms.says(name, terms.USER | terms.ITEM | terms.OTHER)
    )
