"""Independent cascades and IMM, against CyNetDiff, pynetim and plain Python."""

import os
from functools import partial
from pathlib import Path

import networkx as nx
import numba
import numpy as np

from cmab_cli.core.arrays import blank_ids, ids
from cmab_cli.core.streams import Purpose, stream
from cmab_cli.sweep.repetition import simulation
from tests.benchmarks import peers
from tests.benchmarks.table import at_most, faster, skipped, timed, typical
from tests.reference import oracles
from tests.support import make_job, oracle_for, solved

SHARED = Path(__file__).parents[3] / "shared"
EGO = Path(os.environ.get("EGO", SHARED / "data" / "facebook_ego0.txt")).absolute()
CASCADES = 2000


@numba.njit
def _cascades(problem, truth, seeds, arms, outcomes):
    total = 0.0
    for t in range(1, CASCADES + 1):
        total += problem.play(seeds, truth, t, arms, outcomes)[1]
    return total / CASCADES


def _against_peers():
    graph = solved("oim", graph=nx.barabasi_albert_graph(4000, 11, seed=0), k=10)
    instance, seeds = graph.instance, graph.best.action
    problem, truth = instance.problem, instance.truth(stream(0, Purpose.OUTCOMES))
    arcs = {
        "starts": problem.structure.starts,
        "heads": problem.structure.heads,
        "p": instance.means,
    }

    work, against = "independent cascade, 4,000 nodes, 87,758 arcs", "CyNetDiff 0.1.18"
    peer = partial(peers.run, "cynetdiff", **arcs, seeds=seeds, cascades=CASCADES)
    theirs = peer()
    buffers = blank_ids(problem.arms), np.zeros(problem.arms)
    cascades = partial(_cascades, problem.kernel(), truth, seeds, *buffers)
    if theirs is None:
        yield skipped(work, against, "make peers")
    else:
        assert abs(cascades() / theirs["spread"] - 1) < 0.05, "the two simulate different things"
        times = typical(
            5, lambda: typical(5, partial(timed, cascades))[0] / CASCADES, lambda: peer()["seconds"]
        )
        yield faster(work, against, *times, 2)

    work, against = "IMM on that graph, epsilon 0.1", "pynetim 0.5.5"
    theirs = peers.run("pynetim", **arcs, k=10, epsilon=0.1)
    if theirs is None:
        yield skipped(work, against, "make peers PEERS=pynetim")
        return
    solve = partial(oracle_for(problem, "imm", epsilon=0.1), instance.means)
    answers = [solve(t) for t in range(1, 1 + len(theirs["seeds"]))]
    yield faster(work, against, *typical(3, partial(timed, solve)), theirs["seconds"], 5)
    spreads = [
        np.mean([truth.value(problem.kernel(), ids(answer)) for answer in own])
        for own in (theirs["seeds"], answers)
    ]
    yield at_most(
        "pynetim's spread", "ours", *spreads, 1 + graph.best.error / graph.best.reward, "nodes"
    )


def _online():
    work, against = "oim round, facebook_ego0, BCUCB-T, 10,000 rounds", "plain Python IMM"
    if not EGO.exists():
        yield skipped(work, against, "needs EGO=FILE")
        return
    keys = {"file": str(EGO), "directed": False, "probabilities": "uniform", "k": 5}
    job = make_job("oim", "bcucbt", horizon=10_000, **{f"env__{k}": v for k, v in keys.items()})
    run, _ = simulation(job, 0, 0)
    arcs = job.instances.solved(0).instance.problem.structure
    pairs = list(zip(arcs.in_arcs.tolist(), arcs.in_tails.tolist(), strict=True))
    incoming = [pairs[a:b] for a, b in zip(arcs.in_starts[:-1], arcs.in_starts[1:], strict=True)]
    run.advance(0)
    ours, theirs, rng = 0.0, [], np.random.default_rng(0)
    # Python solves the same weights, in the middle of each tenth of the run.
    for _ in range(10):
        ours += timed(partial(run.advance, 500))
        theirs.append(timed(partial(oracles.imm, incoming, run.policy.weights, 5, rng, 0.5)))
        ours += timed(partial(run.advance, 500))
    yield faster(work, against, ours / 10_000, np.mean(theirs), 100)


def measure():
    yield from _against_peers()
    yield from _online()
