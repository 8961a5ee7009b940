"""Clicks: a row a display, a row of counts, or a 0/1 matrix. A mean is clicks over displays."""

import re
from dataclasses import replace

import numpy as np

from cmab_cli.core.errors import InputError, counted, require
from cmab_cli.data.decode import shown
from cmab_cli.data.formats.items import Items, Reading
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import Column, is_number
from cmab_cli.data.tables.names import doubts, encode, has_repeats, refuse_footer
from cmab_cli.data.tables.table import Table

_TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_BINARY = re.compile(r"[01]([.,]0*)?(e\+?0+)?|true|false|yes|no", re.I)
_GROUPED = re.compile(r"[1-9]\d{0,2}([, ']\d{3})+")
_TOP_RATING = 10  # of the usual scales
_NO_COUNT = terms.USER | terms.INDEX | terms.MEASURE | terms.RATE | terms.PERCENT | terms.NEGATION
_VISIT = frozenset(["session", "round", "visit", "visitor", "display", "impression", "t"])
_SHOWN = terms.ITEM | {"action", "banner", "creative", "variant"}


def is_binary(cells: list[str]) -> bool:
    return all(map(_BINARY.fullmatch, cells))


def _counting(table: Table, known: frozenset[str]) -> list[int]:
    """The columns that count these; `clicks` alone where `unique clicks` is there too."""
    found = [at for at in table.saying(known) if not table.saying(_NO_COUNT - {"no"}, [at])]
    return [at for at in found if str(table.column(at).header).lower() in known] or found


def by_header(table: Table) -> list[int] | None:
    """The columns of the item, the clicks and any impressions, if the header names clicks."""
    clicks, displays = _counting(table, terms.CLICK), _counting(table, terms.DISPLAYS)
    # `impression` alone may number the rows.
    displays += table.saying(terms.COUNT, table.saying({"impression", "view", "display"}))
    displays = sorted(set(displays) - set(clicks))
    if len(clicks) != 1 or len(displays) > 1:
        return None
    others = table.saying(terms.USER | terms.MEASURE | terms.COUNT | terms.RATE | _VISIT)
    others += clicks + displays + table.saying({"position", "slot", "propensity"})
    rest = [at for at in range(table.width) if at not in others and table.column(at).header]
    items = table.saying(_SHOWN, rest) or table.saying(terms.LABEL, rest) or rest
    if len(items) > 1 and table.saying(_SHOWN, items):
        items = table.saying(terms.INDEX, items) or table.saying(terms.LABEL, items)
    if len(items) != 1:
        return None
    repeats = has_repeats(table.column(items[0]))
    if not repeats and (not displays or any(map(terms.says_rate, table.header or []))):
        return None  # a row an item, whose rate is given or cannot be known
    if displays and repeats and not table.saying({"clicks"}, clicks):
        require(
            not is_binary(table.sampled(clicks[0])) or is_binary(table.sampled(displays[0])),
            f"{table.top}: a row may be one display, or {table.title(displays[0])} of them. Set "
            f"env.columns={table.key(*items, *clicks)} for one, or "
            f"env.columns={table.key(*items, *clicks, *displays)}.",
        )
    return items + clicks + displays


def are_counts(table: Table, item: int, clicks: int, displays: int) -> bool:
    """Whether three named columns are an item, clicks and impressions, and not ratings."""
    if table.saying(terms.USER, [item]) or table.saying(terms.RATING, [displays]):
        return False
    if table.saying(terms.CLICK | terms.DISPLAYS, [clicks]):
        return True
    try:
        hits, shows = _counts(table.column(clicks)), _counts(table.column(displays))
    except InputError:
        return False
    # The other way round, they are for the reader to refuse.
    swapped = (hits >= shows).all() and not has_repeats(table.column(item))
    return bool(((hits <= shows).all() or swapped) and shows.max() > _TOP_RATING)


def read_clicks(items: Column, clicks: Column, displays: Column | None = None) -> Reading:
    hits = _counts(clicks)
    if displays is None:
        shows = np.ones(len(hits))
        cause = "is not 0 or 1. A count of clicks needs a column of impressions beside it."
    else:
        shows = _counts(displays)
        cause = (
            f"is more clicks than {displays.title} has impressions. Correct the row, or give the "
            "order as env.columns=[item,clicks,impressions]."
        )
    clicks.require(hits <= shows, cause)
    refuse_footer(items)
    names, (item,) = encode(items)
    hit, show = (np.bincount(item, part, len(names)) for part in (hits, shows))
    order = item if len(names) == len(item) else np.arange(len(names))  # a list keeps its order
    kept = order[show[order] > 0]
    require(len(kept), f"{items.where(0)}: no item was ever shown, so none has a mean.")
    counts = {"items": len(kept), "displays": int(show.sum()), "clicks": int(hit.sum())}
    over = "its rows" if displays is None else displays.title
    phrases = [_size(counts), f"each item of {items.title} has the mean {clicks.title} over {over}"]
    if displays is not None and len(names) < len(item):
        phrases.append(f"{counted(len(item) - len(names), 'repeat')} merged by adding")
    if len(kept) < len(names):
        phrases.append(f"{counted(len(names) - len(kept), 'item')} never shown dropped")
    found = Items([names[at] for at in kept.tolist()], hit[kept] / show[kept])
    layout = "click log" if displays is None else "clicks and impressions"
    return Reading(found, layout, phrases + doubts(names), counts)


def matrix_columns(table: Table) -> list[int] | None:
    """The items' columns, if the table is 0 and 1 but for columns that name or describe a row."""
    columns = list(table.bare or range(table.width))
    labels = table.saying(terms.USER | terms.INDEX | terms.LABEL | terms.MEASURE | _VISIT)
    while not table.bare and columns and not table.saying(_SHOWN, columns[:1]):
        at, cells = columns[0], table.sampled(columns[0])
        if table.column(at).header and (at not in labels or (is_binary(cells) and len(cells) > 2)):
            break
        columns.pop(0)
    while table.header and columns and _is_note(table.sampled(columns[-1])):
        columns.pop()
    # A stray cell is for the reader to refuse, with its line.
    strays = [sum(not _BINARY.fullmatch(cell) for cell in table.sampled(at)) for at in columns]
    rated, rows = any(map(terms.says_rate, table.header or [])), len(table.sample)
    if len(columns) < 2 or 2 * max(strays) >= rows or 8 * sum(strays) > rows * len(columns):
        return None
    if (len(columns) == 2 and (rows < 3 or rated)) or (rated and any(strays)):
        return None
    return None if len(table.saying(terms.CLICK)) == 1 else columns


def _is_note(cells: list[str]) -> bool:
    return bool(cells) and not any(is_number(cell) or _BINARY.fullmatch(cell) for cell in cells)


def refuse_numbered_items(table: Table) -> None:
    """A matrix under a row of ids, which passes for data."""
    first, *rest = table.sample
    if table.header or table.width < 3 or len(rest) < 2 or len(set(first)) < len(first):
        return
    if not is_binary(first[1:]) and all(is_binary(row[1:]) for row in rest):
        raise InputError(
            f"{table.top}: {shown(table.first_row)} is not 0s and 1s, as the rows below are. "
            "If it names the items, set env.header=true."
        )


def read_matrix(table: Table, columns: list[int]) -> Reading:
    names = [table.header[at] if table.header else str(at + 1) for at in columns]
    require(
        all(names) and len(set(names)) == len(names),
        f"{table.top}: each column needs a name of its own, as each is an item.",
    )
    hits = []
    for column in map(table.column, columns):
        cells = _counts(column)
        column.require(cells <= 1, "is not 0 or 1, as a matrix of clicks needs.")
        hits.append(int(cells.sum()))
    rows = table.rows.count
    counts = {"items": len(names), "displays": rows * len(names), "clicks": sum(hits)}
    each = "a column an item" + ("" if table.header else ", numbered from 1")
    phrases = [_size(counts), f"{each}, whose mean is its share of 1s in {counted(rows, 'row')}"]
    return Reading(Items(names, np.array(hits) / rows), "click matrix", phrases, counts)


def _size(counts: dict[str, int]) -> str:
    return ", ".join(counted(count, noun[:-1]) for noun, count in counts.items())


def _counts(column: Column) -> np.ndarray:
    """Whole numbers, so that `1,000` is a thousand."""
    if column.cells.dtype != object:
        return column.cells.astype(float)
    cells, plain = column.cells.tolist(), {}
    for cell in set(cells):
        text = str(cell).strip()
        grouped = _GROUPED.fullmatch(text) and not (column.decimal_comma and "," in text)
        plain[cell] = re.sub(r"\D", "", text) if grouped else _TRUTH.get(text.lower(), text)
    column = replace(column, cells=np.array([plain[cell] for cell in cells], object))
    # An item may be headed `20% off`, and a count of `12.000` is no likelier 12 than 12000.
    values = replace(column, header=None, decimal_comma=True).numbers()
    whole = (values >= 0) & (values < 2**53) & (values == values.round())
    column.require(whole, "is not a count. Clicks and impressions are whole numbers from 0.")
    return values
