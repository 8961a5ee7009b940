"""Sorting arcs and merging their repeats."""

from typing import NamedTuple

import numpy as np

from cmab_cli.core import limits
from cmab_cli.core.errors import require


class Arcs(NamedTuple):
    tails: np.ndarray
    heads: np.ndarray
    values: np.ndarray | None
    layers: np.ndarray | None

    def take(self, rows: np.ndarray) -> "Arcs":
        values, layers = (None if part is None else part[rows] for part in self[2:])
        return Arcs(self.tails[rows], self.heads[rows], values, layers)

    def with_reverses(self, rows: np.ndarray) -> "Arcs":
        """These arcs, then the reverse of those at `rows`."""
        both = self.take(np.concatenate([np.arange(len(self.tails)), rows]))
        both.tails[len(self.tails) :] = self.heads[rows]
        both.heads[len(self.tails) :] = self.tails[rows]
        return both


class Merged(NamedTuple):
    repeats: int
    mirrors: int  # links listed both ways with one value
    uneven: int  # links whose two directions have different values; each counts as a repeat too


def merge_arcs(arcs: Arcs, nodes: int, both_ways: bool, probabilities: bool) -> tuple[Arcs, Merged]:
    """Loop-free arcs in (layer, tail, head) order, and what was merged.

    With `both_ways` each arc is a link, returned in both directions. A link and its mirror
    image with the same value are one link, not a repeat.
    """
    tails, heads, values, layers = arcs
    bits = max(nodes - 1, 1).bit_length()
    if both_ways:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    keys = tails.astype(np.int64) << bits | heads
    if layers is not None:
        require(int(layers.max()) < 2 ** (62 - 2 * bits), "The graph has too many layers.")
        keys |= layers.astype(np.int64) << 2 * bits
    if both_ways:
        keys, values, uneven = _drop_mirrors(keys, values, arcs.tails > arcs.heads)
    else:
        (keys, values), uneven = _sort(keys, values), 0
    starts = np.flatnonzero(_changes(keys))
    merged = Merged(len(keys) - len(starts), len(tails) - len(keys), uneven)
    if merged.repeats:
        keys = keys[starts]
        values = None if values is None else _combine(values, starts, probabilities)
    total = len(keys) * (2 if both_ways else 1)
    require(
        total <= limits.ARMS,
        f"The graph has {total:,} arcs, past the limit of {limits.ARMS:,}. Use a part of it.",
    )
    mask = (1 << bits) - 1
    if both_ways:
        mirrors = (keys >> 2 * bits << 2 * bits) | (keys & mask) << bits | (keys >> bits & mask)
        doubled = None if values is None else np.tile(values, 2)
        keys, values = _sort(np.concatenate([keys, mirrors]), doubled)
    layers = None if layers is None else (keys >> 2 * bits).astype(np.int32)
    tails, heads = (keys >> bits & mask).astype(np.int32), (keys & mask).astype(np.int32)
    return Arcs(tails, heads, values, layers), merged


def _changes(ordered: np.ndarray) -> np.ndarray:
    return np.concatenate([[True], ordered[1:] != ordered[:-1]])


def _order(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By key, then value, so that merged values do not depend on the order of the rows."""
    order = np.argsort(keys)
    first = _changes(keys[order])
    tied = np.flatnonzero(~(first & np.append(first[1:], True)))
    rows = order[tied]
    order[tied] = rows[np.lexsort((values[rows], keys[rows]))]
    return order


def _sort(keys: np.ndarray, values: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    if values is None:
        return np.sort(keys), None
    order = _order(keys, values)
    return keys[order], values[order]


def _drop_mirrors(
    keys: np.ndarray, values: np.ndarray | None, backward: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None, int]:
    """Sorted links, each (link, value) as often as its commoner direction lists it.

    With them comes the number of links that have a value of their own in each direction.
    """
    if values is None:
        marked = np.sort(keys << 1 | backward)
        keys, backward = marked >> 1, marked & 1
        first = _changes(keys)
    else:
        order = _order(keys, values)
        keys, values, backward = keys[order], values[order], backward[order]
        first = _changes(keys) | _changes(values)
    if first.all():
        return keys, values, _two_way(keys, backward)
    starts = np.flatnonzero(first)
    back = np.add.reduceat(backward.astype(np.int64), starts)
    forth = np.diff(starts, append=len(keys)) - back
    rows = np.repeat(starts, np.maximum(back, forth))
    if values is None:
        return keys[rows], None, 0
    leaning = forth != back
    return keys[rows], values[rows], _two_way(keys[starts[leaning]], (back > forth)[leaning])


def _two_way(keys: np.ndarray, backward: np.ndarray) -> int:
    """How many of these sorted links occur in both directions."""
    turns = (keys[1:] == keys[:-1]) & (backward[1:] != backward[:-1])
    return len(np.unique(keys[1:][turns]))


def _combine(values: np.ndarray, starts: np.ndarray, probabilities: bool) -> np.ndarray:
    if not probabilities:
        return np.add.reduceat(values, starts)
    alone = np.diff(starts, append=len(values)) == 1  # 1 - (1 - p) would round these
    return np.where(alone, values[starts], 1 - np.multiply.reduceat(1 - values, starts))
