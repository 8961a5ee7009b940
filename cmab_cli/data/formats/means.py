"""Items' means: listed in the file, or worked out from users' ratings."""

import re

import numpy as np

from cmab_cli.core import limits
from cmab_cli.core.errors import InputError, counted, require
from cmab_cli.data.decode import shown
from cmab_cli.data.file_keys import MeansKeys, listed_columns
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import Column, is_number
from cmab_cli.data.tables.names import doubts, encode
from cmab_cli.data.tables.table import Table

Reading = tuple[list[str], np.ndarray, list[str], dict[str, int]]  # names, means, phrases, counts
_FORMS = "[mean], [item,mean] or [user,item,rating], each a header name or a position from 1"


def read_means(text: str, source: str, keys: MeansKeys) -> Reading:
    table = Table(text, source, keys.header, names=1)
    if (asked := listed_columns(keys.columns)) is not None:
        require(len(asked) <= 3, f"env.columns takes the form {_FORMS}.")
        found = table.find(asked)
    elif table.header:
        found = _by_header(table, table.header)
    else:
        found = _by_position(table)
    columns = [table.column(at) for at in found]
    if len(found) == 3:
        return _ratings(table, columns[0], columns[1], columns[2], keys.threshold)
    return _listed(table, columns[0] if len(found) == 2 else None, columns[-1])


def _unclear(table: Table, cause: str) -> InputError:
    return InputError(f"{table.rows.where(0)}: {cause} Set env.columns to {_FORMS}.")


def _by_header(table: Table, header: list[str]) -> list[int]:
    def saying(known: frozenset[str], among: list[int]) -> list[int]:
        return [at for at in among if terms.says(header[at], known)]

    every = list(range(table.width))
    rates = [at for at in every if terms.says_rate(header[at])]
    ratings = saying(terms.RATING, every) or saying(frozenset(["score"]), every)
    users = saying(terms.USER, [at for at in every if at not in ratings + rates])
    if len(users) == len(ratings) == 1 and not rates:
        rest = [at for at in every if at not in users + ratings and header[at]]
        items = saying(terms.ITEM, rest) or [
            at for at in rest if at not in saying(terms.MEASURE, rest)
        ]
        if len(items) > 1:
            items = saying(terms.INDEX, items)
        if len(items) == 1:
            return users + items + ratings
    if not rates and table.width <= 2 + (not header[0]):
        rates = every[-1:]
        if terms.says(header[-1], terms.COUNT | terms.MEASURE):
            raise _unclear(table, f"a column headed {shown(header[-1])} holds no means.")
    if len(rates) != 1:
        raise _unclear(table, f"the header {shown(' '.join(header))} names no one column of means.")
    rest = [at for at in every if at != rates[0]]
    rest = [at for at in rest if at not in saying(terms.COUNT | terms.MEASURE, rest)]
    texts = [at for at in rest if not all(map(is_number, _sampled(table, at)))]
    leading = [at for at in texts + rest if at < rates[0]]  # a later column may be a mere note
    items = saying(terms.ITEM, rest) or saying(terms.LABEL, rest) or leading
    return items[:1] + rates


def _sampled(table: Table, at: int) -> list[str]:
    return [row[at] for row in table.sample if len(row) > at]


def _by_position(table: Table) -> list[int]:
    if table.width == 1:
        pairs = [cell.split(",") for cell in _sampled(table, 0)]
        bare = '"' not in table.first_row and ";" not in table.first_row
        if bare and all(len(pair) == 2 for pair in pairs) and 1 < len(dict(pairs)) == len(pairs):
            raise InputError(
                f"{table.rows.where(0)}: {shown(table.sample[0][0])} may be one number with a "
                "decimal comma, or an item and its mean. Add a header: `mean`, or `item,mean`."
            )
        return [0]
    if table.width == 2:
        if all(re.fullmatch(r"0?[.,]\d+", cell) for cell in _sampled(table, 0)):
            raise _unclear(table, "the first column looks like means, not like items' names.")
        return [0, 1]
    if table.width <= 4 and _like_movielens(table):
        return [0, 1, 2]
    raise _unclear(table, f"{table.width} columns and no header are neither means nor ratings.")


def _like_movielens(table: Table) -> bool:
    """user, item, stars and perhaps a time; not `item clicks views`, nor `7,0,5` for 0.5."""
    stars = _sampled(table, 2)
    if not all(map(is_number, stars[-1:])):
        return False
    ratings = table.column(2).numbers()
    if not (((ratings >= 0) & (ratings <= 5) & (ratings % 0.5 == 0)).all() and ratings.max() > 1):
        return False
    if table.width == 4 and all(re.match(r"\d{9}", cell) for cell in _sampled(table, 3)):
        return True
    users, items = table.column(0).cells, table.column(1).cells
    several = len(set(users.tolist())) < len(users) and not set(map(str, items)) <= {"0", "1"}
    return table.width == 3 and several


def _listed(table: Table, items: Column | None, column: Column) -> Reading:
    means = column.numbers()
    require(
        len(means) <= limits.ARMS, f"{table.source} is past the limit of {limits.ARMS:,} items."
    )
    names = [str(row + 1) for row in range(len(means))]
    if items is not None:
        distinct, (codes,) = encode(items)
        names = [distinct[code] for code in codes.tolist()]
        first = np.zeros(len(codes), bool)
        first[np.unique(codes, return_index=True)[1]] = True
        items.require(first, "is listed twice. Give each item one row.")
        if terms.FOOTER.fullmatch(names[-1]):
            raise items.error(len(names) - 1, f"{shown(names[-1])} sums up the rows. Remove it.")
    column.require(
        (means >= 0) & (means <= 1),
        "is not a mean between 0 and 1. A percentage needs a % sign, in the cell or the header.",
    )
    size = counted(len(means), "item") + ("" if items else ", numbered from 1")
    if column.header and table.width > 2:
        size += f", means from {shown(column.header)}"
    if terms.says(column.header, terms.PERCENT) or "%" in str(column.cells[means.argmax()]):
        size += ", in percent"
    return names, means, [table.describe("means"), size, *table.remarks], {"items": len(means)}


def _ratings(table: Table, users: Column, items: Column, stars: Column, least: float) -> Reading:
    ratings = stars.numbers()
    (people, (user,)), (names, (item,)) = encode(users), encode(items)
    liked = ratings >= least
    require(
        liked.any(),
        f"No rating in {table.source} reaches env.threshold={least:g}: they run from "
        f"{ratings.min():g} to {ratings.max():g}. Lower the threshold.",
    )
    pairs = item.astype(np.int64) * len(people) + user
    fans = _distinct(pairs[liked]) // len(people)
    counts = {"items": len(names), "users": len(people), "rows": len(ratings), "liked": len(fans)}
    phrases = [
        table.describe("ratings"),
        f"{counted(len(people), 'user')}, {counted(len(names), 'item')}, "
        f"{counted(len(ratings), 'row')}, {len(fans):,} rated {least:g} or more",
        "an item's mean is the share of all users who rated it so",
        *table.remarks,
        *doubts(people),
        *doubts(names),
    ]
    if repeats := len(pairs) - len(_distinct(pairs)):
        phrases.append(f"{counted(repeats, 'repeat')} merged, keeping the higher rating")
    return names, np.bincount(fans, minlength=len(names)) / len(people), phrases, counts


def _distinct(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)  # several times faster than np.unique, which hashes
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]
