"""What a table's cells show about its columns, where no heading tells."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cmab_cli.data.tables.column import is_number, is_whole
from cmab_cli.data.tables.table import Table

_DATE = r"\d{4}[-/]\d\d?[-/]\d\d?([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{4}( .*)?"
_UNIX = r"([3-9]\d{8}|1\d{9}(\d{3})?)([.,]\d+)?|1\.\d+[eE]\+?0?9"  # seconds or milliseconds
_TIME = re.compile(f"{_DATE}|{_UNIX}")
_ROWS = 5000  # that are compared, evenly spread


class Overlap(NamedTuple):
    share: float  # of the names in either column, those in both
    telling: bool  # unlike a few small numbers, which any two columns may share


def holds_times(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_TIME.fullmatch, cells))


def holds_ticks(cells: Sequence[str]) -> bool:
    """A clock's readings in order, such as 20, 20, 40."""
    if not all(map(is_whole, cells)):
        return holds_times(cells)
    steps = np.diff(np.array(cells, np.int64))
    return bool((steps >= 0).all() and (np.gcd.reduce(steps) >= 5 or holds_times(cells)))


def overlap(table: Table, first: int, second: int) -> Overlap:
    step = table.rows.count // _ROWS + 1
    one, other = (
        {str(cell).strip() for cell in table.column(at).cells[::step].tolist()}
        for at in (first, second)
    )
    both = one & other
    share = len(both) / len(one | other)
    return Overlap(share, (len(both) >= 8 and share >= 0.5) or not all(map(is_number, both)))


def outsider(table: Table, first: int, middle: int, last: int) -> int | None:
    """The outer one of three columns that is no end of an edge, as the others share names."""
    left, right = overlap(table, first, middle), overlap(table, middle, last)
    if right.share > 4 * left.share:
        clock = right.share >= 0.1 and holds_ticks(table.sampled(first))
        return first if right.telling or clock else None
    # Words that the middle column never holds name no node, however few the rows.
    labels = set(table.sampled(last))
    words = not right.share and not any(map(is_number, labels))
    words = words and len(labels) <= len({*table.sampled(first)})
    return last if left.share > 4 * right.share and (left.telling or words) else None
