"""Items' means: which layout a table has, and the one that lists them."""

import re

from cmab_cli.core import limits
from cmab_cli.core.errors import InputError, counted, require
from cmab_cli.data.decode import shown
from cmab_cli.data.file_keys import MeansKeys, listed_columns
from cmab_cli.data.formats import clicks, ratings
from cmab_cli.data.formats.items import Items, Reading
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import Column, is_number
from cmab_cli.data.tables.names import distinct_names, has_repeats
from cmab_cli.data.tables.table import Table

_FORMS = (
    "[mean], [item,mean], [item,click], [item,clicks,impressions] or [user,item,rating], "
    "each a header name or a position from 1"
)


def read_means(text: str, source: str, keys: MeansKeys) -> Reading:
    table = Table(text, source, keys.header, names=1)
    layout, found = _layout(table, keys)
    columns = [table.column(at) for at in found]
    if layout == "matrix":
        reading = clicks.read_matrix(table, found)
    elif layout == "clicks":
        reading = clicks.read_clicks(*columns)
    elif layout == "ratings":
        reading = ratings.read_ratings(source, columns[0], columns[1], columns[2], keys.threshold)
    else:
        reading = _listed(table, columns[0] if len(found) == 2 else None, columns[-1])
    require(
        len(reading.items.names) <= limits.ARMS,
        f"{source} is past the limit of {limits.ARMS:,} items.",
    )
    table.ignore_all_but(found)
    phrases = reading.phrases + table.remarks
    return reading._replace(layout=table.describe(reading.layout), phrases=phrases)


def _layout(table: Table, keys: MeansKeys) -> tuple[str, list[int]]:
    if (asked := listed_columns(keys.columns)) is not None:
        require(len(asked) <= 3, f"env.columns takes the form {_FORMS}.")
        found = table.find(asked)
        if len(found) == 3:
            return "clicks" if clicks.are_counts(table, *found) else "ratings", found
        return "clicks" if _is_log(table, found) else "means", found
    if rated := ratings.by_position(table) if table.bare else ratings.by_header(table):
        return "ratings", rated
    clicks.refuse_numbered_items(table)
    if matrix := clicks.matrix_columns(table):
        return "matrix", matrix
    if clicked := clicks.by_header(table):
        return "clicks", clicked
    found = _by_position(table) if table.bare else _by_header(table, table.header or [])
    return "clicks" if _is_log(table, found) else "means", found


def _is_log(table: Table, found: list[int]) -> bool:
    """Items that recur, beside nothing but 0 and 1."""
    if len(found) != 2 or terms.says_rate(table.column(found[1]).header):
        return False
    return clicks.is_binary(table.sampled(found[1])) and has_repeats(table.column(found[0]))


def _unclear(table: Table, cause: str) -> InputError:
    return InputError(f"{table.top}: {cause} Set env.columns to {_FORMS}.")


def _by_header(table: Table, header: list[str]) -> list[int]:
    every = list(range(table.width))
    rates = [at for at in every if terms.says_rate(header[at])]
    if not rates and table.width <= 2 + (not header[0]):
        rates = every[-1:]
        require(
            not terms.says_failure(header[-1]),
            f"{table.top}: {shown(header[-1])} tells of failure, and a mean of success. "
            f"Give 1 minus each under `mean`, or set env.columns={table.key(*every[-2:])} to take "
            "them as they are.",
        )
        if terms.says(header[-1], terms.COUNT | terms.MEASURE):
            raise InputError(
                f"{table.top}: a column headed {shown(header[-1])} holds no means. Give each item "
                "a `mean` from 0 to 1, or its `clicks` and `impressions`."
            )
        if table.saying(terms.USER, every[-2:-1]) and _is_log(table, every[-2:]):
            raise _unclear(table, f"the header {shown(' '.join(header))} names no item.")
    if len(rates) != 1:
        raise _unclear(table, f"the header {shown(' '.join(header))} names no one column of means.")
    measured = table.saying(terms.COUNT | terms.MEASURE)
    rest = [at for at in every if at != rates[0] and at not in measured]
    texts = [at for at in rest if not all(map(is_number, table.sampled(at)))]
    leading = [at for at in texts + rest if at < rates[0]]  # a later column may be a mere note
    items = table.saying(terms.ITEM, rest) or table.saying(terms.LABEL, rest) or leading
    return items[:1] + rates


def _by_position(table: Table) -> list[int]:
    if table.width == 1:
        pairs = [cell.split(",") for cell in table.sampled(0)]
        bare = '"' not in table.first_row and ";" not in table.first_row
        if bare and all(len(pair) == 2 for pair in pairs):
            log = len(pairs) > 2 and all(pair[1] in ("0", "1") for pair in pairs)
            require(
                not (log or 1 < len(dict(pairs)) == len(pairs)),
                f"{table.top}: {shown(table.sample[0][0])} may be one number with a decimal comma, "
                "or two columns. Add a header: `mean`, `item,mean` or `item,click`.",
            )
        return [0]
    if len(table.bare) == 1:  # beside pandas's index
        return [0, 1]
    if len(table.bare) == 2:
        if all(re.fullmatch(r"0?[.,]\d+", cell) for cell in table.sampled(table.bare[0])):
            raise _unclear(table, "the first column looks like means, not like items' names.")
        return table.bare
    raise _unclear(table, f"{table.width} columns and no header are neither means nor ratings.")


def _listed(table: Table, items: Column | None, column: Column) -> Reading:
    means = column.numbers()
    names = [str(row + 1) for row in range(len(means))]
    if items is not None:
        names = [name for (name,) in distinct_names(items)]
    column.require(
        (means >= 0) & (means <= 1),
        "is not a mean between 0 and 1. A percentage needs a % sign, in the cell or the header.",
    )
    size = counted(len(means), "item") + ("" if items else ", numbered from 1")
    if table.width > 1:
        size += f", means from {column.title}"
    if terms.says(column.header, terms.PERCENT) or "%" in str(column.cells[means.argmax()]):
        size += ", in percent"
    return Reading(Items(names, means), "means", [size], {"items": len(means)})
