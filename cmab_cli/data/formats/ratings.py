"""Users' ratings of items. An item's mean is the share of all users who like it."""

import re

import numpy as np

from cmab_cli.core.errors import counted, require
from cmab_cli.data.formats.items import Items, Reading
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import Column, is_number
from cmab_cli.data.tables.evidence import holds_times
from cmab_cli.data.tables.names import doubts, encode
from cmab_cli.data.tables.table import Table

# Ids that tell their kind, such as u17, or Amazon's A2SUAM1J3GNN3B and B00004CQT3.
_USER_ID = re.compile(r"(?i:u\d+|user.*)|U[0-9A-Z]+|A(?=.*[A-Z])[0-9A-Z]{9,}")
_ITEM_ID = re.compile(r"(?i:i\d+|(item|movie|product).*)|B0[0-9A-Z]{8}")


def by_header(table: Table) -> list[int] | None:
    """The columns of the user, the item and the rating, if the header names them."""
    every = range(table.width)
    scores = [at for at in table.saying({"score"}) if at not in table.saying({"propensity"})]
    ratings = table.saying(terms.RATING) or scores
    users = [at for at in table.saying(terms.USER) if at not in ratings]
    if len(users) != 1 or len(ratings) != 1 or any(map(terms.says_rate, table.header or [])):
        return None
    rest = [at for at in every if at not in users + ratings and table.column(at).header]
    measured = table.saying(terms.MEASURE)
    items = table.saying(terms.ITEM, rest) or [at for at in rest if at not in measured]
    if len(items) > 1:
        items = table.saying(terms.INDEX, items)
    return users + items + ratings if len(items) == 1 else None


def by_position(table: Table) -> list[int] | None:
    """Two names, stars and perhaps a time; not `item clicks views`, nor `7,0,5` for 0.5."""
    free = list(table.bare)
    if len(free) == 4:
        timed = all(re.match(r"\d{9}", cell) for cell in table.sampled(free[3]))
        times = free[3:] if timed else [at for at in free if holds_times(table.sampled(at))]
        free = [at for at in free if at not in times[-1:]]
    if len(free) != 3 or not all(map(is_number, table.sampled(free[2])[-1:])):
        return None
    user, item, rating = free
    stars = table.column(rating).numbers()
    if not (((stars >= 0) & (stars <= 5) & (stars % 0.5 == 0)).all() and stars.max() > 1):
        return None

    def looks(pattern: re.Pattern[str], at: int) -> int:
        cells = table.sampled(at)
        return int(sum(bool(pattern.fullmatch(cell)) for cell in cells) >= 0.9 * len(cells))

    as_given = looks(_USER_ID, user) + looks(_ITEM_ID, item)
    if looks(_USER_ID, item) + looks(_ITEM_ID, user) > as_given:
        user, item = item, user
    if len(table.bare) == 3:
        users, items = table.column(user).cells, table.column(item).cells
        if len(set(users.tolist())) == len(users) or set(map(str, items)) <= {"0", "1"}:
            return None
    swap = f"env.columns={table.key(item, user, rating)} swaps users and items"
    table.assume({user: "user", item: "item", rating: "rating"}, swap)
    return [user, item, rating]


def read_ratings(source: str, users: Column, items: Column, stars: Column, least: float) -> Reading:
    from scipy.sparse import csr_array

    ratings = stars.numbers()
    (people, (user,)), (names, (item,)) = encode(users), encode(items)
    liked = ratings >= least
    require(
        liked.any(),
        f"No rating in {source} reaches env.threshold={least:g}: they run from "
        f"{ratings.min():g} to {ratings.max():g}. Lower the threshold.",
    )
    pairs = user.astype(np.int64) * len(names) + item
    fans, favourites = np.divmod(_distinct(pairs[liked]), len(names))
    likes = csr_array((np.ones(len(fans)), (fans, favourites)), (len(people), len(names)))
    means = np.bincount(favourites, minlength=len(names)) / len(people)
    counts = {"items": len(names), "users": len(people), "rows": len(ratings), "liked": len(fans)}
    phrases = [
        f"{counted(len(people), 'user')}, {counted(len(names), 'item')}, "
        f"{counted(len(ratings), 'row')}, {len(fans):,} rated {least:g} or more",
        "an item's mean is the share of all users who rated it so",
        *doubts(people),
        *doubts(names),
    ]
    if repeats := len(pairs) - len(_distinct(pairs)):
        phrases.append(f"{counted(repeats, 'repeat')} merged, keeping the higher rating")
    return Reading(Items(names, means, True, likes), "ratings", phrases, counts)


def _distinct(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)  # several times faster than np.unique, which hashes
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]
