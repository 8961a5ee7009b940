"""A sparse digraph whose arcs are the arms, and coins for 64 live-edge worlds at once."""

from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Ids, Ints, Words, ids, row_starts
from cmab_cli.core.compiling.kernels import jit
from cmab_cli.core.streams import GAMMA, mix

CERTAIN = np.uint64(2**63)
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


@jit
def threshold(p: float) -> Any:
    return CERTAIN if p >= 1 else np.uint64(np.int64(p * 2.0**63))


@jit
def flip(lanes: Any, threshold: Any, state: Any) -> tuple[Any, Any]:
    """Keeps each set bit with probability threshold / 2^63, and steps the SplitMix64 state.

    Every lane compares a uniform number with the threshold, a binary digit at a time. Each digit
    settles half the lanes, so 64 coins take about eight random words.
    """
    if threshold == CERTAIN:
        return lanes, state
    kept = np.uint64(0)
    while lanes and threshold:
        for _ in range(4):
            threshold <<= ONE
            digit = np.uint64(np.int64(threshold) >> 63)
            state += GAMMA
            differs = mix(state)
            kept |= lanes & differs & digit
            lanes &= ~differs
    return kept, state


class Frontier(NamedTuple):
    """Working memory for a search in 64 worlds at once: a word a node, a bit a world."""

    reached: Words
    pending: Words  # the worlds in which the node's arcs are still to be followed
    queue: Ids  # a ring of the nodes that have any


def frontier(nodes: int) -> Frontier:
    ring = np.zeros(1 << nodes.bit_length(), dtype=np.uint32)
    return Frontier(np.zeros(nodes, dtype=np.uint64), np.zeros(nodes, dtype=np.uint64), ring)
