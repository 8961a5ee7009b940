"""Oracles. Of two scores equal but for rounding, the one with the larger entry in `ties` wins."""

import math
import random

import numpy as np


def top(scores, k, ties):
    return np.lexsort((ties, scores))[::-1][:k]


def best(scores, ties):
    level = np.flatnonzero(scores >= scores.max() - 1e-13 * abs(scores.max()))
    return level[ties[level].argmax()]


def greedy(score, k, ties):
    """`score` takes partial actions, one a row."""
    chosen, left = np.zeros(0, dtype=int), np.arange(len(ties))
    for _ in range(k):
        tried = np.column_stack([np.tile(chosen, (len(left), 1)), left])
        pick = best(score(tried), ties[left])
        chosen, left = tried[pick], np.delete(left, pick)
    return chosen


def imm_sizes(n, k, epsilon, ell):
    """epsilon', lambda' and lambda* of Tang, Shi and Xiao 2015: equations 9 and 6."""
    ell *= 1 + math.log(2) / math.log(n)
    choices, failure = math.log(math.comb(n, k)), ell * math.log(n)
    loose = math.sqrt(2) * epsilon
    first = (2 + 2 * loose / 3) * (choices + failure + math.log(math.log2(n))) * n / loose**2
    alpha = math.sqrt(failure + math.log(2))
    beta = math.sqrt((1 - 1 / math.e) * (choices + failure + math.log(2)))
    return loose, first, 2 * n * ((1 - 1 / math.e) * alpha + beta) ** 2 / epsilon**2


def reverse_set(incoming, mu, rng):
    """incoming[v] lists (edge, tail) for the edges into v."""
    root = int(rng.random() * len(incoming))
    found, frontier = {root}, [root]
    while frontier:
        for edge, tail in incoming[frontier.pop()]:
            if tail not in found and rng.random() < mu[edge]:
                found.add(tail)
                frontier.append(tail)
    return found


def cover(sets, n, k, rng):
    """k nodes by greedy coverage, and the share of the sets that they meet."""
    holding = [[] for _ in range(n)]
    for number, members in enumerate(sets):
        for node in members:
            holding[node].append(number)
    gain, ties = [len(numbers) for numbers in holding], rng.random(n).tolist()
    seeds, covered = [], set()
    for _ in range(k):
        seed = max(set(range(n)) - set(seeds), key=lambda node: (gain[node], ties[node]))
        seeds.append(seed)
        for number in set(holding[seed]) - covered:
            covered.add(number)
            for node in sets[number]:
                gain[node] -= 1
    return seeds, len(covered) / len(sets)


def imm(incoming, mu, k, rng, epsilon=0.5, ell=1):
    """IMM, with the final sets drawn afresh (Chen 2018)."""
    n, mu, sets, bound = len(incoming), mu.tolist(), [], 1
    coins = random.Random(int(rng.integers(2**63)))  # one at a time, faster than NumPy's
    loose, first, final = imm_sizes(n, k, epsilon, ell)
    for i in range(1, int(math.log2(n))):
        guess = n / 2**i
        while len(sets) < first / guess:
            sets.append(reverse_set(incoming, mu, coins))
        spread = n * cover(sets, n, k, rng)[1]
        if spread >= (1 + loose) * guess:
            bound = spread / (1 + loose)
            break
    sets = [reverse_set(incoming, mu, coins) for _ in range(math.ceil(final / bound))]
    return cover(sets, n, k, rng)[0]
