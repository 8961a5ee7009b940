"""Biased coins for 64 worlds at once, a bit a world.

Each lane compares a uniform number with the threshold, a binary digit at a time, and one random
word settles half the lanes. Words come in groups of four. What each group gives for any four digits
is worked out ahead, many groups at once, so that the draws are made in vector registers.
"""

from typing import Any

import numpy as np

from cmab_cli.core.arrays import Words
from cmab_cli.core.compiling.kernels import jit, rare
from cmab_cli.core.influence.digraph import ONE
from cmab_cli.core.streams import GAMMA, mix

_GROUPS = np.uint64(64)
_ANY = np.uint64(15) * _GROUPS  # the row of the digits 1111, which keeps every lane that is settled
_FOUR, _TOP = np.uint64(4), np.uint64(59)
SPENT = _GROUPS  # the place from which a new sequence starts

CERTAIN = np.uint64(2**63)


@jit
def threshold(p: float) -> Any:
    return CERTAIN if p >= 1 else np.uint64(np.int64(p * 2.0**63))


def coin_table() -> Words:
    """By a threshold's first digits, then by group: the lanes kept. The last row is CERTAIN's."""
    return np.full(17 * int(_GROUPS), ~np.uint64(0))


@jit
def _four_rows(table: Words, at: Any, kept: Any, c: Any, d: Any) -> None:
    table[at], table[at + _GROUPS] = kept, kept | d
    table[at + _GROUPS + _GROUPS], table[at + np.uint64(3) * _GROUPS] = kept | c, kept | c | d


@jit
@rare
def _refill(table: Words, state: Any) -> Any:
    for group in range(64):
        at = state + np.uint64(group) * _FOUR * GAMMA
        a, b = mix(at + GAMMA), mix(at + np.uint64(2) * GAMMA)
        c, d = mix(at + np.uint64(3) * GAMMA), mix(at + _FOUR * GAMMA)
        b, c, d = b & ~a, c & ~(a | b), d & ~(a | b | c)  # the lanes that each is first to settle
        # Written out, or the compiler would vectorise these rows and not the groups.
        _four_rows(table, np.uint64(group), np.uint64(0), c, d)
        _four_rows(table, np.uint64(group + 4 * 64), b, c, d)
        _four_rows(table, np.uint64(group + 8 * 64), a, c, d)
        _four_rows(table, np.uint64(group + 12 * 64), a | b, c, d)
    return state + _GROUPS * _FOUR * GAMMA


@jit
def flip(lanes: Any, threshold: Any, table: Words, place: Any, state: Any) -> tuple[Any, Any, Any]:
    """Keeps each set bit with probability threshold / 2^63, and moves the place and state on."""
    if place == _GROUPS:
        place, state = np.uint64(0), _refill(table, state)
    kept = lanes & table[(threshold >> _TOP) * _GROUPS + place]
    lanes &= ~(table[_ANY + place] | kept)
    place += np.uint64(threshold << ONE != 0)
    threshold <<= _FOUR
    while lanes and threshold:
        if place == _GROUPS:
            place, state = np.uint64(0), _refill(table, state)
        kept |= lanes & table[(threshold << ONE >> ONE >> _TOP) * _GROUPS + place]
        lanes &= ~table[_ANY + place]
        place, threshold = place + ONE, threshold << _FOUR
    return kept, place, state
