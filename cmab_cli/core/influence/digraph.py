"""A sparse digraph whose arcs are the arms, and a search of it in 64 live-edge worlds at once."""

from typing import NamedTuple

import numpy as np

from cmab_cli.core.arrays import Ids, Ints, Words, ids, row_starts

ONE = np.uint64(1)


class Digraph(NamedTuple):
    starts: Ints  # node u's arcs are starts[u] to starts[u + 1]
    heads: Ids
    in_starts: Ints  # the same arcs, by head
    in_tails: Ids
    in_arcs: Ids


def digraph(nodes: int, tails: np.ndarray, heads: np.ndarray) -> Digraph:
    """The arcs must be sorted by tail."""
    by_head = np.argsort(heads, kind="stable")
    forward = row_starts(tails, nodes), ids(heads)
    return Digraph(*forward, row_starts(heads, nodes), ids(tails[by_head]), ids(by_head))


class Frontier(NamedTuple):
    """Working memory for a search in 64 worlds at once: a word a node, a bit a world."""

    reached: Words
    marks: Words  # the worlds in which its arcs have been followed, or are still to be
    queue: Ids  # a ring of the nodes that have any


def frontier(nodes: int) -> Frontier:
    ring = np.zeros(1 << nodes.bit_length(), dtype=np.uint32)
    return Frontier(np.zeros(nodes, dtype=np.uint64), np.zeros(nodes, dtype=np.uint64), ring)
