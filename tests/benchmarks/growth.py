"""How time grows with the horizon, the arms and the edges, and that memory does not."""

import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import networkx as nx

from cmab_cli.sweep.repetition import run_repetition
from tests.benchmarks.rounds import round_seconds
from tests.benchmarks.table import at_most, typical
from tests.support import make_job


def in_a_new_process(work, *args):
    # Forked from a fresh server, as a child of this process would inherit its peak memory.
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(work, *args).result()


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _peak(horizon):
    run_repetition(make_job("cascading", "bcucbt", horizon=horizon), 0, 0)
    return peak_megabytes()


def _tenfold(work, against, large, small):
    times = typical(3, *(partial(round_seconds, job) for job in (large, small)))
    totals = (time * job.record.horizon for time, job in zip(times, (large, small), strict=True))
    return at_most(work, against, *totals, 12)


def measure():
    cascade = partial(make_job, "cascading", "bcucbt")
    yield _tenfold("10^7 rounds", "10^6", cascade(horizon=10**7), cascade(horizon=10**6))
    for m in (1000, 10_000, 100_000):
        jobs = (cascade(horizon=3000, env__m=size) for size in (m, m // 10))
        yield _tenfold(f"{m:,} items", f"{m // 10:,}", *jobs)
    for work, nodes, degree in (("the same nodes", 1000, 50), ("ten times the nodes", 10_000, 5)):
        graphs = (nx.barabasi_albert_graph(*size, seed=0) for size in ((nodes, degree), (1000, 5)))
        jobs = (make_job("oim", "bcucbt", horizon=20, graph=graph, env__k=5) for graph in graphs)
        yield _tenfold(f"oim, 50,000 edges on {work}", "5,000", *jobs)
    peaks = (in_a_new_process(_peak, horizon) for horizon in (10**7, 10**5))
    yield at_most("peak memory, 10^7 rounds", "10^5", *peaks, 1.02, "MB")
