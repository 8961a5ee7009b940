"""Features of arms: a row an arm, named by one column, by an edge's two ends, or not at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmab_cli.core.errors import InputError, counted, require
from cmab_cli.data.file_keys import FileKeys, listed_columns
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import is_number, is_whole
from cmab_cli.data.tables.evidence import overlap
from cmab_cli.data.tables.header import names_ends
from cmab_cli.data.tables.names import distinct_names, has_repeats
from cmab_cli.data.tables.table import Table

MAX_FEATURES = 1000
_THINGS = terms.ITEM | terms.USER | {"node", "vertex", "worker", "task", "job", "agent", "edge"}
_NAMING = re.compile(
    f"({'|'.join(sorted(_THINGS))})?(id|idx|index|name|title|label)?|(node|vertex)[12ab]"
)
_FORM = "features.columns=[[names],[features]]"


@dataclass(frozen=True, eq=False)
class FeatureTable:
    names: list[tuple[str, ...]] | None
    values: np.ndarray  # float64, rows by d
    source: str
    lines: list[int]

    def where(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"


def read_features(text: str, source: str, keys: FileKeys) -> tuple[FeatureTable, list[str]]:
    """The table, and the phrases that say how it was read."""
    table = Table(text, source, keys.header, names=1)
    unheaded = table.bare or "," in "".join(table.header or [])
    unquoted = table.width == 1 and unheaded and not re.search('[;"]', table.first_row)
    require(
        not (unquoted and any("," in cell for cell in table.sampled(0))),
        f"{table.top}: a comma here may be a decimal one, or part two columns. "
        "Give it a header that fits, such as `x` for one column or `x,y` for two.",
    )
    named, columns = _found(table) if keys.columns is None else _asked(table, keys.columns)
    require(len(named) <= 2, f"{source}: an arm has one name, or an edge's two. Set {_FORM}.")
    require(columns, f"{table.top}: no column is left for features. Set {_FORM}.")
    require(
        len(columns) <= MAX_FEATURES,
        f"{source} has {len(columns):,} features, past the limit of {MAX_FEATURES:,}. Keep fewer.",
    )
    try:
        values = np.column_stack([table.column(at).numbers() for at in columns])
    except InputError as error:
        raise InputError(f"{error} {_FORM} chooses other columns.") from None
    names = distinct_names(*map(table.column, named)) if named else None
    table.ignore_all_but({*named, *columns})
    span = " to ".join(dict.fromkeys(map(table.title, (columns[0], columns[-1]))))
    titles = " and ".join(map(table.title, named))
    phrases = [
        table.describe("features"),
        f"{counted(len(values), 'row')} of {counted(len(columns), 'feature')} ({span})",
        f"named by {titles}" if named else "no names (features.columns names a column of ids)",
        *table.remarks,
    ]
    return FeatureTable(names, values, source, table.rows.line_numbers()), phrases


def _asked(table: Table, asked: object) -> tuple[list[int], list[int]]:
    """`[[names],[features]]` or `[[names]]`; or one list, in which the cells show the names."""
    parts = list(asked) if _is_list(asked) else []  # type: ignore[call-overload]
    if parts and all(map(_is_list, parts)):
        require(len(parts) <= 2, f"The key takes the form {_FORM}, not {asked}.")
        found = table.find(listed_columns([c for part in parts for c in part] or None) or [])
        count = len(parts[0])
    else:
        found = table.find(listed_columns(asked) or [])
        count = _name_count(table, found)
        if not count and len(found) == 1:
            count = int(all(map(is_whole, table.sampled(found[0]))) and table.width > 1)
        count = count or _id_count(table, found[:-1] if len(found) > 2 else found)
    rest = [at for at in range(table.width) if at not in found and not _is_index(table, at)]
    return found[:count], found[count:] or rest


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _found(table: Table) -> tuple[list[int], list[int]]:
    free = list(range(table.width))
    if table.width > 1 and _is_index(table, 0):
        free.pop(0)
        if not _name_count(table, free):
            labels = table.column(0).cells.astype(str).tolist()
            counting = any(labels == list(map(str, range(n, n + len(labels)))) for n in (0, 1))
            return [] if counting else [0], free
    if len(free) > 3 and _is_pair(table, free[1:3]) and _has_names(table, free[0]):
        free.pop(0)  # an edge's own id
    count = _name_count(table, free)
    if not count and len(ids := [at for at in free if _is_headed(table, at)]) == 1:
        return ids, [at for at in free if at not in ids]
    if count == 1 and _has_names(table, *free[1:2]) and table.saying(terms.LABEL, free[1:2]):
        free.pop(1)  # a title beside an id
    if not count and table.bare and (whole := _id_count(table, free[:-1])):
        require(
            all(is_whole(cell) for at in free[whole:] for cell in table.sampled(at)),
            f"{table.top}: the whole numbers that lead each row may be names or features. Set "
            f"features.columns=[{table.key(*free[:whole])}] for names, or "
            "features.columns=[[]] for features.",
        )
    return free[:count], free[count:]


def _is_index(table: Table, at: int) -> bool:
    """As pandas and R write it."""
    return at == 0 and bool(table.header) and (table.header or [])[0] in ("", "Unnamed: 0")


def _is_text(table: Table, at: int) -> bool:
    """Mostly words: a few among numbers are slips, to be refused."""
    cells = table.sampled(at)
    words = [cell for cell in cells if not is_number(cell) and cell.lower() not in terms.MISSING]
    return 2 * len(words) > len(cells)


def _no_fractions(table: Table, at: int) -> bool:
    return all(is_whole(cell) or not is_number(cell) for cell in table.sampled(at))


def _is_headed(table: Table, at: int) -> bool:
    """`movieId` or `item`, but not `item_price` or `item_1`."""
    header = table.column(at).header or ""
    word = re.sub(r"[\W_]", "", header.lower())
    named = (word and _NAMING.fullmatch(word)) or re.search(r"([_ ](?i:id)|[a-z]I[dD])$", header)
    return bool(named) and _no_fractions(table, at)


def _has_names(table: Table, at: int | None = None) -> bool:
    return at is not None and (_is_text(table, at) or _is_headed(table, at))


def _is_pair(table: Table, two: list[int]) -> bool:
    headings = [table.column(at).header or "" for at in two]
    return names_ends(headings) and all(_no_fractions(table, at) for at in two)


def _name_count(table: Table, columns: list[int]) -> int:
    """How many of these columns lead with names, by their headings or their text."""
    if len(columns) > 1 and table.width > 2 and _is_pair(table, columns[:2]):
        return 2
    if not _has_names(table, columns[0]):
        return 0
    if not _has_names(table, *columns[1:2]):
        return 1
    # A second column of text is an edge's other end, unless it only describes the first.
    first, second = columns[:2]
    if table.bare or has_repeats(table.column(first)) or overlap(table, first, second).share:
        return 2
    return 2 if _is_headed(table, second) and not table.saying(terms.LABEL, [second]) else 1


def _id_count(table: Table, columns: list[int]) -> int:
    """How many leading columns of whole numbers tell the rows apart, as ids would."""
    for count in range(1, min(len(columns), 2) + 1):
        if not all(map(is_whole, table.sampled(columns[count - 1]))):
            break
        keys = set(zip(*(table.column(at).cells.tolist() for at in columns[:count]), strict=True))
        if len(keys) == table.rows.count > 2:
            return count
    return 0
